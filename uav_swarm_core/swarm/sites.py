"""The places at which UAVs may stand, and the graph of the edges between them. Every mission plans on such a graph."""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.planning.placement.sites import SiteGraph, in_free_air, join_sites
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.world.site import bends_in

MOST_RELAYS = 8000
CROWDING = 5  # times the usual number of sites, that a grid may have rather than be too coarse for its purpose
MOST_PAIRS = 3_000_000  # of sites that are tried for an edge
RIDGE_PITCH = 2.5  # times the relays' height. Hills hide ground on that scale, however far the radio reaches
_AROUND = np.array([(east, north, 0) for east in (0, -1, 1) for north in (0, -1, 1)])  # a place, and eight round it
SIMPLIFIED = 0.25  # metres by which outlines may be cut short


def clearance(briefing: Briefing) -> float:
    """Return how far from walls a site must be, for flights and links along those walls to keep their margins."""
    rules = briefing.derived(margins.planning_rules)
    return max(rules.room, rules.stray)


def flyable_region(briefing: Briefing, height: float, more: float = 0.0) -> shapely.Geometry:
    """Return where a UAV may stand at a height, with `more` metres to spare from the walls."""
    least = clearance(briefing)
    inset = least + 1.2 * SIMPLIFIED + more
    region = briefing.site.open_above(height - least).buffer(-inset, join_style="mitre", mitre_limit=2)
    return region.simplify(SIMPLIFIED)


def within_reach(briefing: Briefing) -> tuple[float, float, float, float]:
    """Return the bounds of the part of the site that twice the fleet, in one chain, could reach."""
    (x, y, _), reach = briefing.site.base, 2 * (briefing.scenario.fleet.count + 20) * margins.edge_range(briefing)
    west, south, east, north = briefing.site.area.bounds
    return max(west, x - reach), max(south, y - reach), min(east, x + reach), min(north, y + reach)


def hexagonal_grid(briefing: Briefing, pitch: float, most: int, coarsest: float = math.inf) -> Floats:
    """Return places inside the fence, `pitch` apart.

    If they would be over `most`, they are farther apart, but never more than `coarsest`. A site that is too large even
    for that keeps the places nearest the base.
    """
    west, south, east, north = bounds = within_reach(briefing)
    area, rise = briefing.site.airspace.intersection(shapely.box(*bounds)), math.sin(math.pi / 3)
    pitch = max(pitch, min(math.sqrt(area.area / most / rise), coarsest))
    if area.area > (largest := CROWDING * most * rise * pitch**2):
        area &= shapely.Point(briefing.site.base[:2]).buffer(math.sqrt(largest) / 2, cap_style="square")
        west, south, east, north = area.bounds
    x, y = np.meshgrid(np.arange(west + pitch / 4, east, pitch), np.arange(south + pitch / 3, north, pitch * rise))
    x[1::2] += pitch / 2
    inside = shapely.contains_xy(area, x, y)
    return np.column_stack([x[inside], y[inside]])


def corner_sites(briefing: Briefing, height: float, pitch: float, others: Floats) -> Floats:
    """Return sites off the corners of obstacles and the fence, and along the streets in which `others` has none.

    They give a corner the berth at which it is quick to pass. In a narrow gap they are as close as is safe.
    """
    tight = flyable_region(briefing, height)
    more = max(briefing.derived(lanes_of).berth - clearance(briefing), 1.0)
    wide, corners = bends_in(flyable_region(briefing, height, more)), bends_in(tight)
    if len(wide) and len(corners):
        corners = corners[cKDTree(wide).query(corners)[0] > 1.6 * more]
    corners = np.vstack([wide, corners])
    along = shapely.get_coordinates(shapely.segmentize(tight.boundary, pitch)) if briefing.site.footprints else corners
    known = np.vstack([others[:, :2], corners])
    if len(known) and len(along):
        along = thinned(along[cKDTree(known).query(along)[0] > 0.6 * pitch], pitch / 2)
    return briefing.world.above(np.vstack([corners, along]), height)


def off_the_corners(briefing: Briefing, points: Floats) -> Floats:
    """Return those of some points that a UAV need not crawl to."""
    corners, kept = briefing.site.corners.pieces, np.ones(len(points), bool)
    if len(corners) and len(points):
        lanes = briefing.derived(lanes_of)
        gaps, nearest = cKDTree(corners[:, :2]).query(points[:, :2])
        kept = (gaps > 0.8 * lanes.berth) | (corners[nearest, 5] < points[:, 2] - briefing.limits.separation)
    quick: Floats = points[kept]
    return quick


