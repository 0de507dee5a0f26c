"""One vehicle's track, from positions that come about once a second and have no velocity."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.results.measured_track import JUMP, KEPT

SMOOTHING = 1.0  # seconds on each side of an instant
_SHARES = np.linspace(-1, 1, 21)  # of that time
_WEIGHTS = (1 - np.abs(_SHARES)) / (1 - np.abs(_SHARES)).sum()
_time_of = attrgetter("time")


class _Fix(NamedTuple):
    """A reported position."""

    time: float
    position: Floats
    speed: float
    stretch: int  # it is joined only to the fixes that have the same


class RelayedTrack:
    """Joins the positions by straight lines, and rounds the corners by averaging along them.

    Unlike a spline, that never overshoots: the track is nowhere faster than the vehicle was between two positions.
    """

    def __init__(self, longest_line: float) -> None:
        """No line is drawn between positions that are more than `longest_line` seconds apart."""
        self._longest_line = longest_line
        self._fixes: deque[_Fix] = deque(maxlen=KEPT)

    def __bool__(self) -> bool:
        return bool(self._fixes)

    def add(self, time: float, position: Floats, speed: float) -> None:
        if self._fixes and time <= self._fixes[-1].time:  # a clock has been set back
            self._fixes.clear()
        stretch = 0
        if self._fixes:
            last = self._fixes[-1]
            seconds = time - last.time
            has_jumped = math.dist(position, last.position) > JUMP + max(speed, last.speed) * seconds + seconds**2
            stretch = last.stretch + (has_jumped or seconds > self._longest_line + 1e-3)
        self._fixes.append(_Fix(time, position, speed, stretch))

    def last(self) -> tuple[Floats, Floats]:
        """Return the latest position, and the mean velocity on the way to it."""
        before, last = self._fixes[max(len(self._fixes) - 2, 0)], self._fixes[-1]
        if before is last or before.stretch != last.stretch:
            return last.position, np.zeros(3)
        return last.position, (last.position - before.position) / (last.time - before.time)

    def at(self, time: float) -> tuple[Floats, Floats, bool]:
        """Return the position and the velocity, and whether they are known. If not, it is the last position before."""
        fixes = self._fixes
        index = bisect_right(fixes, time, key=_time_of)
        before, after = fixes[max(index - 1, 0)], fixes[min(index, len(fixes) - 1)]
        if before is after or before.stretch != after.stretch:
            return before.position, np.zeros(3), time == before.time
        first = max(bisect_right(fixes, time - SMOOTHING, key=_time_of) - 1, 0)
        last = min(bisect_left(fixes, time + SMOOTHING, key=_time_of), len(fixes) - 1)
        near = [fixes[k] for k in range(first, last + 1) if fixes[k].stretch == before.stretch]
        times, positions = np.array([each.time - time for each in near]), np.array([each.position for each in near])
        moments = _SHARES * min(SMOOTHING, -times[0], times[-1])
        position = np.array([_WEIGHTS @ np.interp(moments, times, axis) for axis in positions.T])
        return position, (after.position - before.position) / (after.time - before.time), True
