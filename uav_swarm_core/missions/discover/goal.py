"""The goal of discovery: the swarm ends its search by itself, and holds every target."""

from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.missions.goal import Ending, MissionGoal, targets_not_held


class DiscoverGoal(MissionGoal):
    """Met if the mission ends before `duration`, with every target in view of a linked UAV."""

    def shortfalls(self, ending: Ending) -> list[str]:
        is_late = ending.time >= self.scenario.duration - CONTROL_PERIOD / 2
        return ["The discovery had not ended when duration ran out."] * is_late + targets_not_held(ending)
