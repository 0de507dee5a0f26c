#!/usr/bin/env python3
"""A stand-in for MAVROS, with its names, its QoS and its traps. Like MAVROS, it talks MAVLink to `fcu_url`."""

import contextlib
import select
import socket
import struct
import time

import rclpy
from geometry_msgs.msg import Point, PoseStamped, TwistStamped, Vector3
from mavros_msgs.msg import ExtendedState, PositionTarget, State, StatusText, TimesyncStatus
from mavros_msgs.srv import CommandBool, SetMode
from pymavlink.dialects.v20 import common as mav
from rcl_interfaces.msg import ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, NavSatFix

MODES = {"OFFBOARD": (6, 0), "AUTO.LOITER": (4, 3), "AUTO.RTL": (4, 5), "AUTO.LAND": (4, 6), "POSCTL": (3, 0)}
LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PARAMETER_DOWNLOAD = 6.0  # seconds during which parameters read as unset


class Mavros(Node):
    def __init__(self):
        super().__init__("mavros")
        host, port = self.declare_parameter("fcu_url", "").value.partition("@")[2].split(":")
        self.system = self.declare_parameter("tgt_system", 1).value
        self.timesync_rate = self.declare_parameter("timesync_rate", 0.0).value
        self.wire = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.wire.connect((host, int(port)))
        self.mav, self.values, self.fix_type, self.began = mav.MAVLink(self, 1, 191), {}, 0, time.monotonic()
        kinds = {
            "state": State,
            "extended_state": ExtendedState,
            "statustext/recv": StatusText,
            "battery": BatteryState,
        }
        kinds |= {"local_position/pose": PoseStamped, "local_position/velocity_local": TwistStamped}
        kinds |= {"global_position/global": NavSatFix, "timesync_status": TimesyncStatus}
        self.topics = {
            name: self.create_publisher(kind, name, LATCHED if name.endswith("state") else qos_profile_sensor_data)
            for name, kind in kinds.items()
        }
        # What a late subscriber finds first: a state left over from an earlier flight.
        self.topics["state"].publish(State(connected=True, armed=True, mode="OFFBOARD", system_status=4))
        self.create_subscription(PositionTarget, "setpoint_raw/local", self.setpoint, qos_profile_sensor_data)
        self.create_service(SetMode, "set_mode", self.set_mode)
        self.create_service(CommandBool, "cmd/arming", self.arm)
        self.create_service(GetParameters, "param/get_parameters", self.read_parameters)
        self.create_timer(1, lambda: self.mav.heartbeat_send(mav.MAV_TYPE_ONBOARD_CONTROLLER, 8, 0, 0, 4))
        self.create_timer(0.02, self.receive)

    def write(self, frame):
        self.wire.send(frame)

    def setpoint(self, target):
        vectors = target.position, target.velocity, target.acceleration_or_force
        ned = [value for each in vectors for value in (each.y, each.x, -each.z)]
        self.mav.set_position_target_local_ned_send(
            0, self.system, 1, target.coordinate_frame, target.type_mask, *ned, 0, 0
        )

    def set_mode(self, request, response):
        self.mav.command_long_send(
            self.system, 1, mav.MAV_CMD_DO_SET_MODE, 0, 1, *MODES[request.custom_mode], 0, 0, 0, 0
        )
        response.mode_sent = True
        return response

    def arm(self, request, response):
        self.mav.command_long_send(self.system, 1, mav.MAV_CMD_COMPONENT_ARM_DISARM, 0, request.value, 0, 0, 0, 0, 0, 0)
        response.success = True
        return response

    def read_parameters(self, request, response):
        ready = time.monotonic() > self.began + PARAMETER_DOWNLOAD
        for name in request.names:
            self.mav.param_request_read_send(self.system, 1, name.encode(), -1)
            response.values.append(self.values[name] if ready and name in self.values else ParameterValue())
        return response

    def receive(self):
        while select.select([self.wire], [], [], 0)[0]:
            for message in self.mav.parse_buffer(self.wire.recv(65536)) or ():
                if message.get_srcSystem() == self.system:
                    self.translate(message.get_type(), message)

    def translate(self, kind, message):
        topics = self.topics
        if kind == "HEARTBEAT":
            code = message.custom_mode >> 16 & 255, message.custom_mode >> 24
            mode = next(name for name, each in MODES.items() if each == code)
            topics["state"].publish(
                State(connected=True, armed=message.base_mode >= 128, mode=mode, system_status=message.system_status)
            )
        elif kind == "EXTENDED_SYS_STATE":
            topics["extended_state"].publish(ExtendedState(landed_state=message.landed_state))
        elif kind == "LOCAL_POSITION_NED":
            pose, twist = PoseStamped(), TwistStamped()
            pose.pose.position = Point(x=message.y, y=message.x, z=-message.z)
            twist.twist.linear, twist.header.frame_id = Vector3(x=message.vy, y=message.vx, z=-message.vz), "base_link"
            topics["local_position/velocity_local"].publish(twist)
            topics["local_position/pose"].publish(pose)
        elif kind == "GPS_RAW_INT":
            self.fix_type, status = message.fix_type, TimesyncStatus(remote_timestamp_ns=message.time_usec * 1000)
            status.header.stamp = self.get_clock().now().to_msg()
            if self.timesync_rate:
                topics["timesync_status"].publish(status)
        elif kind == "GLOBAL_POSITION_INT":
            fix = NavSatFix(
                latitude=message.lat / 1e7, longitude=message.lon / 1e7, altitude=47.2
            )  # over the ellipsoid
            fix.status.status = 0 if self.fix_type >= 3 else -1
            topics["global_position/global"].publish(fix)
        elif kind == "SYS_STATUS":
            topics["battery"].publish(BatteryState(percentage=message.battery_remaining / 100))
        elif kind == "PARAM_VALUE" and message.param_type == mav.MAV_PARAM_TYPE_INT32:
            (whole,) = struct.unpack("<i", struct.pack("<f", message.param_value))
            self.values[message.param_id] = ParameterValue(type=ParameterType.PARAMETER_INTEGER, integer_value=whole)
        elif kind == "PARAM_VALUE":
            self.values[message.param_id] = ParameterValue(
                type=ParameterType.PARAMETER_DOUBLE, double_value=message.param_value
            )


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Mavros())
