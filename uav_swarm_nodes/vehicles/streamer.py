"""Talks to the autopilot from a thread of its own, so that no planning or ROS callback can stall the setpoints."""

import threading
import time

from uav_swarm_core.autopilot.claim import Claim
from uav_swarm_core.autopilot.state_machine import RETRY, TRIES, State
from uav_swarm_core.autopilot.vehicle import Reading, Vehicle
from uav_swarm_core.comms.messages import Condition, Orders
from uav_swarm_core.flight.goal import Setpoint
from uav_swarm_nodes.vehicles.mavlink import MavlinkAdapter

STREAM_PERIOD = 0.05  # seconds
_MAY_BE_OURS = State.ARMING, State.TAKING_OFF, State.RECLAIMING, State.UNSURE


class Streamer:
    """The thread that joins a vehicle to its adapter."""

    def __init__(self, vehicle: Vehicle, adapter: MavlinkAdapter) -> None:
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

    def hear(self, orders: Orders) -> None:
        with self._lock:
            self._vehicle.hear(orders)

    def claim(self) -> Claim | None:
        with self._lock:
            return self._vehicle.claim()

    def is_ours_and_aloft(self) -> bool:
        autopilot = self._vehicle.autopilot
        return autopilot.condition is Condition.FLYING or autopilot.state in _MAY_BE_OURS

    def close(self) -> None:
        """Leave no vehicle of ours hovering: if it has not landed yet, have its autopilot land it where it is."""
        self._vehicle.land_here()
        deadline, unfinished = time.monotonic() + TRIES * RETRY, (*_MAY_BE_OURS, State.FLYING, State.ENTERING_LAND)
        while self._vehicle.autopilot.state in unfinished and time.monotonic() < deadline:
            time.sleep(STREAM_PERIOD)
        self._closing.set()
        self._thread.join()
        self._adapter.close()

    def _stream(self) -> None:
        due = time.monotonic()
        while not self._closing.is_set():
            due = max(due + STREAM_PERIOD, time.monotonic())
            self._adapter.receive(due - time.monotonic())
            with self._lock:
                requests = self._vehicle.stream(time.monotonic())
            self._adapter.send(requests)
