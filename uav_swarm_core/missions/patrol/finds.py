"""The patrol's finds: the targets that its UAVs have reported, numbered in the order that the base heard of them."""

import math
from collections.abc import Sequence

from uav_swarm_core.comms.messages import Place
from uav_swarm_core.swarm.refusals import require_a_find
from uav_swarm_core.swarm.searching.sightings import WALKING_SPEED

SAME_TARGET = 1.0  # metres between two sightings


def known_target(known: Sequence[Sequence[float]], time: float, place: Sequence[float], footprint: float) -> int | None:
    """Return the index of a target that could have walked to a sighting. Each is known by its last time, x and y."""
    for index, (then, *there) in enumerate(known):
        if math.dist(place, there) <= min(SAME_TARGET + WALKING_SPEED * abs(time - then), footprint):
            return index
    return None


class PatrolFinds:
    """Sorts sightings into finds. A patrol holds none of them, so it cannot lose one from view either."""

    REMEMBERS = ("_first", "_last", "_dismissed")
    MAY_LACK = ("_dismissed",)

    def __init__(self, footprint: float) -> None:
        self._footprint = footprint
        self._first: list[tuple[float, int]] = []  # when each was first seen, and by which UAV
        self._last: list[tuple[float, float, float]] = []  # when each was last seen, and where
        self._dismissed: list[int] = []  # their numbers

    def dismiss(self, number: int) -> Place:
        """Mark a find as dismissed and return where it was, or raise Refused."""
        require_a_find(number, len(self._last), self._dismissed)
        self._dismissed.append(number)
        return self._last[number - 1][1], self._last[number - 1][2]

    def add(self, uav: int, time: float, x: float, y: float) -> None:
        index = known_target(self._last, time, (x, y), self._footprint)
        if index is None:
            self._first.append((time, uav))
            self._last.append((time, x, y))
        elif time >= self._last[index][0]:
            self._last[index] = time, x, y

    def figures(self, started: float) -> dict[str, float]:
        """Return the finds under the names that a search gives them. `started` is when the mission did."""
        figures: dict[str, float] = {"targets_reported": len(self._last) - len(self._dismissed)}
        for number, ((time, uav), (seen, x, y)) in enumerate(zip(self._first, self._last, strict=True), 1):
            values = {"x": round(x, 1), "y": round(y, 1), "time": time - started, "finder": uav}
            values["seen"] = seen - started
            values |= {"dismissed": True} if number in self._dismissed else {}
            figures |= {f"target_{number}_{name}": value for name, value in values.items()}
        return figures
