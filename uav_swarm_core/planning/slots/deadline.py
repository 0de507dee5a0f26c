"""A time limit that a search checks as it goes."""

import time


class OutOfTime(Exception):
    """The search stops, and keeps what it has."""


class Deadline:
    """A moment on the wall clock by which to stop."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    def check(self) -> float:
        """Return the seconds left.

        Raises:
            OutOfTime: there are none.
        """
        left = self._end - time.monotonic()
        if left <= 0:
            raise OutOfTime
        return left
