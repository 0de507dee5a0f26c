"""Patrolling by the plain moves: posts over the nodes, each linked by relays that stand still.

It is slower than joint steps, but keeps narrower margins, reaches whatever a chain reaches, and can be redundant.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.comms.messages import Place
from uav_swarm_core.missions.patrol.backbone import Backbone
from uav_swarm_core.missions.patrol.grid import patrol_map, patrol_nodes, settings, uavs_needed
from uav_swarm_core.planning.steiner.instance import Instance
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT, solve
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses
from uav_swarm_core.swarm.posts.holding import watching
from uav_swarm_core.swarm.posts.manning import Manning
from uav_swarm_core.swarm.posts.network import Network
from uav_swarm_core.swarm.recharging.rota import Rota
from uav_swarm_core.swarm.searching.frontier import Frontier
from uav_swarm_core.swarm.searching.sorties import Sorties
from uav_swarm_core.swarm.sites import flyable_region, graph_of, relay_sites, usable

DETOUR = 1  # hops. With no limit the tree becomes one winding chain, which leaves a single UAV to work


class Stations:
    """A graph with a site over each node, or as near as a UAV may stand, and which site visits which node."""

    def __init__(self, briefing: Briefing) -> None:
        nodes, height = briefing.derived(patrol_nodes), margins.working_height(briefing)
        region, over = flyable_region(briefing, height), np.zeros((0, 2))
        if not region.is_empty:
            over = shapely.get_coordinates(shapely.shortest_line(region, shapely.points(nodes.points)))[::2]
        lookouts = usable(briefing, briefing.world.above(over, height))
        self.sites = graph_of(briefing, relay_sites(briefing, 4), lookouts, 1.5 * nodes.spacing)
        self.hops = self.sites.hops()
        gaps, nearest = cKDTree(nodes.points).query(self.sites.points[:, :2])
        rows = np.flatnonzero((gaps < nodes.radius) & np.isfinite(self.hops) & (self.hops > 0))
        shape = len(self.hops), len(nodes.points)
        self.visits = csr_matrix((np.ones(len(rows), np.float32), (rows, nearest[rows])), shape)
        self.needed: Floats = np.full(len(nodes.points), np.inf)
        np.minimum.at(self.needed, nearest[rows], self.hops[rows])


def only_by_posts(briefing: Briefing) -> bool:
    """Tell whether joint steps are ruled out. They keep one link for each UAV, at one height over flat ground."""
    return briefing.scenario.radio.redundant or not briefing.site.is_flat


def chains_needed(briefing: Briefing) -> Floats:
    """Return for each node the fewest UAVs that reach it, in one way or the other, or infinity.

    It is infinity too for a node that the operator has taken out of the job.
    """
    needed = _chains_needed(briefing)
    in_the_job = briefing.site.is_in_the_job(briefing.derived(patrol_nodes).points)
    return np.where(in_the_job, needed, np.inf) if briefing.redrawn else needed


def _chains_needed(briefing: Briefing) -> Floats:
    if only_by_posts(briefing):
        return briefing.derived(Stations).needed
    jointly = uavs_needed(briefing.derived(patrol_map))
    if (jointly <= briefing.scenario.fleet.count).all():
        return jointly
    fewest: Floats = np.minimum(jointly, briefing.derived(Stations).needed)
    return fewest


def sites_seeing(briefing: Briefing, place: Place) -> Ints:
    """Return the stations from which a place is in view."""
    walk, margin = np.array([place]), 0.3 + (briefing.scenario.fleet.tracking_error or 0.0)
    return watching(briefing.world, Network(briefing.derived(Stations).sites), walk, walk, margin)[0]


class PatrolByPosts:
    """Sends UAVs to the nodes that are wanted: on batteries, from one backbone of relays after another."""

    def __init__(self, briefing: Briefing, rota: Rota) -> None:
        stations, self._redundant = briefing.derived(Stations), briefing.scenario.radio.redundant
        spacing, self._rota = briefing.derived(patrol_nodes).spacing, rota
        self._manning = Manning(briefing, stations.sites, rota)
        self._available, self._has_batteries = 0, briefing.scenario.fleet.battery is not None
        self._frontier = Frontier(self._manning, stations.visits, spacing, None if self._has_batteries else DETOUR)
        self._backbone = Backbone(stations.sites, stations.visits, stations.needed, spacing)
        self._briefing, self._sorties = briefing, Sorties(briefing, rota)
        self._looking: tuple[Place | None, list[int]] = None, []  # with the posts of its chain
        self._wanted, self._put_off = np.zeros((2, len(stations.needed)), bool)
        if settings(briefing).visits and only_by_posts(briefing):  # it has an end, so no UAV need be saved for later
            self._manning.swaps_early = False

    def update(self, now: float, statuses: Statuses, wanted: Bools) -> None:
        manning, frontier = self._manning, self._frontier
        if (wanted & ~self._wanted).any() or not (frontier.posts or self._backbone.relays):
            frontier.try_again()
            self._put_off[:] = False
        self._wanted = wanted
        self._sorties.update(now, int(wanted.sum()), 0)
        fleet = manning.strength(statuses) * (not self._sorties.must_rest)
        available = min(manning.available(statuses), fleet)
        is_short = available != self._available if self._has_batteries else len(frontier.posts) > fleet
        if frontier.is_due(wanted) or not frontier.posts or is_short:
            self._available = available
            self._choose_posts(statuses, available // 2 if self._redundant else available, fleet)
        manning.update(now, statuses, [*self._backbone.relays, *frontier.posts], [])

    def look(self, now: float, statuses: Statuses, place: Place) -> None:
        """Stop patrolling, and hold a place in view with the shortest chain."""
        if place != self._looking[0]:
            sites, group = self._manning.network.sites, sites_seeing(self._briefing, place)
            instance = Instance(sites.starts, sites.ends, np.ones(len(sites.points)), 0, [group])
            self._looking = place, sorted(solve(instance, effort=FLIGHT_EFFORT).nodes - {0}) if len(group) else []
        self._frontier.posts = []
        self._manning.update(now, statuses, self._looking[1], [])

    def directions(self) -> Directions:
        return self._manning.directions()

    def _choose_posts(self, statuses: Statuses, budget: int, fleet: int) -> None:
        """Work with so many UAVs. If they reach nothing, wait for those that charge, or count on them all."""
        frontier, backbone, rota = self._frontier, self._backbone, self._rota
        places = {uav: each.position for uav, each in statuses.items() if each.condition.airborne}
        if not self._has_batteries:  # no UAV need go home, so one tree can grow on, and leaves no scraps behind it
            frontier.advance(self._wanted, [], budget, fleet, places)
            return
        left = frontier.untried(self._wanted) & ~self._put_off
        if not backbone.reaches(left, budget) and (self._redundant or not (rota.keeps_up and rota.waiting())):
            budget = fleet
        near = backbone.update(left, budget, fleet, np.array(list(places.values())).reshape(-1, 3))
        workers = budget - len(backbone.relays)
        frontier.advance(near, backbone.relays, workers, workers, places)
        if not frontier.posts and all(map(self._manning.assignment.has_arrived, backbone.relays)):
            self._put_off |= near  # no post that is left visits them
