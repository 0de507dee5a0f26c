"""Where on an imported site the base and the pads go."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.formats.combine import ImportedSite
from uav_swarm_core.formats.outfit import Outfit
from uav_swarm_core.formats.relief import site_of
from uav_swarm_core.formats.vantage import ANTENNA, best_view, level_places
from uav_swarm_core.world.geometry import room_along
from uav_swarm_core.world.terrain import STEEPEST_LANDING, heights_at, slopes_at, terrain_of

OPEN_GROUND = 15.0  # metres round the base, for its pads
SAMPLES = 120  # along each side of the ground that is searched
FARTHEST_PAD = 40.0  # metres from the base


def base_for(ground: ImportedSite, outfit: Outfit) -> tuple[list[float], str]:
    """Return the files' base, or the open, level ground nearest it. With none, go by the middle or by the view."""
    footprints = [shapely.Polygon(each.polygon) for each in ground.obstacles]
    closed = [shapely.Polygon(each) for each in ground.no_fly]
    terrain, mast = terrain_of(site_of(ground)), [ANTENNA] * outfit.is_country
    wanted, account = ground.area.centroid, "the open ground nearest the middle"
    if ground.base:
        (x, y, z), wanted = ground.base, shapely.Point(ground.base[:2])
        under = [ground.obstacles[index].height for index in np.flatnonzero(shapely.intersects(footprints, wanted))]
        if not ground.area.intersects(wanted) or z < max(under, default=0):
            fault = "outside the area or in an obstacle"
        elif any(each.intersects(wanted) for each in closed):
            fault = "in a no-fly zone"
        elif ground.terrain and slopes_at(terrain, np.array([[x, y]])).item() > STEEPEST_LANDING:
            fault = "too steep for pads"
        else:
            return ground.base if z else [x, y, *mast], f"The base is at ({x:g}, {y:g}), where the files put it."
        account = f"the open ground nearest ({x:g}, {y:g}), which is {fault}"
    if (free := ground.area.difference(shapely.union_all(footprints + closed))).area < 1:
        cause = "No-fly zones and obstacles leave" if closed else "The site has"
        raise MissionFailed(f"{cause} no open ground for a base. Choose a wider area, or another.")
    points, room = _open_places(free, wanted)
    roomy = points[room >= min(OPEN_GROUND * (1 + outfit.is_country), 0.9 * room.max())]
    if ground.terrain:
        roomy = level_places(terrain, roomy)
    if ground.terrain and not ground.base:
        place, share = best_view(terrain, roomy, points, outfit.fleet["altitude"], outfit.reach)
        account = f"level ground from which it links to {share:.0%} of the site directly. Check that you can get there"
    else:
        place = roomy[np.argmin(np.hypot(*(roomy - wanted.coords[0]).T))]
    x, y = place.tolist()
    return [x, y, *mast], f"The base is at ({x}, {y}), on {account}."


def _open_places(free: shapely.Geometry, wanted: shapely.Geometry) -> tuple[Floats, Floats]:
    """Return places all over the open ground, and how far each is from its edge."""
    # Ground that walls or zones cut off from most of the site would strand the fleet.
    free = max(shapely.get_parts(free), key=lambda each: each.area)
    west, south, east, north = free.bounds
    grid = np.meshgrid(np.linspace(west, east, SAMPLES), np.linspace(south, north, SAMPLES))
    points = np.vstack([wanted.coords[0], np.stack(grid, axis=2).reshape(-1, 2)]).round(1) + 0.0
    points = np.vstack([points[shapely.contains_xy(free, *points.T)], np.round(free.point_on_surface().coords, 3)])
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(free)]
    edges = shapely.STRtree(shapely.linestrings(np.vstack([np.stack([at[:-1], at[1:]], axis=1) for at in rings])))
    _, room = edges.query_nearest(shapely.points(points), return_distance=True, all_matches=False)
    return points, room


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
    points = points[shapely.contains_xy(site.airspace.buffer(-clearance), *points.T)]
    if not site.is_flat:
        points = points[site.is_level(points) & site.is_heard_on(points)]
    ends = np.column_stack([points, heights_at(site.terrain, points)])
    clear = room_along(site.walls, np.tile(site.antenna, (len(ends), 1)), ends, clearance, 0.05) >= clearance
    pads: list[tuple[float, float]] = []
    for x, y in points[clear].tolist():
        if all(math.dist((x, y), pad) >= pitch for pad in pads):
            pads.append((x, y))
        if len(pads) == count:
            return pads
    raise MissionFailed(f"Only {len(pads)} of {count} pads fit in sight of the base. Move site.base into the open.")
