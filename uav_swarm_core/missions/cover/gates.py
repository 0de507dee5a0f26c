"""The posts of a layout from which a relay must not drift, because one of its links passes a narrow place.

A few metres off, the link would still hold. But no UAV could fly along it, and all the posts beyond would empty.
"""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.missions.cover.layout import layout_of
from uav_swarm_core.planning.edges import are_edges
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.task import Point

AROUND = np.array([(math.cos(angle), math.sin(angle), 0.0) for angle in np.arange(8) * math.pi / 4])


def gates_of(briefing: Briefing) -> list[Point]:
    """Return the posts of relays with a link that a wall or the fence spoils when either end moves two lanes."""
    layout, lanes = briefing.derived(layout_of), briefing.derived(lanes_of)
    if margins.is_open(briefing):
        return []
    rules = briefing.derived(margins.planning_rules)._replace(spare=0.0)

    def is_narrow(parent: int, child: int) -> bool:
        ends = np.array([layout.posts[parent], layout.posts[child]])
        points = np.vstack([lanes.base, ends, *(end + 2 * lanes.gap * AROUND for end in ends)])
        pairs = np.column_stack([np.repeat([2, 1], len(AROUND)), np.arange(3, len(points))])
        links = np.diff(briefing.world.in_site_frame(points)[pairs], axis=1)[:, 0]
        in_range = np.linalg.norm(links, axis=1) < margins.edge_range(briefing)
        return bool((in_range & ~are_edges(rules, lanes.hub, points, pairs)).any())

    links = [(parent, child) for parent, children in layout.children.items() if parent != BASE for child in children]
    ends = {end for link in links if is_narrow(*link) for end in link}
    return [layout.posts[uav] for uav in sorted(ends) if uav in layout.children]
