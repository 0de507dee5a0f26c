"""The one rule by which placements, routes and links are all judged.

An edge from u to v is a path that may be flown, on which every point has a sound link to u and to v. Mostly it is the
straight line, which over terrain follows the ground. Where a link crosses a bay in the fence or a no-fly zone, the path
bends round its corners. Points are in the ground frame.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf, routine
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE
from uav_swarm_core.world.links import Slack, link_holds_along, link_margin
from uav_swarm_core.world.proximity import distance, put
from uav_swarm_core.world.scenery import Scenery, is_flyable, keeps_clear
from uav_swarm_core.world.site import SiteMap, bends_in, jutting_corners
from uav_swarm_core.world.terrain import is_flat
from uav_swarm_core.world.world import World

MOST_CORNERS = 32  # of the fence. One with more is simplified
PATH_ROWS = 3  # two bends and the end
BEND_COST = 0.5  # metres, so that a UAV that has come to a corner goes on


class EdgeRules(NamedTuple):
    """The margins that an edge keeps."""

    scenery: Scenery
    corners: Floats  # [x, y] at which flights bend round the fence
    room: float  # between a flight and the walls or the fence
    stray: float  # between a link and the walls
    dip: float  # by which its ends could sink before the ground cut a link
    spare: float  # the least margin of a sound link


def edge_rules(world: World, reach: float, room: float, stray: float, dip: float = 0.0) -> EdgeRules:
    """Return the rules for links no longer than `reach`."""
    inset, tolerance = 1.2 * room + 1.0, 0.0
    while True:
        corners = _bends(world.site, inset + tolerance, tolerance, room)
        if len(corners) <= MOST_CORNERS:
            spare = world.scenery.radio_range - reach
            return EdgeRules(world.scenery, corners, float(room), float(stray), float(dip), spare)
        tolerance = 2 * tolerance + 0.5


def _bends(site: SiteMap, inset: float, tolerance: float, room: float) -> Floats:
    """Return places off the corners of the fence and the no-fly zones, in a narrow gap between two of them too."""
    mitred = {"join_style": "mitre", "mitre_limit": 2}
    corners = bends_in(site.area.buffer(-inset, **mitred).simplify(tolerance))
    if not site.no_fly:
        return corners
    zones = (
        zone.buffer(inset, **mitred).simplify(tolerance) for zone in shapely.get_parts(shapely.union_all(site.no_fly))
    )
    corners = np.vstack([corners, *(jutting_corners(shapely.Polygon(zone.exterior)) for zone in zones)])
    inner = site.airspace.buffer(-1.2 * room - 1e-3)
    if inner.is_empty:
        return corners[:0]
    nearest = shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(corners)))[::2]
    free: Floats = nearest[np.hypot(*(nearest - corners).T) < inset]
    return free


@leaf
def is_sound(rules: EdgeRules, anchor: Floats, fixed: bool, p: Floats, scratch: Ints) -> bool:
    """Tell whether the link from an anchor to a point keeps its margins. A `fixed` anchor stands on the ground."""
    return link_margin(rules.scenery, anchor, p, Slack(rules.stray, rules.dip, fixed), scratch) >= rules.spare


@leaf
def stays_sound(rules: EdgeRules, anchor: Floats, fixed: bool, a: Floats, b: Floats, scratch: Ints) -> bool:
    """Tell whether a link that holds at a stays sound on a straight flight to b."""
    slack = Slack(rules.stray, rules.dip, fixed)
    return link_holds_along(rules.scenery, anchor, (a[0], a[1], a[2]), b, slack, rules.spare, scratch)


@routine
def find_path(rules: EdgeRules, a: Floats, b: Floats, room: float, path: Floats, scratch: Ints) -> int:
    """Fill `path` with the points after a on the shortest flight to b, and return their number. 0 means no flight."""
    scenery, corners, first, second = rules.scenery, rules.corners, path[0], path[1]
    if is_flyable(scenery, a, b, room, scratch):
        put(first, b[0], b[1], b[2])
        return 1
    if not len(corners) or keeps_clear(scenery.fence, a, b, room, scratch):
        return 0
    least, best, other = 4 * scenery.radio_range, -1, -1
    for i in range(len(corners)):
        put(first, corners[i, 0], corners[i, 1], b[2])
        if distance(a, first) + distance(first, b) >= least or not is_flyable(scenery, a, first, room, scratch):
            continue
        for j in range(len(corners)):
            put(second, corners[j, 0], corners[j, 1], b[2])
            length = distance(a, first) + distance(first, second) + distance(second, b) + BEND_COST * (i != j)
            leads_on = length < least and is_flyable(scenery, second, b, room, scratch)
            if leads_on and is_flyable(scenery, first, second, room, scratch):
                least, best, other = length, i, j
    if best < 0:
        return 0
    count = 2 if best == other else 3
    put(first, corners[best, 0], corners[best, 1], b[2])
    put(second, corners[other, 0], corners[other, 1], b[2])
    put(path[count - 1], b[0], b[1], b[2])
    return count


@routine
def path_stays_sound(rules: EdgeRules, anchor: Floats, fixed: bool, a: Floats, path: Floats, scratch: Ints) -> bool:
    """Tell whether a link that holds at a stays sound on a flight through the points of a path."""
    for k in range(len(path)):  # noqa: SIM110 (numba compiles no generators)
        if not stays_sound(rules, anchor, fixed, path[k - 1] if k else a, path[k], scratch):
            return False
    return True


@kernel
def can_come_in(rules: EdgeRules, anchor: Floats, fixed: bool, gate: Floats, p: Floats, scratch: Ints) -> bool:
    """Tell whether a UAV at p, linked to an anchor, could fly to the anchor's `gate` and keep that link all the way."""
    if not len(rules.corners):
        return _no_dip_hides(rules, anchor, fixed, gate, p, scratch)
    fence, room = rules.scenery.fence, rules.room  # a link may graze a corner of the fence, but a flight cannot
    has_room = keeps_clear(fence, p, p, room, scratch) and keeps_clear(fence, gate, gate, room, scratch)
    if keeps_clear(fence, p, gate, room if has_room else 0.0, scratch):
        return _no_dip_hides(rules, anchor, fixed, gate, p, scratch)
    path = np.empty((PATH_ROWS, 3))
    count = find_path(rules, p, gate, room, path, scratch)
    if not count and not (has_room and keeps_clear(rules.scenery.walls, p, p, room, scratch)):
        count = find_path(rules, p, gate, room / 2, path, scratch)
    return count > 0 and path_stays_sound(rules, anchor, fixed, p, path[: count - 1], scratch)


