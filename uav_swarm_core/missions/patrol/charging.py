"""How a patrol that outlasts its batteries is flown."""

from __future__ import annotations

import math

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.missions.patrol.grid import settings
from uav_swarm_core.missions.patrol.stations import chains_needed
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.recharging.sizing import sustainable

DETOURS = 3.0  # how many times longer than its bare flying a patrol typically takes


def uavs_aloft(briefing: Briefing) -> int:
    """Return how many UAVs to keep aloft: all if one battery will do, else as many as the chargers keep up."""
    if not _must_recharge(briefing):
        return briefing.scenario.fleet.count
    return max(
        _longest_chain(briefing), sustainable(briefing, _longest_chain(briefing) * margins.link_range(briefing) / 2)
    )


def _must_recharge(briefing: Briefing) -> bool:
    scenario, mission, nodes = briefing.scenario, settings(briefing), len(briefing.derived(chains_needed))
    if not (briefing.chargers and (battery := scenario.fleet.battery)):
        return False
    metres = (
        DETOURS
        * briefing.derived(margins.slowdown)
        * (mission.visits or math.inf)
        * nodes
        * mission.spacing
        / scenario.fleet.count
    )
    return (
        min(metres / briefing.limits.speed, scenario.duration)
        > battery.capacity * (1 - battery.reserve) / briefing.power.hover
    )


def _longest_chain(briefing: Briefing) -> int:
    needed = briefing.derived(chains_needed)
    return int(needed[needed <= briefing.scenario.fleet.count].max(initial=1))
