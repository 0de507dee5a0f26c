"""How much the radios have carried, and how well."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np


class Interval(NamedTuple):
    """What was counted in some stretch of a run."""

    bytes_sent: int
    in_reach: int
    arrived: int
    report_delay: float  # the median, or NaN


class Traffic:
    """A tally that whoever carries the frames fills in."""

    def __init__(self, fleet_size: int) -> None:
        self.bytes_sent = [0] * (fleet_size + 1)  # by address
        self.counts_bytes = True  # a base in the field cannot
        self.in_reach = self.arrived = 0
        # How many reports took each number of milliseconds: in all, and since the last interval was taken.
        self._delays, self._new_delays = Counter[int](), Counter[int]()
        self._taken = 0, 0, 0

    def sent(self, sender: int, size: int) -> None:
        self.bytes_sent[sender] += size

    def received(self, in_reach: int, arrived: int) -> None:
        """Count so many receivers that frames had in reach, and so many of them at which they arrived."""
        self.in_reach, self.arrived = self.in_reach + in_reach, self.arrived + arrived

    def reported(self, delay: float) -> None:
        """Count the seconds that a UAV's status took to get to the base. A wrong clock cannot make that less than 0."""
        if math.isfinite(delay):
            self._new_delays[max(round(delay * 1000), 0)] += 1

    def take_interval(self) -> Interval:
        """Return what has been counted since the last call."""
        (size, in_reach, arrived), delay = self._taken, _median(self._new_delays)
        self._taken = sum(self.bytes_sent), self.in_reach, self.arrived
        self._delays.update(self._new_delays)
        self._new_delays.clear()
        return Interval(self._taken[0] - size, self.in_reach - in_reach, self.arrived - arrived, delay)

    def figures(self) -> dict[str, float]:
        """Return the summary's keys, less those of which nothing was counted."""
        figures: dict[str, float] = {"bytes_sent": sum(self.bytes_sent)} if any(self.bytes_sent) else {}
        figures |= {"delivered": self.arrived / self.in_reach} if self.in_reach else {}
        delays = self._delays + self._new_delays
        return figures | ({"report_delay": _median(delays)} if delays else {})


def _median(milliseconds: Counter[int]) -> float:
    """Return the median in seconds, or NaN."""
    if not milliseconds:
        return math.nan
    values, counts = np.array(sorted(milliseconds.items())).T
    middle = counts.cumsum().searchsorted([(counts.sum() + 1) // 2, counts.sum() // 2 + 1])
    return float(values[middle].mean()) / 1000
