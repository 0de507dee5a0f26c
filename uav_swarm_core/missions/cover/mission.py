"""Covering, as the registry knows it."""

import math

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
from uav_swarm_core.missions.cover.base import CoverBase
from uav_swarm_core.missions.cover.ground import OpenGround, settings
from uav_swarm_core.missions.cover.layout import layout_of, uavs_needed
from uav_swarm_core.missions.cover.suggestion import suggest
from uav_swarm_core.missions.cover.task import CoverTask, DecidingTask
from uav_swarm_core.swarm.lanes import require_a_link
from uav_swarm_core.swarm.payload import payload_bounds
from uav_swarm_core.swarm.recharging.sizing import endurance
from uav_swarm_core.swarm.uav import flying

ROUGHLY = 0.01  # of the ground. Layouts for different numbers of UAVs are searched for apart


def task(briefing: Briefing, uav: int) -> CoverTask:
    decides = settings(briefing).method in ("stimulus_response", "random") and len(briefing.chargers)
    return (DecidingTask if decides else CoverTask)(briefing, uav)


def assess(briefing: Briefing) -> Assessment:
    require_a_link(briefing)
    scenario, ground, layout = briefing.scenario, briefing.derived(OpenGround), briefing.derived(layout_of)
    count, needed, share = scenario.fleet.count, briefing.derived(uavs_needed), settings(briefing).coverage
    facts, shortfalls = [f"A UAV sees {ground.radius:.1f} m round it."], []
    if needed > count:
        shortfalls.append(
            f"{count} linked UAVs cover {layout.share:.0%}. Add {needed - count}, or lower mission.coverage."
        )
    elif layout.share < share - ROUGHLY:
        shortfalls.append(
            f"Walls and links leave {1 - layout.share:.0%} uncovered. Fly higher, or lower mission.coverage."
        )
    else:
        facts[0] += f" {needed} aloft cover {share:.0%} of the {ground.area:,.0f} m²."
    if unlinked := len(layout.posts) - len(layout.parents):
        shortfalls.append(
            f"Spread that far, {unlinked} UAVs would have no link, so they will stay closer and cover less. "
            "Raise radio.range, or add UAVs."
        )
    way = sum(math.dist(post[:2], briefing.site.base[:2]) for post in layout.posts.values()) / len(layout.posts)
    return Assessment(facts, shortfalls) + endurance(briefing, min(needed, count), way)


MISSION = Mission(flying(task), CoverBase, assess, payload_bounds=payload_bounds, suggest=suggest)
