"""A run in the built-in simulator that people watch: on the console, or as Cursor-on-Target."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from threading import Event
from typing import Self

from uav_swarm_core.agent.interface import Assessment, Briefing, Progress
from uav_swarm_core.cli.terminal import say, tell
from uav_swarm_core.console.inbox import Inbox
from uav_swarm_core.console.options import ConsoleOptions
from uav_swarm_core.console.server import Console
from uav_swarm_core.console.simulated import LiveSimulation
from uav_swarm_core.console.snapshot import Snapshot
from uav_swarm_core.results.folder import SUMMARY, read_summary
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.simulator import fly


class LiveRun:
    """Opens the displays that the options ask for, and closes them at the end of its `with` block."""

    def __init__(
        self,
        scenario: Scenario,
        briefing: Briefing,
        assessment: Assessment,
        options: ConsoleOptions,
        name: str,
        out: Path,
        rate: float,
        waits: bool,
    ) -> None:
        self.stop = Event()  # once it is set, nothing waits for the clock or for Start
        self._out, self._waits, self._console = out, waits, None
        displays: list[Callable[[Snapshot], None]] = []
        with ExitStack() as opened:
            if options.cot:
                from uav_swarm_core.console.cot import CotSender

                displays.append(opened.enter_context(CotSender(scenario, options.cot, tell=tell)).show)
            if options.serve:
                self._console = Console(
                    scenario, options, name=name, simulated=True, assessment=assessment, holds_the_clock=True
                )
                displays.append(opened.enter_context(self._console).show)
            inbox = self._console.inbox if self._console else Inbox()
            self._simulation = LiveSimulation(scenario, briefing, displays, inbox, self.stop, rate=rate, waits=waits)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def fly(self, recorder: Recorder, watch: Callable[[float, Progress], None]) -> None:
        """Print the console's addresses, and fly. However the run ends, the page is told its verdict."""
        self._simulation.show()
        for line in self._console.announcement if self._console else ():
            say(line)
        if self._waits:
            tell("Waiting for Start on the console.")
            self._simulation.wait_for_start()
        try:
            fly(self._simulation, recorder, watch)
        finally:
            self._simulation.show()
            if self._console:
                self._console.end(read_summary(self._out) if (self._out / SUMMARY).exists() else None, self._out)
