"""The made-up ground of the bundled scenario `hills`. To write it anew: python benchmarks/hills.py config/hills.tif"""

import sys
from pathlib import Path

import numpy as np
import pyproj
from rasterio import Affine

from uav_swarm_core.cli.terminal import write_new
from uav_swarm_core.scenario.geotiff import geotiff

LATITUDE, LONGITUDE, ALTITUDE = 47.0, 11.0, 604.0  # of the origin, round which the ground is a level meadow
WEST, NORTH, CELL, COLUMNS, ROWS = -200.0, 640.0, 20.0, 56, 42
WAVES = 24


def ground(seed=1):
    """Return metres above the sea by [row, column]: a winding ridge with a saddle, a knoll, and rough slopes."""
    x, y = np.meshgrid(WEST + CELL * (np.arange(COLUMNS) + 0.5), NORTH - CELL * (np.arange(ROWS) + 0.5))
    crest = 430 - 0.3 * y + 35 * np.sin(y / 110)
    ridge = (135 - 45 * bell(y - 130, 90)) * bell(x - crest, 135)
    knoll = 70 * bell(np.hypot(x - 720, y - 440), 110)
    random, rough = np.random.default_rng(seed), 0.0
    for length, heading, phase in random.uniform([110, 0, 0], [500, np.pi, 2 * np.pi], (WAVES, 3)):
        rough += length / 170 * np.sin(2 * np.pi * (x * np.cos(heading) + y * np.sin(heading)) / length + phase)
    meadow = bell(np.hypot(x, y) ** 2, 130**2)
    return (ALTITUDE + (1 - meadow) * (ridge + knoll + rough)).round(1).astype(np.float32)


def bell(distance, width):
    return np.exp(-((distance / width) ** 2))


def elevation_file():
    system = pyproj.CRS(proj="aeqd", lat_0=LATITUDE, lon_0=LONGITUDE, datum="WGS84")
    return geotiff(ground(), system, Affine(CELL, 0, WEST, 0, -CELL, NORTH))


if __name__ == "__main__":
    write_new(Path(sys.argv[1]), elevation_file())
