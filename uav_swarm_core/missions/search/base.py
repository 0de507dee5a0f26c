"""The base of a search. It keeps the map of chances, and has the swarm search on the move for as long as that pays.

Posts take over where passes cannot go on: for the last corners, for a find that needs most of the fleet to hold it, and
to hold the finds while the search rests.
"""

from __future__ import annotations

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Changes, Event, Place
from uav_swarm_core.missions.search.effort import Effort
from uav_swarm_core.missions.search.moving import MovingSearch
from uav_swarm_core.missions.search.patterns import Pattern
from uav_swarm_core.missions.search.stall import Stall
from uav_swarm_core.scenario.prior import prior_caveats
from uav_swarm_core.scenario.schema import Prior
from uav_swarm_core.swarm.base import Directions, Statuses, SwarmBase
from uav_swarm_core.swarm.passes.pace import suits_passes
from uav_swarm_core.swarm.posts.manning import REPORT_PERIOD
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.swarm.searching.plan import SearchPlan
from uav_swarm_core.world.chance import ChanceMap

REST = 600.0  # seconds between one sweep and the next, for targets that have walked onto ground already seen
THOROUGH = 0.95  # the chance with which a camera that can miss has searched the ground in reach
NEGLIGIBLE = 1e-3  # the chance that is left when it rests
SCRAPS = 0.005  # of the ground. A camera that never misses leaves so much in corners, to be seen from posts


