"""Drone swarms that stay in radio contact with their base. The names in `__all__` are the public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from uav_swarm_core.missions.custom.behaviour import Behaviour, View
    from uav_swarm_core.planning.steiner.networks import connected_cover
    from uav_swarm_core.scenario.files import load_scenario
    from uav_swarm_core.scenario.schema import MissionKeys
    from uav_swarm_core.sim.simulator import simulate

__all__ = ["Behaviour", "MissionKeys", "View", "connected_cover", "load_scenario", "simulate"]

# Imported on first use, so that `uav-swarm --help` need not wait for numba.
_HOMES = {
    "Behaviour": "missions.custom.behaviour",
    "MissionKeys": "scenario.schema",
    "View": "missions.custom.behaviour",
    "connected_cover": "planning.steiner.networks",
    "load_scenario": "scenario.files",
    "simulate": "sim.simulator",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
