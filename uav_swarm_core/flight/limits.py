"""The limits and margins that the safety filter keeps, worked out from the scenario."""

import math
from typing import NamedTuple

from uav_swarm_core.arrays import leaf
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.budget import Budget, budget_of

CONTROL_PERIOD = 0.1  # seconds between setpoints
BRAKING_SHARE = 0.95  # of the acceleration limit
# A vehicle that strays flies faster and turns harder than its setpoints to get back, so it is asked for less.
GENTLE_SPEED, GENTLE_ACCELERATION = 0.85, 0.7
OVERSHOOT = 0.3  # seconds for which an autopilot goes on speeding up after its setpoints have stopped doing so
COASTING = 1.0  # seconds of flight by which an autopilot that loses its setpoints overshoots a plain stop
ON_A_SLOPE = 1.5  # metres nearer the ground for each that a vehicle strays, on a slope of up to 48°
CREASE = 0.5  # metres by which a sudden change of slope may catch the safety filter out
HOVER = 30.0  # seconds for which a failsafe waits for the node to come back, where we can choose


@leaf
def stoppable_speed(room: float, reaction_time: float, braking: float) -> float:
    """Return the speed from which a UAV stops within `room`, if it flies on for its reaction time first."""
    return braking * (math.sqrt(reaction_time**2 + 2 * room / braking) - reaction_time)


class Limits(NamedTuple):
    """How fast a UAV may fly, how far it keeps from things, and how long its neighbours may go unheard.

    Distances are between setpoints, so each allows for the vehicles' tracking error.
    """

    speed: float  # the fleet's, or less if two that meet head-on could not stop within the radio's range
    climb_speed: float
    descent_speed: float
    acceleration: float
    braking: float
    separation: float
    slack: float  # the part of that which is there because the filter acts once a period, not continuously
    resting_gap: float  # the least distance at which two hovering UAVs leave each other free to move
    clearance: float  # from obstacles and the fence
    ceiling: float  # above the ground
    floor: float  # the least height above the ground, except to take off and to land
    sway: float  # how far above or below its height a UAV may get as it follows the ground. Both of those leave that
    flare_height: float  # below this the ground may be nearer than it seems
    link_range: float
    budget: Budget  # by which the ground shortens a link
    link_clearance: float  # between a link and an obstacle
    latency: float  # the age of a neighbour's beacon, at worst, when none is lost
    worst_case_horizon: float  # how long a silent neighbour is taken to do its worst, beyond going straight on
    memory: float  # how long what a neighbour said is acted on
    longest_loss_burst: float  # the longest run of lost beacons that is reckoned with, in seconds
    silence: float  # how long a neighbour must be silent for lost frames not to be the reason
    time_to_hear: float  # how long a UAV that comes into reach, or takes off, may go unnoticed
    creep_speed: float  # the most at which a UAV moves while a neighbour could be too near
    coasting: float  # how long a vehicle whose node has stopped flies on before it brakes

    @classmethod
    def of(cls, scenario: Scenario) -> "Limits":
        """Return the limits for a scenario whose radio is the one to plan with."""
        fleet, radio, budget = scenario.fleet, scenario.radio, budget_of(scenario)
        reach = radio.range or budget.reach
        error = fleet.tracking_error or 0.0
        speed = fleet.speed * (GENTLE_SPEED if error else 1.0)
        usual = GENTLE_ACCELERATION if error else 1.0
        acceleration = fleet.acceleration * (usual if fleet.headroom is None else 1 - fleet.headroom)
        if fleet.headroom:  # in a slow fleet, an autopilot's overshoot is more than that share of the speed
            speed = min(speed, max(fleet.speed - OVERSHOOT * acceleration, fleet.speed / 2))
        braking = BRAKING_SHARE * acceleration
        latency = 1 / radio.beacon_rate + radio.delay + CONTROL_PERIOD
        memory = max(3.0, 4 / radio.beacon_rate) + radio.delay
        tenfold = -1 / math.log10(radio.loss) / radio.beacon_rate if radio.loss else 0.0  # silence 10 times rarer
        worst_case_horizon = min(max(2 * latency, 3 * tenfold), max(memory, 2 * latency))
        time_to_hear = worst_case_horizon if radio.loss else latency
        may_collide = fleet.count > 1 and fleet.motion == "dynamic"
        if may_collide:
            # Two that meet head-on first hear each other at the edge of range, and each has half of that to stop in.
            room = (reach - fleet.separation - 4 * error - _slack(speed)) / 2
            speed = min(speed, stoppable_speed(max(room, fleet.separation / 2), time_to_hear, braking))
        slack = _slack(speed)
        separation = fleet.separation + 2 * error + slack
        gained = acceleration * latency  # the speed that a hovering neighbour may have gained unheard
        creep_speed = min(speed, math.sqrt(braking * slack))  # two at this speed both stop within the slack
        # Two that keep c from the faces of a square corner see each other before they are within 2 * sqrt(2) * c.
        # They then close at up to the creep speed until one hears the other.
        off_walls = (separation + creep_speed * time_to_hear / 2) / (2 * math.sqrt(2)) if may_collide else 0.0
        is_hilly = scenario.site.terrain is not None
        sway = 1 + speed**2 / (16 * acceleration) if is_hilly else 0.0  # it rounds off each change of slope
        up_or_down = (ON_A_SLOPE * error + CREASE if is_hilly else error) + slack + sway
        return cls(
            speed=speed,
            climb_speed=min(fleet.climb_speed or speed, speed),
            descent_speed=min(fleet.descent_speed or speed, speed),
            acceleration=acceleration,
            braking=braking,
            separation=separation,
            slack=slack,
            resting_gap=separation + gained * latency / 2 + gained**2 / (2 * braking),
            clearance=max(error + 2 * slack, off_walls if scenario.site.obstacles else 0.0),
            ceiling=scenario.site.ceiling - up_or_down if is_hilly else scenario.site.ceiling - error - slack,
            floor=(fleet.clearance or 0.0) + up_or_down if is_hilly or fleet.clearance else 0.0,
            sway=sway,
            flare_height=1.5 * error,
            link_range=reach - 2 * error - 3 * slack,
            budget=budget,
            link_clearance=error + 1.5 * slack,
            latency=latency,
            worst_case_horizon=worst_case_horizon,
            memory=memory,
            longest_loss_burst=8 * tenfold,
            silence=max(memory, 8 * tenfold + radio.delay),
            time_to_hear=time_to_hear,
            creep_speed=creep_speed,
            coasting=COASTING if error else 0.0,
        )


class Failsafe(NamedTuple):
    """What a vehicle does if its node stops: it brakes, hovers, and then lands straight down."""

    hover: float  # seconds at most, with those that it takes to stop and to touch down. Infinity if it may never land
    sink: float  # m/s at least

    @classmethod
    def simulated(cls, limits: Limits) -> "Failsafe":
        return cls(HOVER + limits.latency + 2 * limits.speed / limits.braking, limits.descent_speed)


def _slack(speed: float) -> float:
    return 0.05 + 0.3 * speed * CONTROL_PERIOD
