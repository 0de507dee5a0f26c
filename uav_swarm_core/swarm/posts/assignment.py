"""Which UAV goes to which post, from the UAVs' reports and the next step of the transfer."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE, Status
from uav_swarm_core.planning.placement.sites import Groups
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.keep_clear import KeepClear
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.posts.network import BASE_SITE, Network
from uav_swarm_core.swarm.posts.transfer import Transfer, Tree
from uav_swarm_core.swarm.progress import BLOCKED, Cause

LOYALTY = 0.8  # of the flight to the post that a UAV already has; and so again for each swap on its way, so swaps end
AWAITED = 0.3  # added to a post's weight for each vacant one that it will link
LONGEST_QUEUE = 6  # UAVs that depend on one vacant post: about as many as can stand round its relay, clear of the route


class PostAssignment:
    """The post of each UAV that is at work."""

    def __init__(self, briefing: Briefing, network: Network, keep_clear: KeepClear) -> None:
        self.posts: dict[int, int] = {}  # by UAV
        self.manned: dict[int, int] = {}  # the UAV at each site
        self.idle: list[int] = []  # UAVs that nothing depends on
        self.short = 0  # posts that no UAV could be spared for
        self._network, self._world, self._lanes = network, briefing.world, briefing.derived(lanes_of)
        self._keep_clear = keep_clear
        self._points = np.vstack([self._lanes.hub, network.sites.points[1:]])
        self._nearest_site = cKDTree(self._points[1:])
        self._reach, self._speed = margins.edge_range(briefing), briefing.limits.speed
        self._transfer, self._flying = Transfer(network, []), dict[int, Status]()
        self._sliding: dict[int, int] = {}  # the site that each such UAV comes from
        self._held_fast: set[int] = set()  # sites from which a slide has failed
        self._arrived: set[tuple[int, int]] = set()  # UAVs, each with its post
        self._goal: Sequence[int] = ()
        self._swaps = Counter[int]()  # by UAV, since it was last at a post

    def update(
        self,
        flying: Mapping[int, Status],
        tired: Collection[int],
        goal: Sequence[int],
        groups: Groups,
        *,
        more_will_come: bool,
    ) -> None:
        """Give out the posts of a goal, each of which comes after one that links it. `groups` see each target."""
        self._flying, self._transfer = dict(flying), Transfer(self._network, goal, [each.tolist() for each in groups])
        self.posts, self._goal = {uav: site for uav, site in self.posts.items() if uav in flying}, goal
        self._adopt()
        self._undo_blocked_slides()
        there = [uav for uav, site in self.posts.items() if self._is_at(uav, site)]
        self._arrived = {(uav, self.posts[uav]) for uav in there}
        self._swaps = Counter({uav: self._swaps[uav] for uav in self.posts if uav not in there})
        self._sliding = {
            uav: old
            for uav, old in self._sliding.items()
            if uav in self.posts and uav not in there and not flying[uav].remark
        }
        # A relief counts for its post once the tired UAV has gone, and one that slides counts for where it is going.
        settled = [*self._sliding, *sorted(there, key=lambda uav: uav in tired)]
        self.manned = {self.posts[uav]: uav for uav in settled}
        self._held_fast &= self.manned.keys()
        free = [uav for uav in flying if uav not in tired and uav not in self.manned.values()]
        # Some may stand where no post is, as after a restart. They go leaves first, as the posts' own do.
        bearing = [uav for uav in free if uav not in self.posts and flying[uav].anchored and flying[uav].has_children]
        bearing *= len(bearing) < len(free)
        free = [uav for uav in free if uav not in bearing]
        tree = Tree(
            self.manned.keys(),
            {site for site, uav in self.manned.items() if uav in tired},
            {self.posts[uav] for uav in self._sliding},
            self._held_fast,
        )
        step = self._transfer.next_step(tree, len(free), more_will_come=more_will_come)
        for old, new in step.slides.items():
            uav = self.manned[new] = self.manned.pop(old)
            self.posts[uav], self._sliding[uav] = new, old
        vacant, freed = self._admitted(step.vacant), [self.manned[site] for site in step.freed]
        # A relay that is sent off draws its children in, so it goes only if the leaves are too few.
        relays = [uav for uav in freed if flying[uav].has_children]
        free += [uav for uav in freed if uav not in relays]
        wanted = max(len(vacant) - len(free), 0)
        free, bearing = free + relays[:wanted], bearing + relays[wanted:]
        self._assign(free, vacant[: len(free)])
        self.short, self.idle = max(len(vacant) - len(free), 0), self.idle + bearing

    def can_leave(self, uav: int) -> bool:
        """Tell whether a tired UAV's relief is there, or nothing depends on it. One that is nearly there goes on."""
        site, worth = self.posts.get(uav), self._transfer.worth
        if site is None or self.manned.get(site, uav) != uav:
            return True
        reliefs = [each for each, post in self.posts.items() if post == site and each != uav]
        if site not in self.manned:
            first = min([uav, *reliefs], key=lambda each: math.dist(self._flying[each].position, self._points[site]))
            return first != uav or worth({*self.manned, site}) <= worth(self.manned)
        if any(self._is_at(each, site) for each in reliefs):
            return True
        return site not in self._goal and worth(self.manned.keys() - {site}) >= worth(self.manned)

    def has_arrived(self, site: int) -> bool:
        return site in self.manned and self.manned[site] not in self._sliding

    def directions(self) -> tuple[tuple[int, ...], Floats, list[int]]:
        """Return the UAVs that have posts, those posts, and for each the UAV whose post links it to the base."""
        holders = {BASE_SITE: BASE} | {site: uav for uav, site in self.posts.items()} | self.manned
        parents = self._routes(self.posts.values())
        sites = list(self.posts.values())
        return tuple(self.posts), self._points[sites], [holders[parents.get(site, BASE_SITE)] for site in sites]

    def _adopt(self) -> None:
        """Take each UAV that stands on a site unasked, as after VESPA or a restart, to have its post there."""
        for uav, status in self._flying.items():
            if status.anchored and uav not in self.posts:
                away, index = self._nearest_site.query(status.position)
                if away < self._lanes.gap / 2 and index + 1 not in self.posts.values():
                    self.posts[uav] = int(index) + 1

    def _undo_blocked_slides(self) -> None:
        """Give a UAV that could not start its slide its old post again, since others still depend on it there."""
        for uav, old in list(self._sliding.items()):
            status = self._flying.get(uav)
            if status and status.remark and math.dist(status.position, self._points[old]) < self._lanes.gap:
                self.posts[uav] = self._sliding.pop(uav)
                self._arrived.add((uav, old))
                self._held_fast.add(old)

    def _admitted(self, vacant: list[int]) -> list[int]:
        """Return the vacant posts to send UAVs to now, so that no crowd gathers behind one that the others need."""
        parents, first, queued, admitted = self._routes(vacant), dict[int, int](), Counter[int](), []
        for site, parent in parents.items():
            if site not in self.manned:
                first[site] = first.get(parent, site)  # the vacancy nearest the base on its route
        for site in vacant:
            queued[first.get(site, site)] += 1
            admitted += [site] * (queued[first.get(site, site)] <= LONGEST_QUEUE)
        return admitted

    def _routes(self, more: Collection[int]) -> dict[int, int]:
        """Return the parent of the manned sites and of some more. A route passes manned sites wherever it can."""
        return self._network.extended(self._network.tree(self.manned), more)

    def _is_at(self, uav: int, site: int) -> bool:
        """A UAV stops a gap from its post while another is on it, or too near it, and short of a silent one's zone."""
        status, lanes = self._flying[uav], self._lanes
        post = self._keep_clear.moved_out(self._points[site]).tolist()
        away = math.dist(status.position.tolist(), post)
        if away > 1.5 * lanes.gap or (uav, site) in self._arrived:
            return away <= 1.5 * lanes.gap
        if away < lanes.gap / 2 or not status.anchored:
            return status.anchored
        others = (each.position for each in self._flying.values() if each is not status)
        return any(math.dist(each.tolist(), post) < lanes.gap for each in others)

    def _assign(self, free: list[int], vacant: list[int]) -> None:
        """Match by least flight. A post that others wait for weighs more, so the first of a file of UAVs takes it."""
        parents = self._routes(vacant)
        weights = dict.fromkeys(vacant, 1.0)
        for site in reversed(parents):
            if site in weights and parents[site] in weights:
                weights[parents[site]] += weights[site] - 1 + AWAITED
        costs = self._flights(free, vacant, parents) if free and vacant else np.zeros((len(free), 0))
        for row, uav in enumerate(free):
            if self._flying[uav].remark == BLOCKED + Cause.CHILDREN.value:
                costs[row] += self._flying[uav].way_home
            if self.posts.get(uav) in weights:
                column = vacant.index(self.posts[uav])
                costs[row, column] = LOYALTY ** (1 + self._swaps[uav]) * costs[row, column] - self._speed
        costs = costs * list(weights.values())[: costs.shape[1]]
        chosen = {free[row]: vacant[column] for row, column in zip(*linear_sum_assignment(costs), strict=True)}
        self._swaps.update(uav for uav, site in chosen.items() if self.posts.get(uav) in weights.keys() - {site})
        self.idle = [uav for uav in free if uav not in chosen]
        self.manned = {site: uav for site, uav in self.manned.items() if uav not in chosen}
        for uav in set(self.idle).difference(self.manned.values()):
            self.posts.pop(uav, None)
        self.posts |= chosen

    def _flights(self, uavs: list[int], ends: list[int], parents: dict[int, int]) -> Floats:
        """Return by [uav, end] about how far it is to fly: straight to a linked site close by, and on along a tree."""
        members = [BASE_SITE, *parents]
        is_linked = [True, *(parent == BASE_SITE or parent in self.manned for parent in parents.values())]
        places, sites = np.array([self._flying[uav].position for uav in uavs]), self._points[members][is_linked]
        gaps = np.linalg.norm(places[:, None] - sites, axis=2)
        rows, columns = np.nonzero(gaps <= np.maximum(1.5 * self._reach, gaps.min(axis=1, keepdims=True)))
        entries = np.full(gaps.shape, 1e6) + gaps
        detours = 2 * self._reach * ~self._world.may_fly(places[rows], sites[columns], 0.0)
        entries[rows, columns] = gaps[rows, columns] + detours
        along = np.minimum(self._network.distances(members, ends)[is_linked], 1e6)
        flights: Floats = (entries[:, :, None] + along).min(axis=1)
        return flights
