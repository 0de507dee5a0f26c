"""Heights as a GeoTIFF that any GIS reads."""

from typing import Any

import numpy as np
import pyproj

from uav_swarm_core.scenario.elevation_file import Heights

BLOCK = 256  # cells along the side of a tile


def geotiff(heights: Heights, system: pyproj.CRS, transform: Any, **tags: str) -> bytes:
    """Return a file that holds the heights without loss: in metres, with NaN for a void."""
    import rasterio

    layout = {"height": heights.shape[0], "width": heights.shape[1], "count": 1, "dtype": "float32", "nodata": np.nan}
    packing = {"compress": "deflate", "predictor": 3, "zlevel": 1, "tiled": min(heights.shape) > BLOCK}
    place = {"crs": system.to_wkt(), "transform": transform}
    with rasterio.Env(GDAL_CACHEMAX=64 * 2**20), rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", **layout, **packing, **place) as file:
            for first in range(0, len(heights), BLOCK):
                strip = heights[first : first + BLOCK]
                file.write(strip, 1, window=((first, first + len(strip)), (0, heights.shape[1])))
            file.units = ["metre"]
            file.update_tags(**tags)
        return bytes(memory.getbuffer())
