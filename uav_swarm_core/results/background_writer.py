"""Saving a file again and again beside real vehicles, which do not wait for a disk that stalls for seconds."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from uav_swarm_core.errors import BadInput


class BackgroundWriter:
    """Writes on a thread of its own. Each write replaces the last, so one that has not begun by then is dropped."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._latest: Future[None] | None = None
        self._errors: list[BadInput] = []

    def submit(self, write: Callable[[], None]) -> None:
        """Return at once. Raises the BadInput of an earlier write, if that failed."""
        if self._latest:
            self._latest.cancel()
        self._latest = self._thread.submit(self._try, write)
        self._raise_a_failure()

    def wait(self) -> None:
        """Return when all is written. Raises BadInput if a write failed."""
        if self._latest:
            self._latest.result()
        self._raise_a_failure()

    def _try(self, write: Callable[[], None]) -> None:
        try:
            write()
        except BadInput as error:
            self._errors.append(error)

    def _raise_a_failure(self) -> None:
        if self._errors:
            raise self._errors.pop()
