"""The goal of a mission from another package, as far as its scenario shows one."""

from uav_swarm_core.missions.goal import Ending, MissionGoal, targets_not_held


class CustomGoal(MissionGoal):
    """Met if every target that the scenario lists is in view of a linked UAV at the end."""

    def shortfalls(self, ending: Ending) -> list[str]:
        return targets_not_held(ending)
