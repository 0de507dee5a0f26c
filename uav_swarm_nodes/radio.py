"""A node's radio topics, and what has gone wrong on them."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from uav_swarm.msg import Frame, RadioStatus

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE, Heard, Message
from uav_swarm_core.comms.seal import KEY
from uav_swarm_nodes.frame_codec import FrameCodec, signal_of
from uav_swarm_nodes.swarm_node import SwarmNode

# A frame is never sent again by DDS: it would be stale, and the protocol repairs losses itself.
RADIO = QoSProfile(depth=256, reliability=ReliabilityPolicy.BEST_EFFORT)
BRIDGE_SILENCE = 5.0  # seconds


def name_of(address: int) -> str:
    return "the base" if address == BASE else f"UAV {address}"


def frames_are_dropped(sender: int, reason: object) -> str:
    return f"The frames of {name_of(sender)} are dropped: {reason}."


def has_the_only_key(sender: int) -> str:
    """A sender with a key drops the frames of a node that has none."""
    return f"{'The base' if sender == BASE else name_of(sender)} has a fleet key, and this node none. Set {KEY}_FILE."


class Radio:
    """On the field's shared topic a node also hears itself. `hear` is given a sender, its frame, and the signal."""

    def __init__(
        self, node: SwarmNode, prefix: str, address: int, hear: Callable[[int, Floats, list[Message], float], None]
    ) -> None:
        self.now = -math.inf  # the mission's time, which the node keeps up to date
        self._node, self._address, self._hear = node, address, hear
        self._codec, self._dropped = FrameCodec(node), 0
        self._troubles: dict[int, str] = {}  # what was wrong with each sender's last frame
        self._bridge, self._bridge_heard = RadioStatus(), -math.inf
        self._tx = node.create_publisher(Frame, f"{prefix}/tx", RADIO)
        node.create_subscription(Frame, f"{prefix}/rx", self._receive, RADIO)
        if node.is_bridged:
            node.create_subscription(RadioStatus, f"{prefix}/status", self._hear_the_bridge, 1)

    @property
    def dropped(self) -> int:
        """How many frames have been refused, here or by the bridge."""
        return self._dropped + int(self._bridge.packets_dropped)

    @property
    def bytes_sent(self) -> int:
        """Only a bridge knows."""
        return int(self._bridge.bytes_sent)

    def troubles(self) -> list[str]:
        """Return a sentence for each thing that is wrong with the radio, or with some sender's frames."""
        found = [trouble for _, trouble in sorted(self._troubles.items())]
        if self._node.is_bridged and time.monotonic() > self._bridge_heard + BRIDGE_SILENCE:
            return ["This computer's radio bridge does not answer.", *found]
        return [*self._bridge.troubles, *found]

    def send(self, beacons: Floats, messages: Sequence[Heard]) -> None:
        for frame in self._codec.frames(beacons, messages):
            self._tx.publish(frame)

    def _hear_the_bridge(self, status: Any) -> None:
        self._bridge, self._bridge_heard = status, time.monotonic()

    def _receive(self, frame: Any) -> None:
        if frame.sender == self._address or math.isinf(self.now):
            return
        try:
            beacons, messages = self._codec.read(self.now, frame)
        except ValueError as error:
            self._dropped += 1
            self._troubles[frame.sender] = frames_are_dropped(frame.sender, error)
            self._node.get_logger().warning(f"Dropped a frame from {frame.sender}: {error}.", throttle_duration_sec=5)
        else:
            self._troubles.pop(frame.sender, None)
            if frame.tag and not self._codec.has_key:
                self._troubles[frame.sender] = has_the_only_key(frame.sender)
            self._hear(frame.sender, beacons, messages, signal_of(frame))
