"""The battery: constant power aloft, plus a cost for each metre up or down. The first pads are the chargers."""

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.scenario.schema import Battery, Scenario

CHARGER_RADIUS = 0.9  # metres, for a vehicle that lands exactly where it means to


def energy_spent(battery: Battery, seconds: float, metres_up_or_down: float) -> float:
    return battery.flight_power * seconds + battery.climb_cost * metres_up_or_down


class Chargers:
    """The pads that charge, and their power."""

    def __init__(self, scenario: Scenario, pads: Floats) -> None:
        chargers = scenario.chargers if scenario.fleet.battery else None
        self.pads = pads[: chargers.count if chargers else 0]
        self.power = chargers.power if chargers else 0.0
        self.radius = CHARGER_RADIUS + (scenario.fleet.tracking_error or 0.0)

    def __len__(self) -> int:
        return len(self.pads)

    def users(self, places: Floats) -> Ints:
        """Return which of some UAVs on the ground are charging: for each charger, the nearest that stands on it."""
        if not len(places) or not len(self.pads):
            return np.zeros(0, np.int64)
        gaps = np.hypot(self.pads[:, :1] - places[:, 0], self.pads[:, 1:] - places[:, 1])
        users: Ints = gaps.argmin(axis=1)[gaps.min(axis=1) <= self.radius]
        return users
