"""Whether a link holds with a margin: between two points, and all along a flight over the ground."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, Position, kernel, leaf, routine
from uav_swarm_core.world.budget import GRAZING_LOSS, fresnel_room, ground_loss, range_at
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, gap_to_wall, walls_near
from uav_swarm_core.world.proximity import distance
from uav_swarm_core.world.scenery import Located, Scenery, locate
from uav_swarm_core.world.terrain import GRAZING, clears_the_ground, is_flat

NEAREST_SHARE = 0.05  # of a link from a fixed antenna. A wall nearer than that counts as if it stood there


class Slack(NamedTuple):
    """How far the ends of a link may be out of place. A `fixed` first end stands still, as an antenna does."""

    stray: float  # metres toward a wall
    dip: float  # metres toward the ground
    fixed: bool


@leaf
def link_margin(scenery: Scenery, a: Floats, b: Floats, slack: Slack, scratch: Ints) -> float:
    """Return the metres by which a link could grow and still hold.

    It is minus infinity if a wall or the ground would cut the link once its ends were out of place. A link is never
    counted on beyond the line of sight, whatever a budget would allow, and the ground near that line shortens it.
    """
    return _margin(scenery, locate(scenery, a[0], a[1], a[2]), locate(scenery, b[0], b[1], b[2]), slack, scratch)


@leaf
def link_length(scenery: Scenery, a: Floats, b: Floats) -> float:
    return distance(locate(scenery, a[0], a[1], a[2]), locate(scenery, b[0], b[1], b[2]))


@leaf
def dip_of(height: float, dip: float) -> float:
    """Return how far a UAV at a height is taken to sink. One that is landing or taking off keeps less to spare."""
    return min(dip, max(height, 0.0) / 2)


@routine
def link_holds_along(
    scenery: Scenery, anchor: Floats, a: Position, b: Floats, slack: Slack, spare: float, scratch: Ints
) -> bool:
    """Tell whether a link to `anchor`, which holds at a, keeps `spare` metres of margin on a clear flight to b.

    On flat ground the flight is straight, and its end and the walls' corners decide. Over terrain it is taken in steps.
    """
    root, last = locate(scenery, anchor[0], anchor[1], anchor[2]), locate(scenery, a[0], a[1], a[2])
    end, length = locate(scenery, b[0], b[1], b[2]), math.hypot(b[0] - a[0], b[1] - a[1])
    if _margin(scenery, root, end, slack, scratch) < spare:
        return False
    is_outward = not is_flat(scenery.terrain) and math.hypot(a[0] - anchor[0], a[1] - anchor[1]) < 1
    is_outward &= not (slack.fixed and scenery.budget.wavelength)  # the ground is in any low antenna's Fresnel zone
    if is_outward and not walls_near(scenery.walls, a[0], a[1], b[0], b[1], slack.stray, scratch):
        return _stays_over_the_horizon(scenery, root, a, b, slack, spare)
    steps = int(length / (2 * scenery.terrain.step)) + 1
    for k in range(1, steps):
        point = _on_the_way(scenery, a, b, k / steps)
        if _margin(scenery, root, point, slack, scratch) < spare:
            return False
        if not _sweeps_no_corner(scenery, root, last, point, slack.stray, scratch):
            return False
        last = point
    return _sweeps_no_corner(scenery, root, last, end, slack.stray, scratch)


@routine
def _margin(scenery: Scenery, a: Located, b: Located, slack: Slack, scratch: Ints) -> float:
    spare, stray = scenery.radio_range - distance(a, b), slack.stray
    for k in range(walls_near(scenery.walls, a[0], a[1], b[0], b[1], stray, scratch) if spare >= 0 else 0):
        gap, share, _, _, _ = gap_to_wall(a, b, scenery.walls.pieces[scratch[k]])
        if gap <= stray * (max(share, NEAREST_SHARE) if slack.fixed else 1.0):
            return -math.inf
    if spare < 0 or (is_flat(scenery.terrain) and not scenery.budget.wavelength):
        return spare
    dips = 0.0 if slack.fixed else dip_of(a[3], slack.dip), dip_of(b[3], slack.dip)
    if not clears_the_ground(scenery.terrain, a[:3], b[:3], *dips):
        return -math.inf
    loss = ground_loss(scenery.budget, scenery.terrain, (a[0], a[1], a[2] - dips[0]), (b[0], b[1], b[2] - dips[1]))
    return min(spare, range_at(scenery.budget, loss) - distance(a, b)) if loss else spare


@routine
def _stays_over_the_horizon(
    scenery: Scenery, anchor: Located, a: Position, b: Floats, slack: Slack, spare: float
) -> bool:
    """Check a flight straight away from the anchor. All its links lie over one profile, so one pass along that does."""
    z = anchor[2] - (0.0 if slack.fixed else dip_of(anchor[3], slack.dip))
    length, gone, horizon = math.hypot(b[0] - a[0], b[1] - a[1]), 1.0, -math.inf
    is_short = length + abs(b[2] - a[2]) < range_at(scenery.budget, GRAZING_LOSS) / 2 - spare
    while gone < length:
        point = _on_the_way(scenery, a, b, gone / length)
        is_hidden = point[2] - dip_of(point[3], slack.dip) - z < horizon * gone
        if is_hidden or distance(anchor, point) > scenery.radio_range - spare:
            return False
        room = 0.0 if is_short else fresnel_room(scenery.budget, gone, length - gone)
        horizon = max(horizon, (point[2] - point[3] + room - GRAZING - z) / gone)
        gone += min(gone / 2, scenery.terrain.step) if slack.fixed else scenery.terrain.step
    return True


@leaf
def _on_the_way(scenery: Scenery, a: Position, b: Floats, share: float) -> Located:
    return locate(scenery, a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2]))


@routine
def _sweeps_no_corner(scenery: Scenery, anchor: Located, a: Located, b: Located, stray: float, scratch: Ints) -> bool:
    """Tell whether a link to `anchor`, which holds at both ends of a clear, straight flight, holds all the way.

    The link sweeps a triangle whose sides are clear, so only a wall with an end inside the triangle can cut it.
    """
    ax, ay, bx, by = a[0] - anchor[0], a[1] - anchor[1], b[0] - anchor[0], b[1] - anchor[1]
    turn, walls = ax * by - ay * bx, scenery.walls
    if abs(turn) < 1e-9:
        return True
    half = math.hypot(bx - ax, by - ay) / 2
    for k in range(walls_near(walls, anchor[0], anchor[1], (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, half, scratch)):
        piece = walls.pieces[scratch[k]]
        x, y = piece[0] - anchor[0], piece[1] - anchor[1]
        to_a, to_b = (x * by - y * bx) / turn, (ax * y - ay * x) / turn
        height = anchor[2] + to_a * (a[2] - anchor[2]) + to_b * (b[2] - anchor[2])
        if to_a >= 0 and to_b >= 0 and to_a + to_b <= 1 and height < piece[4] + stray * (to_a + to_b):
            return False
    return True


@kernel
def link_margins(scenery: Scenery, starts: Floats, ends: Floats, slack: Slack) -> Floats:
    scratch, margins = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(starts))
    for i in range(len(starts)):
        margins[i] = link_margin(scenery, starts[i], ends[i], slack, scratch)
    return margins
