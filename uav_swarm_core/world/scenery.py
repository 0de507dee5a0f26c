"""The world's questions for compiled code, one point or one segment at a time. `World` asks them of whole arrays."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf, routine
from uav_swarm_core.world.budget import Budget
from uav_swarm_core.world.geometry import (
    MOST_WALLS_AT_ONCE,
    NO_ROOF,
    Walls,
    gap_in_plan,
    roof_below,
    walls_near,
    walls_stand_between,
)
from uav_swarm_core.world.terrain import Terrain, height_at, is_flat

RAYS = 12  # along which the ground round a camera is sounded
FARTHEST_VIEW = 8.0  # times its footprint on flat ground. A wide camera looks down a steep slope without end
Located = tuple[float, float, float, float]  # x, y, z in the site's frame, and the height above the ground


class Scenery(NamedTuple):
    """What stands in the way of flights, links and cameras, and how far radios and cameras reach."""

    walls: Walls
    fence: Walls  # with the outlines of the no-fly zones
    terrain: Terrain
    ceiling: float
    radio_range: float  # the longest link
    budget: Budget
    cone: float  # metres of ground that a camera sees round it, for each metre of height
    over_ground: bool  # points are in the ground frame: the third number is a height above the ground


@leaf
def locate(scenery: Scenery, x: float, y: float, up: float) -> Located:
    """Return a point in both frames."""
    ground = height_at(scenery.terrain, x, y)
    return (x, y, up + ground, up) if scenery.over_ground else (x, y, up, up - ground)


@routine
def is_flyable(scenery: Scenery, a: Floats, b: Floats, room: float, scratch: Ints) -> bool:
    """Tell whether a flight from inside the fence keeps `room` metres from it and from every obstacle.

    Its ends are in the ground frame, in which it is straight.
    """
    if max(a[2], b[2]) > scenery.ceiling:
        return False
    if not (keeps_clear(scenery.fence, a, b, room, scratch) and keeps_clear(scenery.walls, a, b, room, scratch)):
        return False
    low = a if a[2] < b[2] else b  # it crosses no wall, so only its lower end can be down inside an obstacle
    roof = roof_below(scenery.walls, low[0], low[1], scratch)
    return roof == NO_ROOF or low[2] >= roof - height_at(scenery.terrain, low[0], low[1]) + room


@routine
def keeps_clear(walls: Walls, a: Floats, b: Floats, room: float, scratch: Ints) -> bool:
    """Tell whether the part of a segment that is not well above each wall keeps its distance from that wall."""
    low, high = (a, b) if a[2] < b[2] else (b, a)
    for k in range(walls_near(walls, a[0], a[1], b[0], b[1], room, scratch)):
        piece = walls.pieces[scratch[k]]
        top = piece[5] + room
        if low[2] < top:
            share = 1.0 if high[2] <= top else (top - low[2]) / (high[2] - low[2])
            x, y = low[0] + share * (high[0] - low[0]), low[1] + share * (high[1] - low[1])
            _, east, north = gap_in_plan(low[0], low[1], x, y, piece)
            if east * east + north * north < max(room * room, 1e-12):
                return False
    return True


@leaf
def camera_sees(scenery: Scenery, camera: Floats, x: float, y: float, spare: float, scratch: Ints) -> bool:
    """Tell whether a point on the ground is in a camera's cone by `spare` metres, with no obstacle between."""
    ground, lens = height_at(scenery.terrain, x, y), locate(scenery, camera[0], camera[1], camera[2])
    if math.hypot(lens[0] - x, lens[1] - y) > (lens[2] - ground) * scenery.cone - spare:
        return False
    if not len(scenery.walls.pieces):
        return True
    hidden = walls_stand_between(scenery.walls, x, y, ground, lens, scratch)
    return not hidden and roof_below(scenery.walls, x, y, scratch) == NO_ROOF


@routine
def view_radius(scenery: Scenery, camera: Floats) -> float:
    """Return how far round it a camera may see. Downhill that is farther than its own height makes it."""
    terrain, (x, y, z, height) = scenery.terrain, locate(scenery, camera[0], camera[1], camera[2])
    radius = reached = height * scenery.cone
    if is_flat(terrain) or height <= 0:
        return radius
    while reached < FARTHEST_VIEW * height * scenery.cone:
        reached, lowest = 1.1 * reached, math.inf
        for k in range(RAYS):
            angle = k * math.tau / RAYS
            lowest = min(lowest, height_at(terrain, x + reached * math.cos(angle), y + reached * math.sin(angle)))
        if (z - lowest) * scenery.cone > 0.9 * reached:  # the ground may be lower between the rays
            radius = 1.1 * reached
        elif reached > 1.5 * radius:
            break
    return max(radius, 1.1 * height * scenery.cone)


@kernel
def view_radii(scenery: Scenery, cameras: Floats) -> Floats:
    radii = np.empty(len(cameras))
    for i in range(len(cameras)):
        radii[i] = view_radius(scenery, cameras[i])
    return radii


@kernel
def are_flyable(scenery: Scenery, starts: Floats, ends: Floats, room: float) -> Bools:
    scratch, flyable = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(starts), np.bool_)
    for i in range(len(starts)):
        flyable[i] = is_flyable(scenery, starts[i], ends[i], room, scratch)
    return flyable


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
