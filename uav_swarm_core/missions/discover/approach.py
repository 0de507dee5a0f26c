"""Flying to a berth. Columns are entered and left from the side, so nobody passes through a stack."""

import math

from uav_swarm_core.missions.discover.lattice import NOWHERE, Lattice
from uav_swarm_core.missions.discover.payload import QUEUED, Payload
from uav_swarm_core.swarm.task import Point

STANDOFF = 1.4  # berth gaps from a column, at which a UAV waits for its height or for room


def approach(lattice: Lattice, me: Payload, berth: int, position: Point, near: float) -> tuple[Point, bool]:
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


def gate(lattice: Lattice, me: Payload, position: Point, height: float, turn: float = 0.0) -> Point:
    """Return the place beside the column on the side that the UAV came from, or some radians round from there."""
    column = lattice.points[me.spot]
    side = (position[:2] if me.origin in (NOWHERE, me.spot) else lattice.points[me.origin]) - column
    if math.hypot(*side) < 0.1:
        side = lattice.points[max(lattice.links[me.spot])] - column + 1e-6
    angle, radius = math.atan2(side[1], side[0]) + turn, min(STANDOFF * lattice.berths.gap, lattice.spacing / 2)
    return float(column[0] + radius * math.cos(angle)), float(column[1] + radius * math.sin(angle)), height
