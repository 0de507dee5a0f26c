"""What a search has seen and what chance is left, as GeoTIFFs.

Each comes twice. The values are on the search's own grid, for a GIS. The overlay is a coloured picture in Web Mercator,
for map sites such as CalTopo, which show pictures and not numbers.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyproj
import rasterio
from numpy.typing import NDArray
from rasterio.warp import reproject

from uav_swarm_core.results.folder import LEFT, LEFT_OVERLAY, NOTICED, NOTICED_OVERLAY
from uav_swarm_core.results.map.shades import LEFT_SHADE, NOTICED_SHADE, depth_of_left
from uav_swarm_core.world.chance import ChanceMap
from uav_swarm_core.world.ground_grid import GroundGrid

WEB_MERCATOR, FARTHEST_LATITUDE = "EPSG:3857", 85.0  # web maps end there
EQUATOR = 2 * math.pi * 6_378_137  # metres
PIXELS_A_CELL = 2  # along each side, in an overlay


def search_rasters(chances: ChanceMap, latitude: float, longitude: float) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each file, for a site with that origin."""
    grid, noticed, left = chances.grid, -np.expm1(-chances.exposure), chances.left()
    if not len(grid.points):
        return
    site = pyproj.CRS(proj="aeqd", lat_0=latitude, lon_0=longitude, datum="WGS84")
    north = grid.south + len(grid.cells) * grid.spacing
    own = site.to_wkt(), rasterio.Affine(grid.spacing, 0, grid.west, 0, -grid.spacing, north)
    for name, values, meaning in (
        (NOTICED, noticed, "The chance that a person in this cell would have been noticed"),
        (LEFT, left, "The chance that the person is in this cell and has not been noticed"),
    ):
        band = chances.as_raster(values)[::-1].astype(np.float32)
        yield name, _geotiff(band[None], *own, meaning, nodata=math.nan)
    if abs(latitude) > FARTHEST_LATITUDE:
        return
    transform, shape = _web_grid(grid, site, latitude)
    for name, depths, (colour, opacity) in (
        (NOTICED_OVERLAY, noticed, NOTICED_SHADE),
        (LEFT_OVERLAY, depth_of_left(left), LEFT_SHADE),
    ):
        picture = np.zeros((4, *shape), np.uint8)
        picture[:3] = np.reshape(list(bytes.fromhex(colour[1:])), (3, 1, 1))
        alpha = np.rint(0xFF * opacity * chances.as_raster(depths, 0.0)[::-1]).astype(np.uint8)
        reproject(
            alpha, picture[3], src_crs=own[0], src_transform=own[1], dst_crs=WEB_MERCATOR, dst_transform=transform
        )
        yield name, _geotiff(picture, WEB_MERCATOR, transform, photometric="RGB", alpha="YES")


def _web_grid(grid: GroundGrid, site: pyproj.CRS, latitude: float) -> tuple[Any, tuple[int, int]]:
    """Return the transform and the shape of a grid in Web Mercator that covers the search's."""
    rows, columns = grid.cells.shape
    x, y = np.meshgrid(np.linspace(0, columns, 5), np.linspace(0, rows, 5))
    onto_web = pyproj.Transformer.from_crs(site, WEB_MERCATOR, always_xy=True)
    east, north = onto_web.transform(grid.west + grid.spacing * x.ravel(), grid.south + grid.spacing * y.ravel())
    east = np.unwrap(east, period=EQUATOR)  # a site may lie across the 180th meridian
    pixel = grid.spacing / PIXELS_A_CELL / math.cos(math.radians(latitude))
    shape = math.ceil(np.ptp(north) / pixel), math.ceil(np.ptp(east) / pixel)
    return rasterio.Affine(pixel, 0, east.min(), 0, -pixel, north.max()), shape


def _geotiff(bands: NDArray[Any], system: str, transform: Any, meaning: str = "", **options: Any) -> bytes:
    count, height, width = bands.shape
    layout = {"count": count, "height": height, "width": width, "dtype": bands.dtype.name, "compress": "deflate"}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", crs=system, transform=transform, **layout, **options) as file:
            file.write(bands)
            if meaning:
                file.set_band_description(1, meaning)
        return bytes(memory.getbuffer())
