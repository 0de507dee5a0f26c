"""The one estimate of the energy that a UAV needs to get home. The UAV, the rota and `check` all use it."""

import math

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.descent import TO_LEVEL_GROUND, way_to_open_ground
from uav_swarm_core.world.energy import Power
from uav_swarm_core.world.world import FlightCost

SPENT = "its battery is spent"  # the remark of a UAV that is on its way home for that reason
DETOUR = 1.5  # for corners, and for waiting on links and neighbours
LEAST_FLIGHT = 3.0  # seconds of energy, beyond the way back, without which a UAV does not take off
TOUCHDOWN, REAL_TOUCHDOWN = 12.0, 25.0  # seconds to get over a pad and settle on it
EMERGENCY_TOUCHDOWN = 5.0  # seconds to settle anywhere
LONGEST_CRAWL = 30.0  # seconds that are allowed for getting off a roof, or away from a wall, before coming down


def cost_home(briefing: Briefing, way: float, height: float, power: Power | None = None) -> FlightCost:
    """Return what it takes to land from a height, at the end of a way that is as long as `way` metres of level flight.

    The wind is taken to be against the UAV all the way. `power` is what flying has been found to take, if it has.
    """
    limits, real = briefing.limits, briefing.scenario.fleet.tracking_error
    landing = height / limits.descent_speed + (REAL_TOUCHDOWN if real else TOUCHDOWN)
    cruising = way / limits.speed
    slope = min(briefing.site.terrain.steepest, max(limits.climb_speed, limits.descent_speed) / limits.speed)
    up_or_down = height + slope * way if slope else height
    return briefing.world.flight_cost(power or briefing.power, cruising, (DETOUR - 1) * cruising + landing, up_or_down)


def seconds_home(briefing: Briefing, way: float, height: float) -> float:
    return cost_home(briefing, way, height).seconds


def seconds_left(briefing: Briefing, energy: float, way: float, height: float, power: Power | None = None) -> float:
    """Return how long a UAV can stay where it is, and still land on a pad with its reserve."""
    battery = briefing.scenario.fleet.battery
    if battery is None:
        return math.inf
    needed = battery.reserve * battery.capacity + cost_home(briefing, way, height, power).joules
    return (energy - needed) / (power or briefing.power).hover


def can_hop(briefing: Briefing, energy: float, way: float, power: Power | None = None) -> bool:
    """Tell whether a UAV may take off at all, if only to fly low to a charger."""
    height = max(2 * margins.lane_gap(briefing), 2 * briefing.limits.floor)  # over the floor it must first climb too
    return seconds_left(briefing, energy, way, height, power) > LEAST_FLIGHT


def must_come_down(briefing: Briefing, senses: Senses, power: Power, *, is_jammed: bool = False) -> bool:
    """Tell whether the vehicle says so, or there is only just the energy to land here, or on level ground close by.

    A UAV that `is_jammed` among others must first get out from above them, which takes as long as any crawl.
    """
    battery, limits = briefing.scenario.fleet.battery, briefing.limits
    if battery is None or senses.must_land:
        return senses.must_land
    height = max(senses.position.item(2), briefing.limits.separation)
    stopping = 2 * limits.speed / limits.braking  # of the flight, and then of the descent
    seconds = height / limits.descent_speed + EMERGENCY_TOUCHDOWN + stopping
    to_level_ground = 0.0 if briefing.site.is_flat else TO_LEVEL_GROUND * briefing.derived(margins.slowdown)
    cost = briefing.world.flight_cost(power, to_level_ground, seconds, height)
    spare = (senses.energy - battery.reserve * battery.capacity / 2 - cost.joules) / power.hover
    if spare > LONGEST_CRAWL:
        return False
    crawl = limits.creep_speed / 2  # the speed past a roof's edge
    return is_jammed or spare < way_to_open_ground(briefing, senses.position) / crawl
