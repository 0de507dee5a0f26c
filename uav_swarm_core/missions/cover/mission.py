"""Covering, as the registry knows it."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission, UavAgent
from uav_swarm_core.missions.cover.base import CoverBase
from uav_swarm_core.missions.cover.layout import OpenGround, layout_of, settings, uavs_needed
from uav_swarm_core.missions.cover.uav import CoverUav, DecidingUav
from uav_swarm_core.swarm.mesh.airways import require_a_link
from uav_swarm_core.swarm.mesh.note import note_bounds
from uav_swarm_core.swarm.recharging.sizing import endurance
from uav_swarm_core.world.radio import link_tree


def uav(briefing: Briefing, address: int) -> UavAgent:
    decides = settings(briefing).method in ("stimulus_response", "random") and len(briefing.chargers)
    return (DecidingUav if decides else CoverUav)(briefing, address)


def assess(briefing: Briefing) -> Assessment:
    require_a_link(briefing)
    scenario, ground, layout = briefing.scenario, briefing.derived(OpenGround), briefing.derived(layout_of)
    count, needed, share = scenario.fleet.count, briefing.derived(uavs_needed), settings(briefing).coverage
    facts = [
        f"A UAV sees {ground.radius:.1f} m round it. {needed} aloft cover {share:.0%} of the {ground.area:,.0f} m²."
    ]
    shortfalls = []
    if needed > count:
        shortfalls.append(
            f"{count} UAVs cover at most {layout.share:.0%}. Add {needed - count}, or lower mission.coverage."
        )
    radios = np.array([briefing.site.base, *((x, y, scenario.fleet.altitude) for x, y in layout.posts.values())])
    hops = link_tree(briefing.site.walls, briefing.limits.link_range, radios, np.ones(len(radios), bool))
    if (hops < 0).any():
        shortfalls.append(
            f"Spread that far, {(hops < 0).sum()} UAVs would have no link, so they will stay closer and cover less. "
            "Raise radio.range, or add UAVs."
        )
    way = sum(math.dist(post, briefing.site.base[:2]) for post in layout.posts.values()) / len(layout.posts)
    energy = endurance(briefing, min(needed, count), way)
    return Assessment(facts + energy.facts, shortfalls + energy.shortfalls)


MISSION = Mission(uav, CoverBase, assess, note_bounds=note_bounds)
