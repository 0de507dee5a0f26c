"""The margins that the base plans with. They are wider than the safety filter's, so that it seldom has to act."""

import math

import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.planning.airspace import Airspace, chart
from uav_swarm_core.planning.joint_step import Gait

SPEED_SHARE = 0.98
ACCELERATION_SHARE = 0.9
STOPPING_SHARE = 0.78


def working_height(briefing: Briefing) -> float:
    return min(briefing.scenario.fleet.altitude, briefing.limits.ceiling)


def link_range(briefing: Briefing) -> float:
    radio, limits = briefing.scenario.radio, briefing.limits
    return min(radio.range * (1 - radio.margin), limits.link_range - 0.2 * limits.speed)


def gait(briefing: Briefing) -> Gait:
    limits = briefing.limits
    acceleration = ACCELERATION_SHARE * limits.acceleration
    # A step must be short beside a link, and its stop gentle enough not to alarm the safety filter.
    braking = STOPPING_SHARE * limits.acceleration
    speed = min(SPEED_SHARE * limits.speed, math.sqrt(max(link_range(briefing), 1) / 3 * braking))
    period = max(1.0, speed / braking)
    return Gait(period, speed * period, acceleration * period**2, limits.resting_gap, limits.latency / period)


def room(briefing: Briefing) -> float:
    """Return how far flights and links stay from walls. It covers what slips between a step's sample points."""
    return briefing.limits.clearance + 0.12 * gait(briefing).stride


def airspace(briefing: Briefing) -> tuple[Airspace, shapely.Geometry]:
    return chart(briefing.site, working_height(briefing), room(briefing), link_range(briefing))
