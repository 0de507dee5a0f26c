"""The sites from which a monitor watches: the mission's grid, and those that walls and hills make necessary."""

from __future__ import annotations

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.planning.placement.sites import SiteGraph, grid_sites
from uav_swarm_core.scenario.schema import Monitor
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.sites import (
    apart,
    corner_sites,
    flyable_region,
    graph_of,
    off_the_corners,
    relay_sites,
    ridge_sites,
    thinned,
    usable,
)
from uav_swarm_core.world.camera import Targets, footprint_radius

MOST_STATIONS = 200  # of each target's walk


def settings(briefing: Briefing) -> Monitor:
    assert isinstance(briefing.scenario.mission, Monitor)
    return briefing.scenario.mission


def monitor_sites(briefing: Briefing) -> SiteGraph:
    """The papers' methods, which are slow, get the grid alone."""
    mission = settings(briefing)
    altitudes = [
        margins.flyable_height(briefing, each) for each in mission.altitudes or [briefing.scenario.fleet.altitude]
    ]
    sites = usable(briefing, grid_sites(briefing.site, mission.grid, altitudes))
    if mission.method is None:
        sites, pitch = off_the_corners(briefing, sites), margins.edge_range(briefing) / 2
        for height in sorted({min(altitudes), max(altitudes)}):
            corners = corner_sites(briefing, height, pitch, sites[sites[:, 2] == height])
            sites = np.vstack([sites, usable(briefing, corners)])
        west, south, east, north = briefing.site.area.bounds
        is_too_coarse = max(east - west, north - south) / mission.grid > margins.edge_range(briefing)  # to be linked
        sites = np.vstack([sites, relay_sites(briefing, 3) if is_too_coarse else ridge_sites(briefing, pitch / 2)])
        sites = apart(sites, 1e-6)
        sites = np.vstack([sites, _over_hidden_walks(briefing, sites, max(altitudes))])
    return graph_of(briefing, sites)


def _over_hidden_walks(briefing: Briefing, sites: Floats, height: float) -> Floats:
    """Return sites over the stretches of the targets' walks that no other site sees well."""
    radius, region = footprint_radius(height, briefing.scenario.fleet.fov), flyable_region(briefing, height)
    targets = Targets(briefing.scenario.site.targets)
    starts, ends = targets.at(0), targets.at(briefing.scenario.duration)
    longest = float(np.hypot(*(ends - starts).T).max(initial=0))
    stations = np.linspace(starts, ends, min(math.ceil(4 * longest / radius) + 1, MOST_STATIONS)).reshape(-1, 2)
    hidden = thinned(stations[~briefing.world.sees(sites, stations, radius / 4).any(axis=0)], radius / 4)
    if region.is_empty or not len(hidden):
        return sites[:0]
    nearest = shapely.get_coordinates(shapely.shortest_line(region, shapely.points(hidden)))[::2]
    return usable(briefing, briefing.world.above(nearest, height))
