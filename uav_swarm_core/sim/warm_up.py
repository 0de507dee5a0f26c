"""Compiles the kernels, or loads them from disk, before anything has to keep time."""

import numpy as np

from uav_swarm_core.missions.patrol.grid import patrol_terrain
from uav_swarm_core.planning.roadmap import shortest_path
from uav_swarm_core.results.recorder import TRACK_PERIOD, Recorder
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.simulator import Simulation, fly

_TINY = {
    "site": {"area": [[0, 0], [40, 0], [40, 20], [0, 20]], "base": [5, 5], "targets": [[30, 10]]},
    "fleet": {"count": 2},
    "radio": {"range": 30},
    "mission": {"type": "patrol", "method": "node_count", "spacing": 20, "visits": 1},
}


def warm_up() -> None:
    """Fly a tiny mission, and call the kernels that it has no use for."""
    scenario = Scenario.model_validate(_TINY)
    simulation = Simulation(scenario)
    fly(simulation, Recorder(scenario, simulation.briefing, None, TRACK_PERIOD))
    terrain = simulation.briefing.derived(patrol_terrain)
    shortest_path(terrain.air, terrain.roads, np.full(2, 5.0), np.full(2, -5.0))


if __name__ == "__main__":
    warm_up()
