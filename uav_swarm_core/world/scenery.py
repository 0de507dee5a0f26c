"""The world's questions for compiled code, one point or one segment at a time. `World` asks them of whole arrays."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf, routine
from uav_swarm_core.world.geometry import (
    MOST_WALLS_AT_ONCE,
    Walls,
    gap_in_plan,
    gap_to_wall,
    roof_below,
    walls_near,
    walls_stand_between,
)
from uav_swarm_core.world.proximity import distance

NEAREST_SHARE = 0.05  # of a link from a fixed antenna. A wall nearer than that counts as if it stood there


class Scenery(NamedTuple):
    """What stands in the way of flights, links and cameras, and how far radios and cameras reach."""

    walls: Walls
    fence: Walls
    ceiling: float
    radio_range: float
    cone: float  # metres of ground that a camera sees round it, for each metre of height


@leaf
def ground_at(scenery: Scenery, x: float, y: float) -> float:
    """Return the height of the ground. Sites are level, at the height of their origin."""
    return 0.0


@routine
def is_flyable(scenery: Scenery, a: Floats, b: Floats, room: float, scratch: Ints) -> bool:
    """Tell whether a straight flight from inside the fence keeps `room` metres from it and from every obstacle."""
    if max(a[2], b[2]) > scenery.ceiling:
        return False
    if not (keeps_clear(scenery.fence, a, b, room, scratch) and keeps_clear(scenery.walls, a, b, room, scratch)):
        return False
    low = a if a[2] < b[2] else b  # it crosses no wall, so only its lower end can be down inside an obstacle
    roof = roof_below(scenery.walls, low[0], low[1], scratch)
    return roof == 0 or low[2] >= roof + room


@routine
def keeps_clear(walls: Walls, a: Floats, b: Floats, room: float, scratch: Ints) -> bool:
    """Tell whether the part of a segment that is not well above each wall keeps its distance from that wall."""
    low, high = (a, b) if a[2] < b[2] else (b, a)
    for k in range(walls_near(walls, a[0], a[1], b[0], b[1], room, scratch)):
        piece = walls.pieces[scratch[k]]
        top = piece[4] + room
        if low[2] < top:
            share = 1.0 if high[2] <= top else (top - low[2]) / (high[2] - low[2])
            x, y = low[0] + share * (high[0] - low[0]), low[1] + share * (high[1] - low[1])
            _, east, north = gap_in_plan(low[0], low[1], x, y, piece)
            if east * east + north * north < max(room * room, 1e-12):
                return False
    return True


@routine
def link_margin(scenery: Scenery, a: Floats, b: Floats, stray: float, fixed: bool, scratch: Ints) -> float:
    """Return the metres by which a link could grow and still hold.

    It is minus infinity if a wall would cut the link once its ends had strayed by `stray` metres. With `fixed`, the
    end at `a` stands still, as an antenna on the ground does.
    """
    spare = scenery.radio_range - distance(a, b)
    for k in range(walls_near(scenery.walls, a[0], a[1], b[0], b[1], stray, scratch) if spare >= 0 else 0):
        gap, share, _, _, _ = gap_to_wall(a, b, scenery.walls.pieces[scratch[k]])
        if gap <= stray * (max(share, NEAREST_SHARE) if fixed else 1.0):
            return -math.inf
    return spare


@routine
def link_sweeps_no_corner(scenery: Scenery, anchor: Floats, a: Floats, b: Floats, stray: float, scratch: Ints) -> bool:
    """Tell whether a link to `anchor`, which holds at both ends of a clear flight from a to b, holds all the way.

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


@leaf
def camera_sees(scenery: Scenery, camera: Floats, x: float, y: float, spare: float, scratch: Ints) -> bool:
    """Tell whether a point on the ground is in a camera's cone by `spare` metres, with no obstacle between."""
    ground = ground_at(scenery, x, y)
    if math.hypot(camera[0] - x, camera[1] - y) > (camera[2] - ground) * scenery.cone - spare:
        return False
    if not len(scenery.walls.pieces):
        return True
    hidden = walls_stand_between(scenery.walls, x, y, ground, camera, scratch)
    return not hidden and roof_below(scenery.walls, x, y, scratch) == 0


@kernel
def grounds_at(scenery: Scenery, places: Floats) -> Floats:
    heights = np.empty(len(places))
    for i in range(len(places)):
        heights[i] = ground_at(scenery, places[i, 0], places[i, 1])
    return heights


@kernel
def are_flyable(scenery: Scenery, starts: Floats, ends: Floats, room: float) -> Bools:
    scratch, flyable = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(starts), np.bool_)
    for i in range(len(starts)):
        flyable[i] = is_flyable(scenery, starts[i], ends[i], room, scratch)
    return flyable


@kernel
def link_margins(scenery: Scenery, starts: Floats, ends: Floats, stray: float, fixed: bool) -> Floats:
    scratch, margins = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(starts))
    for i in range(len(starts)):
        margins[i] = link_margin(scenery, starts[i], ends[i], stray, fixed, scratch)
    return margins


@kernel
def in_view(scenery: Scenery, cameras: Floats, places: Floats, spare: float) -> Bools:
    """Tell for each [camera, point on the ground] whether the camera sees the point."""
    scratch, seen = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty((len(cameras), len(places)), np.bool_)
    for i in range(len(cameras)):
        for j in range(len(places)):
            seen[i, j] = camera_sees(scenery, cameras[i], places[j, 0], places[j, 1], spare, scratch)
    return seen


@kernel
def pairs_in_view(scenery: Scenery, cameras: Floats, places: Floats, spare: float) -> Bools:
    """Tell for each i whether camera i sees point i."""
    scratch, seen = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(cameras), np.bool_)
    for i in range(len(cameras)):
        seen[i] = camera_sees(scenery, cameras[i], places[i, 0], places[i, 1], spare, scratch)
    return seen
