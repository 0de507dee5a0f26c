"""The energy that a UAV never goes below while it is away."""

import math

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.swarm import margins
from uav_swarm_core.world.energy import energy_spent

SPENT = "its battery is spent"  # the remark of a UAV that is on its way home for that reason
DETOUR = 1.5  # for corners, and for waiting on links and neighbours
LEAST_FLIGHT = 3.0  # seconds of energy, beyond the way back, without which a UAV does not take off
TOUCHDOWN, TOUCHDOWN_OF_PX4 = 12.0, 25.0  # seconds to get over a pad and settle on it


def seconds_home(briefing: Briefing, way: float, height: float) -> float:
    """Return how long it takes to land from a height, at the end of a path that is `way` metres long."""
    limits, real = briefing.limits, briefing.scenario.fleet.tracking_error
    return DETOUR * way / limits.speed + height / limits.descent_speed + (TOUCHDOWN_OF_PX4 if real else TOUCHDOWN)


def seconds_left(briefing: Briefing, energy: float, way: float, height: float) -> float:
    """Return how long a UAV can stay where it is, and still land on a pad with its reserve."""
    battery = briefing.scenario.fleet.battery
    if battery is None:
        return math.inf
    needed = battery.reserve * battery.capacity + energy_spent(battery, seconds_home(briefing, way, height), height)
    return (energy - needed) / battery.flight_power


def can_take_off(briefing: Briefing, energy: float, way: float) -> bool:
    return seconds_left(briefing, energy, way, margins.working_height(briefing)) > LEAST_FLIGHT
