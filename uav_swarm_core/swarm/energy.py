"""The one estimate of the energy that a UAV needs to get home. The UAV, the rota and `check` all use it."""

import math

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.descent import way_to_open_ground
from uav_swarm_core.world.world import FlightCost

SPENT = "its battery is spent"  # the remark of a UAV that is on its way home for that reason
DETOUR = 1.5  # for corners, and for waiting on links and neighbours
LEAST_FLIGHT = 3.0  # seconds of energy, beyond the way back, without which a UAV does not take off
TOUCHDOWN, REAL_TOUCHDOWN = 12.0, 25.0  # seconds to get over a pad and settle on it
EMERGENCY_TOUCHDOWN = 5.0  # seconds to settle anywhere
LONGEST_CRAWL = 30.0  # seconds that are allowed for getting off a roof, or away from a wall, before coming down


def cost_home(briefing: Briefing, way: float, height: float) -> FlightCost:
    """Return what it takes to land from a height, at the end of a path that is `way` metres long."""
    limits, real = briefing.limits, briefing.scenario.fleet.tracking_error
    landing = height / limits.descent_speed + (REAL_TOUCHDOWN if real else TOUCHDOWN)
    return briefing.world.flight_cost(DETOUR * way, limits.speed, height, landing)


def seconds_home(briefing: Briefing, way: float, height: float) -> float:
    return cost_home(briefing, way, height).seconds


def seconds_left(briefing: Briefing, energy: float, way: float, height: float) -> float:
    """Return how long a UAV can stay where it is, and still land on a pad with its reserve."""
    battery = briefing.scenario.fleet.battery
    if battery is None:
        return math.inf
    needed = battery.reserve * battery.capacity + cost_home(briefing, way, height).joules
    return (energy - needed) / battery.flight_power


def can_hop(briefing: Briefing, energy: float, way: float) -> bool:
    """Tell whether a UAV may take off at all, if only to fly low to a charger."""
    return seconds_left(briefing, energy, way, 2 * margins.lane_gap(briefing)) > LEAST_FLIGHT


def must_come_down(briefing: Briefing, senses: Senses, *, is_jammed: bool = False) -> bool:
    """Tell whether the vehicle says so, or there is only just the energy to land here.

    A UAV that `is_jammed` among others must first get out from above them, which takes as long as any crawl.
    """
    battery, limits = briefing.scenario.fleet.battery, briefing.limits
    if battery is None or senses.must_land:
        return senses.must_land
    height = max(senses.position.item(2), briefing.limits.separation)
    stopping = 2 * limits.speed / limits.braking  # of the flight, and then of the descent
    cost = briefing.world.flight_cost(height, limits.descent_speed, height, EMERGENCY_TOUCHDOWN + stopping)
    spare = (senses.energy - battery.reserve * battery.capacity / 2 - cost.joules) / battery.flight_power
    if spare > LONGEST_CRAWL:
        return False
    crawl = limits.creep_speed / 2  # the speed past a roof's edge
    return is_jammed or spare < way_to_open_ground(briefing, senses.position) / crawl
