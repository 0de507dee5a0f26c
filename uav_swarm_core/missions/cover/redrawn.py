"""Covering after the operator has changed the map. Springs would not carry the fleet round a zone, or to an area."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.missions.cover.layout import layout_of
from uav_swarm_core.swarm.base import Directions, Statuses
from uav_swarm_core.swarm.posts.manning import Manning
from uav_swarm_core.swarm.recharging.rota import Rota
from uav_swarm_core.swarm.sites import graph_of, relay_sites


class CoverByPosts:
    """Has the posts of the new map's layout manned, by the plain moves from wherever the UAVs are."""

    def __init__(self, briefing: Briefing, rota: Rota) -> None:
        posts = np.array(list(briefing.derived(layout_of).posts.values()))
        sites = graph_of(briefing, np.vstack([posts, relay_sites(briefing, 4)]))
        self._posts: list[int] = (cKDTree(sites.points[1:]).query(posts)[1] + 1).tolist()
        self._manning = Manning(briefing, sites, rota)

    def update(self, now: float, statuses: Statuses) -> None:
        self._manning.update(now, statuses, self._posts, [])

    def directions(self) -> Directions:
        return self._manning.directions()
