"""The mission's time in the field: the time of day, which all computers share, without its steps."""

import time

LEAST_STEP = 0.1  # seconds


class MissionClock:
    """It is paced by the monotonic clock, which a time server slews along with the time of day but never steps."""

    def __init__(self) -> None:
        self._offset = self._seen = time.time() - time.monotonic()

    def now(self) -> float:
        return time.monotonic() + self._offset

    def check(self, *, follow: bool) -> float:
        """Return the seconds by which the computer's clock has stepped since the last check, or 0.

        Before a mission a step is taken for a correction, and is followed. In one it is absorbed: preflight has shown
        that the fleet's clocks agree, and plans and beacons are timed by them.
        """
        before, of_day, after = time.monotonic(), time.time(), time.monotonic()
        step = of_day - after - self._seen
        if abs(step) < LEAST_STEP + after - before:
            return 0.0
        self._seen += step
        self._offset += step * follow
        return step
