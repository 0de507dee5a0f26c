"""The height, radio and fleet that suit an imported site and a mission."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.formats.combine import ImportedSite, corners
from uav_swarm_core.formats.launch_site import base_for, pads_among_obstacles
from uav_swarm_core.missions.cover import layout
from uav_swarm_core.missions.discover.lattice import lattice_of
from uav_swarm_core.missions.monitor.mission import MISSION as MONITOR
from uav_swarm_core.missions.monitor.sites import monitor_sites
from uav_swarm_core.missions.patrol.stations import chains_needed
from uav_swarm_core.missions.registry import assessment_of
from uav_swarm_core.planning.placement.objectives import place
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT
from uav_swarm_core.scenario.rules import MOST_PATROL_CELLS, problems
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.swarm.searching.plan import assess_the_ground
from uav_swarm_core.world.camera import Targets, footprint_radius

LOWEST_FLIGHT, USUAL_FLIGHT = 8.0, 20.0  # metres, over the smallest sites and over those 80 m wide or more
HIGHEST_FLIGHT = 100.0  # leaves room under the 120 m that most countries allow
OVER_ROOFS, HEADROOM = 6.0, 15.0
FOV, WIDE_FOV = 60.0, 90.0  # for a patrol, and for the missions that keep ground in view
VIEWS = 20  # those missions fly high enough for about this many camera footprints to tile the site
MOST_DISCOVERERS = 60
FINEST_GRID = 50
WATCH = 600.0  # seconds, for missions that have no end of their own

_Data = dict[str, Any]


def scenario_for(ground: ImportedSite, mission: str) -> tuple[Scenario, list[str]]:
    """Return a scenario that runs as it is, and an account of what was chosen."""
    if mission == "monitor" and not ground.targets:
        raise BadInput("--mission is monitor, but no file gives a target. Add a CSV file of them.")
    fov = FOV if mission == "patrol" else WIDE_FOV
    altitude = _altitude(ground, mission)
    reach = max(100, math.ceil(3 * altitude))
    base, account = base_for(ground)
    data: _Data = {
        "site": {
            "area": corners(ground.area),
            "ceiling": ground.ceiling or altitude + HEADROOM,
            "base": base,
            "origin": ground.origin,
            "obstacles": ground.obstacles,
            "targets": ground.targets,
        },
        "fleet": {"count": 1, "altitude": altitude, "fov": fov},
        "radio": {"range": reach},
        "mission": {"type": mission},
    }
    notes = [account, f"The UAVs fly at {altitude:g} m, with a camera of {fov:g}° and a radio range of {reach} m."]
    try:
        notes.append(FLEETS[mission](data, ground))
    except MissionFailed as error:
        raise MissionFailed(f"No fleet was found for a {mission} mission here. {error}") from None
    scenario = Scenario.model_validate(data)
    if broken := problems(scenario):
        raise BadInput(f"The files make no valid site: {broken[0][1]}")
    try:
        scenario = _with_pads(scenario)
        notes += ["Ground is short, so fleet.pads lists where the UAVs fit."] * bool(scenario.fleet.pads)
        notes += assessment_of(scenario, Briefing(scenario)).shortfalls
    except MissionFailed as error:
        notes.append(f"EDIT IT BEFORE FLYING. {error}")
    notes.append("The ground is taken as flat. Check the height against trees, masts and wires that the files omit.")
    return scenario, notes


def _altitude(ground: ImportedSite, mission: str) -> float:
    """Return a height over every roof that can be cleared. Taller obstacles are flown round."""
    highest = min(HIGHEST_FLIGHT, max(ground.ceiling - 5, 0.6 * ground.ceiling)) if ground.ceiling else HIGHEST_FLIGHT
    wanted = min(max(math.sqrt(ground.area.area) / 4, LOWEST_FLIGHT), USUAL_FLIGHT)
    if mission != "patrol":
        hexagon = 1.5 * math.sqrt(3) * footprint_radius(1, WIDE_FOV) ** 2
        wanted = max(wanted, math.sqrt(ground.area.area / VIEWS / hexagon))
    roofs = [over for each in ground.obstacles if (over := each.height + OVER_ROOFS) <= highest]
    return min(math.ceil(max([wanted, *roofs])), highest)


def _with_pads(scenario: Scenario) -> Scenario:
    """Return the scenario, with pads of its own if the usual ones do not fit."""
    briefing = Briefing(scenario)
    try:
        _ = briefing.pads
    except MissionFailed:
        return scenario.with_fleet(pads=pads_among_obstacles(briefing))
    return scenario


def _briefing(data: _Data, count: int = 1) -> Briefing:
    return Briefing(Scenario.model_validate(data).with_fleet(count=count))


def _footprint(data: _Data) -> float:
    return footprint_radius(data["fleet"]["altitude"], data["fleet"]["fov"])


def _patrol(data: _Data, ground: ImportedSite) -> str:
    # A cell fits inside the camera's footprint, unless that would make more cells than can be planned for.
    width = 2 * ground.area.area / ground.area.length  # half a square's side, or all of a strip's width
    spacing = max(
        math.floor(min(math.sqrt(2) * _footprint(data), max(width / 2, 3))),
        math.ceil(math.sqrt(ground.area.envelope.area / MOST_PATROL_CELLS * 4)),
    )
    data["mission"] |= {"spacing": spacing, "visits": 1}
    needed = chains_needed(_briefing(data, 10_000))
    if not np.isfinite(needed).any():
        raise MissionFailed("No node of this site can be reached from its base. Give a base on open ground.")
    chain = int(needed[np.isfinite(needed)].max())
    data["fleet"]["count"] = count = chain + max(2, chain // 3)
    data["duration"] = max(3600, round(len(needed) * spacing / 5, -2))
    return (
        f"Nodes are {spacing} m apart. The farthest of {len(needed):,} needs a chain of {chain}; the fleet has {count}."
    )


def _cover(data: _Data, _: ImportedSite) -> str:
    data["fleet"]["count"] = count = min(layout.uavs_needed(_briefing(data)), 10_000)
    data["duration"] = WATCH
    return f"The fleet has {count}, the fewest that keep the open ground in view."


def _discover(data: _Data, ground: ImportedSite) -> str:
    lattice = lattice_of(_briefing(data, MOST_DISCOVERERS))
    spots = len(lattice.points)
    data["fleet"]["count"] = count = min(spots + max(2, len(ground.targets)), MOST_DISCOVERERS)
    return f"They search {spots:,} spots {lattice.spacing:.0f} m apart. The fleet has {count}."


def _monitor(data: _Data, ground: ImportedSite) -> str:
    west, south, east, north = ground.area.bounds
    cells = min(max(math.ceil(max(east - west, north - south) / _footprint(data) * 1.5), 10), FINEST_GRID)
    data["mission"]["grid"] = cells
    walk = max((math.dist(each.position, each.to) / each.speed for each in ground.targets if each.to), default=0)
    data["duration"] = max(WATCH, min(round(walk + 60), 86_400))
    briefing = _briefing(data)
    briefing = MONITOR.brief_base(briefing, Scenario.model_validate(data))
    sites, targets = monitor_sites(briefing), Targets(ground.targets)
    slots = [sites.seeing(briefing.world, targets.at(time)) for time in np.linspace(0, walk, 10 if walk else 1)]
    needed = max(len(each.sites) for each in place(sites, slots, "count", effort=FLIGHT_EFFORT).slots)
    data["fleet"]["count"] = count = needed + max(2, needed // 3)
    return f"They hover on a {cells} × {cells} grid. The targets take up to {needed}; the fleet has {count}."


def _search_and_hold(data: _Data, ground: ImportedSite) -> str:
    briefing = _briefing(data, 10_000)
    _, chain, _ = assess_the_ground(briefing, briefing.derived(SearchGround))
    held = min(max(len(ground.targets), 1), VIEWS)
    data["fleet"]["count"] = count = 2 * chain + 1 + math.ceil(held * (chain + 1) / 2)
    data["duration"] = max(WATCH, round(ground.area.area / _footprint(data) / 5, -2))
    return f"The farthest place needs a chain of {chain}. The fleet has {count}, to hold {held} and go on searching."


# Each fills in its mission's keys and the size of the fleet, and says why.
FLEETS: dict[str, Callable[[_Data, ImportedSite], str]] = {
    "patrol": _patrol,
    "discover": _discover,
    "cover": _cover,
    "monitor": _monitor,
    "search_and_hold": _search_and_hold,
}
