"""The heights at which UAVs travel, in every mission.

Seen from the side, over open ground, whose rise and fall they all follow:

    lost link   ...  one lane for each UAV, as far as the ceiling and the radio allow
    outbound    ->   a gap above the posts
    posts       o    at the working height
    inbound     <-   a gap below them
    lost link   ...  more such lanes, down to the roofs
    clear       ^v   up to here UAVs fly only straight up from a pad, or straight down to one
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.swarm import margins
from uav_swarm_core.world.geometry import Walls

HUB_SHARE = 0.7  # of an edge's length: the most that the hub is above the antenna
HIGHEST_LANE = 0.35  # of an edge's length above the posts. From higher, a UAV would seldom hear them


class Lanes(NamedTuple):
    """The layout of the air, for compiled code too."""

    height: float  # of the posts
    gap: float  # between lanes
    clear_height: float
    ceiling: float
    near: float  # to a place, at which a UAV is there
    berth: float  # from a building's corner. Nearer, a UAV must crawl, as another may be hidden behind it
    corners: Walls
    base: Floats
    hub: Floats  # the point over the base that stands for it on a route


def lanes_of(briefing: Briefing) -> Lanes:
    limits, height, gap = briefing.limits, margins.working_height(briefing), margins.lane_gap(briefing)
    over_the_parked = min(height, max(0.75 * limits.separation + 0.5, limits.floor))
    clear = max(min(height - gap, 2 * gap), over_the_parked)
    near = 0.6 + (briefing.scenario.fleet.tracking_error or 0.0) / 2
    berth, site = limits.separation / math.sqrt(2) + limits.speed / 2.5, briefing.site
    heights = float(height), gap, float(clear), limits.ceiling
    return Lanes(*heights, near, berth, site.corners, site.base, _hub(briefing, height))


def _hub(briefing: Briefing, height: float) -> Floats:
    """Return the point in free air that is nearest to straight over the antenna."""
    site, room = briefing.site, 1.05 * briefing.derived(margins.planning_rules).room
    z = max(
        min(height, site.base[2] + HUB_SHARE * margins.edge_range(briefing)), site.base[2] + room, briefing.limits.floor
    )
    hub = np.array([*site.base[:2], min(z, briefing.limits.ceiling)])
    if not briefing.world.may_fly(hub, hub, room)[0]:
        free = site.open_above(hub[2] - room).buffer(-room)
        if not free.is_empty:
            hub[:2] = shapely.get_coordinates(shapely.shortest_line(free, shapely.Point(hub[:2])))[0]
    return hub


def lost_link_lanes(briefing: Briefing) -> list[float]:
    """Return heights that nobody else uses, the best first. Two UAVs that cannot hear each other must not share one."""
    lanes, limits, rules = briefing.derived(lanes_of), briefing.limits, briefing.derived(margins.flight_rules)
    steps = lost_link_step(briefing) * np.arange(briefing.scenario.fleet.count)
    roof = max((top + rules.room for top in briefing.site.heights if top <= lanes.height - rules.room), default=0.0)
    above, below = lanes.height + 2 * lanes.gap + steps, lanes.height - 2 * lanes.gap - steps
    above, below = above[above <= limits.ceiling], below[below >= max(roof, lanes.clear_height)]
    above, below = off_the_posts(briefing, above), off_the_posts(briefing, below)
    # Over its pad such a UAV must be in reach of the base.
    over_pad = briefing.world.above(np.tile(_nearest_pad(briefing), (len(above), 1)), above)
    heard = briefing.world.link_margin(lanes.base, over_pad) > rules.spare
    low = above <= lanes.height + 4 * lanes.gap + HIGHEST_LANE * margins.edge_range(briefing)
    found = [*above[heard & low].tolist(), *below.tolist()] or above[:1].tolist()
    # With no lane to spare it keeps as far over the others as there is room, unless that is too near the posts.
    inbound, is_cramped = lanes.height - lanes.gap, limits.ceiling < lanes.height + briefing.scenario.fleet.separation
    return found or [inbound if is_cramped and inbound >= lanes.clear_height else limits.ceiling]


def lost_link_step(briefing: Briefing) -> float:
    """Return the height between two such lanes."""
    limits = briefing.limits
    return (limits.separation + limits.slack / 4) * margins.slant(briefing) + limits.sway / 2


def off_the_posts(briefing: Briefing, heights: Floats) -> Floats:
    """Return those of some heights at which no post stands."""
    for altitude in margins.other_post_heights(briefing):
        heights = heights[np.abs(heights - altitude) >= briefing.limits.separation]
    return heights


def _nearest_pad(briefing: Briefing) -> Floats:
    pad: Floats = briefing.pads[np.hypot(*(briefing.pads - briefing.site.base[:2]).T).argmin()]
    return pad


def require_a_link(briefing: Briefing) -> None:
    """Raise MissionFailed if no UAV at the working height could have a link to the base."""
    height, base = margins.working_height(briefing), briefing.site.base
    away = math.hypot(math.dist(_nearest_pad(briefing), base[:2]), max(abs(height - base[2]), base[2]))
    if away > margins.link_range(briefing):
        raise MissionFailed(
            f"At {height:g} m no UAV over a pad has a link to the base with a {briefing.radio_range:.0f} m radio. "
            "Fly lower, raise radio.range, or move fleet.pads nearer."
        )
