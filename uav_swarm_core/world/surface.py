"""The ground as a mesh of points, for whatever draws it or hands it to another program."""

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.world.terrain import Terrain, heights_at

LIGHT = np.array([-0.5, 0.5, math.sqrt(0.5)])  # from the north-west, as on printed maps
MOST_CONTOURS = 16
CLOSE_ENOUGH = 1.5  # metres between a mesh and the ground
CUTS_BY_A_PLACE = 4  # parts into which a cell's sides are cut where the mesh is to be exact


class Surface(NamedTuple):
    """Points on the ground, in rows and columns."""

    points: Floats  # [row, column]: x, y and z in the site's frame

    @property
    def heights(self) -> Floats:
        return self.points[:, :, 2]

    def normals(self) -> Floats:
        """Return for each point the unit vector that is square to the ground, and points up."""
        square = np.cross(*np.gradient(self.points, axis=(0, 1)))
        normals: Floats = square * np.sign(square[:, :, 2:]) / np.linalg.norm(square, axis=2, keepdims=True)
        return normals

    def shade(self) -> Floats:
        """Return how brightly each point is lit, from 0 to 1."""
        shade: Floats = (self.normals() @ LIGHT).clip(0, 1)
        return shade

    def triangles(self) -> Ints:
        """Return each triangle's corners, anticlockwise from above. Points are numbered row by row."""
        numbers = np.arange(self.heights.size).reshape(self.heights.shape)
        a, b, c, d = numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]
        corners = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3)
        first, second, third = self.points.reshape(-1, 3)[corners[0]]
        return corners if np.cross(second - first, third - first)[2] > 0 else corners[:, ::-1]

    def contour_interval(self) -> float:
        """Return a round number of metres between contours, at which they neither crowd nor are too few."""
        return round_number(max(float(np.ptp(self.heights)) / MOST_CONTOURS, 0.5))


def round_number(least: float) -> float:
    """Return the first of 1, 2, 5, 10, 20 and so on, or of their tenths and hundredths, that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= least)


def even_surface(terrain: Terrain, bounds: tuple[float, ...], most_a_side: int) -> Surface:
    """Return an even grid from the south-west corner of some bounds to the north-east, no finer than is of use."""
    west, south, east, north = bounds
    longer = max(east - west, north - south)
    step = max(longer / (most_a_side - 1), min(terrain.step, longer))
    columns, rows = (max(round(side / step), 1) + 1 for side in (east - west, north - south))
    return _on_ground(
        terrain, np.stack(np.meshgrid(np.linspace(west, east, columns), np.linspace(south, north, rows)), 2)
    )


def surface_of_cells(terrain: Terrain, most_points: int, exact_at: Floats) -> Surface:
    """Return about so many points at the most, in line with the centres of the elevation file's cells.

    Flat triangles only come near the ground, which is curved within a cell. So cells are cut up until the triangles are
    CLOSE_ENOUGH, and further at some places. Where that takes too many points, the mesh is coarser.
    """
    stride = 2.0 ** math.ceil(math.log2(terrain.heights.size / most_points) / 2)  # in cells
    if stride < 1:
        bulge = float(np.abs(np.diff(np.diff(terrain.heights, axis=0), axis=1)).max()) / 4  # at the middle of a cell
        stride = max(stride, 2.0 ** math.floor(math.log2(CLOSE_ENOUGH / max(bulge, CLOSE_ENOUGH)) / 2))
    lines = []
    for count, near in zip(terrain.heights.shape[::-1], _cells_at(terrain, exact_at).T, strict=True):
        cuts = np.floor(near)[:, None] + np.linspace(0, 1, CUTS_BY_A_PLACE + 1)
        lines.append(np.unique([-0.5, *np.arange(0, count - 0.5, stride), *cuts.ravel(), count - 0.5]))
    cells = np.stack(np.meshgrid(*lines), axis=2)
    places, to_metres = np.zeros_like(cells) + exact_at[0], np.linalg.inv(terrain.to_cell[:, 1:3]).T
    for _ in range(5):  # the way from places to cells is all but linear, so that each round gains digits
        places += (cells - _cells_at(terrain, places)) @ to_metres
    return _on_ground(terrain, places)


def _cells_at(terrain: Terrain, places: Floats) -> Floats:
    x, y = places[..., 0], places[..., 1]
    cells: Floats = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1) @ terrain.to_cell.T
    return cells


def _on_ground(terrain: Terrain, places: Floats) -> Surface:
    return Surface(np.dstack([places, heights_at(terrain, places.reshape(-1, 2)).reshape(places.shape[:2])]))
