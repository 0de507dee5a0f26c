"""The goal of search and hold: every target has been found, and is still held."""

from uav_swarm_core.missions.goal import Ending, MissionGoal, targets_not_held


class SearchGoal(MissionGoal):
    """Met if every target is in view of a linked UAV at the end."""

    def shortfalls(self, ending: Ending) -> list[str]:
        return targets_not_held(ending)
