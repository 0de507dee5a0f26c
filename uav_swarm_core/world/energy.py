"""The battery: constant power aloft, plus a cost for each metre up or down."""

from typing import TypeVar

from uav_swarm_core.arrays import Floats
from uav_swarm_core.scenario.schema import Battery

_Amount = TypeVar("_Amount", float, Floats)


def energy_spent(battery: Battery, seconds: _Amount, metres_up_or_down: _Amount) -> _Amount:
    return battery.flight_power * seconds + battery.climb_cost * metres_up_or_down
