"""The shape of the ground, for compiled code: its height, its slope, and whether a straight line stays above it.

Heights are z in the site's frame. The ground between the centres of the elevation file's cells is bilinear.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_swarm_core.arrays import Floats, Position, kernel, leaf, routine
from uav_swarm_core.scenario.elevation import elevation_of
from uav_swarm_core.scenario.schema import Site

GRAZING = 0.25  # metres by which the ground may rise over a link, as it does between two radios that stand on it
FINEST_STEP = 0.5  # metres between the samples of a line that grazes the ground
FOOTING = 1.5  # metres to each side of a place, over which its slope is measured
STEEPEST_LANDING = math.tan(math.radians(15))
ROWS_AT_ONCE = 256


class Terrain(NamedTuple):
    """The ground of one site. Where that is flat it has no cells, and costs next to nothing."""

    heights: NDArray[np.float32]  # [row, column]
    to_cell: Floats  # as in `Elevation`
    steepest: float  # no slope is greater
    step: float  # metres between samples that are to miss no feature of the ground


FLAT = Terrain(np.zeros((0, 0), np.float32), np.zeros((2, 6)), 0.0, math.inf)


def terrain_of(site: Site) -> Terrain:
    if site.terrain is None:
        return FLAT
    heights, to_cell, cell, _ = elevation_of(site)
    strips = [heights[first : first + ROWS_AT_ONCE + 1] for first in range(0, len(heights) - 1, ROWS_AT_ONCE)]
    down, across = (max(float(np.abs(np.diff(each, axis=axis)).max()) for each in strips) for axis in (0, 1))
    columns, rows = np.hypot(to_cell[:, 1], to_cell[:, 2]).tolist()  # to a metre
    return Terrain(heights, to_cell, math.hypot(across * columns, down * rows), min(max(cell / 3, 2.0), 10.0))


@leaf
def is_flat(terrain: Terrain) -> bool:
    return len(terrain.heights) == 0


@leaf
def height_at(terrain: Terrain, x: float, y: float) -> float:
    return 0.0 if is_flat(terrain) else _height_at(terrain, x, y)


@routine
def _height_at(terrain: Terrain, x: float, y: float) -> float:
    return _height_in_cells(terrain.heights, _to_cell(terrain.to_cell, 0, x, y), _to_cell(terrain.to_cell, 1, x, y))


@routine
def slope_at(terrain: Terrain, x: float, y: float) -> tuple[float, float]:
    """Return the metres that the ground rises for each metre east, and for each metre north."""
    east = height_at(terrain, x + FOOTING, y) - height_at(terrain, x - FOOTING, y)
    north = height_at(terrain, x, y + FOOTING) - height_at(terrain, x, y - FOOTING)
    return east / (2 * FOOTING), north / (2 * FOOTING)


@routine
def clears_the_ground(terrain: Terrain, a: Position, b: Position, lower_a: float, lower_b: float) -> bool:
    """Tell whether the ground leaves the line between two points clear, once they are lowered by so many metres.

    It strides by the height that it finds to spare, in which not even the steepest ground could reach the line.
    """
    if is_flat(terrain):
        return True
    heights, cells, length = terrain.heights, terrain.to_cell, max(math.hypot(b[0] - a[0], b[1] - a[1]), 1e-9)
    column, row, z = _to_cell(cells, 0, a[0], a[1]), _to_cell(cells, 1, a[0], a[1]), a[2] - lower_a
    across, down = (_to_cell(cells, 0, b[0], b[1]) - column) / length, (_to_cell(cells, 1, b[0], b[1]) - row) / length
    rise = (b[2] - lower_b - z) / length
    gone, pace = 0.0, 1 / max(terrain.steepest - rise, 1e-9)
    while gone < length:
        spare = z + gone * rise + GRAZING - _height_in_cells(heights, column + gone * across, row + gone * down)
        if spare < 0:
            return False
        gone += max(spare * pace, FINEST_STEP)
    return True


@kernel
def heights_at(terrain: Terrain, places: Floats) -> Floats:
    heights = np.empty(len(places))
    for i in range(len(places)):
        heights[i] = height_at(terrain, places[i, 0], places[i, 1])
    return heights


def slopes_at(terrain: Terrain, places: Floats) -> Floats:
    """Return the metres that the ground rises for each metre straight uphill."""
    steps = FOOTING * np.array([[[1.0, 0.0]], [[-1.0, 0.0]], [[0.0, 1.0]], [[0.0, -1.0]]])
    east, west, north, south = heights_at(terrain, (places[:, :2] + steps).reshape(-1, 2)).reshape(4, -1)
    slopes: Floats = np.hypot(east - west, north - south) / (2 * FOOTING)
    return slopes


@leaf
def _to_cell(factors: Floats, axis: int, x: float, y: float) -> float:
    along_x = factors[axis, 1] + x * factors[axis, 3] + y * factors[axis, 4]
    return float(factors[axis, 0] + x * along_x + y * (factors[axis, 2] + y * factors[axis, 5]))


@leaf
def _height_in_cells(heights: NDArray[np.float32], column: float, row: float) -> float:
    """Beyond the cells, the ground goes on at the height of their edge."""
    column = min(column, heights.shape[1] - 1.000001) if column > 0 else 0.0
    row = min(row, heights.shape[0] - 1.000001) if row > 0 else 0.0
    i, j = int(row), int(column)
    near = heights[i, j] + (column - j) * (heights[i, j + 1] - heights[i, j])
    far = heights[i + 1, j] + (column - j) * (heights[i + 1, j + 1] - heights[i + 1, j])
    return float(near + (row - i) * (far - near))
