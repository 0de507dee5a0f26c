"""The made-up ground of the bundled scenario `hiker`. To write it anew: python benchmarks/hiker.py config/hiker.tif

Two rivers are drawn, and streams carve the rest. By the stream power law, ground that has come to rest falls less
steeply the more land drains through it. That alone gives branching valleys, with spurs between them.
"""

import heapq
import itertools
import math
import sys
from pathlib import Path

import numpy as np
import pyproj
from rasterio import Affine
from scipy.ndimage import gaussian_filter

from uav_swarm_core.cli.terminal import write_new
from uav_swarm_core.scenario.geotiff import geotiff

LATITUDE, LONGITUDE, ALTITUDE = 47.2, 11.4, 820.0  # of the origin, round which the ground is a level meadow
WEST, NORTH, CELL, COLUMNS, ROWS = -400.0, 1200.0, 20.0, 112, 80
STEEPEST, CONCAVITY, ROUNDS = 0.7, 0.33, 4
AROUND = [step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)]


def ground(seed=4):
    """Return metres above the sea by [row, column]: two valleys, and a ridge between them."""
    x, y = np.meshgrid(WEST + CELL * (np.arange(COLUMNS) + 0.5), NORTH - CELL * (np.arange(ROWS) + 0.5))
    to_river = np.minimum(
        np.abs(x + 90 + 0.08 * y - 60 * np.sin(y / 170)), np.abs(x - 1480 + 0.2 * y + 90 * np.sin(y / 210))
    )
    random, rivers = np.random.default_rng(seed), to_river < CELL
    heights = 0.02 * y + 0.1 * to_river + 160 * gaussian_filter(random.normal(size=x.shape), 3) * ~rivers
    for _ in range(ROUNDS):
        heights = carved(heights + random.uniform(0, 3, x.shape) * ~rivers, rivers)
    meadow = np.exp(-((np.hypot(x, y) / 200) ** 3))
    return (ALTITUDE + (1 - meadow) * gaussian_filter(heights, 1.2)).round(1).astype(np.float32)


def carved(heights, rivers):
    """Return the heights at which the streams of some ground would be at rest."""
    downstream = drainage(heights, rivers)
    drained, rested = np.ones(heights.shape), heights.copy()
    for cell, below in reversed(downstream.items()):
        drained[below] += drained[cell]
    for cell, below in downstream.items():
        rested[cell] = rested[below] + CELL * math.dist(cell, below) * STEEPEST / drained[cell] ** CONCAVITY
    return rested


def drainage(heights, rivers):
    """Return the cell that each drains into, from the rivers upward. Flooding finds a way out of every hollow."""
    shore = sorted((heights[cell], cell) for cell in map(tuple, np.argwhere(rivers).tolist()))
    downstream, flooded = {}, {cell for _, cell in shore}
    while shore:
        _, (row, column) = heapq.heappop(shore)
        for down, across in AROUND:
            cell = row + down, column + across
            if 0 <= cell[0] < ROWS and 0 <= cell[1] < COLUMNS and cell not in flooded:
                flooded.add(cell)
                downstream[cell] = row, column
                heapq.heappush(shore, (heights[cell], cell))
    return downstream


def elevation_file():
    system = pyproj.CRS(proj="aeqd", lat_0=LATITUDE, lon_0=LONGITUDE, datum="WGS84")
    return geotiff(ground(), system, Affine(CELL, 0, WEST, 0, -CELL, NORTH))


if __name__ == "__main__":
    write_new(Path(sys.argv[1]), elevation_file())
