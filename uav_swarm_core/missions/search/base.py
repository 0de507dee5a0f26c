"""The base of a search. It sweeps the site, holds what is found, and after a rest sweeps again."""

from __future__ import annotations

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Event
from uav_swarm_core.swarm.base import Directions, Statuses, SwarmBase
from uav_swarm_core.swarm.posts.manning import REPORT_PERIOD
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.swarm.searching.plan import SearchPlan

REST = 600.0  # seconds between one sweep and the next, for targets that have walked onto ground already seen


class SearchBase(SwarmBase):
    """Runs the search plan until the mission's time is up."""

    REMEMBERS = (*SwarmBase.REMEMBERS, "_plan", "_swept", "_rests_until")

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing, REPORT_PERIOD, "searching")
        self._plan = SearchPlan(briefing, self._rota, briefing.derived(SearchGround))
        self._swept = self._rests_until = math.nan

    def _plan_anew(self) -> None:
        self._plan = self._plan.on_other_ground(self._briefing, self._briefing.derived(SearchGround))

    def _direct(self, now: float, statuses: Statuses, events: list[tuple[int, Event]]) -> Directions:
        plan = self._plan
        plan.observe(statuses, events)
        if self._has_counted(statuses):
            if now >= self._rests_until:
                plan.search_again()
            plan.update(now, statuses)
            self._phase = "holding" if plan.is_swept else "searching"
            self._rests_until = np.fmin(self._rests_until, now + REST) if plan.is_swept else math.nan
            if plan.is_swept:
                self._swept = np.fmin(self._swept, now - self._operator.started)
        return plan.manning.directions()

    def _figures(self) -> dict[str, float]:
        return {"first_sweep": self._swept} | self._plan.figures()

    def _remark(self) -> str:
        ran_out = (
            math.isnan(self._swept) and self._now - self._operator.started > 0.99 * self._briefing.scenario.duration
        )
        return f"{self._plan.remark()} {'The time ran out before all the ground was searched.' * ran_out}".strip()

    def _is_met(self) -> bool:
        """Without a whole sweep, only what was found and is held speaks for a search."""
        return self._plan.holds_all and not (math.isnan(self._swept) and not self._plan.sightings.tracks)

    def _expects_more(self) -> bool:
        return super()._expects_more() or self._plan.manning.expects_more()
