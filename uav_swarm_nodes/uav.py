"""One UAV: the on-board software, between its radio and its vehicle."""

import fcntl
import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from uav_swarm import msg

from uav_swarm_core.agent.onboard import Onboard, Readings
from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.px4_vehicle import Reading
from uav_swarm_core.comms.messages import Message
from uav_swarm_core.deploy.lifetime import flight_lock
from uav_swarm_core.flight.goal import Intent, Setpoint
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_nodes import convert
from uav_swarm_nodes.radio import Radio
from uav_swarm_nodes.swarm_node import SwarmNode, run_node
from uav_swarm_nodes.vehicles.streamer import Streamer, connect

WATCH_PERIOD = 0.5  # seconds between the messages that are only for watching


class Uav(SwarmNode):
    """The node on board one UAV."""

    def __init__(self) -> None:
        super().__init__("uav")
        self._id: int = self.setting("id", 1, "Which UAV of the fleet this is", (1, self.scenario.fleet.count))
        self._onboard = Onboard(self.briefing, self.mission, [self._id])
        self._position = np.zeros((1, 3))
        self._now = self._watched = -math.inf
        self._remark, self._remark_due = "", math.inf
        self._detections: list[list[float]] = []
        self._streamer: Streamer | None = None
        if self.vehicle_kind != "sim":
            fcntl.flock(flight_lock(), fcntl.LOCK_SH)  # held until this process ends
            self._streamer = connect(self, self._id)
        self._radio = Radio(self, "radio", self._id, self._hear)
        self._setpoints = self.create_publisher(msg.Setpoint, "setpoint", 10)
        self._state = self.create_publisher(msg.UavState, "state", 10)
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        if self.in_field:
            self.create_subscription(PointStamped, "detections", self._detect, qos_profile_sensor_data)
        else:
            self.create_subscription(msg.Sensors, "sensors", self._sense, 10)

    def poll(self) -> float:
        if not self.in_field:
            return 0.1
        tick, spare = divmod(time.time(), CONTROL_PERIOD)
        if tick * CONTROL_PERIOD > self._now:
            targets, self._detections = np.array(self._detections).reshape(-1, 2), []
            self._step(tick * CONTROL_PERIOD, None, targets)
        return CONTROL_PERIOD - spare

    def is_safe_to_end(self) -> bool:
        return self._streamer is None or not self._streamer.is_ours_and_aloft()

    def close(self) -> None:
        if self._streamer:
            self._streamer.close()

    def _hear(self, sender: int, beacons: Floats, messages: list[Message]) -> None:
        if len(beacons):
            self._onboard.tables.hear(self._now, beacons, np.zeros((1, 2), np.int64), self._position)
        for message in messages:
            self._onboard.deliver([0], (sender, message))

    def _detect(self, detection: Any) -> None:
        if math.isfinite(detection.point.x + detection.point.y):
            self._detections.append([detection.point.x, detection.point.y])

    def _sense(self, sensors: Any) -> None:
        self._step(sensors.stamp, *convert.from_sensors(sensors))

    def _step(self, now: float, reading: Reading | None, targets: Floats) -> None:
        reading = self._streamer.read(now) if self._streamer else reading
        assert reading
        self._now, self._radio.now, self._position = now, now, reading.position[None].copy()
        own = (
            self._position,
            reading.velocity[None].copy(),
            np.array([reading.energy]),
            np.array([int(reading.condition)]),
        )
        readings = Readings(
            *own, lambda _: targets, reading.remark, reading.system_id, self.stopping or reading.must_land
        )
        position, velocity = reading.reference or (reading.position, reading.velocity)
        output = self._onboard.step(now, readings, (position[None].copy(), velocity[None].copy()))
        acceleration = (output.velocities[0] - velocity) / CONTROL_PERIOD
        setpoint = Setpoint(now, Intent(output.intents[0]), output.positions[0], output.velocities[0], acceleration)
        if self._streamer:
            self._streamer.follow(setpoint)
        self._radio.send(output.beacons, output.messages)
        self._show(now, reading)
        if not self.in_field:
            self._setpoints.publish(convert.to_setpoint(setpoint))

    def _show(self, now: float, reading: Reading) -> None:
        due = now >= self._watched + WATCH_PERIOD - CONTROL_PERIOD / 2
        if due or self._streamer:  # tracks are made from a real vehicle's state
            role, neighbours = self._onboard.roles[0], self._onboard.tables.recent(0, now)
            self._state.publish(convert.to_state(now, role, reading, neighbours, self._radio.dropped))
        if due:
            self._watched = now
            self._odometry.publish(convert.to_odometry(now, self._id, reading))
            # Every boot and landing passes through a few remarks, so only one that lasts is worth a line.
            if reading.remark != self._remark:
                self._remark, self._remark_due = reading.remark, now + (0 if reading.condition.airborne else 5)
            if self._remark and now >= self._remark_due:
                self._remark_due = math.inf
                self.get_logger().info(f"Not under the swarm's control: {reading.remark}.")


def main() -> None:
    run_node(Uav)


if __name__ == "__main__":
    main()
