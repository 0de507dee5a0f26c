"""The fleet that suits the covering of an imported site."""

from uav_swarm_core.agent.interface import Briefing, Suggestion
from uav_swarm_core.missions.cover.layout import uavs_needed
from uav_swarm_core.scenario.schema import MOST_UAVS, Scenario

DURATION = 600.0  # seconds


def suggest(scenario: Scenario) -> Suggestion:
    count = min(uavs_needed(Briefing(scenario)), MOST_UAVS)
    return Suggestion(count, f"The fleet has {count}, the fewest that keep the open ground in view.", {}, DURATION)
