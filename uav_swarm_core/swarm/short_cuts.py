"""Giving up short cuts when they lead a UAV round in circles.

A short cut is checked against the neighbours that are heard where it begins. Farther on a building may hide one, so
that the UAV turns back, and then tries the same again. It keeps moving, so it never counts as blocked.
"""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from uav_swarm_core.arrays import Floats

LAPS = 3  # times that a UAV comes to the same spot on its way to one place, for that to be no chance


class ShortCuts:
    """How far along its route a UAV may aim. Once it has circled, it goes from each place to the next."""

    def __init__(self, gap: float) -> None:
        self._gap, self._end = gap, [math.inf] * 3
        self._visits = Counter[tuple[int, int]]()
        self.allow()

    def allow(self) -> None:
        """Forget where the UAV has been, and let it aim anywhere."""
        self._last_place: int | None = None
        self._farthest, self._spot, self._cell = 0, [math.inf] * 3, (0, 0)
        self._visits.clear()

    def last_place(self, route: Floats, position: Floats, target: Floats) -> int:
        """Take in where the UAV is and the end of its leg, and return the index of the farthest place to head for."""
        here, end = position.tolist(), route[-1].tolist() if len(route) else self._end
        if math.dist(end, self._end) > self._gap:
            self._end = end
            self.allow()
        if math.dist(here, self._spot) > self._gap and len(route):
            self._spot, cell = here, (round(here[0] / (2 * self._gap)), round(here[1] / (2 * self._gap)))
            self._visits[cell] += cell != self._cell
            self._cell = cell
            self._farthest = max(self._farthest, int(np.linalg.norm(route - target, axis=1).argmin()))
            if self._visits[cell] >= LAPS:
                last_place = max(self._farthest - 1, 0)
                self.allow()
                self._last_place = last_place
        if self._last_place is None or self._last_place >= len(route):
            return len(route)
        if math.dist(route[self._last_place].tolist(), here) < 2 * self._gap:
            self._last_place += 1
            self._visits.clear()  # braking, coming back here and setting out again would itself look like circling
        return self._last_place
