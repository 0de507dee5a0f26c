"""Which code flies which `mission.type`."""

from importlib import import_module

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
from uav_swarm_core.agent.retasking import fault_in_zone
from uav_swarm_core.agent.votes import LOSSES
from uav_swarm_core.missions.goal import MissionGoal
from uav_swarm_core.missions.radio_check import assess_radio
from uav_swarm_core.scenario.elevation import elevation_of
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.belief import RadioBelief
from uav_swarm_core.world.world import World

MISSIONS = {
    "patrol": "uav_swarm_core.missions.patrol.mission",
    "discover": "uav_swarm_core.missions.discover.mission",
    "cover": "uav_swarm_core.missions.cover.mission",
    "monitor": "uav_swarm_core.missions.monitor.mission",
    "search_and_hold": "uav_swarm_core.missions.search.mission",
}
GOALS = {
    "patrol": "uav_swarm_core.missions.patrol.goal:PatrolGoal",
    "discover": "uav_swarm_core.missions.discover.goal:DiscoverGoal",
    "cover": "uav_swarm_core.missions.cover.goal:CoverGoal",
    "monitor": "uav_swarm_core.missions.monitor.goal:MonitorGoal",
    "search_and_hold": "uav_swarm_core.missions.search.goal:SearchGoal",
}
CUSTOM_GOAL = "uav_swarm_core.missions.custom.goal:CustomGoal"


def mission_of(scenario: Scenario) -> Mission:
    return mission_named(scenario.mission.type)


def mission_named(kind: str) -> Mission:
    if kind not in MISSIONS:
        from uav_swarm_core.missions.custom.mission import custom_mission

        return custom_mission(kind)
    mission: Mission = import_module(MISSIONS[kind]).MISSION
    return mission


def goal_of(scenario: Scenario, world: World) -> MissionGoal:
    """Return a new judge of one run of the scenario's mission, in the true world."""
    module, _, name = GOALS.get(scenario.mission.type, CUSTOM_GOAL).partition(":")
    goal: MissionGoal = getattr(import_module(module), name)(scenario, world)
    return goal


def notes_on_the_ground(scenario: Scenario) -> list[str]:
    """Return what a user should know of the elevation file, such as that voids were filled."""
    return list(elevation_of(scenario.site).notes) if scenario.site.terrain else []


def expected_belief(scenario: Scenario) -> RadioBelief:
    """Return what the swarm will come to believe of its radio, if the scenario's keys are right."""
    return RadioBelief.told(scenario)._replace(loss=min(LOSSES, key=lambda each: abs(each - scenario.radio.loss)))


def assessment_of(scenario: Scenario, briefing: Briefing) -> Assessment:
    """Return what can be said before take-off, or raise MissionFailed if the mission cannot even start."""
    mission, general = mission_of(scenario), Assessment(notes_on_the_ground(scenario), []) + assess_radio(briefing)
    told = mission.brief_base(briefing.believing(expected_belief(scenario)), scenario)
    return general + mission.assess(told) + Assessment([], _commands_in_vain(scenario, mission, told))


def _commands_in_vain(scenario: Scenario, mission: Mission, briefing: Briefing) -> list[str]:
    """Return a sentence for each of the scenario's commands that is known beforehand to come to nothing."""
    found, refusals = [], mission.base(briefing).refusals() if scenario.commands else {}
    for index, command in enumerate(scenario.commands):
        if (command.at or 0.0) >= scenario.duration:
            found.append(f"commands[{index}] comes after duration, and will not be given.")
        elif why := refusals.get(command.do) or (
            command.do == "no_fly" and fault_in_zone(briefing, command.polygon or [])
        ):
            found.append(f"commands[{index}] will be refused. {why}")
    return found
