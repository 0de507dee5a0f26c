"""Our patrol: a beam search over legs, which runs some way ahead of the flight.

In most legs every UAV heads for wanted nodes, and pulls others along as its links need. In the rest some form a chain
to a node that is left, while the spare ones go on covering. Plans that end on the same step compete on the work that
they leave, and the team flies the first step of the best. Effort is counted in steps, so a run is repeatable.
"""

from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.missions.patrol.work_left import WorkLeft
from uav_swarm_core.planning.chains import cheapest_chain
from uav_swarm_core.planning.legs import FORAGE, GO, NEVER, PIN, CostWeights
from uav_swarm_core.planning.partial_plan import DIRECT, PartialPlan, StepMap

LOOKAHEAD = 45  # steps
MOST_ADVANCES = 4  # for one step flown, so that the base is never silent for long
EFFORT = 1500  # UAV steps of search for each advance
WIDTH = 4  # plans of each of two kinds that are taken further from each step
CHAIN_SHARE = 0.3  # of the legs tried


class _Entry(NamedTuple):
    """A partial plan in the search, with the figures that it is ranked by."""

    work_left: float
    wrapping: float
    plan: PartialPlan


class Sweep:
    """The planner of `method: sweep`."""

    master = 0

    def __init__(self, step_map: StepMap, random: np.random.Generator) -> None:
        self._map, self._random = step_map, random
        self._work_left = WorkLeft(step_map)
        self._beam: list[_Entry] = []  # by the step that each ends on, the best of each step first
        self._flown: PartialPlan | None = None

    def figures(self) -> dict[str, float]:
        return {}

    def cover(self, plan: PartialPlan) -> PartialPlan | None:
        """Return the plan one step on, or None if no wanted node can be reached."""
        self._carry_over(plan)
        for _ in range(MOST_ADVANCES):
            if not self._advance(plan.end.step + LOOKAHEAD):
                break
        best = next((each.plan for each in self._beam if each.plan.is_done()), self._beam[0].plan)
        if not best.steps:
            return None
        self._flown = plan.branch()
        self._flown.steps = best.steps[:1]
        self._flown.ledger.due[best.ledger.due == best.steps[0].step] = best.steps[0].step
        return self._flown

    def escort(self, plan: PartialPlan, master: int, point: Floats) -> PartialPlan | None:
        """Bring one UAV to a point, or keep it there, while the rest go on covering."""
        trial = plan.branch()
        tasks, goals = trial.all_doing(FORAGE)
        there = np.allclose(goals[master], point, atol=DIRECT.near)
        tasks[master], goals[master] = PIN if there else GO, point
        order = [master] + [row for row in self._order(trial) if row != master]
        weights = self._weights()._replace(visit=0.0, patience=1 if there else 2)
        if trial.leg(tasks, goals, order, weights, 1 if there else LOOKAHEAD) or there:
            return trial
        chain = self._chain(plan, self._map.vertex_near(point))
        return plan.reach(np.vstack([chain[:-1], point]), head=master, spares=FORAGE)

    def _carry_over(self, plan: PartialPlan) -> None:
        """Keep the plans that begin with the step last flown, and tell them what is wanted now."""
        flown, kept = self._flown, []
        if flown is not None and flown.end is plan.end and np.array_equal(flown.hazards, plan.hazards):
            wanted = plan.ledger.due == NEVER
            changed = not np.array_equal(wanted, flown.ledger.due == NEVER)
            for entry in self._beam:
                each = entry.plan
                if each.steps and each.steps[0] is plan.end:
                    each.start, each.work, due = each.steps.pop(0), plan.work, each.ledger.due
                    due[:] = np.where(wanted, np.where(due > plan.end.step, due, NEVER), plan.ledger.due)
                    each.ledger = each.ledger._replace(appeal=plan.ledger.appeal)
                    kept.append(self._judge(each) if changed else entry)
        self._keep_best(kept or [self._judge(plan.branch())])

    def _advance(self, horizon: int) -> bool:
        """Replace the plans that end first by their best continuations. Tell whether that was possible."""
        first = self._beam[0].plan
        if first.end.step >= horizon or first.is_done():
            return False
        parents = [each.plan for each in self._beam if each.plan.end.step == first.end.step]
        entries, budget = self._beam[len(parents) :], first.work[0] + EFFORT
        while first.work[0] < budget:
            parent = parents[int(len(parents) * self._random.random() ** 2)]
            child = self._extend(parent)
            if _gains(child, parent):
                entries.append(self._judge(child))
        if not entries:
            forced = self._force(first)
            if forced is None:
                return False
            entries = [self._judge(forced)]
        self._keep_best(entries)
        return True

    def _keep_best(self, entries: list[_Entry]) -> None:
        """Keep the plans that leave the least work and, as drawing in pays off only later, some with short tethers."""
        by_step: dict[int, dict[float, _Entry]] = defaultdict(dict)
        for entry in entries:  # plans that leave the very same work are twins
            by_step[entry.plan.end.step].setdefault(entry.work_left, entry)
        self._beam = []
        for _, twinless in sorted(by_step.items()):
            ranked = [twinless[left] for left in sorted(twinless)]
            rest = sorted(ranked[WIDTH:], key=lambda entry: entry.work_left + entry.wrapping)[:WIDTH]
            self._beam += [entry for pair in zip_longest(ranked[:WIDTH], rest) for entry in pair if entry]

    def _judge(self, plan: PartialPlan) -> _Entry:
        return _Entry(self._work_left(plan), self._work_left.wrapping(plan), plan)

    def _extend(self, parent: PartialPlan) -> PartialPlan:
        random, child, spacing = self._random, parent.branch(), self._map.nodes.spacing
        whim = random.uniform(-1, 2) * self._work_left.remoteness + random.uniform(0, 40) * self._work_left.urgency
        child.ledger = child.ledger._replace(appeal=parent.ledger.appeal + whim * spacing)
        if random.random() < CHAIN_SHARE:
            chain = self._chain(child, self._heads(child)[0])
            if random.random() < 0.5:
                child.retract(int(random.integers(1, 6)))
            weights = self._weights()._replace(patience=2)
            child.form(chain, head_first=bool(random.random() < 0.7), spares=FORAGE, weights=weights)
        child.leg(*child.all_doing(FORAGE), self._order(child), self._weights(), int(random.integers(1, 9)))
        child.ledger = child.ledger._replace(appeal=parent.ledger.appeal)
        return child

    def _force(self, parent: PartialPlan) -> PartialPlan | None:
        """Visit some node by whatever it takes."""
        heads = self._heads(parent)
        for head in (heads * 8)[:8]:
            if child := parent.reach(self._chain(parent, head)):
                child.leg(*child.all_doing(FORAGE), self._order(child), self._weights()._replace(patience=5), 5)
                if _gains(child, parent):
                    return child
        return None

    def _heads(self, plan: PartialPlan) -> list[int]:
        """Return the vertices of the wanted nodes, the handiest first, more or less."""
        nodes, wanted = self._map.nodes, np.flatnonzero(plan.ledger.due == NEVER)
        costs = plan.travel()[nodes.vertices[wanted]] - plan.ledger.appeal[wanted]
        costs += self._random.random(len(wanted)) * 4 * nodes.spacing
        heads: list[int] = nodes.vertices[wanted[np.argsort(costs)]].tolist()
        return heads

    def _chain(self, plan: PartialPlan, head: int) -> Floats:
        """Return a chain whose relays stand near UAVs, on wanted nodes where they can."""
        step_map, random, roads = self._map, self._random, self._map.roads
        costs = random.uniform(0.5, 4) + plan.travel() / step_map.gait.stride * random.uniform(0.25, 1)
        costs += random.random(len(costs))
        costs[step_map.nodes.vertices[plan.ledger.due == NEVER]] *= 0.7
        links = roads.links._replace(costs=costs[roads.ends] + (roads.lengths / step_map.air.link_range) ** 2)
        chain: Floats = roads.points[cheapest_chain(links, head, max_hops=plan.size)]
        return chain

    def _order(self, plan: PartialPlan) -> list[int]:
        """Put the UAVs farthest from the base first, more or less."""
        away = np.hypot(*(plan.end.here[1:] - plan.end.here[0]).T)
        noise = self._random.normal(0, self._map.air.link_range / 2, plan.size)
        order: list[int] = (np.argsort(noise - away) + 1).tolist()
        return order

    def _weights(self) -> CostWeights:
        metres = self._random.random(4) * [1.5, 0.6, 1, 5] * self._map.nodes.spacing
        visit, lonely, straight, crowding = metres.tolist()
        return CostWeights(visit, lonely, straight, crowding, DIRECT.near, patience=int(self._random.integers(1, 4)))


def _gains(child: PartialPlan, parent: PartialPlan) -> bool:
    return bool((child.ledger.due == NEVER).sum() < (parent.ledger.due == NEVER).sum())
