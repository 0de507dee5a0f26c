"""The exact search: the fleet as a whole-numbered flow through the states of one UAV.

A state is a slot, an energy, and whether the UAV is on a charger. UAVs are alike, so the programme has no symmetry and
does not grow with the fleet. Prices leave out every state that no surviving fleet can afford to pass through.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_swarm_core.arrays import Bools, Ints
from uav_swarm_core.planning.slots.deadline import Deadline
from uav_swarm_core.planning.slots.model import SlotModel
from uav_swarm_core.planning.slots.prices import Prices, quiet_solver

SAME_ENERGY = 1e-12  # of the capacity


@dataclass(frozen=True)
class Moves:
    """The arcs of one slot. States are numbered through all slots, from 0 for the start."""

    tails: Ints
    heads: Ints
    charging: Bools
    landing: Bools


@dataclass(frozen=True)
class Flow:
    """What the exact search found, and whether it is proven."""

    schedule: Bools | None
    proven: bool  # that no schedule exists, or that none has fewer swaps


def best_flow(prices: Prices, width: int, deadline: Deadline, *, fewest_swaps: bool) -> Flow:
    """Look for a schedule that lasts through the priced slots, among at most `width` states a slot."""
    import highspy

    if prices.surplus < 0:
        return Flow(None, proven=True)
    layers, complete = _affordable_moves(prices, width, deadline)
    solver = _programme(prices.model, layers, fewest_swaps=fewest_swaps)
    solver.setOptionValue("time_limit", deadline.check())
    solver.run()
    status = solver.getModelStatus()
    proven = complete and status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    if solver.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Flow(None, proven)
    counts = np.rint(solver.getSolution().col_value).astype(np.int64)
    return Flow(_schedule(prices.model, layers, counts), proven)


def _affordable_moves(prices: Prices, width: int, deadline: Deadline) -> tuple[list[Moves], bool]:
    """Return each slot's moves, and whether the width left them all in."""
    model, budget = prices.model, prices.cheapest + prices.surplus
    energies, was_charging = np.array([float(model.capacity)]), np.array([False])
    paid, landings = np.zeros(1), np.zeros(1)  # the least on any way to each state
    layers, first_state, complete = [], 0, True
    for slot, price in enumerate(prices.of_slot):
        deadline.check()
        states = len(energies)
        tails, charging = np.tile(np.arange(states), 2), np.repeat([False, True], states)
        after = model.after_slot(energies[tails], was_charging[tails], charging)
        landing = charging & ~was_charging[tails]
        paid, landings = paid[tails] + price * charging, landings[tails] + landing
        rest = [prices.to_finish(slot + 1, after[charging == choice], charging=choice) for choice in (False, True)]
        total = paid + np.concatenate(rest)
        arcs = np.flatnonzero(total <= budget)
        # Landings count against a state, since few schedules need many and each one multiplies the states.
        arcs = arcs[np.lexsort((total[arcs], landings[arcs]))]
        keys = 2 * np.rint(after[arcs] / (model.capacity * SAME_ENERGY)) + charging[arcs]
        _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        heads = firsts.argsort().argsort()[kinds]
        complete &= len(firsts) <= width
        leaders = arcs[np.sort(firsts)[:width]]
        arcs, heads = arcs[heads < width], heads[heads < width]
        layers.append(Moves(first_state + tails[arcs], first_state + states + heads, charging[arcs], landing[arcs]))
        least_paid = paid[leaders]
        np.minimum.at(least_paid, heads, paid[arcs])
        energies, was_charging, paid, landings = after[leaders], charging[leaders], least_paid, landings[leaders]
        first_state += states
    return layers, complete


def _programme(model: SlotModel, layers: list[Moves], *, fewest_swaps: bool) -> Any:
    """A row for each slot's chargers, then one for each state before the end, where as many UAVs leave as arrive."""
    slots = np.repeat(np.arange(len(layers)), [len(layer.tails) for layer in layers])
    tails, heads = np.concatenate([each.tails for each in layers]), np.concatenate([each.heads for each in layers])
    charging = np.concatenate([each.charging for each in layers])
    landing = np.concatenate([each.landing for each in layers])
    supply = np.zeros(heads.max() + 1)
    supply[0] = model.uavs
    lower = np.concatenate([np.zeros(len(layers)), supply])
    upper = np.concatenate([np.full(len(layers), model.chargers), supply])
    present = np.column_stack([charging, np.ones_like(charging), slots < len(layers) - 1])
    rows = np.column_stack([slots, len(layers) + tails, len(layers) + heads])[present]
    values = np.broadcast_to([1.0, 1.0, -1.0], present.shape)[present]
    starts = np.cumsum(present.sum(axis=1)) - present.sum(axis=1)

    solver, nothing, arcs = quiet_solver(), np.zeros(0), len(tails)
    solver.addRows(len(lower), lower, upper, 0, nothing, nothing, nothing)
    most = np.where(charging, model.chargers, model.uavs).astype(float)
    solver.addCols(arcs, landing.astype(float), np.zeros(arcs), most, len(rows), starts, rows, values)
    solver.changeColsIntegrality(arcs, np.arange(arcs), np.ones(arcs, dtype=np.uint8))
    solver.setOptionValue("mip_rel_gap", 0.0 if fewest_swaps else np.inf)
    return solver


def _schedule(model: SlotModel, layers: list[Moves], counts: Ints) -> Bools:
    """Give each UAV one path of the flow."""
    states = np.zeros(model.uavs, dtype=np.int64)
    schedule = np.zeros((len(layers), model.uavs), dtype=bool)
    for row, layer in zip(schedule, layers, strict=True):
        taken = np.repeat(np.arange(len(layer.tails)), counts[: len(layer.tails)])
        counts = counts[len(layer.tails) :]
        taken, uavs = taken[layer.tails[taken].argsort(kind="stable")], states.argsort(kind="stable")
        states[uavs], row[uavs] = layer.heads[taken], layer.charging[taken]
    return schedule
