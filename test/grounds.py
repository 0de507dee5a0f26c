"""Sites on ground that a formula gives, so that a test knows the right answer."""

import numpy as np
import pyproj
import rasterio

from uav_swarm_core.scenario.schema import Scenario

ORIGIN = [46.5, 8.0, 1000.0]


def ridge(x, y):
    """A level valley floor west of x = 100, and a ridge 120 m high along x = 400."""
    return np.maximum(120 - 0.4 * np.abs(x - 400), 0) + 0 * y


def cliff(x, y):
    """A step of 100 m up, at x = 200."""
    return np.clip(20 * (x - 200), 0, 100) + 0 * y


def write_ground(path, height, cell=5.0, half=1000.0):
    centres = np.arange(-half, half + cell / 2, cell)
    heights = (ORIGIN[2] + height(*np.meshgrid(centres, centres[::-1]))).astype(np.float32)
    crs = pyproj.CRS(proj="aeqd", lat_0=ORIGIN[0], lon_0=ORIGIN[1], datum="WGS84").to_wkt()
    corner = rasterio.Affine(cell, 0, -half - cell / 2, 0, -cell, half + cell / 2)
    with rasterio.open(path, "w", "GTiff", len(centres), len(centres), 1, crs, corner, np.float32) as file:
        file.write(heights, 1)
    return str(path)


def on_ground(folder, height, *, cell=5.0, site=None, fleet=None, **keys):
    """Return a scenario on a strip from x = -60 to 740, with the base near its west end."""
    area = [[-60, -100], [740, -100], [740, 100], [-60, 100]]
    terrain = write_ground(folder / "ground.tif", height, cell)
    site = {"area": area, "base": [0, 0, 3], "origin": ORIGIN, "terrain": terrain} | (site or {})
    rates = {"speed": 12, "climb_speed": 4, "descent_speed": 3}
    fleet = {"count": 4, "separation": 5, "altitude": 50, "clearance": 30, "fov": 80} | rates | (fleet or {})
    usual = {"radio": {"range": 900}, "mission": {"type": "patrol", "spacing": 200, "visits": 1}}
    return Scenario.model_validate(usual | keys | {"site": site, "fleet": fleet})
