#!/usr/bin/env python3
"""A stand-in for MAVROS's router, with its names and its QoS. It has no plugins, and so no `timesync_status`."""

import contextlib
import select
import socket

import numpy as np
import rclpy
from mavros_msgs.msg import Mavlink
from pymavlink.dialects.v20 import common as mav
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

FRAMES = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
HEADER = "len", "incompat_flags", "compat_flags", "seq", "sysid", "compid"


class Mavros(Node):
    def __init__(self):
        super().__init__("mavros")
        host, port = self.declare_parameter("fcu_url", "").value.partition("@")[2].split(":")
        prefix = f"/uas{self.declare_parameter('tgt_system', 1).value}"
        self.wire = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.wire.connect((host, int(port)))
        self.mav = mav.MAVLink(self, 1, 191)
        self.source = self.create_publisher(Mavlink, f"{prefix}/mavlink_source", FRAMES)
        self.create_subscription(Mavlink, f"{prefix}/mavlink_sink", self.send, FRAMES)
        self.create_timer(1, lambda: self.mav.heartbeat_send(mav.MAV_TYPE_ONBOARD_CONTROLLER, 8, 0, 0, 4))
        self.create_timer(0.02, self.receive)

    def write(self, frame):
        self.wire.send(frame)

    def send(self, message):
        header = bytes([message.magic, *(getattr(message, name) for name in HEADER)])
        payload = np.array(message.payload64, "<u8").tobytes()[: message.len]
        self.write(header + message.msgid.to_bytes(3, "little") + payload + message.checksum.to_bytes(2, "little"))

    def receive(self):
        while select.select([self.wire], [], [], 0)[0]:
            for each in self.mav.parse_buffer(self.wire.recv(65536)) or ():
                frame = bytes(each.get_msgbuf())
                message = Mavlink(framing_status=1, magic=frame[0], **dict(zip(HEADER, frame[1:7], strict=True)))
                message.msgid, message.checksum = each.get_msgId(), each.get_crc()
                # What follows the payload in its last word is not cleared.
                payload = frame[10 : 10 + message.len] + b"\xaa" * (-message.len % 8)
                message.payload64 = np.frombuffer(payload, "<u8").tolist()
                self.source.publish(message)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Mavros())
