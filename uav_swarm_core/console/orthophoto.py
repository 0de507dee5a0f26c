"""The user's orthophoto or scanned map: any georeferenced raster that GDAL reads, such as a GeoTIFF."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray
from PIL import Image
from rasterio.enums import ColorInterp, Resampling
from rasterio.windows import Window

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.raster_files import opened

_COLOURS = ColorInterp.red, ColorInterp.green, ColorInterp.blue
SAMPLE = 256  # pixels a side, from which the brightness of a raster of more than 8 bits is judged


class Orthophoto:
    """A picture in colour, in grey or with a palette. Only the part that is looked at is read."""

    def __init__(self, file: Path) -> None:
        self._file = file
        with opened(file) as raster:
            if not raster.count or raster.crs is None or raster.transform.is_identity:
                raise BadInput(f"{file}: does not say where on Earth it lies. Export it as a GeoTIFF with its CRS.")
            try:
                self._project = pyproj.Transformer.from_crs("EPSG:4326", raster.crs.to_wkt(), always_xy=True)
            except pyproj.exceptions.ProjError:
                raise BadInput(f"{file}: its CRS is not tied to the Earth. Export it in UTM or WGS 84.") from None
            self._to_pixel = np.reshape((~raster.transform)[:6], (2, 3))
            self._size = np.array([raster.width, raster.height])
            kinds = list(raster.colorinterp)
            self._bands = [1, 2, 3] if raster.count >= 3 else [1, 1, 1]
            if all(each in kinds for each in _COLOURS):
                self._bands = [kinds.index(each) + 1 for each in _COLOURS]
            self._palette: NDArray[np.uint8] | None = None
            self._darkest, self._brightest = 0.0, 255.0
            if kinds[0] == ColorInterp.palette:
                colours = raster.colormap(1)
                self._palette = np.array([colours.get(k, (0,) * 4)[:3] for k in range(max(colours) + 1)], np.uint8)
            elif raster.dtypes[0] != "uint8":
                sample = np.ma.masked_invalid(raster.read(self._bands, out_shape=(3, SAMPLE, SAMPLE), masked=True))
                if sample.count():
                    self._darkest, self._brightest = np.percentile(sample.compressed(), [1, 99]).tolist()

    def cuts(self, corners: Floats, pixels: int) -> Iterator[tuple[Image.Image, Floats]]:
        """Yield the part that covers some corners [longitude, latitude], if any does, with where in it those lie."""
        projected = self._project.transform(*corners.T)
        if not np.isfinite(projected).all():
            return
        places = np.column_stack([*projected, np.ones(len(corners))]) @ self._to_pixel.T
        first, last = np.floor(places.min(axis=0) - 1).clip(0), np.minimum(np.ceil(places.max(axis=0) + 1), self._size)
        if (last <= first).any():
            return
        size = np.ceil((last - first) * min(1.5 * pixels / np.ptp(places, axis=0).max(), 1.0)).astype(int)
        window, shape = Window(*first, *(last - first)), (size.item(1), size.item(0))
        how = Resampling.average if self._palette is None else Resampling.nearest
        with opened(self._file) as raster:
            values = raster.read(self._bands, window=window, out_shape=(3, *shape), resampling=how)
            mask = raster.dataset_mask(window=window, out_shape=shape)
        picture = np.dstack([self._coloured(values), mask.clip(0, 255).astype(np.uint8)])
        yield Image.fromarray(picture), (places - first) * size / (last - first)

    def _coloured(self, values: NDArray[Any]) -> NDArray[np.uint8]:
        if self._palette is not None:
            return np.asarray(self._palette.take(values[0], axis=0, mode="clip"), np.uint8)
        shares = (np.nan_to_num(values) - self._darkest) / (self._brightest - self._darkest or 1.0)
        return np.asarray(np.moveaxis(np.rint(255 * shares.clip(0, 1)), 0, 2), np.uint8)
