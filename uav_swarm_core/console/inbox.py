"""Commands on their way from a browser to the driver, which runs on another thread."""

from __future__ import annotations

import queue
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from uav_swarm_core.agent.command_desk import Receipt
    from uav_swarm_core.scenario.commands import OperatorCommand

SOURCE = "console"  # as the log of commands names it


@dataclass(frozen=True, eq=False)
class Request:
    """One command, which a browser waits to have answered. Call `answer` or `fail` once, from any thread."""

    command: OperatorCommand
    outcome: Future[Receipt | str] = field(default_factory=Future)

    def answer(self, receipt: Receipt) -> None:
        """Pass on what the base said, whether it accepted the command or refused it."""
        self.outcome.set_result(receipt)

    def fail(self, why: str) -> None:
        """Tell the operator, in a sentence, that the base gave no answer."""
        self.outcome.set_result(why)


class Inbox:
    """A queue in which a command cannot lie in wait: one that its sender has given up on is never taken."""

    def __init__(self) -> None:
        self._requests: queue.SimpleQueue[Request] = queue.SimpleQueue()

    def put(self, command: OperatorCommand) -> Request:
        """Queue a command. `outcome.cancel()` withdraws it, and returns False if the driver has taken it already."""
        self._requests.put(request := Request(command))
        return request

    def take(self, wait: float = 0.0) -> list[Request]:
        """Return the commands that have come, after waiting up to `wait` seconds for a first."""
        found: list[Request] = []
        with suppress(queue.Empty):
            found.append(self._requests.get(timeout=wait) if wait > 0 else self._requests.get_nowait())
            while True:
                found.append(self._requests.get_nowait())
        return [each for each in found if each.outcome.set_running_or_notify_cancel()]
