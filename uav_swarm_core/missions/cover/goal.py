"""The goal of covering: nine tenths of the open ground stay in view of linked UAVs."""

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.missions.goal import Ending, MissionGoal, percent
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.ground_grid import ground_grid, mark_in_view
from uav_swarm_core.world.world import World

COVERED = 0.9  # of the open ground. `mission.coverage` sizes the fleet, and does not change this


class CoverGoal(MissionGoal):
    """Met if the mean coverage after the first quarter of the run is at least COVERED."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        super().__init__(scenario, world)
        self.service_name, self._grid = "coverage", ground_grid(world.site)

    def service(self, time: float, cameras: Floats) -> float:
        seen = np.zeros(len(self._grid.points), bool)
        mark_in_view(self.world.scenery, self._grid, cameras, np.ones(len(cameras), bool), seen)
        return np.count_nonzero(seen) / max(len(seen), 1)

    def figures(self, seconds: float) -> dict[str, float]:
        covered = np.count_nonzero(np.array(self._services) >= COVERED) / max(len(self._services), 1)
        return super().figures(seconds) | {"seconds_covered": round(covered * seconds, 1)}

    def shortfalls(self, ending: Ending) -> list[str]:
        if (mean := self.mean_service()) >= COVERED:
            return []
        return [f"{percent(mean)} of the ground was covered after the first quarter, and the goal is {COVERED:.0%}."]
