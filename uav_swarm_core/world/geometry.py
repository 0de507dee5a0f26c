"""Compiled geometry of vertical walls, shared by the radio, the safety filter and the planner."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, Position, kernel, leaf

MOST_WALLS_AT_ONCE = 4096
NO_ROOF = -math.inf


class Walls(NamedTuple):
    """Wall pieces no longer than a cell, sorted by the cell that holds their middle."""

    pieces: Floats  # [piece]: x0, y0, x1, y1, the z of its top, and the most by which that is above the ground
    starts: Ints  # [row * columns + column]: that cell's first piece
    west: float
    south: float
    cell: float
    columns: int
    rows: int


def index_walls(outlines: Sequence[Floats], tops: Sequence[float], heights: Sequence[float] = ()) -> Walls:
    """Index the sides of closed outlines. Their `heights` above the ground differ from their `tops` only on terrain."""
    corners = np.vstack(outlines) if len(outlines) else np.zeros((1, 2))
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    cell = max(20.0, float(size.max()) / 256)
    columns, rows = (size // cell).astype(int) + 1
    cut = [np.zeros((0, 6))]
    for outline, *levels in zip(outlines, tops, heights or tops, strict=True):
        for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
            points = np.linspace(start, end, math.ceil(math.dist(start, end) / cell) + 1)
            cut.append(np.column_stack([points[:-1], points[1:], np.full((len(points) - 1, 2), levels)]))
    pieces = np.vstack(cut)
    home = (((pieces[:, :2] + pieces[:, 2:4]) / 2 - low) // cell).astype(np.int64) @ [1, columns]
    order = np.argsort(home, kind="stable")
    starts = np.searchsorted(home[order], np.arange(columns * rows + 1)).astype(np.int64)
    return Walls(pieces[order], starts, float(low[0]), float(low[1]), cell, int(columns), int(rows))


@leaf
def walls_near(walls: Walls, ax: float, ay: float, bx: float, by: float, reach: float, found: Ints) -> int:
    """Fill `found` with the pieces that may lie within `reach` of a segment, and return their number."""
    if not len(walls.pieces):
        return 0
    west, east = min(ax, bx) - reach, max(ax, bx) + reach
    south, north = min(ay, by) - reach, max(ay, by) + reach
    first = max(0, math.floor((west - walls.west) / walls.cell - 0.5))
    last = min(walls.columns - 1, math.floor((east - walls.west) / walls.cell + 0.5))
    bottom = max(0, math.floor((south - walls.south) / walls.cell - 0.5))
    top = min(walls.rows - 1, math.floor((north - walls.south) / walls.cell + 0.5))
    dx, dy = bx - ax, by - ay
    band = reach * math.hypot(dx, dy)
    pieces, count = walls.pieces, 0
    if first > last:
        return 0
    for row in range(bottom, top + 1):
        for k in range(walls.starts[row * walls.columns + first], walls.starts[row * walls.columns + last + 1]):
            x0, y0, x1, y1 = pieces[k, 0], pieces[k, 1], pieces[k, 2], pieces[k, 3]
            if min(x0, x1) > east or max(x0, x1) < west or min(y0, y1) > north or max(y0, y1) < south:
                continue
            side0, side1 = dx * (y0 - ay) - dy * (x0 - ax), dx * (y1 - ay) - dy * (x1 - ax)
            if min(side0, side1) <= band and max(side0, side1) >= -band and count < len(found):
                found[count] = k
                count += 1
    return count


@leaf
def nearest_share(px: float, py: float, ax: float, ay: float, bx: float, by: float) -> float:
    """Return how far along the segment from a to b its nearest point to p lies, from 0 to 1."""
    dx, dy = bx - ax, by - ay
    return min(1.0, max(0.0, ((px - ax) * dx + (py - ay) * dy) / max(dx * dx + dy * dy, 1e-18)))


@leaf
def crossing_share(ax: float, ay: float, bx: float, by: float, piece: Floats) -> float:
    """Return how far along a segment it crosses a wall's foot, or -1 if it does not."""
    dx, dy, wx, wy = bx - ax, by - ay, piece[2] - piece[0], piece[3] - piece[1]
    turn = dx * wy - dy * wx
    if turn == 0:
        return -1.0
    share = ((piece[0] - ax) * wy - (piece[1] - ay) * wx) / turn
    along = ((piece[0] - ax) * dy - (piece[1] - ay) * dx) / turn
    return float(share) if 0 <= share <= 1 and -1e-9 <= along <= 1 + 1e-9 else -1.0


