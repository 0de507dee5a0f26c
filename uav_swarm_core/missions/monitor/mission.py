"""Monitoring, as the registry knows it."""

import math

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.monitor.base import MonitorBase
from uav_swarm_core.missions.monitor.sites import monitor_sites, settings
from uav_swarm_core.missions.monitor.suggestion import suggest
from uav_swarm_core.planning.placement.objectives import place
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT
from uav_swarm_core.swarm.payload import payload_bounds
from uav_swarm_core.swarm.posts.task import PostTask
from uav_swarm_core.swarm.recharging.sizing import endurance
from uav_swarm_core.swarm.uav import flying
from uav_swarm_core.text import counted
from uav_swarm_core.world.camera import Targets

MOST_SLOTS_CHECKED = 20


def assess(briefing: Briefing) -> Assessment:
    """Raise MissionFailed, with the cause, if a target cannot be held at the start of some slot."""
    scenario, sites, slot = briefing.scenario, briefing.derived(monitor_sites), settings(briefing).slot_duration
    targets, fleet = Targets(scenario.site.targets), scenario.fleet
    if not len(targets):
        raise MissionFailed("site.targets is empty, so there is nothing to monitor. Add the targets and their routes.")
    walks = [math.dist(each.position, each.to) / each.speed for each in scenario.site.targets if each.to]
    count = math.floor(min(max(walks, default=0) + slot, scenario.duration) / slot) + 1
    times = [k * slot for k in range(0, count, math.ceil(count / MOST_SLOTS_CHECKED))]
    slots = [sites.seeing(briefing.world, targets.at(time), fleet.tracking_error or 0.0) for time in times]
    plan = place(sites, slots, "count", effort=5 * FLIGHT_EFFORT)
    most = max(plan.slots, key=lambda each: each.cost)
    needed = len(most.sites)
    facts = [f"{len(sites.points) - 1} sites can be flown to. The targets take up to {counted(needed, 'UAV')}."]
    shortfalls = []
    if needed > fleet.count:
        shortfalls.append(f"{fleet.count} UAVs cannot hold them all the time. Raise fleet.count to {needed + 2}.")
    elif walks and fleet.count < needed + 2:
        facts.append("With fewer than 2 UAVs to spare, targets may drop out of view while the others change posts.")
    way = float(sites.distances[most.sites].mean())
    return Assessment(facts, shortfalls) + endurance(briefing, min(needed, fleet.count), way)


MISSION = Mission(
    flying(PostTask), MonitorBase, assess, payload_bounds=payload_bounds, base_knows_targets=True, suggest=suggest
)
