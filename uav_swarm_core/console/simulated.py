"""The built-in simulator as a driver: it keeps to the wall clock, shows its swarm, and takes commands between steps."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.console.inbox import SOURCE, Inbox
from uav_swarm_core.console.snapshot import Snapshot, UavNews
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.results.links import Links
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.simulator import Simulation
from uav_swarm_core.world.world import World

SHOW_PERIOD = 0.09  # seconds on the wall clock between snapshots
LONGEST_STRIDE = 2.0  # simulated seconds between them at a high rate, so that the searched ground has no gaps
MOST_BEHIND = 0.5  # seconds on the wall clock that are made up for. After a longer step the swarm does not rush


class LiveSimulation(Simulation):
    """A simulation that people watch. Its steps are the same, so the scenario in its run folder repeats it.

    It shows only what an operator could know: a UAV without a radio path to the base keeps its last news.
    """

    def __init__(
        self,
        scenario: Scenario,
        briefing: Briefing,
        displays: Sequence[Callable[[Snapshot], None]],
        inbox: Inbox,
        stop: Event,
        *,
        rate: float,
        waits: bool,
    ) -> None:
        """`rate` is the simulated seconds for each real one. Nothing is waited for once `stop` is set."""
        super().__init__(scenario, briefing, waits=waits)
        self._displays, self._inbox, self._rate, self._stop = displays, inbox, rate, stop
        self._links = Links(scenario, World(scenario))
        self._news: list[UavNews | None] = [None] * scenario.fleet.count
        self._assess, self._assessed = mission_of(scenario).assess, briefing
        self._epoch = self._shown = self._shown_on_the_wall = -math.inf  # the epoch is the wall clock's time at 0 s

    def wait_for_start(self) -> None:
        """Take commands, with the clock at 0, until one of them starts the mission or calls it off."""
        while self.ground.agent.progress().phase == "waiting" and not self._stop.is_set():
            self._attend(SHOW_PERIOD)

    def step(self) -> None:
        self._epoch = max(self._epoch, time.monotonic() - self.now / self._rate - MOST_BEHIND * bool(self.ticks))
        while True:
            early = 0.0 if self._stop.is_set() else self._epoch + self.now / self._rate - time.monotonic()
            self._attend(min(early, SHOW_PERIOD))
            if early <= SHOW_PERIOD:
                break
        self._plan_ahead()
        super().step()

    def show(self) -> None:
        """Hand the present to each display."""
        self._shown, self._shown_on_the_wall = self.now, time.monotonic()
        self._hear_the_fleet()
        ground, agent = self.ground, self.ground.agent
        state = tuple(self._news), agent.progress(), agent.warnings(), (), ground.receipts, ground.refusals()
        snapshot = Snapshot(self.now, self.now, *state)
        for display in self._displays:
            display(snapshot)

    def _plan_ahead(self) -> None:
        """Work out the sites of a changed map on another thread, and go on taking commands while the clock stands.

        That takes seconds in the hills. The briefing keeps the result, so the base finds it ready in its next step.
        """
        while (briefing := self.ground.next_briefing) and briefing is not self._assessed and not self._stop.is_set():
            self._assessed = briefing
            with ThreadPoolExecutor(1) as thread:
                work = thread.submit(self._assess, briefing)  # if it fails, so will the base, which then says why
                while not work.done():
                    self._attend(SHOW_PERIOD)

    def _attend(self, seconds: float) -> None:
        """Show the swarm if that is due, and give the commands that come within so long."""
        until = time.monotonic() + seconds
        if time.monotonic() >= self._shown_on_the_wall + SHOW_PERIOD or self.now >= self._shown + LONGEST_STRIDE:
            self.show()
        while requests := self._inbox.take(until - time.monotonic()):
            for request in requests:
                request.answer(self.give(request.command, SOURCE))
            self.show()
            if time.monotonic() >= until:
                break

    def _hear_the_fleet(self) -> None:
        vehicles, now = self.vehicles, self.now
        hops = self._links.next_hops(now, vehicles.positions, vehicles.conditions != Condition.LOST).tolist()
        columns = vehicles.conditions, vehicles.positions, vehicles.velocities, vehicles.energy
        states = zip(self.onboard.roles, *(each.tolist() for each in columns), strict=True)
        for row, (hop, state, uplink) in enumerate(zip(hops, states, self.onboard.uplinks(now), strict=True)):
            if hop >= 0:
                parent, delivery, signal = uplink if uplink[0] >= 0 and self.ticks else (hop, math.nan, math.nan)
                self._news[row] = UavNews(now, *state)._replace(parent=parent, delivery=delivery, signal=signal)
