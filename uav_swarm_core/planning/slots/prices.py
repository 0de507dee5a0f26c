"""Proofs that no schedule lasts a given number of slots.

Put a price on each slot of charging. If the cheapest way for one UAV to survive, times the fleet, costs more than all
the chargers' slots together, the fleet cannot survive. Prices are whole numbers, so the comparison is exact. They come
from column generation on the linear programme that shares the chargers among as many UAVs as it can.
"""

import itertools
from typing import Any

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.planning.slots.deadline import Deadline
from uav_swarm_core.planning.slots.model import SlotModel

HIGHEST_PRICE = 10_000
PERIOD_GROWTH = 1.6
PLANS_A_ROUND = 24
MOST_ROUNDS = 60
INERTIA = 0.5
CONVERGED = 1e-4


class Prices:
    """A price for each slot, and the least that one UAV then pays to survive from any state to the end."""

    def __init__(self, model: SlotModel, of_slot: Floats, deadline: Deadline) -> None:
        self.model, self.of_slot = model, of_slot
        # For each slot, aloft and on a charger: energies to exceed, rising, and what the rest then costs, falling.
        last = np.array([model.empty]), np.array([np.inf, 0.0])
        self._fronts = [(last, last)]
        for price in of_slot[::-1]:
            deadline.check()
            (flying, flying_costs), (charging, charging_costs) = self._fronts[-1]
            costs = np.concatenate([flying_costs[1:], charging_costs[1:] + price])
            flying, charging = flying + model.drain, charging - model.gain
            aloft = self._front(np.concatenate([flying, charging + model.climb_energy]), costs)
            down = self._front(np.concatenate([flying + model.climb_energy, charging]), costs)
            self._fronts.append((aloft, down))
        self._fronts.reverse()
        self.cheapest = float(self.to_finish(0, np.array([model.capacity]), charging=False)[0])

    @property
    def surplus(self) -> float:
        """What the chargers' slots are worth beyond the least that the fleet pays. Below zero, it cannot survive."""
        return float(self.model.chargers * self.of_slot.sum() - self.model.uavs * self.cheapest)

    @property
    def most_uavs(self) -> float:
        """An upper bound on the UAVs that the chargers can keep alive."""
        return float(self.model.chargers * self.of_slot.sum() / self.cheapest) if self.cheapest else np.inf

    def to_finish(self, slot: int, energies: Floats, *, charging: bool) -> Floats:
        """Return the least cost from the start of `slot` on: infinite where the UAV cannot survive."""
        needs, costs = self._fronts[slot][charging]
        return costs[needs.searchsorted(energies)]

    def cheap_plans(self, count: int, rng: np.random.Generator) -> Bools:
        """Return [slot, plan] for some ways for one UAV to survive. The first is a cheapest, the rest are near it."""
        energies, charging = np.full(count, float(self.model.capacity)), np.zeros(count, dtype=bool)
        whims = rng.normal(size=(len(self.of_slot), count)) * np.geomspace(1e-6, 0.03, count) * HIGHEST_PRICE
        plans = []
        for slot, price in enumerate(self.of_slot):
            up, down = (self.model.after_slot(energies, charging, choice) for choice in (False, True))
            cost_down = price + whims[slot] + self.to_finish(slot + 1, down, charging=True)
            charging = cost_down < self.to_finish(slot + 1, up, charging=False)
            energies = np.where(charging, down, up)
            plans.append(charging)
        return np.array(plans)

    def _front(self, needs: Floats, costs: Floats) -> tuple[Floats, Floats]:
        order = needs.argsort(kind="stable")
        needs = np.maximum(needs[order], self.model.empty)
        costs = np.minimum.accumulate(np.concatenate([[np.inf], costs[order]]))
        kept = np.concatenate([[True], (costs[1:] < costs[:-1]) & (needs < self.model.capacity)])
        return needs[kept[1:]], costs[kept]


def flat_price_bound(model: SlotModel, slots: int, deadline: Deadline) -> int:
    """Return the longest lifetime, up to `slots`, that equal prices do not rule out. One pass tries them all."""
    prices, full = Prices(model, np.ones(slots), deadline), np.array([model.capacity])
    for lifetime in range(1, slots + 1):
        if model.uavs * prices.to_finish(slots - lifetime, full, charging=False)[0] > model.chargers * lifetime:
            return lifetime - 1
    return slots


def tightest_prices(model: SlotModel, slots: int, deadline: Deadline, *, only_to_refute: bool = False) -> Prices:
    """Return prices that rule out a lifetime of `slots`, or else those that came nearest to it.

    With `only_to_refute` it stops as soon as it is clear that no prices can rule it out.
    """
    starts = _period_starts(slots)
    lengths = np.diff(starts, append=slots)
    best = latest = Prices(model, np.full(slots, float(HIGHEST_PRICE)), deadline)
    solver = quiet_solver()
    nothing = np.zeros(0)
    solver.addRows(len(starts), np.zeros(len(starts)), model.chargers * lengths, 0, nothing, nothing, nothing)
    rng = np.random.default_rng(0)
    for _ in range(MOST_ROUNDS):
        if best.surplus < 0 or not best.cheapest:
            break
        for use in np.add.reduceat(latest.cheap_plans(PLANS_A_ROUND, rng).astype(float), starts).T:
            solver.addCol(-1, 0, np.inf, np.count_nonzero(use), np.flatnonzero(use), use[use > 0])
        solver.run()
        duals = np.maximum(-np.array(solver.getSolution().row_dual), 0)
        enough = model.uavs if only_to_refute else best.most_uavs
        if not duals.any() or -solver.getObjectiveValue() > enough * (1 - CONVERGED):
            break
        # The duals swing widely from round to round, so the next prices lie between them and the best so far.
        proposed = np.repeat(duals, lengths)
        mixed = INERTIA * best.of_slot / best.of_slot.sum() + (1 - INERTIA) * proposed / proposed.sum()
        latest = Prices(model, np.rint(mixed / mixed.max() * HIGHEST_PRICE), deadline)
        best = min(best, latest, key=lambda prices: prices.most_uavs)
    return best


def quiet_solver() -> Any:
    """Return an empty HiGHS model that prints nothing and uses one thread."""
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("presolve", "off")
    return solver


def _period_starts(slots: int) -> Ints:
    """Split the slots into periods of one price. They are short at both ends, where batteries are full or empty."""
    offsets = list(itertools.takewhile(lambda at: at <= slots / 2, (PERIOD_GROWTH**n for n in itertools.count())))
    from_start = np.array(offsets, dtype=np.int64)
    return np.unique(np.concatenate([np.zeros(1, dtype=np.int64), from_start, slots - from_start]))
