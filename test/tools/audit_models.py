"""The ground, the radio and search theory, for audit.py."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

PITCH = 2.0  # metres between the samples of a raster
PROFILE = np.linspace(0, 1, 130)[1:-1]  # where along a link the ground is sampled


class Raster:
    """A georeferenced raster, resampled over the site's bounds."""

    def __init__(self, path: Path, origin: list[float], bounds: tuple[float, ...]) -> None:
        import pyproj
        import rasterio

        self._corner = np.array(bounds[:2]) - 50
        x, y = np.mgrid[bounds[0] - 50 : bounds[2] + 50 : PITCH, bounds[1] - 50 : bounds[3] + 50 : PITCH]
        site = pyproj.CRS(proj="aeqd", lat_0=origin[0], lon_0=origin[1], datum="WGS84")
        with rasterio.open(path) as file:
            band = file.read(1, masked=True).astype(float) * file.scales[0] + file.offsets[0]
            onto_file = pyproj.Transformer.from_crs(site, file.crs.to_wkt(), always_xy=True)
            column, row = ~file.transform * onto_file.transform(x, y)
        holes = np.ma.getmaskarray(band)
        nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
        self._grid = ndimage.map_coordinates(
            band.data[tuple(nearest)], [row - 0.5, column - 0.5], order=1, mode="nearest"
        )

    def at(self, xy: np.ndarray) -> np.ndarray:
        index = np.moveaxis((xy - self._corner) / PITCH, -1, 0)
        return ndimage.map_coordinates(self._grid, index, order=1, mode="nearest")


class Ground:
    """The ground's z: zero everywhere, unless the site has terrain."""

    def __init__(self, site: dict[str, Any], folder: Path, bounds: tuple[float, ...]) -> None:
        self.is_flat = not site.get("terrain")
        if not self.is_flat:
            self._raster, self._datum = Raster(folder / site["terrain"], site["origin"], bounds), site["origin"][2]

    def at(self, points: np.ndarray) -> np.ndarray:
        xy = np.asarray(points, float)[..., :2]
        return np.zeros(xy.shape[:-1]) if self.is_flat or not xy.size else self._raster.at(xy) - self._datum

    def above_links(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return how far the ground rises above each segment, at each share in PROFILE."""
        line = start[:, None] + (end - start)[:, None] * PROFILE[:, None]
        return self.at(line) - line[..., 2]


def diffraction_loss(rise: np.ndarray, shares: np.ndarray, length: np.ndarray, wavelength: float) -> np.ndarray:
    """Return Bullington's loss in dB (ITU-R P.526), on a flat Earth. `rise` is by [link, share]."""
    near, far = length[:, None] * shares, length[:, None] * (1 - shares)
    in_sight = (rise * np.sqrt(2 * length[:, None] / (wavelength * near * far))).max(axis=1)
    # Beyond the horizon, the one edge stands where the two ends' lines of sight cross.
    slopes = np.maximum((rise / near).max(axis=1), 0) * np.maximum((rise / far).max(axis=1), 0)
    v = np.where(rise.max(axis=1) < 0, in_sight, np.sqrt(2 * length * slopes / wavelength))
    edge = np.where(v > -0.78, 6.9 + 20 * np.log10(np.hypot(np.maximum(v, -1) - 0.1, 1) + np.maximum(v, -1) - 0.1), 0)
    return edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * length / 1000)


def link_margin(radio: dict[str, Any], ground: Ground, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the dB that each link has left of `radio.budget`, before fading."""
    wavelength = 299.792458 / radio.get("frequency", 2400)
    length = np.maximum(np.linalg.norm(end - start, axis=1), 1)
    loss = 20 * math.log10(4 * math.pi / wavelength) + 10 * radio.get("exponent", 2) * np.log10(length)
    return radio["budget"] - loss - diffraction_loss(ground.above_links(start, end), PROFILE, length, wavelength)


def ring_density(prior: dict[str, Any], cells: np.ndarray) -> np.ndarray:
    """Return the chance a square metre: even within each ring, and the last 5% out to twice the last radius."""
    radii = np.array([0, *prior["rings"], 2 * prior["rings"][-1]], float)
    density = np.array([0.25, 0.25, 0.25, 0.20, 0.05]) / (math.pi * np.diff(radii**2))
    return np.append(density, 0)[np.searchsorted(radii[1:], np.linalg.norm(cells - prior["last_seen"], axis=1))]


def least_exposure(chances: np.ndarray, goal: float) -> float:
    """Return the least exposure, summed over the cells, that finds a person with that chance (Koopman's allocation)."""
    low, high = 0.0, chances.max()
    for _ in range(60):
        level = (low + high) / 2
        low, high = (level, high) if np.maximum(chances - level, 0).sum() > goal else (low, level)
    return float(np.log(np.maximum(chances / level, 1)).sum())
