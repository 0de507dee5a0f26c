"""What is known of a fleet with autopilots, from its nodes' reports and, in SITL, from the ground truth."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.comms.messages import BASE, Condition
from uav_swarm_core.results.measured_track import KEPT, MeasuredTrack
from uav_swarm_core.results.tracks import GAP, SILENT

SILENCE = 3.0  # seconds without a report, which make a gap
OFF_THE_GROUND = 0.1  # metres
SETTLING = 2.0  # m/s across the ground. A vehicle that meets the ground any faster has flown into it
AVERAGING, SLEW = 0.05, 0.0125  # of the difference between two clocks, each control period


class Report(NamedTuple):
    """What a UAV's node says of it. The position is not a number while it has none."""

    stamp: float
    role: str
    condition: int
    position: Floats
    velocity: Floats
    energy: float
    neighbours: Sequence[int]


class Instant(NamedTuple):
    """The whole fleet at one time, a row for each UAV. One in a gap of its track counts as lost, with the role GAP."""

    positions: Floats
    velocities: Floats
    conditions: Ints
    energy: Floats
    roles: list[str]
    heard: Bools  # its node was reporting
    neighbours: list[Sequence[int]]

    @property
    def has_radio(self) -> Bools:
        """Mark the UAVs whose nodes run, and that have not fallen."""
        working: Bools = self.heard & ((self.conditions != Condition.LOST) | (np.array(self.roles) == GAP))
        return working

    def measured_hops(self) -> Ints:
        """Return each UAV's next hop toward the base over the links that were reported, or -1 where there is none."""
        hops, reached = np.full(len(self.roles), -1), [BASE]
        for address in reached:
            for row in np.flatnonzero(self.has_radio & (hops < 0)).tolist():
                if address in self.neighbours[row]:
                    hops[row] = address
                    reached.append(row + 1)
        return hops


class MeasuredFleet:
    """Keeps the last seconds of each UAV, so that an instant can be given once what came after it is known."""

    def __init__(self, briefing: Briefing, energy: float, track_period: float) -> None:
        self._world, self._energy, self._period = briefing.world, energy, track_period
        self._pads = pads = np.column_stack([briefing.pads, self._world.ground_height(briefing.pads)])
        self._reports = [deque[Report](maxlen=KEPT) for _ in pads]
        self._estimated, self._true = ([MeasuredTrack(SILENCE) for _ in pads] for _ in range(2))
        self._offsets, self._leads = [math.nan] * len(pads), [0.0] * len(pads)  # of the autopilots' clocks

    def report(self, row: int, report: Report) -> None:
        reports = self._reports[row]
        if reports and report.stamp < reports[-1].stamp:
            reports.clear()
        reports.append(report)
        if np.isfinite(report.position).all() and np.isfinite(report.velocity).all():
            self._estimated[row].add(report.stamp, report.position, report.velocity)

    def add_truth(self, row: int, now: float, clock: float, samples: Iterable[tuple[float, Floats, Floats]]) -> None:
        """Take a simulated vehicle's positions, timed by a clock that now reads `clock`. Call it each period."""
        if not abs(lead := clock - now - self._offsets[row]) < 2 * SILENCE:
            self._offsets[row], lead = clock - now, 0.0
        self._leads[row] += AVERAGING * (lead - self._leads[row]) if math.isfinite(lead) else 0.0
        self._offsets[row] += SLEW * self._leads[row]
        for time, position, velocity in samples:
            self._true[row].add(time - self._offsets[row], position, velocity)

    def at(self, time: float, now: float) -> Instant:
        rows = [self._row_at(row, time, now) for row in range(len(self._pads))]
        positions, velocities, conditions, energy, roles, heard, neighbours = zip(*rows, strict=True)
        arrays = np.array(positions), np.array(velocities), np.array(conditions, np.int64), np.array(energy, float)
        return Instant(*arrays, list(roles), np.array(heard), list(neighbours))

    def _row_at(self, row: int, time: float, now: float) -> tuple[Floats, Floats, int, float, str, bool, Sequence[int]]:
        reports, track = self._reports[row], self._true[row] or self._estimated[row]
        if not (reports and track):
            unknown = (Condition.UNREADY, self._energy, "ground") if reports else (Condition.LOST, self._energy, GAP)
            return self._pads[row], np.zeros(3), *unknown, bool(reports), ()
        index = max(bisect_right(reports, time, key=lambda each: each.stamp), 1)
        report, following = reports[index - 1], reports[index].stamp if index < len(reports) else now
        is_heard = following - report.stamp <= SILENCE
        position, velocity, unbroken = track.at(time, now)
        condition, role = Condition(report.condition), report.role if report.role.isidentifier() else "ground"
        if self._true[row] and unbroken >= 0 and condition is not Condition.LOST:
            ground = self._world.ground_height(position).item()
            condition = _by_the_truth(condition, is_heard, position.item(2) - ground, velocity)
            if not condition.airborne and position[2] < ground:  # SITL's own ground is a plane, at its first pad
                position, velocity = np.append(position[:2], ground), np.zeros(3)
            role = role if is_heard else SILENT
        # The first row after a gap is still part of it, so that no reader draws a line across.
        elif condition.airborne and unbroken < self._period + 0.1:
            condition, role = Condition.LOST, GAP
        return position, velocity, condition, report.energy, role, is_heard, report.neighbours


def _by_the_truth(reported: Condition, is_heard: bool, height: float, velocity: Floats) -> Condition:
    """A vehicle flies while it is off the ground. One that has come down without its node is lost."""
    has_settled = height < OFF_THE_GROUND and math.hypot(*velocity[:2]) < SETTLING
    if has_settled or (is_heard and not reported.airborne and math.hypot(*velocity) < 0.1):
        return reported if not reported.airborne else Condition.GROUND if is_heard else Condition.LOST
    return Condition.FLYING if is_heard and reported is not Condition.PILOTED else Condition.PILOTED
