"""The patrol, as the registry knows it."""

from typing import Any

import numpy as np

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.patrol.base import PatrolBase
from uav_swarm_core.missions.patrol.charging import uavs_aloft
from uav_swarm_core.missions.patrol.grid import named, nodes_at, patrol_nodes, settings
from uav_swarm_core.missions.patrol.stations import chains_needed
from uav_swarm_core.missions.patrol.suggestion import suggest
from uav_swarm_core.missions.patrol.task import PatrolTask
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.payload import payload_bounds
from uav_swarm_core.swarm.recharging.sizing import endurance
from uav_swarm_core.swarm.uav import flying
from uav_swarm_core.world.camera import footprint_radius


def assess(briefing: Briefing) -> Assessment:
    scenario, nodes = briefing.scenario, briefing.derived(patrol_nodes)
    fleet, needed = scenario.fleet, briefing.derived(chains_needed)
    height, spacing = margins.working_height(briefing), settings(briefing).spacing
    margin = briefing.world.link_margin(briefing.site.base, briefing.world.above(briefing.pads, height)).max()
    is_heard = margin >= briefing.radio_range - margins.link_range(briefing)
    if not ((needed <= fleet.count).any() and is_heard):
        raise MissionFailed(
            f"At {height:g} m no UAV over a pad or a node has a link to the base "
            f"with a {briefing.radio_range:.0f} m radio. "
            "Lower fleet.altitude, raise radio.range, or move site.base into the open."
        )
    possible = np.isfinite(needed)
    enough = int(needed[possible].max())
    facts = [f"{len(needed)} nodes, {spacing:g} m apart. The farthest needs {enough} of the {fleet.count} UAVs."]
    shortfalls = []
    if (beyond := possible & (needed > fleet.count)).any():
        shortfalls.append(
            f"{_some(beyond)} beyond a chain of {fleet.count} with a {briefing.radio_range:.0f} m radio: "
            f"{named(nodes.points[beyond])}. {enough} UAVs reach them all."
        )
    if not (possible.all() or briefing.site.is_flat):
        shortfalls.append(
            f"{_some(~possible)} out of any chain's sight, or too near walls to visit: "
            f"{named(nodes.points[~possible])}. Raise site.ceiling, move site.base, or widen mission.spacing."
        )
    elif not possible.all():
        shortfalls.append(
            f"{_some(~possible)} walled in at {height:g} m, or too near walls to visit with any fleet: "
            f"{named(nodes.points[~possible])}. Fly above the roofs, or widen mission.spacing."
        )
    if (radius := footprint_radius(height, fleet.fov)) < spacing / 2:
        facts.append(f"The camera sees {radius:.1f} m round a UAV, less than half the spacing: it may miss targets.")
    if briefing.chargers:
        way = float(np.median(np.hypot(*(nodes.points[possible] - briefing.site.base[:2]).T)))
        energy = endurance(briefing, uavs_aloft(briefing), way)
        # If a battery lasts for the way at all, fewer aloft only make the patrol take longer.
        facts += energy.facts + energy.shortfalls * bool(energy.facts)
        shortfalls += energy.shortfalls * (not energy.facts)
    elif fleet.battery:
        lasts = fleet.battery.capacity * (1 - fleet.battery.reserve) / briefing.power.hover
        # No patrol is quicker than the whole fleet visiting a node every spacing.
        least = (settings(briefing).visits or 0) * len(needed) * spacing / (
            fleet.count * briefing.limits.speed
        ) or scenario.duration
        text = f"A battery lasts {lasts:.0f} s, and the fleet comes home before it is spent: there are no chargers."
        (shortfalls if lasts < least else facts).append(f"{text} This one takes at least {least:.0f} s.")
    return Assessment(facts, shortfalls)


def _some(nodes: Bools) -> str:
    return "1 node is" if nodes.sum() == 1 else f"{nodes.sum()} nodes are"


def overlay(briefing: Briefing, times: Floats, tracks: Floats, airborne: Bools) -> dict[str, Any]:
    """Return each node with the time of its first visit."""
    nodes, aloft = patrol_nodes(briefing), (airborne[:-1] & airborne[1:]).ravel()
    first = np.full(len(nodes.points) + 1, np.inf)
    for share in np.linspace(0, 1, 9):  # between instants too, as a long run's replay keeps few
        points = (tracks[:-1] + share * np.diff(tracks, axis=0))[:, :, :2].reshape(-1, 2)
        when = np.repeat(times[:-1] + share * np.diff(times), tracks.shape[1])
        np.minimum.at(first, nodes_at(nodes, points[aloft], 1.0), when[aloft])
    marks = [
        [x, y, round(t, 1) if t < np.inf else None] for x, y, t in np.column_stack([nodes.points, first[:-1]]).tolist()
    ]
    return {"nodes": marks, "spacing": nodes.spacing}


MISSION = Mission(flying(PatrolTask), PatrolBase, assess, overlay, payload_bounds, suggest=suggest, wide_view=False)