class SearchBase(SwarmBase):
    """Runs the search until the mission's time is up."""

    REMEMBERS = (*SwarmBase.REMEMBERS, "_plan", "_swept", "_rests_until", "_chances", "_effort")
    MAY_LACK = ("_chances", "_effort")
    TAKES = ("area", "prior", "look", "dismiss")

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing, REPORT_PERIOD, "searching")
        ground, method = briefing.derived(SearchGround), getattr(briefing.scenario.mission, "method", None)
        self._plan, self._effort = SearchPlan(briefing, self._rota, ground), Effort(briefing, ground)
        self._chances, self._stall = ChanceMap(briefing.scenario, briefing.world), Stall(briefing)
        is_fixed = method in ("lanes", "expanding_square")
        self._pattern = Pattern(briefing, self._effort.camera, self._chances) if is_fixed else None
        self._moving: MovingSearch | None = None
        self._can_miss = briefing.scenario.fleet.detection is not None
        self._swept = self._rests_until = math.nan
        self._lost: set[int] = set()
        self._prior: Prior | None = None  # the operator's
        self._urgent_above = math.inf  # charging is put off while more than this chance is left to search
        self._caveats = prior_caveats(briefing.scenario.prior, briefing.scenario.site)

    def follow(self, changes: Changes) -> None:
        if changes.look != self._changes.look:
            self._stall.forget()
        super().follow(changes)
        self._plan.look = changes.look

    def look(self, x: float, y: float) -> None:
        self._plan.require_a_view(x, y)

    def dismiss(self, number: int) -> Place:
        return self._plan.dismiss(number)

    def expect(self, prior: Prior) -> None:
        """A team that is searching flies on, and turns to the new ground with its next step."""
        self._prior, self._swept = prior, math.nan
        self._chances.expect(self._briefing.scenario.with_mission(prior=prior))
        self._effort = Effort(self._briefing, self._plan.ground, self._effort, prior)
        self._urgent_above = self._effort.left() / 2
        self._take_up_the_new_job()

    def _take_up_the_new_job(self) -> None:
        """Search at once by the operator's prior and map, also if the search was resting or had stalled."""
        scenario = self._briefing.scenario
        self._plan.expect(self._prior)
        self._caveats = prior_caveats(self._prior or scenario.prior, scenario.site)
        self._stall.forget()
        self._lost = set()  # so that they are still searched for
        if self._pattern:
            self._pattern = Pattern(self._briefing, self._effort.camera, self._chances, self._prior)
        if self._moving:
            self._moving.search_by(self._effort, self._pattern)
        if self._plan.is_swept:
            self._rests_until = self._now

    @property
    def _suits_passes(self) -> bool:
        scenario = self._briefing.scenario
        is_plain = scenario.fleet.motion == "dynamic" and not scenario.radio.redundant
        return self._pattern is not None or (is_plain and suits_passes(self._briefing))

    def _plan_anew(self) -> None:
        """The posts that hold the finds are among the new sites, so that they stand for as long as their links do."""
        briefing, posts = self._briefing, self._plan.holding_posts()
        is_redrawn = briefing.redrawn != self._plan.redrawn  # then the sites lie where they did, but for the zones
        ground = SearchGround(briefing, posts) if len(posts) and not is_redrawn else briefing.derived(SearchGround)
        self._swept = self._swept if briefing.redrawn.area == self._plan.redrawn.area else math.nan
        self._plan = self._plan.on_other_ground(briefing, ground)
        self._effort, self._moving = Effort(briefing, ground, self._effort, self._prior), None
        self._plan.expect(self._prior)
        if is_redrawn:
            self._take_up_the_new_job()

    def _direct(self, now: float, statuses: Statuses, events: list[tuple[int, Event]]) -> Directions:
        plan = self._plan
        for cameras, seconds in plan.observe(statuses, events):
            self._chances.look(cameras, seconds)
            self._effort.map.look(cameras, seconds, self._effort.spare)
        if not self._has_counted(statuses):
            self._moving = None
            self._stall.begin(now)
            return plan.manning.directions()
        self._follow_the_sweep(now)
        if self._may_move(now, statuses) and self._moving is None:
            self._moving = MovingSearch(self._briefing, now, self._rota, plan, self._effort, self._pattern)
            self._stall.begin(now)
            plan.leave_the_posts()
        if self._moving and not self._moving.has_settled(now, statuses):
            self._phase = "searching"
            return self._moving.update(now, statuses, is_urgent=self._effort.left() > self._urgent_above)
        self._moving = None
        plan.update(now, statuses)
        self._phase = "holding" if plan.is_swept else "searching"
        return plan.manning.directions()

    def _follow_the_sweep(self, now: float) -> None:
        """End a sweep that is done, begin the next when it is due, and have a find that is lost searched for."""
        plan, effort = self._plan, self._effort
        lost = {k for k, each in plan.sightings.finds.items() if plan.sightings.is_lost(each)}
        for k in lost - self._lost:
            effort.look_again(plan.sightings.tracks[k].at(now), plan.lost_radius)
            self._stall.forget()
            self._rests_until = math.nan
        self._lost, left = lost, effort.left()
        self._urgent_above = self._urgent_above if left > self._urgent_above else math.inf
        if self._can_miss and plan.is_swept and left > NEGLIGIBLE * effort.in_reach and plan.has_searched:
            plan.search_again()
        if self._can_miss and left <= NEGLIGIBLE * effort.in_reach:
            plan.end_the_sweep()
        if now >= self._rests_until:
            plan.search_again()
            effort.begin_again()
            self._stall.forget()
            self._rests_until = math.nan
        if plan.is_swept:
            self._rests_until = np.fmin(self._rests_until, now + REST)
        is_thorough = left <= (1 - THOROUGH) * effort.in_reach if self._can_miss else plan.is_swept
        if is_thorough:
            self._swept = np.fmin(self._swept, now - self._operator.started)

    def _may_move(self, now: float, statuses: Statuses) -> bool:
        """Tell whether to search on the move. If not, a team that still does so begins to settle on its posts."""
        plan, moving = self._plan, self._moving
        if not (moving or (self._suits_passes and not plan.is_swept and self._stall.may_try_again(now))):
            return False
        spare, effort = plan.watch(now, statuses), self._effort
        if self._can_miss:
            is_done = effort.left() <= NEGLIGIBLE * effort.in_reach
        else:  # setting off again is worth it only for more
            is_done = effort.unseen_share() <= (SCRAPS if moving else 4 * SCRAPS)
        may_move = not is_done and spare > 0
        if not moving or moving.settles_by < math.inf:
            return may_move
        if moving.is_short_handed:
            self._stall.excuse(now)
        if not may_move or self._stall.has_stalled(now, self._effort, plan.unwatched_since, self._pattern):
            moving.settles_by = now + self._stall.spell / 2
        return may_move

    def _figures(self) -> dict[str, float]:
        figures = {"first_sweep": self._swept, "chance_so_far": self._chances.found}
        return figures | self._plan.figures(self._operator.started)

    def _share(self) -> float:
        return min(self._chances.found, 1.0)

    def _remark(self) -> str:
        is_ending = self._now - self._operator.started > 0.99 * self._briefing.scenario.duration
        is_swept, remarks = not math.isnan(self._swept), [self._plan.remark()]
        remarks += ["The time ran out before all the ground was searched."] * (is_ending and not is_swept)
        if (is_ending or is_swept) and not self._plan.sightings.finds:  # finding nobody must not say too much
            remarks += ["The search went by the operator's prior, and the figures by the scenario's."] * bool(
                self._prior
            )
            beyond = self._effort.out_of_reach * self._can_miss
            remarks += [f"{beyond:.0%} of the chance lies beyond the fleet's reach."] * (beyond >= 0.01) + self._caveats
        return " ".join(filter(None, remarks))

    def _is_met(self) -> bool:
        """Without a whole sweep, only what was found and is held speaks for a search."""
        return self._plan.holds_all and not (math.isnan(self._swept) and not self._plan.sightings.finds)

    def _expects_more(self) -> bool:
        return super()._expects_more() or (self._moving is None and self._plan.manning.expects_more())
