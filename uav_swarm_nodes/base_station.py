"""The base station: the mission's base agent, between its radio and the operator."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rosgraph_msgs.msg import Clock
from uav_swarm.msg import BaseStatus, CommandLog, SwarmStatus

from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.agent.interface import Command
from uav_swarm_core.agent.script import Script
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE, Message
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.results.base_state import BaseState
from uav_swarm_core.results.folder import unused_folder
from uav_swarm_core.results.recorder import TRACK_PERIOD
from uav_swarm_core.scenario.commands import OperatorCommand
from uav_swarm_nodes import convert
from uav_swarm_nodes.command_messages import BASE_TOPIC, LATCHED, LOG_TOPIC, to_receipt
from uav_swarm_nodes.command_services import CommandServices
from uav_swarm_nodes.observer import Observer
from uav_swarm_nodes.radio import Radio
from uav_swarm_nodes.swarm_node import SwarmNode, run_node

SITL_PATIENCE = 120.0  # seconds for simulated autopilots to pass the preflight check
REMINDER = 10.0  # seconds between messages on why the fleet is still waiting
LAST_STATES = 1.0  # seconds that the record goes on after the mission: state topics may lag the radio


class BaseStation(SwarmNode):
    """The node at the base, with the operator's services."""

    def __init__(self) -> None:
        super().__init__("base_station")
        self._begin()
        self._clock_heard = self._last_busy = -math.inf
        self._began = math.nan  # the record, in the field
        self._unrecorded: float | None = None  # seconds of the mission before this base's first step
        self._warnings: list[str] = []
        self._script, self._published, self._reminder = Script(self.scenario), self._ground.receipts, ""
        self._has_ordered_the_landing = False
        self._waits: bool = self.setting("wait", False, "Simulated vehicles and SITL also wait for /swarm/start")
        self._observer = None
        self._radio = Radio(self, "base_station/radio", BASE, self._hear)
        self._status = self.create_publisher(SwarmStatus, "/swarm/status", 10)
        self._base_status = self.create_publisher(BaseStatus, BASE_TOPIC, LATCHED)
        self._log = self.create_publisher(CommandLog, LOG_TOPIC, LATCHED)
        out = self.setting("out", "", "The run folder. If it holds an unfinished mission, that is taken up")
        folder = Path(out) if out else unused_folder("field") if self.in_field else None
        self._state = BaseState(folder, self.scenario) if folder else None
        resumed = self._state is not None and self._state.load(self._ground)
        self._logged = len(self._ground.receipts)
        if resumed:
            self.get_logger().info(f"Taking up the mission that is saved in {folder}.")
        if self.in_field and folder:
            period = self.setting(
                "track_period", TRACK_PERIOD, "Seconds between the instants of tracks.csv", (1e-3, 1e9)
            )
            folder = unused_folder("resumed", folder) if resumed else folder
            self._observer = Observer(self, folder, period)
        else:
            self.create_subscription(Clock, "/clock", self._tick, 1)
        self._folder = str(folder.absolute()) if folder else ""
        # A command must have its time, which a base that takes up a mission knows only once it has stepped.
        self._commands = None if resumed else CommandServices(self, self._give)
        if self.vehicle_kind == "sim" and not self._waits and self._is_waiting():
            self._agent.command(Command.START)

    def poll(self) -> float:
        if self.stopping and self.vehicle_kind != "sim" and self._commands and not self._has_ordered_the_landing:
            self._has_ordered_the_landing = True
            if not self._is_over():
                self._give(OperatorCommand(do="land"), "interrupt")
        if self._observer:
            if self.check_the_clock(follow=math.isnan(self._began) and self._is_waiting()):
                self._begin_again()
            tick = self.mission_clock.now() // CONTROL_PERIOD * CONTROL_PERIOD
            if tick > self._now:
                self._step(tick)
                self._observe(self._observer, tick)
        return CONTROL_PERIOD / 2

    def is_safe_to_end(self) -> bool:
        is_over = self.done if self._observer else self._is_over()
        return self.vehicle_kind == "sim" or is_over or time.monotonic() > self._clock_heard + 3

    def close(self) -> None:
        if self._state and not self.in_field and self.stopping:  # the simulated world has ended too
            self._state.discard()
        if self._observer:
            self._observer.close(self._progress)
            if self._observer.still_aloft:
                raise MissionFailed(" ".join(self._observer.still_aloft))

    def _begin(self) -> None:
        background = None if self.vehicle_kind == "sim" else ThreadPoolExecutor(1)  # beacons must go on meanwhile
        self._ground = GroundStation(self.mission.brief_base(self.briefing, self.scenario), self.mission, background)
        self._agent = self._ground.agent
        self._progress = self._agent.progress()
        self._now = self._first = self._reminded = -math.inf

    def _begin_again(self) -> None:
        """Forget all times, before the start. The commands so far are given again, by the new clock."""
        receipts = self._ground.receipts
        self._begin()
        now = self.mission_clock.now()
        for each in receipts:
            self._ground.give(now, each.command, each.source, "" if each.accepted else each.reply)

    def _give(self, command: OperatorCommand, source: str, objection: str = "") -> Receipt:
        """Give a command, and save it before anyone is told that it was accepted."""
        if command.do == "start" and self._is_waiting():
            objection = objection or "\n".join(self._objections())
        receipt = self._ground.give(max(self._now, 0.0), command, source, objection)
        if not self._save() and receipt.accepted:
            receipt = replace(receipt, reply="Accepted, but it cannot be saved, so a base that restarts may forget it.")
        self._publish_the_commands()
        return receipt

    def _publish_the_commands(self) -> None:
        if (receipts := self._ground.receipts) is self._published:
            return
        for each in (each for each in receipts[self._logged :] if each.accepted):
            self.get_logger().info(f"Command {each.number} ({each.source}): {each.command.sentence}.")
        self._published, self._logged = receipts, len(receipts)
        self._log.publish(CommandLog(receipts=[to_receipt(each) for each in receipts]))
        if self._observer:  # the record of a mission that was taken up counts from then
            late = self._unrecorded or 0.0
            self._observer.note_commands(
                [replace(each, time=round(max(each.time - late, 0.0), 3)) for each in receipts]
            )

    def _observe(self, observer: Observer, now: float) -> None:
        if not self._is_over():
            self._last_busy = now
        self.done = now > self._last_busy + LAST_STATES
        if math.isnan(self._began) and not self._is_waiting():
            self._began = now
        observer.place_real_vehicles(now)
        observer.show(now, 0.0 if math.isnan(self._began) else now - self._began)
        if not math.isnan(self._began):
            observer.watch(now, self._progress, since=self._began, last=self.done)

    def _is_waiting(self) -> bool:
        return self._agent.progress().phase == "waiting"

    def _is_over(self) -> bool:
        return self._progress.finished and not self._progress.aloft

    def _hear(self, sender: int, beacons: Floats, messages: list[Message], signal: float) -> None:
        if self._observer:
            self._observer.hear_radio(self.mission_clock.now(), sender, messages)
        if len(beacons):
            self._ground.hear(self._now, beacons, np.zeros((1, 2), np.int64), np.full(1, signal))
        for message in messages:
            self._ground.deliver(sender, message)

    def _tick(self, clock: Any) -> None:
        self._step(convert.from_time(clock.clock))

    def _step(self, now: float) -> None:
        if math.isinf(self._now):
            self._first = self._reminded = now
            self._unrecorded = self._ground.mission_time(now)
            self._commands = self._commands or CommandServices(self, self._give)
        self._now, self._clock_heard, self._radio.now = now, time.monotonic(), now
        self._script.give_due(self._ground, now)
        if self._ground.is_due(now):
            frames, progress = self._ground.step(now), self._agent.progress()
            dropped = {"frames_dropped": self._radio.dropped} if self._radio.dropped else {}
            self._progress = replace(progress, figures=progress.figures | dropped)
            self._save()
            self._radio.send(*frames)
            self._publish_the_commands()
            warnings, known = self._agent.warnings(), self._warnings
            for warning in (each for each in warnings if each not in known):
                self.get_logger().warning(warning)
            self._warnings = warnings
            objections = self._objections() if self._progress.phase == "waiting" else []
            self._publish_the_status(now, objections)
            if self._progress.phase == "waiting" and not self.stopping:
                self._await_start(now, objections)

    def _publish_the_status(self, now: float, objections: list[str]) -> None:
        elapsed, refusals = self._ground.mission_time(now), self._ground.refusals()
        status = BaseStatus(stamp=float(now), time=math.nan if elapsed is None else float(elapsed), folder=self._folder)
        status.preflight, status.warnings = objections, self._warnings
        status.refused_kinds, status.refusals = list(refusals), list(refusals.values())
        status.origin = [float(each) for each in self.scenario.site.origin or ()]
        self._base_status.publish(status)
        self._status.publish(convert.to_swarm_status(now, self._progress))

    def _save(self) -> bool:
        """Tell whether nothing has gone wrong."""
        try:
            if self._state and self._is_over():
                self._state.discard()
            elif self._state and (self._ground.receipts or not self._is_waiting()):
                self._state.save(self._ground)
        except OSError as error:  # the flight matters more than its record
            self.get_logger().error(f"The mission's state cannot be saved: {error}.", throttle_duration_sec=30)
            return False
        return True

    def _await_start(self, now: float, objections: list[str]) -> None:
        """Start simulated autopilots once they are ready. Real ones wait for the operator."""
        starts_by_itself = self.sitl and not self._waits
        if starts_by_itself and not objections:
            self._agent.command(Command.START)
        elif now > self._reminded + REMINDER:
            self._reminded = now
            reminder = "\n".join(objections) or "The fleet is ready. Call /swarm/start to arm it."
            if reminder != self._reminder:
                self._reminder = reminder
                self.get_logger().info(reminder)
            if starts_by_itself and now > self._first + SITL_PATIENCE:
                self._agent.command(Command.LAND)

    def _objections(self) -> list[str]:
        """Return what speaks against starting. What is wrong with the frames may explain why a UAV has not reported."""
        found = self._agent.preflight()
        return found and [*found, *self._radio.troubles()]


def main() -> None:
    run_node(BaseStation)


if __name__ == "__main__":
    main()