def thinned(places: Floats, pitch: float) -> Floats:
    """Return the first of some places in each square of a grid."""
    kept: Floats = places[np.sort(np.unique(places[:, :2] // pitch, axis=0, return_index=True)[1])]
    return kept


def relay_sites(briefing: Briefing, links_a_reach: float) -> Floats:
    """Return a grid at the working height with so many sites along an edge, the sites round obstacles, and
    over terrain as many again high above the ridges.
    """
    height = margins.working_height(briefing)
    pitch = max(margins.edge_range(briefing) / (links_a_reach + 0.01), margins.lane_gap(briefing))
    places = hexagonal_grid(briefing, pitch, MOST_RELAYS, margins.edge_range(briefing) / 2.01)
    grid = usable(briefing, briefing.world.above(places, height))
    grid, hub = off_the_corners(briefing, grid), briefing.derived(lanes_of).hub
    over_the_base = briefing.world.above(hub[None], height) if not len(grid) or hub[2] < height else grid[:0]
    corners = usable(briefing, np.vstack([over_the_base, corner_sites(briefing, height, pitch, grid)]))
    return np.vstack([grid, corners, ridge_sites(briefing, pitch)])


def ridge_sites(briefing: Briefing, pitch: float) -> Floats:
    """Return a site over the ground that juts out most in each square of a grid, and one over the base.

    From a crest, a spur or the lip of a cliff, a relay sees down both sides.
    """
    if briefing.site.is_flat:
        return np.zeros((0, 3))
    height, gap = margins.relay_height(briefing), margins.lane_gap(briefing)
    pitch = min(pitch, RIDGE_PITCH * height)
    places = hexagonal_grid(briefing, max(pitch / 5, gap), 25 * MOST_RELAYS)
    points = off_the_corners(briefing, usable(briefing, briefing.world.above(places, height)))
    points = points[np.argsort(-_prominence(briefing, points), kind="stable")]
    over_the_base = briefing.world.above(briefing.derived(lanes_of).hub[None], height)
    points = thinned(points, max(pitch, math.sqrt(briefing.site.area.area / MOST_RELAYS)))
    for step in pitch / np.array([10, 20, 40]):  # the crest lies between the places that were tried
        tried = (points[:, None] + step * _AROUND).reshape(-1, 3)
        is_free = briefing.world.may_fly(np.repeat(points, len(_AROUND), axis=0), tried, clearance(briefing) + gap)
        best = np.where(is_free, _prominence(briefing, tried), -np.inf).reshape(-1, len(_AROUND)).argmax(axis=1)
        points = points + step * _AROUND[best]
    return apart(np.vstack([usable(briefing, over_the_base), points]), max(pitch / 3, 2 * gap))


def _prominence(briefing: Briefing, points: Floats) -> Floats:
    """Return how far the ground below each point is above that round it, out to as far as the point is high."""
    around = np.vstack([_AROUND, _AROUND[1:] / 4, _AROUND[1:] / 16])
    heights = briefing.world.ground_height((points[:, None] + points[:, 2:, None] * around).reshape(-1, 3))
    heights = heights.reshape(-1, len(around))
    prominence: Floats = heights[:, 0] - heights[:, 1:].mean(axis=1)
    return prominence


def apart(points: Floats, least: float) -> Floats:
    """Return some points, less each that is within a distance of an earlier one."""
    kept: Floats = np.delete(points, cKDTree(points).query_pairs(least, output_type="ndarray")[:, 1], axis=0)
    return kept


def usable(briefing: Briefing, points: Floats) -> Floats:
    """Return those of some points, brought between the floor and the ceiling, at which a UAV may stand."""
    points = np.column_stack([points[:, :2], np.clip(points[:, 2], briefing.limits.floor, briefing.limits.ceiling)])
    return in_free_air(briefing.world, points, clearance(briefing))


def graph_of(briefing: Briefing, relays: Floats, lookouts: Floats | None = None, near: float = 0.0) -> SiteGraph:
    """Return the base and some usable sites, joined by the edges that a UAV can fly.

    With a long radio, nearly every pair of a large site would be an edge. Then only an even sample of the relays gets
    long edges, and the others get all their short ones, as lookouts do.
    """
    rules, hub = briefing.derived(margins.planning_rules), briefing.derived(lanes_of).hub
    reach, lookouts = margins.edge_range(briefing), relays[:0] if lookouts is None else lookouts
    everything = np.vstack([relays, lookouts])
    if len(relays) * len(everything) > MOST_PAIRS and _pairs(relays, everything, reach) > MOST_PAIRS:
        highest_first, pitch = np.argsort(-briefing.world.in_site_frame(relays)[:, 2], kind="stable"), reach / 64
        while pitch < reach / 4 and _pairs(thinned(relays, pitch), everything, reach) > MOST_PAIRS / 2:
            pitch *= 1.25
        kept = highest_first[np.unique(relays[highest_first, :2] // pitch, axis=0, return_index=True)[1]]
        relays, lookouts, wide = relays[kept], np.vstack([np.delete(relays, kept, axis=0), lookouts]), reach
        while wide > near and _pairs(lookouts, lookouts, wide) > MOST_PAIRS:
            wide /= 1.25
        near = max(near, wide)
    return join_sites(briefing.world, rules, hub, relays, lookouts, min(near, reach))


def _pairs(some: Floats, others: Floats, reach: float) -> int:
    return int(cKDTree(some).count_neighbors(cKDTree(others), reach))
