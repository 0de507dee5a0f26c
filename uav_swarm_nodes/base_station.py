"""The base station: the mission's base agent, between its radio and the operator."""

import contextlib
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger
from uav_swarm.msg import SwarmStatus

from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.agent.interface import Command, Refused
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE, Message
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.results.base_state import BaseState
from uav_swarm_core.results.folder import unused_folder
from uav_swarm_core.results.recorder import TRACK_PERIOD
from uav_swarm_nodes import convert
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
        self._warnings: list[str] = []
        self._observer = None
        self._radio = Radio(self, "base_station/radio", BASE, self._hear)
        self._status = self.create_publisher(SwarmStatus, "/swarm/status", 10)
        for command in Command:
            self.create_service(Trigger, f"/swarm/{command.value}", partial(self._serve, partial(self._obey, command)))
        for uav in range(1, self.scenario.fleet.count + 1):
            for name, action in (("clear", self._clear), ("release", self._release)):
                self.create_service(Trigger, f"/swarm/{name}/uav_{uav}", partial(self._serve, partial(action, uav)))
        self.create_subscription(PoseStamped, "/goal_pose", self._drive, 10)
        out = self.setting("out", "", "The run folder. If it holds an unfinished mission, that is taken up")
        folder = Path(out) if out else unused_folder("field") if self.in_field else None
        self._state = BaseState(folder, self.scenario) if folder else None
        resumed = self._state is not None and self._state.load(self._ground)
        if resumed:
            self.get_logger().info(f"Taking up the mission that is saved in {folder}.")
        if self.in_field and folder:
            period = self.setting(
                "track_period", TRACK_PERIOD, "Seconds between the instants of tracks.csv", (1e-3, 1e9)
            )
            self._observer = Observer(self, unused_folder("resumed", folder) if resumed else folder, period)
        else:
            self.create_subscription(Clock, "/clock", self._tick, 1)
        if self.vehicle_kind == "sim" and not resumed:
            self._agent.command(Command.START)

    def poll(self) -> float:
        if self.stopping and self.vehicle_kind != "sim":
            with contextlib.suppress(Refused):
                self._agent.command(Command.LAND)
        if self._observer:
            if self.check_the_clock(follow=math.isnan(self._began) and self._is_waiting()):
                self._begin()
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
        self._now, self._clock_heard, self._radio.now = now, time.monotonic(), now
        if self._ground.is_due(now):
            frames, progress = self._ground.step(now), self._agent.progress()
            dropped = {"frames_dropped": self._radio.dropped} if self._radio.dropped else {}
            self._progress = replace(progress, figures=progress.figures | dropped)
            self._save()
            self._radio.send(*frames)
            self._status.publish(convert.to_swarm_status(now, self._progress))
            warnings, known = self._agent.warnings(), self._warnings
            for warning in (each for each in warnings if each not in known):
                self.get_logger().warning(warning)
            self._warnings = warnings
            if self._progress.phase == "waiting" and self.vehicle_kind != "sim" and not self.stopping:
                self._await_start(now)

    def _save(self) -> None:
        try:
            if self._state and self._is_over():
                self._state.discard()
            elif self._state and self._progress.phase != "waiting":
                self._state.save(self._ground)
        except OSError as error:  # the flight matters more than its record
            self.get_logger().error(f"The mission's state cannot be saved: {error}.", throttle_duration_sec=30)

    def _await_start(self, now: float) -> None:
        """Start simulated autopilots once they are ready. Real ones wait for the operator."""
        objections = self._objections()
        if self.sitl and not objections:
            self._agent.command(Command.START)
        elif now > self._reminded + REMINDER:
            self._reminded = now
            self.get_logger().info("\n".join(objections) or "The fleet is ready. Call /swarm/start to arm it.")
            if self.sitl and now > self._first + SITL_PATIENCE:
                self._agent.command(Command.LAND)

    def _objections(self) -> list[str]:
        """Return what speaks against starting. What is wrong with the frames may explain why a UAV has not reported."""
        found = self._agent.preflight()
        return found and [*found, *self._radio.troubles()]

    def _obey(self, command: Command) -> None:
        if command is Command.START and self._is_waiting() and (objections := self._objections()):
            raise Refused("\n".join(objections))
        self._agent.command(command)

    def _clear(self, uav: int) -> None:
        self._ground.clear(self._now, uav)

    def _release(self, uav: int) -> None:
        self._agent.release(uav)

    def _serve(self, action: Callable[[], None], _: Any, response: Any) -> Any:
        try:
            action()
        except Refused as refusal:
            response.success, response.message = False, str(refusal)
        else:
            response.success, response.message = True, "Accepted."
        return response

    def _drive(self, goal: Any) -> None:
        try:
            if goal.header.frame_id not in ("", convert.FRAME):
                raise Refused(f"Its frame is {goal.header.frame_id!r}, not {convert.FRAME}.")
            self._agent.look(goal.pose.position.x, goal.pose.position.y)
        except Refused as refusal:
            self.get_logger().warning(f"The goal is refused. {refusal}")


def main() -> None:
    run_node(BaseStation)


if __name__ == "__main__":
    main()
