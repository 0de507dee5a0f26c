"""Which UAV of a moving team does what, besides searching: watch a find, check a sighting, or relieve another."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.passes.routes import NEXT, STEPS, Errand, Rank, Routes, standing_at
from uav_swarm_core.swarm.searching.plan import SearchPlan
from uav_swarm_core.swarm.searching.sightings import Track
from uav_swarm_core.swarm.sites import clearance

NEAR = 0.5  # of a footprint's radius: a UAV that is so near the place of an errand has as good as arrived
AS_A_RELAY = 1.0  # links of flight that are added for a UAV which others depend on


class Duties:
    """Gives each duty to the nearest UAV that can be spared, and leaves it with that one."""

    def __init__(self, briefing: Briefing, plan: SearchPlan, footprint: float) -> None:
        self.errands: dict[int, Errand] = {}
        self.calls: list[tuple[float, float]] = []  # places that a UAV cannot get to, unless others come as relays
        self.posts_are_awaited = False  # a UAV is still getting nearer to one of the posts
        self._needed: set[int] = set()  # the tired UAVs that must wait for a relief
        self._plan, self._world, self._footprint = plan, briefing.world, footprint
        self._near, self._height = NEAR * footprint, float(margins.working_height(briefing))
        self._detour, self._room = AS_A_RELAY * margins.edge_range(briefing), clearance(briefing)
        self._goals: dict[int, Floats] = {}  # where each UAV's last errand led
        self._watchers: set[int] | None = None  # those that had a find in view. At first, any on a post may
        self._for_finds: set[int] = set()  # those, and the ones that are on their way to a find

    def share_out(self, now: float, routes: Routes, tired: Collection[int], posts: Floats) -> None:
        """Give out the duties of one step. `posts` are to be manned, before the search goes on from posts."""
        sightings = self._plan.sightings
        self.errands, self.calls, self._needed = {}, [], set()
        for track in self._plan.to_hold().values():
            self._keep_in_view(routes, track, self._send_to_find(now, routes, track, tired, posts))
        self._send_relays(routes, list(self.errands), tired)
        self._for_finds = set(self.errands)
        for post in posts:
            if not self._sent_to(post):
                self._send(routes, standing_at(post), tired, spares_relays=False)
        self.posts_are_awaited = any(self._is_under_way(routes, uav) for post in posts for uav in self._sent_to(post))
        for track in sightings.unchecked:
            sent = self._send_to_watch(now, routes, track, tired, posts[:0])
            track.stalled += routes.pace.period * bool(sent and not self._is_under_way(routes, sent))
        self._send_relays(routes, [uav for uav in self.errands if uav not in self._for_finds], tired)
        for uav in tired:
            if uav not in self._needed and routes.dependants(uav):
                self._relieve(routes, uav, tired)
        self._goals = {uav: each.places[NEXT] for uav, each in self.errands.items()}
        self._watchers = {uav for uav, each in self.errands.items() if each.rank is Rank.PINNED}

    def must_stay(self, routes: Routes, uav: int) -> bool:
        """Tell whether a tired UAV waits for its relief, or links one that is watching a find or flying to it."""
        return uav in self._needed or self._links_a_find(routes, uav)

    def anyone_searches(self, routes: Routes) -> bool:
        """Tell whether some UAV has no errand, and is not tied to a find as its relay either."""
        return any(uav not in self.errands and not self._links_a_find(routes, uav) for uav in routes.team)

    def _links_a_find(self, routes: Routes, uav: int) -> bool:
        return bool(self._for_finds) and not self._for_finds.isdisjoint(routes.dependants(uav))

    def _sent_to(self, post: Floats) -> list[int]:
        return [uav for uav, each in self.errands.items() if math.dist(each.places[NEXT], post[:2]) <= 1e-3]

    def _is_under_way(self, routes: Routes, uav: int) -> bool:
        """Tell whether a UAV has a route toward its errand, and is flying it."""
        return uav not in routes.stopped and self._gets_nearer(routes, uav, NEXT - 1)

    def _gets_nearer(self, routes: Routes, uav: int, step: int) -> bool:
        """Tell whether a UAV's route, from a step on, takes it toward the place of its errand."""
        before, after = (math.dist(routes.route_of(uav)[k, :2], self.errands[uav].places[-1]) for k in (step, -1))
        return after < before - routes.pace.stride / 2

    def _send_relays(self, routes: Routes, uavs: list[int], tired: Collection[int]) -> None:
        """Send a relay after each of some UAVs whose links stop it short of its errand, and so on after the relays."""
        while uavs:
            uav = uavs.pop(0)
            end, errand = routes.route_of(uav)[-1], self.errands[uav]
            had_it = uav in self._goals and math.dist(self._goals[uav], errand.places[NEXT]) < self._footprint
            is_short = math.dist(end[:2], errand.places[-1]) > self._footprint
            if had_it and is_short and not self._gets_nearer(routes, uav, STEPS - 4):
                relay = self._send(routes, standing_at(end), tired, spares_relays=False)
                uavs += [relay] if relay else []

    def _sees(self, errand: Errand, track: Track, routes: Routes) -> bool:
        """Tell whether a UAV on an errand would keep a target in view. A walker gets room to turn in."""
        spare = self._footprint / 3 if track.east or track.north else 0.3
        cameras = self._world.above(errand.places[[NEXT, NEXT + 3]], errand.height)
        places = np.array([track.at(routes.time_of(step)) for step in (NEXT, NEXT + 3)])
        return bool(self._world.sees(cameras, places, spare).diagonal().all())

    def _watching(self, now: float, routes: Routes, track: Track, tired: Collection[int], posts: Floats) -> Errand:
        """Return where to watch a target from: a post, or where a UAV stands already, or straight above, or beside."""
        watchers = [uav for uav in routes.team if self._watchers is None or uav in self._watchers]
        standing = [routes.route_of(uav)[NEXT - 1] for uav in watchers if uav not in tired and routes.stands(uav)]
        for errand in map(standing_at, [*posts, *standing]):
            if self._sees(errand, track, routes):
                return errand
        places = np.array([track.at(routes.time_of(step)) for step in range(STEPS)])
        above = self._world.above(places[NEXT], self._height)
        if self._world.may_fly(above, above, self._room)[0] or not len(sites := self._plan.places_to_watch(now, track)):
            return Errand(places, self._height, Rank.URGENT)
        return standing_at(sites[np.linalg.norm(sites - above, axis=1).argmin()])

    def _send_to_watch(
        self, now: float, routes: Routes, track: Track, tired: Collection[int], posts: Floats
    ) -> int | None:
        """Return the UAV whose errand will give it a target in view. It is one that has that errand already, if any."""
        for uav, errand in self.errands.items():
            if self._sees(errand, track, routes) and uav not in self._needed:
                return uav
        errand = self._watching(now, routes, track, tired, posts)
        # Its watcher keeps a target, also when it is to watch from a place some way off.
        had_it = [uav for uav in self._watching_so_far(routes, track) if uav not in tired]
        sent = self._send(routes, errand, tired, spares_relays=False, only=had_it)
        x, y = errand.places[NEXT].tolist()
        is_short = sent is None or math.dist(routes.route_of(sent)[-1, :2], errand.places[-1]) > self._near
        self.calls += [(x, y)] * (is_short and (sent is None or sent in self._goals))
        return sent

    def _watching_so_far(self, routes: Routes, track: Track) -> list[int]:
        """Return the UAVs that were pinned over a target at the last step, and have no other errand yet."""
        watchers = sorted((self._watchers or set()).intersection(routes.team) - self.errands.keys())
        return [uav for uav in watchers if self._sees(standing_at(routes.route_of(uav)[NEXT - 1]), track, routes)]

    def _send_to_find(
        self, now: float, routes: Routes, find: Track, tired: Collection[int], posts: Floats
    ) -> int | None:
        """Send a UAV to watch a find. If all that could go are tired, one of those goes for as long as it lasts."""
        sent = self._send_to_watch(now, routes, find, tired, posts)
        if sent is None and (sent := self._send_to_watch(now, routes, find, (), posts)):
            self._needed.add(sent)
        return sent

    def _keep_in_view(self, routes: Routes, find: Track, sent: int | None) -> None:
        """Pin the UAV that was sent to a find once it is there. Until then its finder or last watcher stays."""
        if sent is not None:
            route, errand = routes.route_of(sent), self.errands[sent]
            if math.dist(route[NEXT - 1, :2], errand.places[NEXT]) < routes.pace.gap + self._near / 2:
                self.errands[sent] = errand._replace(rank=Rank.PINNED)
            if self._sees(standing_at(route[NEXT - 3]), find, routes):
                return
        for uav in sorted((self._goals.keys() & routes.team) - self.errands.keys()):
            if self._sees(staying := standing_at(routes.route_of(uav)[NEXT - 1]), find, routes):
                self.errands[uav] = staying._replace(rank=Rank.PINNED)
                self._needed.add(uav)
                return

    def _relieve(self, routes: Routes, uav: int, tired: Collection[int]) -> None:
        errand = standing_at(routes.route_of(uav)[NEXT - 1])
        if self._send(routes, errand, tired, spares_relays=True):
            self.errands[uav] = errand
            self._needed.add(uav)

    def _send(
        self, routes: Routes, errand: Errand, tired: Collection[int], *, spares_relays: bool, only: Collection[int] = ()
    ) -> int | None:
        """Give an errand to the UAV that has it already, or else to the first that can be there, of `only` if given."""
        place, costs = errand.places[NEXT], {}
        for uav in set(only or routes.team) - self.errands.keys() - set(tired):
            away, is_relay = math.dist(routes.route_of(uav)[NEXT - 1, :2], place), bool(routes.dependants(uav))
            had_it = uav in self._goals and math.dist(self._goals[uav], place) < self._near
            away = away - self._footprint * 4 * (away < routes.pace.gap / 2)  # it stands there
            if away < 2 * self._near or not (is_relay and spares_relays):
                is_torn_away = (is_relay and away > self._detour / 4) + (uav in self._goals and not had_it)
                is_torn_away += 4 * (uav in (self._watchers or ()) and not had_it)
                costs[uav] = away * (0.5 if had_it else 1.0) - self._near * had_it + self._detour * is_torn_away
        if not costs:
            return None
        uav = min(sorted(costs), key=costs.__getitem__)
        self.errands[uav] = errand
        return uav
