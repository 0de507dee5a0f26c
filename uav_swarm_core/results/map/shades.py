"""A search's two shades on a map: what has been seen, and where the person may still be."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.results.map.packing import packed

if TYPE_CHECKING:
    from uav_swarm_core.world.chance import ChanceMap

AREAS = {"hectare": 10_000, "100 m²": 100, "m²": 1}  # in m². The key takes the largest that holds at most all chance
# A colour, and its opacity where the value is greatest.
NOTICED_SHADE, LEFT_SHADE = ("#2b9fd9", 0.4), ("#f0641e", 0.6)


def depth_of_left(left: Floats) -> Floats:
    """Return how deep to shade the chance left, from 0 to 1. The root keeps a prior's thin outskirts visible."""
    depth: Floats = np.sqrt(left / (left.max(initial=0.0) or 1.0))
    return depth


def search_shades(chance: ChanceMap) -> dict[str, Any]:
    """Return the map's `searched`. Its two rasters have a byte a cell, row by row from the south-west."""
    grid = chance.grid
    rows, columns = grid.cells.shape
    return {
        "bounds": [grid.west, grid.south, grid.west + columns * grid.spacing, grid.south + rows * grid.spacing],
        "rows": rows,
        "columns": columns,
        "noticed": packed(np.rint(0xFF * chance.as_raster(-np.expm1(-chance.exposure), 0.0)), "u1"),
        **prior_shade(chance),
    }


def prior_shade(chance: ChanceMap) -> dict[str, Any]:
    """Return the keys of `search_shades` that change with the prior. `densest` is in percent, in each `area`."""
    densest = float(chance.prior.max(initial=0.0)) / chance.grid.spacing**2
    area = next((name for name, size in AREAS.items() if densest * size <= 1), "m²")
    return {
        "area": area,
        "densest": 100 * densest * AREAS[area],
        "depths": packed(np.rint(0xFF * chance.as_raster(depth_of_left(chance.prior), 0.0)), "u1"),
    }
