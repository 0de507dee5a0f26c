"""Finding the points that are near a place without looking at all of them."""

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, Position, kernel, leaf

FEW = 64  # points, up to which sorting them costs more than it saves


class Cells(NamedTuple):
    """Points, sorted by the square of the plan view that each is in."""

    order: Ints
    starts: Ints  # [row * columns + column]: where that cell begins in `order`
    west: float
    south: float
    side: float
    columns: int
    rows: int


@kernel
def sort_into_cells(points: Floats, reach: float) -> Cells:
    """Index points for `points_near`."""
    if len(points) <= FEW:
        return Cells(np.arange(len(points)), np.array([0, len(points)]), 0.0, 0.0, math.inf, 1, 1)
    west, east, south, north = math.inf, -math.inf, math.inf, -math.inf
    for i in range(len(points)):
        west, east = min(west, points[i, 0]), max(east, points[i, 0])
        south, north = min(south, points[i, 1]), max(north, points[i, 1])
    most = 2 * int(math.sqrt(len(points)))
    side = max(reach, (east - west) / most, (north - south) / most, 1e-9)
    columns, rows = _step(east - west, side, most + 1) + 1, _step(north - south, side, most + 1) + 1
    homes, order = np.empty(len(points), np.int64), np.empty(len(points), np.int64)
    starts = np.zeros(columns * rows + 2, np.int64)
    for i in range(len(points)):
        homes[i] = _step(points[i, 1] - south, side, rows) * columns + _step(points[i, 0] - west, side, columns)
        starts[homes[i] + 2] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    for i in range(len(points)):
        order[starts[homes[i] + 1]] = i
        starts[homes[i] + 1] += 1
    return Cells(order, starts, west, south, side, columns, rows)


@leaf
def points_near(cells: Cells, points: Floats, i: int, reach: float, found: Ints) -> int:
    """Fill `found` with the other points within `reach` of point i, and return their number."""
    x, y, z = points[i, 0], points[i, 1], points[i, 2]
    column, row = _step(x - cells.west, cells.side, cells.columns), _step(y - cells.south, cells.side, cells.rows)
    first, last, count = max(column - 1, 0), min(column + 1, cells.columns - 1), 0
    for each in range(max(row - 1, 0), min(row + 2, cells.rows)):
        for k in range(cells.starts[each * cells.columns + first], cells.starts[each * cells.columns + last + 1]):
            j = found[count] = cells.order[k]
            near = (x - points[j, 0]) ** 2 + (y - points[j, 1]) ** 2 + (z - points[j, 2]) ** 2 <= reach**2
            count += near & (j != i)
    return count


@kernel
def closest_approach(before: Floats, after: Floats, least: float) -> float:
    """Return the least distance between two points as all move straight from `before` to `after`, up to `least`."""
    farthest = 0.0
    for i in range(len(before)):
        farthest = max(farthest, distance(before[i], after[i]))
    reach, found = least + 2 * farthest, np.empty(len(before), np.int64)
    cells = sort_into_cells(before, reach)
    for i in range(len(before)):
        for k in range(points_near(cells, before, i, reach, found)):
            least = min(least, passing_distance(before, after, i, found[k]))
    return least


@leaf
def passing_distance(before: Floats, after: Floats, i: int, j: int) -> float:
    """Return the least distance between two points that move straight from `before` to `after`."""
    gap_gap, gap_drift, drift_drift = 0.0, 0.0, 0.0
    for axis in range(3):
        gap = before[i, axis] - before[j, axis]
        drift = after[i, axis] - after[j, axis] - gap
        gap_gap, gap_drift, drift_drift = gap_gap + gap * gap, gap_drift + gap * drift, drift_drift + drift**2
    when = min(1.0, max(0.0, -gap_drift / max(drift_drift, 1e-12)))
    return math.sqrt(max(gap_gap + 2 * when * gap_drift + when * when * drift_drift, 0.0))


@leaf
def length(a: Floats) -> float:
    return math.sqrt(a[0] ** 2 + a[1] ** 2 + a[2] ** 2)


@leaf
def distance(a: Position, b: Position) -> float:
    return math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


@leaf
def put_between(point: Floats, a: Floats, b: Floats, share: float) -> None:
    """Set a point to a share of the way from a to b. Compiling whole-array arithmetic takes seconds at each use."""
    for axis in range(3):
        point[axis] = a[axis] + share * (b[axis] - a[axis])


@leaf
def put(point: Floats, x: float, y: float, z: float) -> None:
    point[0], point[1], point[2] = x, y, z


@leaf
def _step(offset: float, side: float, steps: int) -> int:
    share = offset / side
    return int(min(share, steps - 1)) if share > 0 else 0