@routine
def _no_dip_hides(rules: EdgeRules, anchor: Floats, fixed: bool, gate: Floats, p: Floats, scratch: Ints) -> bool:
    """Tell whether the ground between p and a gate nowhere takes a UAV out of the anchor's sight."""
    if is_flat(rules.scenery.terrain):
        return True
    start, slack = (gate[0], gate[1], max(gate[2], p[2])), Slack(0.0, rules.dip / 2, fixed)
    return link_holds_along(rules.scenery, anchor, start, p, slack, rules.spare, scratch)


@kernel
def are_edges(rules: EdgeRules, hub: Floats, points: Floats, pairs: Ints) -> Bools:
    """Tell which pairs of points, the lower index first, are edges. Point 0 is the base, whose flights start at `hub`.

    The others must be in free air.
    """
    scratch, path, scenery = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty((PATH_ROWS, 3)), rules.scenery
    found = np.zeros(len(pairs), np.bool_)
    for k in range(len(pairs)):
        a, b, based = points[pairs[k, 0]], points[pairs[k, 1]], pairs[k, 0] == 0
        if not is_sound(rules, a, based, b, scratch):
            continue
        if not based and keeps_clear(scenery.fence, a, b, rules.room, scratch):
            found[k] = keeps_clear(scenery.walls, a, b, rules.room, scratch) and (
                is_flat(scenery.terrain)
                or (stays_sound(rules, a, False, a, b, scratch) and stays_sound(rules, b, False, b, a, scratch))
            )
            continue
        start = hub if based else a
        count = find_path(rules, start, b, rules.room, path, scratch)
        if count and path_stays_sound(rules, a, based, start, path[:count], scratch):
            found[k] = based or path_stays_sound(rules, b, based, a, path[:count], scratch)
    return found
