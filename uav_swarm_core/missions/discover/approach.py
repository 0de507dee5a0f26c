"""Flying to a berth. Columns are entered and left from the side, so nobody passes through a stack."""

import math

import numpy as np
import shapely

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE
from uav_swarm_core.missions.discover.lattice import NOWHERE, Lattice
from uav_swarm_core.missions.discover.note import QUEUED, Note
from uav_swarm_core.swarm.distributed.courses import courses_of
from uav_swarm_core.world.geometry import room_along
from uav_swarm_core.world.site import SiteMap

Point = tuple[float, float, float]

STANDOFF = 1.4  # berth gaps from a column, at which a UAV waits for its height or for room


def approach(lattice: Lattice, me: Note, berth: int, position: Point, near: float) -> tuple[Point, bool]:
    """Return where to fly next, and whether that is the UAV's place. Past the last berth it is beside the column."""
    heights, gap = lattice.berths.heights, lattice.berths.gap
    (x, y, z), (east, north) = position, lattice.points[me.spot].tolist()
    away, height, has_room = (
        math.hypot(x - east, y - north),
        heights[min(berth, len(heights) - 1)],
        berth < len(heights),
    )
    if gap == 0 or (away < near and has_room and (me.role == QUEUED or me.origin != NOWHERE)):
        return (east, north, height), True
    travel = height if berth else heights[1]  # the keeper's height is reached and left only in the column
    if me.origin == NOWHERE:
        blocked = travel > heights[0] and berth and away < gap
        if z < min(heights) - near and not blocked:
            return (x, y, travel), False
    elif abs(z - heights[0]) < 0.7 * gap and math.dist((x, y), lattice.points[me.origin]) < near:
        east, north = lattice.points[me.origin].tolist()
        return (east, north, heights[1]), False
    if has_room and (not berth or abs(z - travel) < near):
        return ((east, north, height), True) if away < near else ((east, north, travel), False)
    return gate(lattice, me, position, travel), not has_room


def gate(lattice: Lattice, me: Note, position: Point, height: float, turn: float = 0.0) -> Point:
    """Return the place beside the column on the side that the UAV came from, or some radians round from there."""
    column = lattice.points[me.spot]
    side = (position[:2] if me.origin in (NOWHERE, me.spot) else lattice.points[me.origin]) - column
    if math.hypot(*side) < 0.1:
        side = lattice.points[max(lattice.links[me.spot])] - column + 1e-6
    angle, radius = math.atan2(side[1], side[0]) + turn, min(STANDOFF * lattice.berths.gap, lattice.spacing / 2)
    return float(column[0] + radius * math.cos(angle)), float(column[1] + radius * math.sin(angle)), height


def nook(lattice: Lattice, site: SiteMap, position: Point, beacons: Floats) -> tuple[float, float]:
    """Return the nearest middle of three spots, in the open and in sight if there is one.

    Only UAVs that take off, land or are lost fly there, so the way to it keeps off the neighbours' last courses.
    """
    spot = int(np.argmin(((lattice.points - position[:2]) ** 2).sum(axis=1)))
    links, angles = np.array(lattice.links[spot]), lattice.turn + (np.arange(6) + 0.5) * np.pi / 3
    middles = lattice.points[spot] + lattice.spacing / math.sqrt(3) * np.column_stack([np.cos(angles), np.sin(angles)])
    walls = (links == NOWHERE).astype(int) + (np.roll(links, -1) == NOWHERE)
    ways = np.tile(position, (6, 1)), np.column_stack([middles, np.full(6, position[2])])
    barred = np.minimum(room_along(site.walls, *ways, 1.0, 1.0), room_along(site.fence, *ways, 1.0, 1.0)) < 0.3
    onward = shapely.linestrings(np.stack([(2 * np.array(position[:2]) + middles) / 3, middles], 1))  # all start alike
    rooms = shapely.distance(onward[:, None], courses_of(beacons[beacons[:, AIRBORNE] > 0]))
    room = rooms.min(axis=1, initial=lattice.berths.gap)
    x, y = middles[np.lexsort((np.hypot(*(middles - position[:2]).T), walls, -room.round(), barred))[0]].tolist()
    return x, y
