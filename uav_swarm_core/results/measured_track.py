"""One real vehicle's track, from positions that were measured at uneven times."""

from bisect import bisect_right
from collections import deque
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats

LONGEST_GUESS = 0.5  # seconds for which the last position is carried on
JUMP = 2.0  # metres that no error of timing explains
AVERAGING, MENDING = 0.4, 1.6  # seconds over which an error is averaged, and over which it is then taken up
KEPT = 400  # samples


class _Sample(NamedTuple):
    """A smoothed position."""

    time: float
    position: Floats
    velocity: Floats
    since: float  # when the unbroken stretch that it is part of began


class MeasuredTrack:
    """Follows the measured velocity, and leans toward the measured position only gently.

    A position that is timed a hundredth of a second wrongly would otherwise show as a jerk of several m/s².
    """

    def __init__(self, longest_silence: float) -> None:
        self._longest_silence = longest_silence
        self._samples: deque[_Sample] = deque(maxlen=KEPT)
        self._error = np.zeros(3)

    def __bool__(self) -> bool:
        return bool(self._samples)

    def add(self, time: float, position: Floats, velocity: Floats) -> None:
        if self._samples and time < self._samples[-1].time - self._longest_silence:  # a clock has been set back
            self._samples.clear()
        if not self._samples:
            self._samples.append(_Sample(time, position, velocity, -np.inf))
        elif (seconds := time - (last := self._samples[-1]).time) > 1e-3:
            reckoned = last.position + (last.velocity + velocity) / 2 * seconds
            if seconds > self._longest_silence or np.linalg.norm(position - reckoned) > JUMP + 2 * seconds**2:
                self._error = np.zeros(3)
                self._samples.append(_Sample(time, position, velocity, time))
            else:
                self._error += min(seconds / AVERAGING, 1.0) * (position - reckoned - self._error)
                mended = reckoned + min(seconds / MENDING, 1.0) * self._error
                self._samples.append(_Sample(time, mended, velocity, last.since))

    def at(self, time: float, now: float) -> tuple[Floats, Floats, float]:
        """Return the position and the velocity at a time, and for how long they had been known without a break.

        That is negative in a gap, where the position is the last that was known.
        """
        index = bisect_right(self._samples, time, key=lambda each: each.time)
        a, b = self._samples[max(index - 1, 0)], self._samples[min(index, len(self._samples) - 1)]
        if a.since != b.since or (a is b and now - a.time > self._longest_silence and time > a.time):
            return a.position, np.zeros(3), -1.0
        if a is b:
            return a.position + a.velocity * min(max(time - a.time, 0.0), LONGEST_GUESS), a.velocity, time - a.since
        seconds = b.time - a.time
        u = (time - a.time) / seconds
        bend = seconds * u * (1 - u) * ((1 - u) * a.velocity - u * b.velocity)  # Hermite's cubic
        position = a.position + u * u * (3 - 2 * u) * (b.position - a.position) + bend
        return position, a.velocity + u * (b.velocity - a.velocity), time - a.since
