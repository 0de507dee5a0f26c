"""The margins that flights and links are planned with. They are wider than the safety filter's, so it seldom acts."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.flight.limits import ON_A_SLOPE
from uav_swarm_core.flight.terrain_following import way_between
from uav_swarm_core.planning.airspace import Airspace, chart
from uav_swarm_core.planning.edges import EdgeRules, edge_rules
from uav_swarm_core.planning.joint_step import Gait
from uav_swarm_core.scenario.schema import Monitor

SPEED_SHARE = 0.98
ACCELERATION_SHARE = 0.9
STOPPING_SHARE = 0.78
LEEWAY = 0.4  # metres more from walls in a plan than on board, so that a UAV a little off its post finds the plan sound
SLANT = (
    1.25  # times more height between lanes over terrain. On a slope of 37° they are then as far apart as on the flat
)


def working_height(briefing: Briefing) -> float:
    return flyable_height(briefing, briefing.scenario.fleet.altitude)


def flyable_height(briefing: Briefing, height: float) -> float:
    """Return the nearest height to one that leaves the margins to the ceiling and to `fleet.clearance`."""
    return min(max(height, briefing.limits.floor), briefing.limits.ceiling)


def relay_height(briefing: Briefing) -> float:
    """Return the height of the relays on ridges: as high as leaves a lane above them. On the flat none need climb."""
    height, gap = working_height(briefing), lane_gap(briefing)
    highest = min(briefing.limits.ceiling - 1.01 * gap, height + edge_range(briefing) / 4)
    return height if briefing.site.is_flat or highest < height + 2 * gap else highest


def other_post_heights(briefing: Briefing) -> list[float]:
    """Return the heights at which UAVs may stand, besides the working height."""
    mission = briefing.scenario.mission
    return [
        *((isinstance(mission, Monitor) and mission.altitudes) or ()),
        *{relay_height(briefing)} - {working_height(briefing)},
    ]


def slant(briefing: Briefing) -> float:
    return 1.0 if briefing.site.is_flat else SLANT


def slowdown(briefing: Briefing) -> float:
    """Return how many times longer the ground makes a typical flight between the base and the site."""
    site = briefing.site
    if site.is_flat:
        return 1.0
    ends = shapely.get_coordinates(shapely.segmentize(site.area.exterior, site.area.length / 32))
    ways = [way_between(site.terrain, briefing.limits, end, site.base[:2].copy()) for end in ends]
    return float(sum(ways) / np.hypot(*(ends - site.base[:2]).T).sum())


def lane_gap(briefing: Briefing) -> float:
    """Return how far apart two UAVs pass without hindering each other."""
    return 1.1 * briefing.limits.resting_gap * slant(briefing)


def link_range(briefing: Briefing) -> float:
    """Return the longest link between two UAVs that fly one plan."""
    radio, limits = briefing.scenario.radio, briefing.limits
    return min(briefing.radio_range * (1 - radio.margin), limits.link_range - 0.2 * limits.speed)


def edge_range(briefing: Briefing) -> float:
    """Return the longest edge between two posts. A UAV in a lane by either still has a sound link to the other."""
    longest = math.sqrt(max(_sound_range(briefing) ** 2 - lane_gap(briefing) ** 2, 0.0)) - 0.05
    if not briefing.site.is_flat:  # on a slope, a lane is not square to the link
        longest = _sound_range(briefing) - lane_gap(briefing) - briefing.limits.sway
    return max(min(link_range(briefing), longest), 0.0)


def shape_of_plans(briefing: Briefing) -> tuple[float, ...]:
    """Return the limits that decide where posts, edges and steps can be. The others only set how long to wait."""
    return briefing.limits.link_range, briefing.limits.speed, briefing.limits.clearance


def flight_rules(briefing: Briefing) -> EdgeRules:
    """Return the margins by which a UAV judges its own flights and links."""
    limits = briefing.limits
    stray = limits.link_clearance + _wobble(briefing) / 2 + limits.slack
    dip = ON_A_SLOPE * (limits.link_clearance + _wobble(briefing)) + limits.sway
    return edge_rules(briefing.world, _sound_range(briefing), limits.clearance + 2 * limits.slack, stray, dip)


def is_open(briefing: Briefing) -> bool:
    """Tell whether nothing can be in the way of a flight: there is no obstacle, no-fly zone or bay in the fence."""
    return not (briefing.site.footprints or len(briefing.derived(flight_rules).corners))


def planning_rules(briefing: Briefing) -> EdgeRules:
    """Return the margins of the edges between posts."""
    rules = briefing.derived(flight_rules)
    spare = rules.scenery.radio_range - edge_range(briefing)
    dip = rules.dip + lane_gap(briefing) + LEEWAY  # so that the lane under the posts has its links too
    return rules._replace(room=rules.room + LEEWAY, stray=rules.stray + LEEWAY, dip=dip, spare=spare)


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
