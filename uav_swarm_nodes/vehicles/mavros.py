"""A wire through MAVROS, by the two topics on which its router offers an autopilot's MAVLink frames.

Its plugins' topics leave out what a swarm needs: the kind of autopilot and of vehicle, the autopilot's clock, and any
battery but one. They also differ between versions. The plugins still run, for the user's own nodes.
"""

import struct
from typing import Any

import rclpy
from mavros_msgs.msg import Mavlink
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy

FRAMES = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
FRAMING_OK, MAVLINK_2, SIGNATURE = 1, 0xFD, 13
HEADER = struct.Struct("<7BHB")  # of MAVLink 2. The message's id has three bytes


class MavrosWire:
    """Frames to and from the MAVROS whose `tgt_system` is the UAV's number."""

    def __init__(self, namespace: str, uav: int) -> None:
        self._node = node = rclpy.create_node(
            "autopilot", namespace=namespace, use_global_arguments=False, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._arrived: list[Any] = []
        node.create_subscription(Mavlink, f"/uas{uav}/mavlink_source", self._arrived.append, FRAMES)
        self._sink = node.create_publisher(Mavlink, f"/uas{uav}/mavlink_sink", FRAMES)

    def read(self, seconds: float) -> bytes:
        self._executor.spin_once(timeout_sec=max(seconds, 0))
        return to_bytes(self._arrived.pop(0)) if self._arrived else b""

    def write(self, data: bytes) -> None:
        message = from_bytes(data)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._sink.publish(message)

    def answer_the_sender(self) -> None:
        """MAVROS sees to that."""

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()


def to_bytes(message: Any) -> bytes:
    """Return the frame in one of MAVROS's messages. Its checksum and its signature are checked by whoever parses it."""
    sender = message.seq, message.sysid, message.compid
    if message.magic == MAVLINK_2:
        flags = message.incompat_flags, message.compat_flags
        header = HEADER.pack(
            MAVLINK_2, message.len, *flags, *sender, message.msgid & 0xFFFF, message.msgid >> 16 & 0xFF
        )
    else:
        header = bytes([message.magic, message.len, *sender, message.msgid & 0xFF])
    payload = struct.pack(f"<{len(message.payload64)}Q", *message.payload64)[: message.len].ljust(message.len, b"\0")
    return header + payload + struct.pack("<H", message.checksum) + bytes(message.signature)


def from_bytes(frame: bytes) -> Any:
    """Return a MAVLink 2 frame as MAVROS's message."""
    message = Mavlink(framing_status=FRAMING_OK)
    message.magic, length, message.incompat_flags, message.compat_flags, *rest = HEADER.unpack_from(frame)
    message.len, (message.seq, message.sysid, message.compid), message.msgid = length, rest[:3], rest[3] | rest[4] << 16
    end, words = HEADER.size + length, (length + 7) // 8
    message.payload64 = struct.unpack(f"<{words}Q", frame[HEADER.size : end].ljust(8 * words, b"\0"))
    (message.checksum,), message.signature = struct.unpack_from("<H", frame, end), list(frame[end + 2 :][:SIGNATURE])
    return message
