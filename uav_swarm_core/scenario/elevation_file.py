"""What the numbers in an elevation file mean: where each cell lies, and how many metres high it is."""

import math
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray
from pyproj.network import is_network_enabled, set_network_enabled  # type: ignore[attr-defined]

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput

Heights = NDArray[np.float32]

MOST_CELLS = 50_000_000  # in a window: 200 MB, or 7 km square at 1 m
LOWEST, HIGHEST = -500.0, 9000.0  # metres. No land lies outside these, so such a cell is a void
VOID_MARKS = (-32768, -32767, -9999, 32767, 65535)  # what files use for a void, often without saying so
SHORE = 300.0  # metres. Where all other ground is higher than this, a cell at exactly 0 is a void, and not the sea
CELLS_AT_ONCE = 1_000_000
_METRES_IN = {
    r"m|met(er|re)s?( .*)?|m ?a ?s ?l": 1.0,
    r"ft|f(oo|ee)t|international f(oo|ee)t": 0.3048,
    r"us (survey )?(ft|f(oo|ee)t)|(ft|foot) ?us": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}


class ElevationFile:
    """An open raster of heights. `system` and `unit` stand in for what the file does not state."""

    def __init__(self, path: Path, dataset: Any, system: pyproj.CRS | None = None, unit: str | None = None) -> None:
        self.path, self.dataset = path, dataset
        if dataset.count == 0:
            raise BadInput(f"{path}: holds several rasters. Save the one with the heights as a GeoTIFF.")
        is_picture = dataset.dtypes[0] == "uint8" and (dataset.count > 2 or dataset.colorinterp[0].name == "palette")
        if is_picture or "complex" in dataset.dtypes[0]:
            raise BadInput(f"{path}: is a picture, and holds no heights. Give an elevation model.")
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise BadInput(f"{path}: does not say where its cells lie. Export it again as a georeferenced GeoTIFF.")
        stated = pyproj.CRS(dataset.crs.to_wkt(version="WKT2_2019")) if dataset.crs else None
        whole = stated if stated and (stated.is_projected or stated.is_geographic) else system
        if whole is None:
            raise BadInput(
                f"{path}: names no coordinate system, so it could lie anywhere. Keep its .prj file beside it, or state "
                "the system: `uav-swarm import` takes it as in --crs EPSG:32613, and writes a GeoTIFF that names it."
            )
        self.system = whole.to_2d() if len(whole.axis_info) > 2 else whole
        self.metres = self._metres_in_a_unit(whole, unit)

    def cells_at(self, origin: tuple[float, float], places: Floats) -> Floats:
        """Return the column and row of some of a site's [x, y]. The file's first cell spans 0 to 1."""
        # With a datum, and not just an ellipsoid, the shift to an older one such as NAD27 is made.
        return self._cells(pyproj.CRS(proj="aeqd", lat_0=origin[0], lon_0=origin[1], datum="WGS84"), *places.T)

    def cells_of(self, other: "ElevationFile", cells: Floats) -> Floats:
        """Return where some [column, row] of another file lie in this one."""
        return self._cells(other.system, *_applied(other.dataset.transform, *cells.T))

    def transform_from(self, row: int, column: int) -> Any:
        """Return the affine transform of a window that begins at a cell."""
        from rasterio import Affine

        a, b, c, d, e, f = self.dataset.transform[:6]
        return Affine(a, b, c + a * column + b * row, d, e, f + d * column + e * row)

    def coverage(self) -> str:
        """Say which part of the Earth the file holds."""
        (height, width), globe = self.dataset.shape, pyproj.CRS("EPSG:4326")
        corners = _applied(self.dataset.transform, np.array([0, width] * 2), np.array([0, 0, height, height]))
        x, y = _converted(self.path, self.system, globe, *corners)
        return f"latitudes {y.min():.4f} to {y.max():.4f} and longitudes {x.min():.4f} to {x.max():.4f}"

    def read(self, rows: range, columns: range) -> Heights:
        """Return a window's heights in metres, with NaN for each void."""
        require_few_cells(self.path, len(rows), len(columns))
        heights, lowest = np.empty((len(rows), len(columns)), np.float32), math.inf
        step = max(CELLS_AT_ONCE // len(columns), 1)
        for first in range(0, len(rows), step):
            strip = rows[first : first + step]
            window = (strip.start, strip.stop), (columns.start, columns.stop)
            raw = self.dataset.read(1, window=window, out_dtype="float64")
            with np.errstate(over="ignore", invalid="ignore"):
                metres = (raw * self.dataset.scales[0] + self.dataset.offsets[0]) * self.metres
            is_known = (self.dataset.read_masks(1, window=window) > 0) & ~np.isin(raw, VOID_MARKS)
            is_known &= (metres >= LOWEST) & (metres <= HIGHEST)
            heights[first : first + step] = np.where(is_known, metres, np.nan)
            lowest = min(lowest, metres.min(initial=math.inf, where=is_known & (metres != 0)))
        if SHORE < lowest < math.inf:
            heights[heights == 0] = np.nan
        return heights

    def _cells(self, system: pyproj.CRS, x: Floats, y: Floats) -> Floats:
        x, y = _converted(self.path, system, self.system, x, y)
        with np.errstate(invalid="ignore"):  # a place that the system does not reach is infinite
            if self.system.is_geographic:  # longitudes may run from 0 to 360, or across the date line
                turn = 2 * math.pi / self.system.axis_info[0].unit_conversion_factor
                middle = (self.dataset.bounds.left + self.dataset.bounds.right) / 2
                x = x - turn * np.round((x - middle) / turn)
            return np.column_stack(_applied(~self.dataset.transform, x, y))

    def _metres_in_a_unit(self, system: pyproj.CRS, given: str | None) -> float:
        vertical = next((axis for axis in system.axis_info if axis.direction in ("up", "down")), None)
        sign = -1 if vertical and vertical.direction == "down" else 1
        named = (self.dataset.units[0] or "").strip()
        if stated := _metres_in(named):
            return sign * stated
        if vertical:
            return sign * vertical.unit_conversion_factor
        if stated := _metres_in(given or ""):
            return stated
        remedy = "`uav-swarm import` takes --elevation-unit m or ft, and writes a GeoTIFF in metres."
        if named.lower() not in ("", "unknown", "unspecified", "none"):
            raise BadInput(f"{self.path}: its values are in {named[:40]!r}, which is no known length. {remedy}")
        if system.is_projected and system.axis_info[0].unit_conversion_factor != 1:
            raise BadInput(f"{self.path}: its map is not in metres, and its heights have no stated unit. {remedy}")
        return 1.0


def require_few_cells(path: Path, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise BadInput(
            f"{path}: the site takes {columns:,} × {rows:,} of its cells, over the limit of {MOST_CELLS:,}. "
            "Make the site smaller, or the cells larger, as by `gdalwarp -tr 5 5 -r max`."
        )


def _applied(transform: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = transform[:6]
    return a * x + b * y + c, d * x + e * y + f


def _converted(path: Path, source: pyproj.CRS, target: pyproj.CRS, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """PROJ downloads the grids of datum shifts if the user's settings allow it, so that is switched off meanwhile."""
    if source == target:
        return x, y
    was_enabled = is_network_enabled()
    set_network_enabled(False)
    try:
        x, y = _transformer(source, target).transform(x, y)
    except pyproj.exceptions.ProjError:
        raise BadInput(f"{path}: its coordinate system has no place on Earth. Export it as WGS 84.") from None
    finally:
        set_network_enabled(was_enabled)
    return x, y


@lru_cache(maxsize=16)
def _transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def _metres_in(unit: str) -> float | None:
    words = " ".join(re.findall(r"[a-z]+", unit.lower())) if "/" not in unit else ""
    return next((metres for pattern, metres in _METRES_IN.items() if re.fullmatch(pattern, words)), None)
