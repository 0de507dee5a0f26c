"""The map, which every agent may know: ground, fence, obstacles and base, but no targets."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.scenario.schema import Point, Site
from uav_swarm_core.world.geometry import index_walls, room_along
from uav_swarm_core.world.terrain import STEEPEST_LANDING, clears_the_ground, heights_at, slopes_at, terrain_of

BY_A_WALL = 5.0  # metres within which a UAV must mind an obstacle's top


def jutting_corners(outline: shapely.Polygon, *, inward: bool = False) -> Floats:
    """Return the corners that jut out of an outline, or those that jut into it."""
    points = np.array(orient(outline).exterior.coords[:-1])
    before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
    turns = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    jutting: Floats = points[turns < 0 if inward else turns > 0]
    return jutting


def bends_in(region: shapely.Geometry) -> Floats:
    """Return the corners that a shortest flight within a region may have to bend round."""
    found = [np.zeros((0, 2))]
    for part in shapely.get_parts(region) if not region.is_empty else ():
        found.append(jutting_corners(part, inward=True))
        found += [jutting_corners(shapely.Polygon(hole)) for hole in part.interiors]
    return np.vstack(found)


class SiteMap:
    """A site's ground and its outlines, as shapes and as indexed walls."""

    def __init__(self, site: Site, job: Sequence[Point] = ()) -> None:
        """`job` is the outline to which the operator has confined the work, if any."""
        self.terrain, self.is_flat = terrain_of(site), site.terrain is None
        self.area = shapely.Polygon(site.area)
        self.no_fly = [shapely.Polygon(zone) for zone in site.no_fly]
        self.airspace = self.area.difference(shapely.union_all(self.no_fly)) if self.no_fly else self.area
        self.job = shapely.Polygon(job) if job else None
        self.ceiling = site.ceiling
        self.base: Floats = np.array([*site.base, 0.0][:3], float)  # the antenna, in the ground frame
        self.antenna: Floats = self.base + np.array([0.0, 0.0, self._ground(self.base[None]).item()])  # in the site's
        self.footprints = [orient(shapely.Polygon(obstacle.polygon)) for obstacle in site.obstacles]
        self.tops = [each.height + self._ground(np.array(each.polygon)).max().item() for each in site.obstacles]
        # The most by which each top is above the ground round it.
        self.heights = [top - self._lowest_by(each) for each, top in zip(self.footprints, self.tops, strict=True)]
        outlines = [np.array(each.exterior.coords[:-1]) for each in self.footprints]
        self.walls = index_walls(outlines, self.tops, self.heights)
        corners = [(at, k) for k, each in enumerate(self.footprints) for at in jutting_corners(each)]
        levels = ([each[k] for _, k in corners] for each in (self.tops, self.heights))
        self.corners = index_walls([np.array([at, at + 1e-6]) for at, _ in corners], *levels)
        self.fence = index_walls(
            [np.array(each) for each in (site.area, *site.no_fly)], [math.inf] * (1 + len(site.no_fly))
        )

    def open_above(self, height: float) -> shapely.Geometry:
        """Return the part of the area that is open to flight, and has no obstacle above a height over the ground."""
        taller = [each for each, top in zip(self.footprints, self.heights, strict=True) if top > height]
        return self.airspace.difference(shapely.union_all(taller))

    def ground_of_the_job(self) -> shapely.Geometry:
        """Return the open ground that is to be searched, patrolled or covered."""
        ground = self.open_above(0)
        return ground if self.job is None else ground.intersection(self.job).buffer(0)

    def is_in_the_job(self, places: Floats) -> Bools:
        """Tell which places lie in no zone, and within the operator's area if there is one."""
        inside: Bools = shapely.intersects_xy(self.airspace, *places[:, :2].T)
        return inside if self.job is None else inside & shapely.intersects_xy(self.job, *places[:, :2].T)

    def is_level(self, places: Floats) -> Bools:
        """Tell at which places the ground is level enough to stand on."""
        return slopes_at(self.terrain, places) <= STEEPEST_LANDING

    def pack_pads(self, count: int, pitch: float, clearance: float) -> Floats:
        """Return `count` points of open, level ground on a hexagonal lattice, nearest the base and in its sight.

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
        on_ground = np.column_stack([pads, self._ground(pads)])
        fit = room_along(self.walls, np.tile(self.antenna, (len(pads), 1)), on_ground, clearance, 0.05) >= clearance
        if not self.is_flat:
            fit &= self.is_level(pads) & self.is_heard_on(pads)
        if fit.sum() < count:
            kind, where = ("open", "into the open") if self.is_flat else ("open, level", "to level ground in the open")
            raise MissionFailed(
                f"Only {fit.sum()} of {count} pads, {pitch:.1f} m apart, fit on {kind} ground in sight of the base. "
                f"Move site.base {where}, or give fleet.pads."
            )
        chosen: Floats = pads[fit][:count]
        return chosen

    def is_heard_on(self, pads: Floats) -> Bools:
        """Tell which pads no rise in the ground hides from the base, with a little to spare."""
        antenna, ends = tuple(self.antenna.tolist()), np.column_stack([pads, self._ground(pads)]).tolist()
        return np.array([clears_the_ground(self.terrain, antenna, tuple(end), 0.1, 0.1) for end in ends], bool)

    def _ground(self, places: Floats) -> Floats:
        return np.zeros(len(places)) if self.is_flat else heights_at(self.terrain, np.array(places[:, :2], float))

    def _lowest_by(self, footprint: shapely.Polygon) -> float:
        if self.is_flat:
            return 0.0
        rims = shapely.segmentize([footprint, footprint.buffer(BY_A_WALL, quad_segs=2)], self.terrain.step)
        return float(self._ground(shapely.get_coordinates(rims)).min())
