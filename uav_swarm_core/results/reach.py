"""How long a chain it takes to put a UAV over each part of a site."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.planning.edges import are_edges
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.sites import flyable_region, graph_of, relay_sites, within_reach
from uav_swarm_core.world.camera import footprint_radius

CELLS_A_SIDE = 160


class Reach(NamedTuple):
    """A grid of cells, from the south-west corner of its bounds."""

    bounds: tuple[float, float, float, float]
    uavs: Floats  # [row, column]: the fewest in a chain that ends there: infinity if none does, NaN if too far to say
    is_open: Bools  # [row, column]: it lies inside the fence, and outside obstacles and no-fly zones


def reach_of(briefing: Briefing) -> Reach:
    """Judge the site at the working height. Where no UAV may hover, the nearest place counts if it sees the cell."""
    west, south, east, north = bounds = briefing.site.area.bounds
    pitch, height = max(east - west, north - south) / CELLS_A_SIDE, margins.working_height(briefing)
    x, y = np.meshgrid(_centres(west, east, pitch), _centres(south, north, pitch))
    places, uavs = np.column_stack([x.ravel(), y.ravel()]), np.full(x.size, math.inf)
    if not (region := flyable_region(briefing, height)).is_empty:
        posts, is_closed = places.copy(), ~shapely.contains_xy(region, *places.T)
        posts[is_closed] = shapely.get_coordinates(shapely.shortest_line(region, shapely.points(places[is_closed])))[
            ::2
        ]
        is_near = np.hypot(*(posts - places).T) <= max(footprint_radius(height, briefing.scenario.fleet.fov), pitch)
        uavs[is_near] = chain_lengths(briefing, briefing.world.above(posts[is_near], height))
    if margins.edge_range(briefing):  # far beyond the fleet there are no sites for relays to judge by
        uavs[np.isinf(uavs) & ~shapely.intersects_xy(shapely.box(*within_reach(briefing)), *places.T)] = math.nan
    return Reach(bounds, uavs.reshape(x.shape), shapely.contains_xy(briefing.site.open_above(0), x, y))


def chain_lengths(briefing: Briefing, posts: Floats) -> Floats:
    """Return for each point in free air the fewest UAVs in a chain that ends there, by the missions' sites for relays.

    The sites are tried from the base outward, so that a point is done with at the first that has an edge to it.
    """
    sites = graph_of(briefing, relay_sites(briefing, 4))
    rules, hub = briefing.derived(margins.planning_rules), briefing.derived(lanes_of).hub
    hops, points, tree = sites.hops(), np.vstack([sites.points, posts]), cKDTree(posts)
    lengths = np.full(len(posts), math.inf)
    for site in np.argsort(hops)[: np.isfinite(hops).sum()].tolist():
        near = np.array(tree.query_ball_point(points[site], margins.edge_range(briefing)), np.int64)
        near = near[np.isinf(lengths[near])]
        pairs = np.column_stack([np.full(len(near), site), near + len(hops)])
        lengths[near[are_edges(rules, hub, points, pairs)]] = hops[site] + 1
    return lengths


def _centres(first: float, last: float, pitch: float) -> Floats:
    count = math.ceil((last - first) / pitch - 1e-9)
    return first + (np.arange(count) + 0.5) * (last - first) / count
