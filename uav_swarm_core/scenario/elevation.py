"""Reading the part of an elevation file that a site needs."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyproj
from numpy.typing import NDArray

from uav_swarm_core.arrays import Floats
from uav_swarm_core.scenario.schema import Site

MARGIN = 60.0  # metres of ground that are read beyond the fence


class Elevation(NamedTuple):
    """The file's own cells round a site, and where the site's places lie among them."""

    heights: NDArray[np.float32]  # [row, column]: metres above the origin's altitude. None is missing
    to_cell: Floats  # [column or row, term]: the factors of 1, x, y, x², xy and y². Cell centres are whole numbers
    cell: float  # metres along a cell's shorter side
    notes: tuple[str, ...]  # what the user should know, such as that voids were filled


def elevation_of(site: Site) -> Elevation:
    """Return the ground of a site that has `terrain`. It is read once a process, and must not be changed."""
    assert site.terrain and site.origin
    (west, south), (east, north) = np.min(site.area, axis=0).tolist(), np.max(site.area, axis=0).tolist()
    return _read(site.terrain, site.origin, (west - MARGIN, south - MARGIN, east + MARGIN, north + MARGIN))


@lru_cache(maxsize=2)
def _read(path: str, origin: tuple[float, float, float], bounds: tuple[float, float, float, float]) -> Elevation:
    import rasterio
    from scipy.ndimage import distance_transform_edt

    x, y = np.mgrid[bounds[0] : bounds[2] : 9j, bounds[1] : bounds[3] : 9j].reshape(2, -1)
    site = pyproj.CRS(proj="aeqd", lat_0=origin[0], lon_0=origin[1], datum="WGS84")
    with rasterio.open(path) as file:
        onto_file = pyproj.Transformer.from_crs(site, file.crs.to_wkt(), always_xy=True)
        column, row = ~file.transform * onto_file.transform(x, y)
        left, top = max(math.floor(column.min()) - 1, 0), max(math.floor(row.min()) - 1, 0)
        window = (top, min(math.ceil(row.max()) + 1, file.height)), (left, min(math.ceil(column.max()) + 1, file.width))
        band = file.read(1, window=window, masked=True).astype(float) * file.scales[0] + file.offsets[0]
    nearest = distance_transform_edt(np.ma.getmaskarray(band), return_distances=False, return_indices=True)
    terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    to_cell = np.linalg.lstsq(terms, np.column_stack([column - left, row - top]) - 0.5, rcond=None)[0].T.copy()
    cell = 1 / float(np.hypot(to_cell[:, 1], to_cell[:, 2]).max())
    return Elevation((band.data[tuple(nearest)] - origin[2]).astype(np.float32), to_cell, cell, ())
