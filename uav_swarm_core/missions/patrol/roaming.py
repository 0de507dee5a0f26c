"""Node Count for a UAV that hears nobody. It goes on visiting nodes, but none that is farther from its pad."""

import math

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.planning.draft import Terrain
from uav_swarm_core.planning.roadmap import is_in_sight

ROAMING = 15.0  # seconds


def roam(terrain: Terrain, counts: dict[int, int], start: Floats, pad: Floats) -> list[Floats]:
    """Return the places of the next nodes, each the least visited beside the last, by this UAV's own counts."""
    nodes, places, counts = terrain.nodes, [start], dict(counts)
    points, home = terrain.roads.points[nodes.vertices], terrain.flights_from(pad)[nodes.vertices]
    left, metres = (
        terrain.flights_from(pad)[terrain.vertex_near(start)],
        ROAMING * terrain.gait.stride / terrain.gait.period / 2,
    )
    while True:
        gaps = np.hypot(*(points - places[-1]).T)
        beside = np.flatnonzero(
            (gaps > nodes.radius) & (gaps < 1.5 * nodes.spacing) & (home < left) & (nodes.vertices > 0)
        )
        options = [node for node in beside.tolist() if is_in_sight(terrain.air, *places[-1], *points[node])]
        if not options or metres <= 0:
            return places[1:]
        node = min(options, key=lambda each: (counts.get(each, 0), home[each]))
        counts[node], left, metres = counts.get(node, 0) + 1, home[node], metres - math.dist(places[-1], points[node])
        places.append(points[node])
