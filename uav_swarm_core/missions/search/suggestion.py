"""The fleet and the time that suit a search of an imported site."""

import math

from uav_swarm_core.agent.interface import Briefing, Suggestion
from uav_swarm_core.scenario.schema import MOST_UAVS, Scenario
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.swarm.searching.plan import assess_the_ground
from uav_swarm_core.world.camera import footprint_radius

MOST_HELD = 20  # targets
SHORTEST = 600.0  # seconds


def suggest(scenario: Scenario) -> Suggestion:
    briefing, fleet = Briefing(scenario.with_fleet(count=MOST_UAVS)), scenario.fleet
    _, chain, _ = assess_the_ground(briefing, briefing.derived(SearchGround))
    held = min(max(len(scenario.site.targets), 1), MOST_HELD)
    count = 2 * chain + 1 + math.ceil(held * (chain + 1) / 2)
    duration = max(SHORTEST, round(briefing.site.area.area / footprint_radius(fleet.altitude, fleet.fov) / 5, -2))
    reason = f"The farthest place needs a chain of {chain}. The fleet has {count}, to hold {held} and go on searching."
    return Suggestion(count, reason, {}, duration)
