"""The base of a mesh: the root of its tree, the operator's voice, and the keeper of the pads."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Event, Heard, Message, Orders, Status
from uav_swarm_core.comms.neighbours import AIRBORNE
from uav_swarm_core.comms.relay import Roster
from uav_swarm_core.swarm.distributed.operator_word import COME_HOME, WAIT, Operated, Operator, is_paused
from uav_swarm_core.swarm.distributed.parking import NO_PAD
from uav_swarm_core.swarm.mesh.airways import Airways
from uav_swarm_core.swarm.mesh.note import ENERGY, EPOCH, FAR, NOBODY, POSTED, WORD
from uav_swarm_core.swarm.recharging.reserve import seconds_home
from uav_swarm_core.swarm.recharging.rota import Rota

EPOCH_LENGTH = 2.0  # seconds
NO_SHOW = 60.0  # seconds after the start by which some UAV should have taken off


class MeshBase(Operated, ABC):
    REMEMBERS: tuple[str, ...] = ("_operator", "_rota", "_roster", "_met", "_epoch", "_has_flown")

    def __init__(self, briefing: Briefing, report_period: float, phase: str) -> None:
        self._briefing, self._period, self._phase = briefing, report_period, phase
        self._operator, self._rota = Operator(briefing), Rota(briefing)
        self._roster = Roster(briefing.scenario.fleet.count)
        self._epoch, self._epoch_ends, self._due = 1, -math.inf, -math.inf
        self._now = self._woke = self._last_aloft = self._met = math.nan  # it wakes at the start, or on a restart
        self._over = self._has_flown = False
        self._energies = np.zeros(0)  # of the UAVs that the base hears itself
        self._ways: dict[int, tuple[list[float], float]] = {}
        self.note: Sequence[int] = self._note()

    @abstractmethod
    def _direct(self, now: float, statuses: dict[int, Status], events: list[tuple[int, Event]]) -> Orders | None:
        """Return the orders, given the UAVs that are in touch; or None, if the mission needs none and no reports."""

    def _figures(self) -> dict[str, float]:
        return {}

    def _is_met(self) -> bool:
        """Tell whether the mission has done its job, if it ends now."""
        return True

    def _remark(self) -> str:
        return ""

    def _expects_more(self) -> bool:
        """Tell whether the mission goes on though no UAV is aloft."""
        return self._rota.expects_more()

    def think(self, now: float, heard: Sequence[Heard], neighbours: Floats) -> Sequence[Message]:
        operator, self._now = self._operator, now
        if operator.word == WAIT or math.isnan(self._woke):
            self._woke = now
        messages = operator.hear(now, heard, int(max(neighbours[:, WORD].tolist(), default=WAIT)))
        if now >= self._epoch_ends:
            self._epoch, self._epoch_ends = (
                max(self._epoch, int(neighbours[:, EPOCH].max(initial=0))) + 1,
                now + EPOCH_LENGTH,
            )
        if operator.word != WAIT:
            events = self._roster.hear(now, heard)
            if now >= self._due or events:
                self._due = now + self._period - 0.05
                self._rota.book.update(now, self._roster.statuses)
                orders = self._direct(now, self._in_touch(), events)
                messages = [orders] if orders else []
            self._energies = neighbours[:, ENERGY]
            self._watch_the_end(now, bool(neighbours[:, AIRBORNE].any()))
        self.note = self._note()
        return messages

    def progress(self) -> Progress:
        operator, duration = self._operator, self._briefing.scenario.duration
        share = 0.0 if math.isnan(operator.started) else min((self._now - operator.started) / duration, 1.0)
        figures = {"time": self._met - operator.started} | self._figures()
        figures |= {"recharges": self._rota.book.landings} if self._rota.book.landings else {}
        phase = "landed" if self._over else operator.phase or self._phase
        return Progress(
            phase, f"{operator.remark} {self._remark()}".strip(), share, self._over, not math.isnan(self._met), figures
        )

    def _note(self) -> Sequence[int]:
        return self._operator.word, POSTED, NOBODY, self._epoch % FAR, 0, 0, 0, 0, 0, NO_PAD, 0, NOBODY

    def _in_touch(self) -> dict[int, Status]:
        return self._roster.in_touch(self._now, max(5 * self._period, self._briefing.limits.silence) + 2)

    def _way_home(self, uav: int) -> float:
        """Return the length of a UAV's path to the base, give or take its last few metres of flight."""
        position, known = self._roster.statuses[uav].position, self._ways.get(uav)
        if known is None or math.dist(position.tolist(), known[0]) > 5:
            known = self._ways[uav] = (
                position.tolist(),
                self._briefing.derived(Airways).length(position, self._briefing.site.base),
            )
        return known[1] + 5

    def _watch_the_end(self, now: float, aloft: bool) -> None:
        briefing, operator, statuses = self._briefing, self._operator, self._in_touch().values()
        if aloft or any(each.condition.airborne for each in statuses):
            self._has_flown, self._last_aloft = True, now
        elif is_paused(operator.word):
            self._last_aloft = now
        self._last_aloft, was_running = max(self._woke, self._last_aloft), not operator.remark
        if now - operator.started >= briefing.scenario.duration - 1 / briefing.scenario.radio.beacon_rate - 0.15:
            is_alive = now - self._last_aloft < NO_SHOW / 6 or bool(statuses)
            if (
                self._has_flown
                and is_alive
                and was_running
                and self._is_met()
                and not self._over
                and math.isnan(self._met)
            ):
                self._met = operator.started + briefing.scenario.duration
            operator.end(COME_HOME, "")
        # The last ones may be landing out of hearing.
        way = briefing.pads_radius
        if now - self._last_aloft < (
            seconds_home(briefing, way, 0.0) if self._has_flown or operator.word >= COME_HOME else NO_SHOW
        ):
            self._over = False
        elif operator.word >= COME_HOME or not (self._has_flown and statuses and self._expects_more()):
            self._over = True
            if operator.word < COME_HOME:
                operator.end(COME_HOME, self._why_over())

    def _is_spent(self) -> bool:
        """Tell whether those that are left are all down to the end of their batteries."""
        battery = self._briefing.scenario.fleet.battery
        return battery is not None and len(self._energies) > 0 and self._energies.max() < battery.capacity / 2

    def _why_over(self) -> str:
        if not self._has_flown:
            return "No UAV took off. Check that the pads are within radio reach of the base."
        return "The fleet landed because its energy was spent." if self._is_spent() else "No UAV is left that can fly."
