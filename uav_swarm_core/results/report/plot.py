"""One plot of the report, as plots.js draws it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uav_swarm_core.arrays import Floats
from uav_swarm_core.results.map.packing import packed


@dataclass(frozen=True)
class Plot:
    """Lines over time. A NaN leaves a gap in one."""

    title: str
    most: float
    unit: str
    lines: Iterable[ArrayLike]
    steps: bool = False
    limits: dict[str, float] = field(default_factory=dict)  # dashed lines, by their labels
    times: Floats | None = None  # of its points, unless they are those that the page's plots share
    least: float = 0
    by_uav: bool = False  # it has a line for each UAV

    def as_json(self) -> dict[str, Any]:
        lines = [packed(np.array(each), "<f4") for each in self.lines]
        return vars(self) | {"lines": lines, "times": None if self.times is None else self.times.round(3).tolist()}


def round_up(value: float) -> float:
    """Return a top for an axis: a round number that is no less than a value, and whose half is round too."""
    decade = 10.0 ** math.floor(math.log10(value := max(value, 0.01)))
    return next(float(f"{each * decade:.1g}") for each in (1, 2, 3, 4, 6, 8, 10) if each * decade >= value)
