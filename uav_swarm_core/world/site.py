"""The map, which every agent may know: fence, obstacles and base, but no targets."""

import math

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.scenario.schema import Site
from uav_swarm_core.world.geometry import index_walls, room_along


def jutting_corners(outline: shapely.Polygon, *, inward: bool = False) -> Floats:
    """Return the corners that jut out of an outline, or those that jut into it."""
    points = np.array(orient(outline).exterior.coords[:-1])
    before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
    turns = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    jutting: Floats = points[turns < 0 if inward else turns > 0]
    return jutting


class SiteMap:
    """A site's outlines, as shapes and as indexed walls."""

    def __init__(self, site: Site) -> None:
        self.area = shapely.Polygon(site.area)
        self.ceiling = site.ceiling
        self.base: Floats = np.array([*site.base, 0.0][:3])
        self.footprints = [orient(shapely.Polygon(obstacle.polygon)) for obstacle in site.obstacles]
        self.heights = [obstacle.height for obstacle in site.obstacles]
        self.walls = index_walls([np.array(each.exterior.coords[:-1]) for each in self.footprints], self.heights)
        tops = zip(self.footprints, self.heights, strict=True)
        corners = [(at, top) for each, top in tops for at in jutting_corners(each)]
        self.corners = index_walls([np.array([at, at + 1e-6]) for at, _ in corners], [top for _, top in corners])
        self.fence = index_walls([np.array(site.area)], [math.inf])

    def open_above(self, height: float) -> shapely.Geometry:
        """Return the part of the area that has no obstacle above a height."""
        taller = [each for each, top in zip(self.footprints, self.heights, strict=True) if top > height]
        return self.area.difference(shapely.union_all(taller))

    def pack_pads(self, count: int, pitch: float, clearance: float) -> Floats:
        """Return `count` points of open ground on a hexagonal lattice, nearest the base and in its sight.

        Raises:
            MissionFailed: so many do not fit.
        """
        ground = self.open_above(0).buffer(-clearance)
        rings = 4 * math.ceil(math.sqrt(count)) + math.ceil(30 / pitch)
        column, row = np.mgrid[-rings : rings + 1, -rings : rings + 1].reshape(2, -1)
        offsets = pitch * np.column_stack([column + row % 2 / 2, row * math.sqrt(3) / 2])
        offsets = offsets[np.argsort(np.hypot(*offsets.T).round(6), kind="stable")][1:]  # the base itself is no pad
        pads = np.round(self.base[:2] + offsets, 3)
        pads = pads[shapely.contains_xy(ground, *pads.T)]
        on_ground = np.column_stack([pads, np.zeros(len(pads))])
        in_sight = room_along(self.walls, np.tile(self.base, (len(pads), 1)), on_ground, clearance, 0.05) >= clearance
        if in_sight.sum() < count:
            raise MissionFailed(
                f"Only {in_sight.sum()} of {count} pads, {pitch:.1f} m apart, fit on open ground in sight of the base. "
                "Move site.base into the open, or give fleet.pads."
            )
        chosen: Floats = pads[in_sight][:count]
        return chosen
