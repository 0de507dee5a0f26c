"""The base's record of visits: those reported, those that it expects, and those that this sweep still wants."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.planning.legs import NEVER, REST_STEPS, Ledger

STALENESS_APPEAL = 3.0  # spacings of detour that the stalest node is worth over the freshest


class Visits:
    """The visits to each node, in sweeps."""

    REMEMBERS = (
        "counts",
        "met",
        "_last",
        "_pending",
        "_appeal",
        "_sweep_began",
        "_met_so_far",
        "_gaps",
        "_gap_sum",
        "_longest_gap",
        "_expected",
    )

    def __init__(self, reachable: Bools, goal: int | None, spacing: float, least_gap: float) -> None:
        self.reachable = reachable
        self.counts = np.zeros(len(reachable), np.int64)
        self.met = math.nan  # when every reachable node had its visits, or one visit if no number is set
        self._goal, self._spacing, self._least_gap = goal, spacing, least_gap
        self._last = np.full(len(reachable), -math.inf)
        self._expected = np.full(len(reachable), math.inf)  # by when a planned visit should have been reported
        self._rested = np.zeros(len(reachable), np.int64)
        self._pending = reachable.copy()
        self._appeal = np.zeros(len(reachable))
        self._sweep_began = self._met_so_far = -math.inf
        self._gaps, self._gap_sum, self._longest_gap = 0, 0.0, 0.0

    @property
    def share(self) -> float:
        goal = self._goal or 1
        return float(np.minimum(self.counts[self.reachable], goal).sum() / max(goal * self.reachable.sum(), 1))

    @property
    def last_visits(self) -> Floats:
        return self._last

    def reach(self, reachable: Bools) -> None:
        """Learn that the fleet reaches other nodes than it did."""
        self._pending = reachable & (self._pending | ~self.reachable)
        self.reachable = reachable
        if self.counts.any():
            self.met = self._met_so_far if self.share == 1 else math.nan

    def report(self, node: int, time: float) -> None:
        """Count a UAV's arrival at a node, unless it follows on the heels of another."""
        self._expected[node] = math.inf
        self._pending[node] &= time < self._sweep_began
        if abs(time - self._last[node]) < self._least_gap:
            return
        if self.counts[node] and time > self._last[node]:
            gap = time - self._last[node]
            self._gaps, self._gap_sum, self._longest_gap = (
                self._gaps + 1,
                self._gap_sum + gap,
                max(self._longest_gap, gap),
            )
        self.counts[node] += 1
        self._last[node] = max(time, self._last[node])
        if self.counts[node] <= (self._goal or 1) and self.reachable[node]:
            self._met_so_far = max(self._met_so_far, time)
            if self.share == 1:
                self.met = self._met_so_far

    def expect(self, nodes: Bools, by: float, occupied: Ints, step: int) -> None:
        """Note the visits of a published step, and the nodes that it has UAVs over."""
        self._pending[nodes], self._expected[nodes] = False, by
        self._rested[occupied] = step + REST_STEPS

    def wants_any(self, possible: Bools) -> bool:
        return bool((possible & self.reachable & (self.counts < (self._goal or math.inf))).any())

    def pending(self, now: float, possible: Bools, plan_ends: float | None = None) -> Bools:
        """Return the possible nodes that this sweep still wants. When it has none left, the next begins."""
        missed = self._expected < now
        self._pending[missed], self._expected[missed] = True, math.inf
        expected = np.isfinite(self._expected)
        self._pending &= self.counts < (self._goal or math.inf)
        if not (self._pending & possible).any():
            self._pending = self.reachable & (self.counts + expected < (self._goal or math.inf))
            self._sweep_began = now if plan_ends is None else plan_ends
            order = np.argsort(np.argsort(-np.where(expected, self._expected, self._last), kind="stable"))
            self._appeal = STALENESS_APPEAL * self._spacing * order / len(order)
        return self._pending & possible

    def ledger(self, now: float, plan_ends: float, jointly: Bools, by_posts: Bools) -> Ledger:
        """Return what to plan next, given the nodes that the team reaches in joint steps, and in the other way."""
        wanted = self.pending(now, jointly | by_posts, plan_ends) & jointly
        return Ledger(np.where(wanted, NEVER, -1), self._rested.copy(), self._appeal)

    def figures(self) -> dict[str, float]:
        figures: dict[str, float] = {
            "nodes": len(self.counts),
            "nodes_unreachable": int((~self.reachable).sum()),
            "nodes_visited": int((self.counts > 0).sum()),
        }
        gaps = (self._gap_sum / self._gaps, self._longest_gap) if self._gaps else (math.nan, math.nan)
        return (
            figures if self._goal == 1 else figures | dict(zip(("mean_revisit", "longest_revisit"), gaps, strict=True))
        )
