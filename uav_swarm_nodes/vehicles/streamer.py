"""Talks to the autopilot from a thread of its own, so that no planning or ROS callback can stall the setpoints."""

import threading
import time
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Protocol

from uav_swarm_core.autopilot.px4_vehicle import Px4Vehicle, Reading
from uav_swarm_core.autopilot.state_machine import RETRY, TRIES, State
from uav_swarm_core.autopilot.telemetry import Request, Telemetry
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.errors import BadInput
from uav_swarm_core.flight.goal import Setpoint
from uav_swarm_core.scenario.links import parse_link
from uav_swarm_nodes.swarm_node import SwarmNode

STREAM_PERIOD = 0.05  # seconds


class Adapter(Protocol):
    """A way to reach an autopilot: MAVLink or MAVROS."""

    def receive(self, telemetry: Telemetry, seconds: float) -> None:
        """Update the telemetry with whatever arrives in that time."""

    def send(self, requests: Sequence[Request]) -> None: ...

    def close(self) -> None: ...


class Streamer:
    """The thread that joins a vehicle to its adapter."""

    def __init__(self, vehicle: Px4Vehicle, adapter: Adapter) -> None:
        self._vehicle, self._adapter = vehicle, adapter
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._stream, daemon=True)
        self._thread.start()

    def read(self, now: float) -> Reading:
        if not self._thread.is_alive():
            raise RuntimeError("The thread that talks to the autopilot has failed, as shown above.")
        with self._lock:
            return self._vehicle.read(time.monotonic(), now)

    def follow(self, setpoint: Setpoint) -> None:
        with self._lock:
            self._vehicle.follow(time.monotonic(), setpoint)

    def is_ours_and_aloft(self) -> bool:
        autopilot = self._vehicle.autopilot
        return autopilot.condition is Condition.FLYING or autopilot.state in (State.ARMING, State.UNSURE)

    def close(self) -> None:
        """Leave no vehicle of ours hovering: if it has not landed yet, have PX4 land it where it is."""
        self._vehicle.land_here()
        deadline = time.monotonic() + TRIES * RETRY
        while (
            self._vehicle.autopilot.state in (State.ARMING, State.FLYING, State.ENTERING_LAND, State.UNSURE)
            and time.monotonic() < deadline
        ):
            time.sleep(STREAM_PERIOD)
        self._closing.set()
        self._thread.join()
        self._adapter.close()

    def _stream(self) -> None:
        due = time.monotonic()
        while not self._closing.is_set():
            due = max(due + STREAM_PERIOD, time.monotonic())
            self._adapter.receive(self._vehicle.telemetry, due - time.monotonic())
            with self._lock:
                requests = self._vehicle.stream(time.monotonic())
            self._adapter.send(requests)


def connect(node: SwarmNode, uav: int) -> Streamer:
    adapter: Adapter
    if node.vehicle_kind == "mavros":
        if not find_spec("mavros_msgs"):
            raise BadInput("mavros_msgs is not installed. Install ros-jazzy-mavros, or use the vehicle mavlink.")
        from uav_swarm_nodes.vehicles.mavros import MavrosAdapter

        adapter = MavrosAdapter(node.get_namespace(), uav)
    else:
        from uav_swarm_nodes.vehicles.mavlink import MavlinkAdapter

        link = parse_link((node.scenario.fleet.links or [])[uav - 1])
        assert link
        adapter = MavlinkAdapter(link, on_board=node.in_field, sitl=node.sitl)
    return Streamer(Px4Vehicle(node.scenario, sitl=node.sitl, chargers=node.briefing.chargers), adapter)
