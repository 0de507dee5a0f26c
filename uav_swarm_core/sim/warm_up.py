"""Compiles the kernels, or loads them from disk, before anything has to keep time."""

from typing import Any

from uav_swarm_core.planning.steiner.warm_up import warm_up as warm_up_the_solver
from uav_swarm_core.results.recorder import TRACK_PERIOD, Recorder
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.simulator import Simulation, fly

_SITE = {
    "area": [[0, 0], [40, 0], [40, 20], [0, 20]],
    "base": [5, 5],
    "obstacles": [{"polygon": [[19, 14], [21, 14], [21, 16]], "height": 30}],
    "targets": [[30, 10]],
}
_MISSIONS: dict[str, dict[str, Any]] = {
    "patrol": {"method": "node_count", "spacing": 20, "visits": 1},
    "discover": {},
    "cover": {},
    "monitor": {"grid": 6},
    "search_and_hold": {},
}


def warm_up(kind: str, *, plans: bool = True) -> None:
    """Fly a tiny mission of one type, and call the kernels that it has no use for. Only the base `plans`."""
    kind = kind if kind in _MISSIONS else "cover"  # a mission from another package flies as a mesh too
    for motion in ("dynamic", "ideal") if kind == "discover" else ("dynamic",):
        fleet, mission = {"count": 2, "motion": motion}, {"type": kind} | _MISSIONS[kind]
        keys = {"site": _SITE, "fleet": fleet, "radio": {"range": 30}, "mission": mission}
        scenario = Scenario.model_validate(keys | {"duration": 60 if kind == "patrol" else 15})
        simulation = Simulation(scenario)
        fly(simulation, Recorder(scenario, simulation.briefing, None, TRACK_PERIOD))
    if plans and kind in ("monitor", "search_and_hold"):
        warm_up_the_solver()


if __name__ == "__main__":
    for each in _MISSIONS:
        warm_up(each)
