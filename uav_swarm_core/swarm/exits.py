"""The ways out of the zones that the operator has closed: how long each takes, and which links it would keep."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.flight.terrain_following import way_between
from uav_swarm_core.planning.edges import are_edges
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of

MOST_EXITS = 160  # round one zone
ROUND_A_BUILDING = 2.0  # times the straight way


class Exits(NamedTuple):
    """Places just outside the zones, at one UAV's height."""

    points: Floats
    seconds: Floats  # to fly there and stop


def exits_from(closed: Briefing, opened: Briefing, position: Floats, velocity: Floats) -> Exits:
    """Return the exits for a UAV that flies by the `opened` map. The `closed` one has all the zones."""
    limits, room = closed.limits, closed.derived(margins.flight_rules).room
    height = min(max(position.item(2), closed.derived(lanes_of).clear_height), limits.ceiling)
    points = closed.world.above(closed.derived(_rims), height)
    points = points[closed.world.may_fly(points, points, room)]
    if closed.site.is_flat:
        ways = np.hypot(*(points - position)[:, :2].T)
    else:
        here = position[:2].copy()
        ways = np.array([way_between(closed.site.terrain, limits, here, each[:2].copy()) for each in points])
    if len(points):
        ways *= np.where(opened.world.may_fly(position, points, 0.4 * room), 1.0, ROUND_A_BUILDING)
    offsets = (points - position)[:, :2]
    lacking = limits.speed - offsets @ velocity[:2] / np.maximum(np.hypot(*offsets.T), 1e-9)  # of the speed that way
    return Exits(points, (ways + (lacking**2 + limits.speed**2) / (2 * limits.acceleration)) / limits.speed)


def keep_the_link(briefing: Briefing, other: Floats, points: Floats, *, is_aloft: bool = True) -> Bools:
    """Tell from which points a radio at some other place has a sound link."""
    rules = briefing.derived(margins.flight_rules)
    return briefing.world.link_margin(other, points, rules.stray, fixed=not is_aloft) >= rules.spare


def have_an_edge(briefing: Briefing, beacon: Floats, points: Floats) -> Bools:
    """Tell from which points a UAV could fly in to a neighbour, round the zones, without losing their link."""
    place = beacon[POSITION : POSITION + 3]
    nodes = np.vstack([briefing.site.base, place, points])
    pairs = np.column_stack([np.full(len(points), int(beacon[AIRBORNE] > 0)), np.arange(2, len(nodes))])
    return are_edges(briefing.derived(margins.flight_rules), briefing.derived(lanes_of).hub, nodes, pairs)


def home_side(briefing: Briefing) -> shapely.Geometry:
    """Return the air, seen from above, from which a UAV can still fly to the pads."""
    lanes, room = briefing.derived(lanes_of), briefing.derived(margins.planning_rules).room
    parts = shapely.get_parts(briefing.site.open_above(lanes.height - room).buffer(-room))
    if not len(parts) or parts[0].is_empty:
        return briefing.site.airspace
    return parts[shapely.distance(parts, shapely.Point(lanes.hub[:2])).argmin()].buffer(room)


def _rims(briefing: Briefing) -> Floats:
    gap, room = margins.lane_gap(briefing), briefing.derived(margins.planning_rules).room
    zones = shapely.union_all([shapely.Polygon(each) for each in briefing.redrawn.zones])
    rims = shapely.get_parts(zones.buffer(1.2 * room + gap / 2, quad_segs=2).boundary)
    steps = np.maximum(shapely.length(rims) / MOST_EXITS, gap / 2)
    places = np.unique(shapely.get_coordinates(shapely.segmentize(rims, steps)), axis=0)
    free: Floats = places[shapely.contains_xy(briefing.site.airspace, *places.T)]
    return free
