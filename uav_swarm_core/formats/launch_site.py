"""Where on an imported site the base and the pads go."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.formats.combine import ImportedSite
from uav_swarm_core.world.geometry import room_along

OPEN_GROUND = 15.0  # metres round the base, for its pads
SAMPLES = 120  # along each side of the ground that is searched
FARTHEST_PAD = 40.0  # metres from the base


def base_for(ground: ImportedSite) -> tuple[list[float], str]:
    """Return the files' base, or else the point nearest it or the middle that has open ground round it."""
    footprints = [shapely.Polygon(each.polygon) for each in ground.obstacles]
    wanted, account = ground.area.centroid, "the open ground nearest the middle"
    if ground.base:
        (x, y, z), wanted = ground.base, shapely.Point(ground.base[:2])
        under = [ground.obstacles[index].height for index in np.flatnonzero(shapely.intersects(footprints, wanted))]
        if ground.area.intersects(wanted) and z >= max(under, default=0):
            return ground.base if z else [x, y], f"The base is at ({x:g}, {y:g}), where the files put it."
        account = f"the open ground nearest ({x:g}, {y:g}), which is outside the area or in an obstacle"
    if (free := ground.area.difference(shapely.union_all(footprints))).area < 1:
        raise MissionFailed("The site has no open ground for a base. Export a wider area.")
    # Ground that walls or exclusions cut off from most of the site would strand the fleet.
    free = max(shapely.get_parts(free), key=lambda each: each.area)
    west, south, east, north = free.bounds
    grid = np.meshgrid(np.linspace(west, east, SAMPLES), np.linspace(south, north, SAMPLES))
    points = np.vstack([wanted.coords[0], np.stack(grid, axis=2).reshape(-1, 2)]).round(1) + 0.0
    points = np.vstack([points[shapely.contains_xy(free, *points.T)], np.round(free.point_on_surface().coords, 3)])
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(free)]
    edges = shapely.STRtree(shapely.linestrings(np.vstack([np.stack([at[:-1], at[1:]], axis=1) for at in rings])))
    _, room = edges.query_nearest(shapely.points(points), return_distance=True, all_matches=False)
    roomy = points[room >= min(OPEN_GROUND, 0.9 * room.max())]
    x, y = roomy[np.argmin(np.hypot(*(roomy - wanted.coords[0]).T))].tolist()
    return [x, y], f"The base is at ({x}, {y}), on {account}."


def pads_among_obstacles(briefing: Briefing) -> list[tuple[float, float]]:
    """Return a pad for each UAV, in sight of the base, where ground is too cramped for the usual lattice.

    Raises:
        MissionFailed: so many do not fit.
    """
    site, limits, count = briefing.site, briefing.limits, briefing.scenario.fleet.count
    pitch, clearance = 1.1 * limits.resting_gap, 1.5 * limits.clearance
    steps = np.linspace(-FARTHEST_PAD, FARTHEST_PAD, 2 * SAMPLES + 1)
    offsets = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    offsets = offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
    points = (site.base[:2] + offsets[np.hypot(*offsets.T) >= pitch / 2]).round(2)
    points = points[shapely.contains_xy(site.area.buffer(-clearance), *points.T)]
    ends = np.column_stack([points, np.zeros(len(points))])
    clear = room_along(site.walls, np.tile(site.base, (len(ends), 1)), ends, clearance, 0.05) >= clearance
    pads: list[tuple[float, float]] = []
    for x, y in points[clear].tolist():
        if all(math.dist((x, y), pad) >= pitch for pad in pads):
            pads.append((x, y))
        if len(pads) == count:
            return pads
    raise MissionFailed(f"Only {len(pads)} of {count} pads fit in sight of the base. Move site.base into the open.")
