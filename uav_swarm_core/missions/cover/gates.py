"""The posts of a layout from which a relay must not drift, because one of its links passes a narrow place.

A few metres off, the link would still hold. But no relief could fly along it, and all the posts beyond would empty.
"""

import math

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.missions.cover.layout import layout_of
from uav_swarm_core.planning.edges import are_edges
from uav_swarm_core.planning.placement.sites import join_sites
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.task import Point

AROUND = np.array([(math.cos(angle), math.sin(angle), 0.0) for angle in np.arange(8) * math.pi / 4])


def gates_of(briefing: Briefing) -> list[Point]:
    """Return the posts of the relays at both ends of each narrow link that wide ones offer no way round."""
    layout = briefing.derived(layout_of)
    if briefing.scenario.fleet.battery is None or margins.is_open(briefing) or not layout.children:
        return []
    lanes, rules = briefing.derived(lanes_of), briefing.derived(margins.planning_rules)
    names, posts = [BASE, *layout.posts], np.array(list(layout.posts.values()))
    edges = np.column_stack(join_sites(briefing.world, rules, lanes.hub, posts).lengths().nonzero())
    parts = DisjointSet(names)
    for a, b in edges[_are_wide(briefing, np.vstack([lanes.base, posts]), edges)].tolist():
        parts.merge(names[a], names[b])
    ends = {end for link in layout.parents.items() if not parts.connected(*link) for end in link}
    return [layout.posts[uav] for uav in sorted(ends - {BASE}) if uav in layout.children]


def _are_wide(briefing: Briefing, points: Floats, edges: Ints) -> Bools:
    """Tell which edges stay edges when either end moves two lanes to any side. Those of point 0, the base, do.

    How long a link may grow is left to the safety filter.
    """
    lanes, rules = briefing.derived(lanes_of), briefing.derived(margins.planning_rules)._replace(spare=0.0)
    count, points = len(points), np.vstack([points, *(points + 2 * lanes.gap * side for side in AROUND)])
    shifts = np.outer(count * np.arange(1, len(AROUND) + 1), np.arange(2))[:, None, None]
    pairs: Ints = (np.array([edges, edges[:, ::-1]]) + shifts).reshape(-1, 2)
    links = np.diff(briefing.world.in_site_frame(points)[pairs], axis=1)[:, 0]
    is_judged = (np.linalg.norm(links, axis=1) < margins.edge_range(briefing)) & (pairs % count > 0).all(axis=1)
    is_spoilt = is_judged & ~are_edges(rules, lanes.hub, points, pairs)
    wide: Bools = ~is_spoilt.reshape(2 * len(AROUND), len(edges)).any(axis=0)
    return wide
