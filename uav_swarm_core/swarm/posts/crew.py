"""Who goes to which post. New posts are manned before old ones are left, so links hold and targets stay in view."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.comms.messages import Status
from uav_swarm_core.planning.placement.sites import Groups
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.posts.network import BASE_SITE, Network
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, Walls, is_blocked
from uav_swarm_core.world.proximity import distance
from uav_swarm_core.world.radio import link_tree

WAYPOINTS = 4
LOYALTY = 0.85  # of the cost of the post that a UAV already has
HELD_UP, CAREFUL = 15.0, 90.0  # seconds
STALLED = 4.0  # seconds with posts vacant and nobody on the way, after which one must be given up
OVERDUE = 30.0  # seconds without an arrival, after which the same holds though some are on the way


class Crew:
    def __init__(self, briefing: Briefing, network: Network) -> None:
        self.posts: dict[int, int] = {}  # by UAV
        self.manned: dict[int, int] = {}  # the UAV at each site
        self.idle: list[int] = []  # UAVs that nothing depends on
        self.short = 0  # posts that no UAV could be spared for
        self._network, self._points = network, network.sites.points
        self._gap, self._reach = 1.1 * briefing.limits.resting_gap, margins.link_range(briefing)
        self._near = 1.0 + (briefing.scenario.fleet.tracking_error or 0.0)
        self._positions: dict[int, Floats] = {}
        self._wanted: set[int] = set()
        self._groups: list[set[int]] = []
        self._now = self._moved = -math.inf
        self._walls, self._range = briefing.site.walls, briefing.scenario.radio.range
        self._headway: dict[int, tuple[Floats, float]] = {}
        self._careful: dict[int, float] = {}  # until when

    def update(
        self, now: float, flying: Mapping[int, Status], tired: Collection[int], wanted: Sequence[int], groups: Groups
    ) -> None:
        """Give out the `wanted` posts, which come nearest the base first. `groups` see each target."""
        self._positions = {uav: status.position for uav, status in flying.items()}
        self._wanted, self._groups = set(wanted), [set(group.tolist()) for group in groups]
        self.posts = {uav: site for uav, site in self.posts.items() if uav in flying}
        before = self.manned
        self.manned = {site: uav for uav, site in self.posts.items() if self._is_at(uav, site, before.get(site) == uav)}
        settled = {site for site, uav in self.manned.items() if uav not in tired}
        vacant = [site for site in wanted if site not in settled]
        free = [uav for uav in flying if uav not in tired and uav not in self.manned.values()]
        if self.manned.keys() - before.keys() or not vacant:
            self._moved = now
        staying = set(self.manned)
        surplus = [site for site in reversed(self._network.tree(staying)) if site in settled - self._wanted]
        surplus = sorted(settled - self._wanted - set(surplus)) + surplus
        self._slide(surplus, vacant, staying, free)
        spare = self._spare(surplus, staying)
        if len(vacant) > len(free) + len(spare) and surplus and now > self._moved + (OVERDUE if free else STALLED):
            needed = [site for site in surplus if site not in spare]
            spare += [max(needed, key=lambda site: self._worth(staying - {site}))] if needed else []
            self._moved = now
        free += [self.manned[site] for site in spare]
        self.short = max(len(vacant) - len(free), 0)
        self._assign(free, vacant[: len(free)])
        self._now = now
        self._watch_headway(now)

    def can_leave(self, uav: int) -> bool:
        """Tell whether a tired UAV's relief is there, or nothing depends on it."""
        site = self.posts.get(uav)
        if site is None or self.manned.get(site) != uav:
            return True
        reliefs = [each for each, post in self.posts.items() if post == site and each != uav]
        if any(distance(self._positions[each], self._points[site]) < 1.3 * self._gap + self._near for each in reliefs):
            return True
        return site not in self._wanted and self._worth(set(self.manned) - {site}) >= self._worth(set(self.manned))

    def routes(self) -> tuple[tuple[int, ...], Floats]:
        """Return the UAVs with posts, and by [waypoint, uav] the way to each along the others. The last is the post."""
        members, ways = self._members(self.posts.values()), []
        for uav, post in self.posts.items():
            way, is_careful = [post], self._careful.get(uav, -math.inf) > self._now
            if self.manned.get(post) != uav and (is_careful or self._gaps(uav, way)[0] > self._reach):
                onward, way = self._network.tree(members, post), [self._entrance(uav, members, is_careful)]
                while way[-1] in onward and len(way) < WAYPOINTS:
                    way.append(onward[way[-1]])
                    if is_careful and way[-1] not in (BASE_SITE, *self.manned):
                        break  # or it would cut across to the stops beyond
            ways.append(self._points[way + [way[-1]] * (WAYPOINTS - len(way)) + [post]])
        return tuple(self.posts), np.array(ways).reshape(-1, WAYPOINTS + 1, 3).transpose(1, 0, 2)

    def _members(self, more: Iterable[int]) -> list[int]:
        """Return the sites along which UAVs travel: the base, and those linked to it that are or will be manned."""
        return [BASE_SITE, *self._network.tree([*self.manned, *more])]

    def _entrance(self, uav: int, members: list[int], is_careful: bool) -> int:
        """Return the nearest site in sight. A UAV that was held up must start from one that is manned and linked."""
        sites = [BASE_SITE, *self._network.tree(self.manned)] if is_careful else members
        gaps = self._gaps(uav, sites)
        return self._anchor(uav, sites) if is_careful and gaps.min() > self._reach else sites[int(gaps.argmin())]

    def _anchor(self, uav: int, sites: list[int]) -> int:
        """Return the first of some manned sites on a UAV's links to the base. It can always get that far."""
        uavs, radios = list(self._positions), np.array([self._points[BASE_SITE], *self._positions.values()])
        parents, row = link_tree(self._walls, self._range, radios, np.ones(len(radios), bool)), uavs.index(uav) + 1
        site_of = {self.manned[site]: site for site in sites if site != BASE_SITE}
        while (row := parents[row]) > 0:
            if uavs[row - 1] in site_of:
                return site_of[uavs[row - 1]]
        return BASE_SITE

    def _gaps(self, uav: int, sites: list[int]) -> Floats:
        """Return the distances to some sites, of which one behind a wall counts as far."""
        return _gaps(self._positions[uav], self._points, np.array(sites, np.int64), self._walls, 2 * self._reach)

    def _watch_headway(self, now: float) -> None:
        """A short cut may lead where no link follows. Whoever gets no nearer its post goes the long way for a while."""
        for uav, post in self.posts.items():
            place, since = self._headway.get(uav, (self._positions[uav], now))
            if self.manned.get(post) == uav or distance(place, self._positions[uav]) > self._reach / 3:
                place, since = self._positions[uav], now
            if now > since + HELD_UP:
                self._careful[uav], since = now + CAREFUL, now
            elif self.manned.get(post) == uav:
                self._careful.pop(uav, None)
            self._headway[uav] = place, since
        self._headway = {uav: each for uav, each in self._headway.items() if uav in self.posts}

    def _is_at(self, uav: int, site: int, was: bool) -> bool:
        # One that has been there may be nudged aside by others that pass, and still does its job.
        return distance(self._positions[uav], self._points[site]) < self._near + was * self._gap / 2

    def _worth(self, staying: set[int]) -> tuple[int, int]:
        anchored = self._network.tree(staying).keys()
        return sum(not group.isdisjoint(anchored) for group in self._groups), len(anchored & self._wanted)

    def _slide(self, surplus: list[int], vacant: list[int], staying: set[int], free: list[int]) -> None:
        """Move UAVs to vacant posts close by from which they do all that they did. One that is on its way goes on."""
        for uav in [each for each in free if self.posts.get(each) in vacant]:
            if distance(self._positions[uav], self._points[self.posts[uav]]) < self._gap * 2:
                free.remove(uav)
                vacant.remove(self.posts[uav])
        pairs = sorted((distance(self._points[old], self._points[new]), old, new) for old in surplus for new in vacant)
        for _, old, new in pairs:
            if old in surplus and new in vacant and new not in self.manned and self._can_slide(old, new, staying):
                self.posts[self.manned.pop(old)] = new
                surplus.remove(old)
                vacant.remove(new)
                staying ^= {old, new}

    def _can_slide(self, old: int, new: int, staying: set[int]) -> bool:
        """A link to both ends of a short flight holds all along it."""
        network = self._network
        if new not in network.neighbours(old):
            return False
        after, (held, linked) = staying - {old} | {new}, self._worth(staying)
        parents, (still_held, now_linked) = network.tree(after), self._worth(after)
        relied_on = [site for site, parent in parents.items() if parent == new] + [parents.get(new, new)]
        return still_held >= held and now_linked > linked and network.neighbours(old).issuperset(relied_on)

    def _spare(self, surplus: list[int], staying: set[int]) -> list[int]:
        """Return sites that can all be left at once."""
        spare, worth, rest = [], self._worth(staying) if surplus else (0, 0), set(staying)
        for site in surplus:
            if self._worth(rest - {site}) >= worth:
                rest.remove(site)
                spare.append(site)
        return spare

    def _assign(self, free: list[int], vacant: list[int]) -> None:
        """Match by least squared travel along the links, under which a file of UAVs keeps its order."""
        costs = np.zeros((len(free), len(vacant)))
        members = self._members(vacant) if costs.size else []
        along = self._network.distances(members, vacant)
        for row, uav in enumerate(free if costs.size else ()):
            direct, gaps = self._gaps(uav, vacant), self._gaps(uav, members)
            near = gaps <= max(0.6 * self._reach, gaps.min())
            ways = np.where(
                direct <= self._reach, direct, np.minimum((gaps[near, None] + along[near]).min(axis=0), 10 * direct)
            )
            costs[row] = ways**2 * [LOYALTY if self.posts.get(uav) == site else 1 for site in vacant]
        chosen = {free[row]: vacant[column] for row, column in zip(*linear_sum_assignment(costs), strict=True)}
        self.idle = [uav for uav in free if uav not in chosen]
        self.manned = {site: uav for site, uav in self.manned.items() if uav not in chosen}
        for uav in self.idle:
            if uav not in self.manned.values():
                self.posts.pop(uav, None)
        self.posts |= chosen


@kernel
def _gaps(position: Floats, points: Floats, sites: Ints, walls: Walls, detour: float) -> Floats:
    scratch, gaps = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(sites))
    for k, site in enumerate(sites):
        gaps[k] = distance(points[site], position) + detour * is_blocked(walls, points[site], position, scratch)
    return gaps
