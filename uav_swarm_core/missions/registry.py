"""Which code flies which `mission.type`."""

from importlib import import_module

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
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
        from uav_swarm_core.missions.custom.mission import custom_mission

        return custom_mission(kind)
    mission: Mission = import_module(MISSIONS[kind]).MISSION
    return mission


def assessment_of(scenario: Scenario, briefing: Briefing) -> Assessment:
    """Return what can be said before take-off, or raise MissionFailed if the mission cannot even start."""
    mission = mission_of(scenario)
    return mission.assess(mission.brief_base(briefing, scenario))
