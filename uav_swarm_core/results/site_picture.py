"""A site from above, on matplotlib's axes: what the pictures of `check` and `plan` both show."""

import math
from typing import Any

import numpy as np
import shapely

from uav_swarm_core.results.palette import RED
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.surface import Surface, even_surface

RIM = 0.05  # of the longer side, shown beyond the bounds
WIDEST_RIM_OF_RELIEF = 60.0  # metres. No more ground than that is read
POINTS_A_SIDE = 400
CONTOUR = "#5d4a36"


def draw_site(axes: Any, site: SiteMap, bounds: tuple[float, ...], origin: tuple[float, ...] | None) -> None:
    """Draw the relief, the fence, no-fly zones, obstacles and the base. Shading lies at z-order 0, and lines from 2."""
    west, south, east, north = bounds
    rim = min(RIM * max(east - west, north - south), math.inf if site.is_flat else WIDEST_RIM_OF_RELIEF)
    west, south, east, north = view = west - rim, south - rim, east + rim, north + rim
    if origin and not site.is_flat:
        _relief(axes, even_surface(site.terrain, view, POINTS_A_SIDE), origin[2])
    axes.plot(*site.area.exterior.xy, color="0.1", linewidth=1.3, label="Fence")
    _outlines(axes, site.no_fly, "No-fly zone", facecolor="#ffffffb0", edgecolor=RED, hatch="///")
    _outlines(axes, site.footprints, "Obstacle", facecolor="0.45", edgecolor="0.2", linewidth=0.5)
    axes.scatter(*site.base[:2], 70, "black", marker="s", edgecolors="white", zorder=4, label="Base")
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", xlabel="East, m", ylabel="North, m")


def _relief(axes: Any, surface: Surface, altitude: float) -> None:
    """Contours are labelled in metres above the sea."""
    x, y, z = surface.points.transpose(2, 0, 1)
    extent = x.min(), x.max(), y.min(), y.max()
    axes.imshow(surface.shade(), "gray", vmin=-0.1, vmax=0.85, origin="lower", extent=extent, interpolation="bilinear")
    heights, interval = z + altitude, surface.contour_interval()
    levels = interval * np.arange(math.floor(heights.min() / interval) + 1, math.ceil(heights.max() / interval))
    if len(levels):
        lines = axes.contour(x, y, heights, levels, colors=CONTOUR, linewidths=0.45, linestyles="solid", zorder=2)
        axes.clabel(lines, levels[::2], fontsize=7, fmt="%g")
        axes.plot([], [], color=CONTOUR, linewidth=0.6, label=f"Contours, every {interval:g} m")


def _outlines(axes: Any, polygons: list[shapely.Polygon], label: str, **looks: Any) -> None:
    for index, polygon in enumerate(polygons):
        axes.fill(*polygon.exterior.xy, label=None if index else label, zorder=2.5, **looks)
