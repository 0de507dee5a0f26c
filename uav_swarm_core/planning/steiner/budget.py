"""How much more a search may do, by the clock or by a count of its steps."""

import math
import time

STEPS_PER_EFFORT = 1e6  # a step is about a nanosecond, so a unit of effort is about a millisecond


class Budget:
    """Reads the clock only if it has a time limit."""

    def __init__(self, time_limit: float | None = None, effort: float | None = None) -> None:
        for name, value in (("time_limit", time_limit), ("effort", effort)):
            if value is not None and not value >= 0:
                raise ValueError(f"{name} is {value}. Make it 0 or more, or None for no limit.")
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self.counted = effort is not None
        self._steps = math.inf if effort is None else effort * STEPS_PER_EFFORT

    @property
    def seconds(self) -> float:
        return math.inf if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    @property
    def steps(self) -> float:
        """How many steps are left, or are likely to fit in the time that is left."""
        return max(0.0, min(self._steps, self.seconds * 1e9))

    def spend(self, steps: float) -> None:
        self._steps -= steps

    def part(self, share: float) -> "Budget":
        """Return a separate budget with a share of what is left, whose steps count as spent here."""
        effort = None
        if self.counted:
            effort = max(0.0, self._steps) * share / STEPS_PER_EFFORT
            self._steps *= 1 - share
        return Budget(None if self._deadline is None else self.seconds * share, effort)
