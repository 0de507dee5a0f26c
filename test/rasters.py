"""Small elevation files whose heights are known everywhere, and sites on them."""

import functools
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import yaml
from scipy.ndimage import map_coordinates

from uav_swarm_core import load_scenario
from uav_swarm_core.scenario.elevation import elevation_of

ORIGIN = (48.0, 10.0)
LOCAL = pyproj.CRS(proj="aeqd", lat_0=ORIGIN[0], lon_0=ORIGIN[1], datum="WGS84")


@functools.cache
def _from_local(system):
    return pyproj.Transformer.from_crs(LOCAL, system, always_xy=True).transform


def slope(x, y):
    return 900 + 0.1 * x - 0.05 * y


def write_raster(
    name, ground=slope, system="EPSG:32632", cell=10.0, size=(80, 80), middle=(0, 0), edit=None, driver="GTiff", **more
):
    """Write `ground`, a function of metres east and north of ORIGIN. `edit` may set units, scales and the like."""
    convert = _from_local(system)
    east, north = (round(each / cell) * cell for each in convert(*middle))
    west, top = east - cell * size[0] / 2, north + cell * size[1] / 2
    rows, columns = np.mgrid[: size[1], : size[0]] + 0.5
    heights = ground(*convert(west + cell * columns, top - cell * rows, direction="INVERSE"))
    profile = {"crs": system, "dtype": "float32", "transform": rasterio.Affine(cell, 0, west, 0, -cell, top)} | more
    with rasterio.open(name, "w", driver, *size, 1, **profile) as file:
        file.write(heights.astype(profile["dtype"]), 1)
        for key, value in (edit or {}).items():
            setattr(file, key, [value])
    return Path(name)


def square(half, x=0, y=0):
    return [[x - half, y - half], [x + half, y - half], [x + half, y + half], [x - half, y + half]]


def scenario_on(terrain, half=200, origin=(*ORIGIN, 0), **site):
    """Write site.yaml in the current folder, with the terrain on line 2, and load it."""
    keys = {"terrain": str(terrain), "origin": list(origin), "area": square(half), "base": [0, 0]} | site
    rest = {"fleet": {"count": 2}, "radio": {"range": 500}, "mission": {"type": "patrol", "spacing": max(half / 2, 10)}}
    Path("site.yaml").write_text(yaml.safe_dump({"site": keys} | rest, sort_keys=False))
    return load_scenario("./site.yaml")


def height_at(site, x, y):
    """Return the ground's height above the sea."""
    elevation = elevation_of(site)
    column, row = elevation.to_cell @ [1, x, y, x * x, x * y, y * y]
    return float(map_coordinates(elevation.heights, [[row], [column]], order=1, mode="nearest")[0]) + site.origin[2]