@leaf
def gap_in_plan(ax: float, ay: float, bx: float, by: float, piece: Floats) -> tuple[float, float, float]:
    """Return how far along a segment it passes nearest a wall's foot, and the level vector from there to the wall."""
    share, x, y = crossing_share(ax, ay, bx, by, piece), 0.0, 0.0
    if share < 0:
        least = math.inf
        for case in range(4):
            if case < 2:
                s, t = nearest_share(piece[2 * case], piece[2 * case + 1], ax, ay, bx, by), float(case)
            else:
                ex, ey = (ax, ay) if case == 2 else (bx, by)
                s, t = case - 2.0, nearest_share(ex, ey, piece[0], piece[1], piece[2], piece[3])
            dx = piece[0] + t * (piece[2] - piece[0]) - ax - s * (bx - ax)
            dy = piece[1] + t * (piece[3] - piece[1]) - ay - s * (by - ay)
            if dx * dx + dy * dy < least:
                least, share, x, y = dx * dx + dy * dy, s, dx, dy
    return share, x, y


@leaf
def gap_to_wall(a: Position, b: Position, piece: Floats) -> tuple[float, float, float, float, float]:
    """Return where a segment passes nearest a wall: the distance, the share along it, and the unit vector to the wall.

    Exact in plan view. Above the wall's top it adds the height to spare at that place.
    """
    share, x, y = gap_in_plan(a[0], a[1], b[0], b[1], piece)
    z = min(0.0, piece[4] - a[2] - share * (b[2] - a[2]))
    distance = math.sqrt(x * x + y * y + z * z)
    scale = 1 / max(distance, 1e-12)
    return distance, share, x * scale, y * scale, z * scale


@leaf
def walls_stand_between(walls: Walls, x: float, y: float, z: float, b: Position, scratch: Ints) -> bool:
    for k in range(walls_near(walls, x, y, b[0], b[1], 0.0, scratch)):
        piece = walls.pieces[scratch[k]]
        share = crossing_share(x, y, b[0], b[1], piece)
        if share >= 0 and z + share * (b[2] - z) < piece[4]:
            return True
    return False


@leaf
def is_blocked(walls: Walls, a: Floats, b: Floats, scratch: Ints) -> bool:
    """Tell whether a wall stands between two points that are both outside the obstacles."""
    return walls_stand_between(walls, a[0], a[1], a[2], b, scratch)


@kernel
def room_along(walls: Walls, starts: Floats, ends: Floats, enough: float, least_share: float) -> Floats:
    """Return how far each segment's end could stray before it touches a wall, up to `enough`.

    With `least_share` 1 the whole segment strays. Below 1 its start is fixed, as an antenna's is, so a wall near the
    start is closer than it matters; walls nearer than that share of the way count as if they stood there.
    """
    scratch = np.empty(MOST_WALLS_AT_ONCE, np.int64)
    room = np.full(len(starts), enough)
    for i in range(len(starts)):
        a, b = starts[i], ends[i]
        for k in range(walls_near(walls, a[0], a[1], b[0], b[1], enough, scratch)):
            distance, share, _, _, _ = gap_to_wall(a, b, walls.pieces[scratch[k]])
            room[i] = min(room[i], distance / max(share, least_share))
    return room


@leaf
def roof_below(walls: Walls, x: float, y: float, scratch: Ints) -> float:
    """Return the z of the highest roof at a point, or NO_ROOF. Outlines must run anticlockwise."""
    row, pieces, count = math.floor((y - walls.south) / walls.cell - 0.5), walls.pieces, 0
    first = walls.starts[min(max(row, 0), walls.rows) * walls.columns]
    for k in range(first, walls.starts[min(max(row + 2, 0), walls.rows) * walls.columns]):
        x0, y0, x1, y1 = pieces[k, 0], pieces[k, 1], pieces[k, 2], pieces[k, 3]
        if (y0 <= y) != (y1 <= y) and x0 + (y - y0) / (y1 - y0) * (x1 - x0) > x and count < len(scratch):
            scratch[count] = k
            count += 1
    roof = NO_ROOF
    for i in range(count):
        height, winding = pieces[scratch[i], 4], 0
        for j in range(count if height > roof else 0):
            if pieces[scratch[j], 4] == height:
                winding += 1 if pieces[scratch[j], 3] > pieces[scratch[j], 1] else -1
        roof = height if winding > 0 else roof
    return roof


@kernel
def roofs_below(walls: Walls, points: Floats) -> Floats:
    scratch = np.empty(MOST_WALLS_AT_ONCE, np.int64)
    return np.array([roof_below(walls, points[i, 0], points[i, 1], scratch) for i in range(len(points))])
