"""The battery: power aloft, more with airspeed, and a cost for each metre up or down. The first pads recharge it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.scenario.schema import Battery, Scenario

CHARGER_RADIUS = 0.9  # metres, for a vehicle that lands exactly where it means to
TYPICAL_REFILL = 0.7  # of a battery


class Power(NamedTuple):
    """What flying takes, in a wind that is always against the UAV."""

    hover: float  # watts
    cruise: float  # watts, at full speed
    climb: float  # joules for each metre up or down

    @classmethod
    def of(cls, battery: Battery | None, speed: float, wind: float, factor: float = 1.0) -> Power:
        """`wind` is its speed, and `factor` is how many times more the vehicle uses than its battery's keys say."""
        if battery is None:
            return cls(0.0, 0.0, 0.0)
        hover, cruise = (battery.flight_power + battery.drag * airspeed**3 for airspeed in (wind, speed + wind))
        return cls(factor * hover, factor * cruise, factor * battery.climb_cost)


def wind_of(scenario: Scenario) -> tuple[float, float]:
    """Return the wind that blows. A briefing has nothing under `unknown`, so agents get the forecast."""
    return (scenario.unknown and scenario.unknown.wind) or scenario.site.wind or (0.0, 0.0)


def energy_spent(battery: Battery, seconds: float, metres_up_or_down: float, airspeed: float = 0.0) -> float:
    return (battery.flight_power + battery.drag * airspeed**3) * seconds + battery.climb_cost * metres_up_or_down


def charging_power(scenario: Scenario) -> float:
    """Return the watts of one charger. For a change of batteries, it is what that typically comes to."""
    battery, chargers = scenario.fleet.battery, scenario.chargers
    if battery is None or chargers is None:
        return 0.0
    return chargers.power or TYPICAL_REFILL * battery.capacity / (chargers.swap or math.inf)


class Chargers:
    """The pads on which batteries are charged, or changed."""

    def __init__(self, scenario: Scenario, pads: Floats) -> None:
        chargers = scenario.chargers if scenario.fleet.battery else None
        self.pads = pads[: chargers.count if chargers else 0]
        self.power = charging_power(scenario)
        self.swap = chargers.swap if chargers else None  # seconds
        self.radius = CHARGER_RADIUS + (scenario.fleet.tracking_error or 0.0)

    def __len__(self) -> int:
        return len(self.pads)

    def seconds_to_fill(self, joules: float) -> float:
        """Return how long a UAV that lacks so much stays on a charger."""
        return self.swap * (joules > 0) if self.swap else joules / self.power

    def users(self, places: Floats) -> Ints:
        """Return which of some UAVs on the ground are charging: for each charger, the nearest that stands on it."""
        if not len(places) or not len(self.pads):
            return np.zeros(0, np.int64)
        gaps = np.hypot(self.pads[:, :1] - places[:, 0], self.pads[:, 1:] - places[:, 1])
        users: Ints = gaps.argmin(axis=1)[gaps.min(axis=1) <= self.radius]
        return users
