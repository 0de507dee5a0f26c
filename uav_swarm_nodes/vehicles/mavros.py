"""PX4 through MAVROS, whose topics and services are under `mavros` in the UAV's namespace."""

import math
import time
from collections.abc import Sequence
from typing import Any

import rclpy
from geometry_msgs.msg import PoseStamped, TwistStamped
from mavros_msgs import msg, srv
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus

from uav_swarm_core.autopilot.telemetry import (
    ALL_BUT_YAW,
    Arm,
    Fix,
    Heartbeat,
    Motion,
    ReadParameter,
    Request,
    SetMode,
    Telemetry,
)
from uav_swarm_nodes.convert import from_xyz, to_point, to_vector

# MAVROS's sensor topics give a default subscriber nothing. Its latched ones would replay old states to a late one.
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
TEXT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
STATE = QoSProfile(depth=1, durability=DurabilityPolicy.VOLATILE)
LOCAL_NED = 1  # by name; MAVROS takes east, north, up in it, and takes the default frame for no setpoint
ON_GROUND, WARNING = 1, 4


class MavrosAdapter:
    """Turns MAVROS's topics into telemetry, and requests into its services."""

    def __init__(self, namespace: str, system_id: int) -> None:
        self._system_id = system_id  # MAVROS talks to this one alone
        self._node = node = rclpy.create_node(
            "autopilot", namespace=namespace, use_global_arguments=False, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._telemetry = Telemetry()
        self._velocity: Any = None
        self._clock_offset = math.nan  # the autopilot's clock less ours
        for kind, topic, callback, qos in (
            (msg.State, "state", self._on_state, STATE),
            (msg.ExtendedState, "extended_state", self._on_extended_state, STATE),
            (msg.StatusText, "statustext/recv", self._on_text, TEXT),
            (msg.TimesyncStatus, "timesync_status", self._on_timesync, SENSOR),
            (TwistStamped, "local_position/velocity_local", self._on_velocity, SENSOR),
            (PoseStamped, "local_position/pose", self._on_pose, SENSOR),
            (NavSatFix, "global_position/global", self._on_fix, SENSOR),
            (BatteryState, "battery", self._on_battery, SENSOR),
        ):
            node.create_subscription(kind, f"mavros/{topic}", callback, qos)
        self._setpoints = node.create_publisher(msg.PositionTarget, "mavros/setpoint_raw/local", SENSOR)
        self._set_mode = node.create_client(srv.SetMode, "mavros/set_mode")
        self._arming = node.create_client(srv.CommandBool, "mavros/cmd/arming")
        self._parameters = node.create_client(GetParameters, "mavros/param/get_parameters")

    def receive(self, telemetry: Telemetry, seconds: float) -> None:
        self._telemetry, deadline = telemetry, time.monotonic() + seconds
        while True:
            self._executor.spin_once(timeout_sec=max(deadline - time.monotonic(), 0))
            if time.monotonic() >= deadline:
                return

    def send(self, requests: Sequence[Request]) -> None:
        for request in requests:
            if isinstance(request, SetMode):  # its answer is yes even when PX4 refuses, so only the state counts
                self._call(self._set_mode, srv.SetMode.Request(custom_mode=request.mode), lambda _: None)
            elif isinstance(request, Arm):
                self._call(self._arming, srv.CommandBool.Request(value=request.armed), self._on_arming)
            elif isinstance(request, ReadParameter):
                self._read_parameter(request.name)
            else:
                target = msg.PositionTarget(
                    coordinate_frame=LOCAL_NED, type_mask=ALL_BUT_YAW, position=to_point(request.position)
                )
                target.velocity, target.acceleration_or_force = (
                    to_vector(request.velocity),
                    to_vector(request.acceleration),
                )
                target.header.stamp = self._node.get_clock().now().to_msg()
                self._setpoints.publish(target)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    def _call(self, client: Any, request: Any, then: Any) -> None:
        if client.service_is_ready():  # if not, the state machine will ask again
            client.call_async(request).add_done_callback(lambda future: then(future.result()))

    def _read_parameter(self, name: str) -> None:
        def note(response: Any) -> None:
            for value in response.values:
                if value.type != ParameterType.PARAMETER_NOT_SET:  # as it is until MAVROS has fetched them all
                    whole = value.type == ParameterType.PARAMETER_INTEGER
                    self._telemetry.parameters[name] = value.integer_value if whole else value.double_value

        self._call(self._parameters, GetParameters.Request(names=[name]), note)

    def _on_arming(self, response: Any) -> None:
        self._telemetry.refusal = "" if response.success else f"MAV_RESULT {response.result}"

    def _on_state(self, state: Any) -> None:
        if state.connected:
            self._telemetry.heartbeat = Heartbeat(state.armed, state.mode, state.system_status, self._system_id)
            self._telemetry.heartbeat_time = time.monotonic()

    def _on_extended_state(self, state: Any) -> None:
        self._telemetry.landed = state.landed_state == ON_GROUND

    def _on_text(self, text: Any) -> None:
        if text.severity <= WARNING:
            self._telemetry.complaint = text.text.strip()

    def _on_timesync(self, status: Any) -> None:
        offset = status.remote_timestamp_ns * 1e-9 - time.monotonic()
        near = abs(offset - self._clock_offset) < 1
        self._clock_offset = self._clock_offset + 0.3 * (offset - self._clock_offset) if near else offset

    def _on_velocity(self, twist: Any) -> None:
        self._velocity = from_xyz(twist.twist.linear)

    def _on_pose(self, pose: Any) -> None:
        position = from_xyz(pose.pose.position)
        if self._velocity is not None and math.isfinite(self._clock_offset + position.sum() + self._velocity.sum()):
            self._telemetry.motion = Motion(time.monotonic() + self._clock_offset, position, self._velocity)
            self._telemetry.motion_time = time.monotonic()

    def _on_fix(self, fix: Any) -> None:
        self._telemetry.has_fix = fix.status.status >= NavSatStatus.STATUS_FIX
        self._telemetry.fix = Fix(fix.latitude, fix.longitude)

    def _on_battery(self, battery: Any) -> None:
        self._telemetry.charge = battery.percentage if battery.percentage >= 0 else math.nan
