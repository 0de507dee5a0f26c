"""The margins that flights and links are planned with. They are wider than the safety filter's, so it seldom acts."""

import math

import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.planning.airspace import Airspace, chart
from uav_swarm_core.planning.edges import EdgeRules, edge_rules
from uav_swarm_core.planning.joint_step import Gait

SPEED_SHARE = 0.98
ACCELERATION_SHARE = 0.9
STOPPING_SHARE = 0.78
LEEWAY = 0.4  # metres more from walls in a plan than on board, so that a UAV a little off its post finds the plan sound


def working_height(briefing: Briefing) -> float:
    return min(briefing.scenario.fleet.altitude, briefing.limits.ceiling)


def lane_gap(briefing: Briefing) -> float:
    """Return how far apart two UAVs pass without hindering each other."""
    return 1.1 * briefing.limits.resting_gap


def link_range(briefing: Briefing) -> float:
    """Return the longest link between two UAVs that fly one plan."""
    radio, limits = briefing.scenario.radio, briefing.limits
    return min(radio.range * (1 - radio.margin), limits.link_range - 0.2 * limits.speed)


def edge_range(briefing: Briefing) -> float:
    """Return the longest edge between two posts. A UAV in a lane by either still has a sound link to the other."""
    longest = math.sqrt(max(_sound_range(briefing) ** 2 - lane_gap(briefing) ** 2, 0.0)) - 0.05
    return max(min(link_range(briefing), longest), 0.0)


def flight_rules(briefing: Briefing) -> EdgeRules:
    """Return the margins by which a UAV judges its own flights and links."""
    limits = briefing.limits
    stray = limits.link_clearance + _wobble(briefing) / 2 + limits.slack
    return edge_rules(briefing.world, _sound_range(briefing), limits.clearance + 2 * limits.slack, stray)


def is_open(briefing: Briefing) -> bool:
    """Tell whether nothing can be in the way of a flight or a link: there is no obstacle, and no bay in the fence."""
    return not (briefing.site.footprints or len(briefing.derived(flight_rules).corners))


def planning_rules(briefing: Briefing) -> EdgeRules:
    """Return the margins of the edges between posts."""
    rules = briefing.derived(flight_rules)
    spare = rules.scenery.radio_range - edge_range(briefing)
    return rules._replace(room=rules.room + LEEWAY, stray=rules.stray + LEEWAY, spare=spare)


def _wobble(briefing: Briefing) -> float:
    """Return how far the safety filter reckons that a hovering neighbour may have moved since its beacon."""
    return briefing.limits.resting_gap - briefing.limits.separation


def _sound_range(briefing: Briefing) -> float:
    """Return how far from a hovering parent the safety filter lets a UAV go."""
    return briefing.limits.link_range - _wobble(briefing) - briefing.limits.slack / 2


def gait(briefing: Briefing) -> Gait:
    limits = briefing.limits
    acceleration = ACCELERATION_SHARE * limits.acceleration
    # A step must be short beside a link, and its stop gentle enough not to alarm the safety filter.
    braking = STOPPING_SHARE * limits.acceleration
    speed = min(SPEED_SHARE * limits.speed, math.sqrt(max(link_range(briefing), 1) / 3 * braking))
    period = max(1.0, speed / braking)
    return Gait(period, speed * period, acceleration * period**2, limits.resting_gap, limits.latency / period)


def room(briefing: Briefing) -> float:
    """Return how far joint steps and their links stay from walls.

    A flight is checked all along, and needs only the room of any other flight. A link is checked only at
    a step's samples, and needs room for what slips between them. The two needs do not add up.
    """
    limits = briefing.limits
    for_links = limits.link_clearance + limits.slack / 2 + 0.12 * gait(briefing).stride
    return max(briefing.derived(flight_rules).room, for_links)


def airspace(briefing: Briefing) -> tuple[Airspace, shapely.Geometry]:
    return chart(briefing.site, working_height(briefing), room(briefing), link_range(briefing))
