"""uav-swarm check"""

from uav_swarm_core.cli.terminal import Overrides, ScenarioName, say
from uav_swarm_core.errors import MissionFailed


def check(scenario: ScenarioName, overrides: Overrides = None) -> None:
    """Validate a scenario, and say whether its fleet suffices."""
    from uav_swarm_core.agent.interface import Briefing
    from uav_swarm_core.missions.registry import assessment_of
    from uav_swarm_core.scenario.files import load_scenario

    loaded = load_scenario(scenario, overrides or ())
    assessment = assessment_of(loaded, Briefing(loaded))
    for line in (*assessment.facts, *assessment.shortfalls):
        say(line)
    if assessment.shortfalls:
        raise MissionFailed("The scenario is valid, but the fleet cannot do all of it.")
    say("The scenario is valid, and the fleet suffices.")
