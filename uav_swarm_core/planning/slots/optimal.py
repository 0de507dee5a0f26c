"""The longest lifetime of the slot model, over all schedules: any UAV may use any charger, and a charger may idle."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.planning.slots.central import ccpanp, round_robin
from uav_swarm_core.planning.slots.deadline import Deadline, OutOfTime
from uav_swarm_core.planning.slots.flow import best_flow
from uav_swarm_core.planning.slots.lookahead import Habits, Lookahead, slots_owed
from uav_swarm_core.planning.slots.model import Outcome, SlotModel, play, replay
from uav_swarm_core.planning.slots.prices import Prices, flat_price_bound, tightest_prices

TIME_LIMIT = 3.0  # seconds
QUICK_TRIES = 4  # of the lookahead rule, at each step of the first bisection
THOROUGH_TRIES = 40
FIRST_WIDTH = 16
MOST_STATES = 500_000  # in a flow programme, to bound its memory
MOST_STATES_FOR_SWAPS = 2_000


@dataclass(frozen=True)
class Optimum:
    """The best schedule found, and how far from the best possible it can be."""

    outcome: Outcome
    bound: float  # seconds that no schedule exceeds, within the slots played
    fewest_swaps: bool  # proven, among schedules that last as long

    @property
    def gap(self) -> float:
        return self.bound - self.outcome.lifetime

    @property
    def proven(self) -> bool:
        return self.gap == 0


def optimal(model: SlotModel, slots: int, *, time_limit: float = TIME_LIMIT, known: Iterable[Outcome] = ()) -> Optimum:
    """Return the schedule that lasts longest, up to `slots`, with a bound that proves it or gives its gap.

    Among equal lifetimes it keeps the fewest swaps that it finds. It is never worse than the paper's central
    schedulers or the `known` outcomes, which are played whatever the time limit. The result depends on the machine
    only if that limit cuts the search short.

    >>> optimal(SlotModel(15, 3, 130_000, 100, 25, 150, 20), slots=100).outcome.lifetime
    1700
    """
    search = _Search(model, slots, Deadline(time_limit))
    for outcome in (play(model, ccpanp(model), slots), play(model, round_robin(model), slots), *known):
        search.keep(replay(model, outcome.schedule, slots))
    with contextlib.suppress(OutOfTime):
        search.lengthen_quickly()
        if search.lower_the_bound():
            search.close_the_gap()
        while search.best.slots < search.bound:  # too large for the linear programmes
            search.lengthen_thoroughly()
        search.save_swaps()
    return Optimum(search.best, search.bound * model.slot_duration, search.fewest_swaps)


class _Search:
    """The best schedule so far, and the most slots that any could last. Each method brings the two closer."""

    def __init__(self, model: SlotModel, slots: int, deadline: Deadline) -> None:
        self._model, self._slots, self._deadline = model, slots, deadline
        self._rng = np.random.default_rng(0)
        self._prices: dict[int, Prices] = {}
        self.best = replay(model, np.zeros((0, model.uavs), dtype=bool), slots)
        self.bound = _counting_bound(model, slots)
        self.fewest_swaps = False

    def keep(self, outcome: Outcome) -> None:
        # A tie goes to the newcomer, so that later tries start from other openings.
        self.best = max(outcome, self.best, key=lambda each: (each.slots, -each.swaps))

    def lengthen_quickly(self) -> None:
        hope = self.bound
        while self.best.slots < hope:
            target = math.ceil((self.best.slots + hope) / 2)
            if not self._reaches(target, QUICK_TRIES):
                hope = target - 1
        if self.best.slots < self.bound:
            self.bound = flat_price_bound(self._model, self.bound, self._deadline)

    def lengthen_thoroughly(self) -> None:
        while self.best.slots < self.bound and self._reaches(self.best.slots + 1, THOROUGH_TRIES):
            pass

    def lower_the_bound(self) -> bool:
        """Return whether this was done within half of the time left."""
        possible, deadline = self.best.slots, Deadline(self._deadline.check() / 2)
        try:
            while possible < self.bound:
                target = math.ceil((possible + self.bound) / 2)
                if tightest_prices(self._model, target, deadline, only_to_refute=True).surplus < 0:
                    self.bound = target - 1
                else:
                    possible = target
        except OutOfTime:
            return False
        return True

    def close_the_gap(self) -> None:
        self.lengthen_thoroughly()
        width = FIRST_WIDTH
        while (target := self.best.slots + 1) <= self.bound and width * target <= MOST_STATES:
            flow = best_flow(self._priced(target), width, self._deadline, fewest_swaps=False)
            if flow.schedule is not None:
                self.keep(replay(self._model, flow.schedule, self._slots))
            elif flow.proven:
                self.bound = target - 1
            self.lengthen_thoroughly()
            if self.best.slots < target:
                width *= 2

    def save_swaps(self) -> None:
        target = self.best.slots
        if self.best.swaps:
            for _ in range(THOROUGH_TRIES):
                self._try(target, plain=False)
        self.fewest_swaps = not self.best.swaps
        if self.best.swaps and self.best.slots == target and (width := MOST_STATES_FOR_SWAPS // target) >= FIRST_WIDTH:
            flow = best_flow(self._priced(target), width, self._deadline, fewest_swaps=True)
            if flow.schedule is not None:
                self.keep(replay(self._model, flow.schedule, self._slots))
                self.fewest_swaps = flow.proven and self.best.slots == target

    def _reaches(self, target: int, tries: int) -> bool:
        for attempt in range(tries):
            if self.best.slots < target:
                self._try(target, plain=not attempt)
        return self.best.slots >= target

    def _try(self, target: int, *, plain: bool) -> None:
        """Play the lookahead rule once: plainly, or with random habits and mostly from part of the best schedule."""
        habits = Habits() if plain else Habits.drawn(self._model, self._rng)
        kept = 0 if plain else max(0, int(self._rng.uniform(-0.5, 1) * self.best.slots))
        rule = Lookahead(self._model, target, habits, self.best.schedule[:kept])

        def in_time(energies: Floats) -> Ints:
            self._deadline.check()
            return rule(energies)

        outcome = play(self._model, in_time, target)
        if (outcome.slots, -outcome.swaps) >= (self.best.slots, -self.best.swaps):
            self.keep(replay(self._model, outcome.schedule, self._slots))

    def _priced(self, target: int) -> Prices:
        if target not in self._prices:
            self._prices[target] = tightest_prices(self._model, target, self._deadline)
        return self._prices[target]


def _counting_bound(model: SlotModel, slots: int) -> int:
    """Return the most slots within which the fleet is owed no more charging than the chargers can give."""
    ahead = np.arange(1, slots + 1)
    owed = slots_owed(model, np.array([float(model.capacity)]), np.array([False]), ahead)[0]
    short = np.flatnonzero(model.uavs * owed > model.chargers * ahead)
    return int(short[0]) if len(short) else slots
