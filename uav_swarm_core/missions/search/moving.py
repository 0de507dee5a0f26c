"""The search on the move: every UAV that can fly is in one team, which the base routes a step at a time."""

from __future__ import annotations

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.missions.search.duties import Duties
from uav_swarm_core.missions.search.effort import Effort
from uav_swarm_core.missions.search.patterns import Pattern
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses
from uav_swarm_core.swarm.passes.routes import NEXT, Errand, Rank, Routes, standing_at
from uav_swarm_core.swarm.posts.manning import LAST_MOMENT, leaf_notices
from uav_swarm_core.swarm.recharging.rota import Rota
from uav_swarm_core.swarm.searching.plan import SearchPlan

_AT_WORK = ("travelling", "posted", "rising", "ground", "")


class MovingSearch:
    """Flies passes, or a fixed pattern, and watches the finds meanwhile."""

    def __init__(
        self, briefing: Briefing, now: float, rota: Rota, plan: SearchPlan, effort: Effort, pattern: Pattern | None
    ) -> None:
        self._briefing, self._rota, self._plan, self._effort, self._pattern = briefing, rota, plan, effort, pattern
        self.routes = Routes(briefing, now, effort.camera)
        self.settles_by = math.inf  # once it is set, the posts that hold the finds are being manned
        self.is_short_handed = False  # no UAV is free to search, until some have charged or taken second looks
        self._duties = Duties(briefing, plan, effort.camera.cone * margins.working_height(briefing))
        self._is_urgent = False
        self._places: dict[int, Floats] = {}
        hops = plan.ground.hops
        self._relays = int(hops[np.isfinite(hops)].max()) - 1  # to the farthest site

    def update(self, now: float, statuses: Statuses, *, is_urgent: bool) -> Directions:
        """While the search `is_urgent`, the fleet puts off charging for as long as it safely can."""
        team = {uav: each for uav, each in statuses.items() if self._rota.is_at_work(each) and each.role in _AT_WORK}
        is_holding = bool(self._plan.sightings.finds or self._plan.look)
        self._is_urgent = is_urgent and not is_holding
        self._take_turns(now, statuses, team, is_holding=is_holding)
        if self.routes.is_due(now):
            self._take_a_step(now, statuses, team)
        return self.routes.directions(now)

    def search_by(self, effort: Effort, pattern: Pattern | None) -> None:
        """Go on with another map of what is left, though it had begun to settle on its posts."""
        self._effort, self._pattern, self.settles_by = effort, pattern, math.inf

    def has_settled(self, now: float, statuses: Statuses) -> bool:
        """Tell whether a UAV stands on each post that holds the finds, or they have tried for long in vain."""
        standing, near = [each.position for each in statuses.values() if each.anchored], self.routes.pace.gap / 3
        is_manned = all(any(math.dist(post, each) < near for each in standing) for post in self._posts())
        return self.settles_by < math.inf and (is_manned or now > self.settles_by)

    def _posts(self) -> Floats:
        return self._plan.holding_posts() if self.settles_by < math.inf else np.zeros((0, 3))

    def _take_turns(self, now: float, statuses: Statuses, team: Statuses, *, is_holding: bool) -> None:
        """Launch as many as there is work for, and book pads for the tired.

        The fewest trips home search the most. But while a find is held, the UAVs must not all run out together.
        """
        rota, way = self._rota, max((each.way_home for each in team.values()), default=0.0)
        if not is_holding:  # a relay's relief is aloft already, and about a link away
            way = min(way, margins.edge_range(self._briefing))
        # More would only crowd the site and the channel.
        wanted = min(self._effort.room_for + self._relays + len(self._plan.holding), len(statuses))
        notice, notices = rota.seconds_to_replace(way), None if is_holding else leaf_notices(team)
        counted = rota.counted(statuses, team)
        rota.update(now, counted, wanted, notice, notices=notices, swaps_early=is_holding, is_urgent=self._is_urgent)

    def _take_a_step(self, now: float, statuses: Statuses, team: Statuses) -> None:
        routes, duties, effort, rota = self.routes, self._duties, self._effort, self._rota
        for uav in team.keys() & self._places.keys():
            effort.flown(self._places[uav], team[uav].position)
        self._places = {uav: each.position for uav, each in team.items()}
        routes.advance(now, team)
        tired = [uav for uav in rota.book.reserved if uav in team and rota.book.is_clear(uav)]
        duties.share_out(now, routes, tired, self._posts())
        waited_for = {each.parent for each in statuses.values() if each.role == "leaving"}
        for uav in sorted(tired, key=lambda each: -team[each].way_home * (not team[each].has_children)):
            is_needed = self._is_urgent or duties.must_stay(routes, uav) or uav in waited_for
            waited_for.add(team[uav].parent)
            if not is_needed or rota.left[uav] < LAST_MOMENT + routes.pace.period:
                rota.book.release(uav)
                routes.drop(uav)
        self.settles_by += routes.pace.period * duties.posts_are_awaited  # posts that take over too soon drop a find
        will_be_more = bool(self._plan.sightings.unchecked or rota.waiting())
        self.is_short_handed = will_be_more and not duties.anyone_searches(routes)
        errands = self._waiting_for(statuses) | duties.errands
        if self._pattern:
            errands |= self._pattern.errands(routes, [uav for uav in routes.team if uav not in errands])
        worth = effort.worth()
        routes.claim(worth, now)
        routes.improve(worth, effort.lure(worth, duties.calls), errands, self._hazards(statuses))

    def _waiting_for(self, statuses: Statuses) -> dict[int, Errand]:
        """Have each UAV stand still that holds up one on its way home. The plain moves work from a tree at rest."""
        routes, slow = self.routes, self._briefing.limits.speed / 3
        leaving = [each for each in statuses.values() if each.role == "leaving" and each.speed < slow]
        places = {each.parent: routes.route_of(each.parent)[NEXT - 1] for each in leaving if each.parent in routes.team}
        return {uav: standing_at(place)._replace(rank=Rank.PLAIN) for uav, place in places.items()}

    def _hazards(self, statuses: Statuses) -> Floats:
        """Return the UAVs aloft that are not of the team, and where silent ones may be."""
        others = [
            each.position for uav, each in statuses.items() if each.condition.airborne and uav not in self.routes.team
        ]
        keep_clear, height = self._rota.keep_clear, self.routes.height
        zones = keep_clear.centre_points(self.routes.pace.gap) if keep_clear else np.zeros((0, 2))
        return np.vstack([np.reshape(others, (-1, 3)), self._briefing.world.above(zones, height)])
