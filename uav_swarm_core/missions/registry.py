"""Which code flies which `mission.type`."""

from importlib import import_module

from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.agents import Mission
from uav_swarm_core.scenario.schema import Scenario

MISSIONS = {
    "patrol": "uav_swarm_core.missions.patrol.mission",
    "discover": "uav_swarm_core.missions.discover.mission",
    "cover": "uav_swarm_core.missions.cover.mission",
    "monitor": "uav_swarm_core.missions.monitor.mission",
    "search_and_hold": "uav_swarm_core.missions.search.mission",
}


def mission_of(scenario: Scenario) -> Mission:
    kind = scenario.mission.type
    if kind not in MISSIONS:
        raise BadInput(f"mission.type is {kind}, which this release cannot fly. Use one of {', '.join(MISSIONS)}.")
    mission: Mission = import_module(MISSIONS[kind]).MISSION
    return mission
