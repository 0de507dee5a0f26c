"""The goal of a patrol: every node is visited, and the fleet is down again."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, leaf
from uav_swarm_core.missions.goal import Ending, MissionGoal, Visits
from uav_swarm_core.missions.patrol.grid import named
from uav_swarm_core.scenario.schema import Patrol, Scenario
from uav_swarm_core.text import numbered
from uav_swarm_core.world.ground_grid import GroundGrid, ground_grid
from uav_swarm_core.world.world import World


class PatrolGoal(MissionGoal):
    """Met if a UAV has flown within half a spacing of each node, reachable or not, and none flies at the end."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        super().__init__(scenario, world)
        assert isinstance(scenario.mission, Patrol)
        self._nodes = nodes = ground_grid(world.site, scenario.mission.spacing)
        self.visits = Visits(nodes.points, nodes.spacing, np.zeros(len(nodes.points), np.int64))
        self._instant, self._last_occupied = 0, np.full(len(nodes.points), -1)

    def follow(self, positions: Floats, flying: Bools) -> None:
        self._instant += 1
        _count_visits(self._nodes, positions, flying, self._instant, self._last_occupied, self.visits.counts)

    def figures(self, seconds: float) -> dict[str, float]:
        counts = self.visits.counts
        return super().figures(seconds) | {"nodes": len(counts), "nodes_visited": int(np.count_nonzero(counts))}

    def left_out(self) -> dict[str, list[list[float]]]:
        missed = self.visits.points[self.visits.counts == 0]
        return {"nodes_missed": missed.round(1).tolist()} if len(missed) else {}

    def shortfalls(self, ending: Ending) -> list[str]:
        found, missed = [], self.visits.points[self.visits.counts == 0]
        if len(missed):
            found.append(f"No UAV visited {len(missed)} of the {len(self.visits.points)} nodes: {named(missed)}.")
        if ending.uavs_flying:
            found.append(f"{numbered('UAV', ending.uavs_flying)} had not landed at the end.")
        return found


@leaf
def _count_visits(
    nodes: GroundGrid, positions: Floats, flying: Bools, instant: int, last_occupied: Ints, counts: Ints
) -> None:
    """Count a visit to each node that has a UAV within half a spacing, and had none an instant earlier."""
    rows, columns = nodes.cells.shape
    for i in range(len(positions)):
        across, up = (positions[i, 0] - nodes.west) / nodes.spacing, (positions[i, 1] - nodes.south) / nodes.spacing
        if flying[i] and 0 <= across < columns and 0 <= up < rows:
            node = nodes.cells[int(up), int(across)]
            if node >= 0 and math.hypot(across % 1 - 0.5, up % 1 - 0.5) <= 0.5:
                counts[node] += last_occupied[node] < instant - 1
                last_occupied[node] = instant
