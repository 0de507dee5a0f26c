"""A node's two radio topics. Frames are sealed on the way out, and screened on the way in."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from uav_swarm.msg import Frame

from uav_swarm_core.agent.screening import Screen
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Heard, Message
from uav_swarm_core.comms.seal import KEY
from uav_swarm_core.deploy.fleet_key import fleet_seal
from uav_swarm_nodes import convert
from uav_swarm_nodes.swarm_node import SwarmNode

# A frame is never sent again by DDS: it would be stale, and the protocol repairs losses itself.
RADIO = QoSProfile(depth=256, reliability=ReliabilityPolicy.BEST_EFFORT)


class Radio:
    """In the field both topics are one, so a node also hears itself."""

    def __init__(
        self, node: SwarmNode, prefix: str, address: int, hear: Callable[[int, Floats, list[Message]], None]
    ) -> None:
        self.now = -math.inf  # the mission's time, which the node keeps up to date
        self.dropped = 0
        self.troubles: dict[int, str] = {}  # what was wrong with each sender's last frame
        self._node, self._address, self._hear = node, address, hear
        self._screen, self._seal = Screen(node.briefing, node.mission), fleet_seal()
        self._tx = node.create_publisher(Frame, f"{prefix}/tx", RADIO)
        node.create_subscription(Frame, f"{prefix}/rx", self._receive, RADIO)

    def send(self, beacons: Floats, messages: Sequence[Heard]) -> None:
        wall = self._node.mission_clock.now()
        for frame in (*map(convert.beacon_frame, beacons), *(convert.message_frame(*each) for each in messages)):
            if self._seal:
                frame.serial, tag = self._seal.close(wall, frame.sender, convert.content(frame))
                frame.tag = list(tag)
            self._tx.publish(frame)

    def _receive(self, frame: Any) -> None:
        if frame.sender == self._address or math.isinf(self.now):
            return
        try:
            if self._seal:
                wall = self._node.mission_clock.now()
                self._seal.open(wall, frame.sender, convert.content(frame), frame.serial, bytes(frame.tag))
            beacons, messages = convert.from_frame(frame)
            self._screen.check(self.now, frame.sender, beacons, messages)
        except ValueError as error:
            self.dropped += 1
            self.troubles[frame.sender] = f"The frames of UAV {frame.sender} are dropped: {error}."
            self._node.get_logger().warning(f"Dropped a frame from {frame.sender}: {error}.", throttle_duration_sec=5)
        else:
            self.troubles.pop(frame.sender, None)
            if frame.tag and not self._seal:  # then its sender drops ours
                self.troubles[frame.sender] = f"UAV {frame.sender} has a fleet key, and this node none. Set {KEY}_FILE."
            self._hear(frame.sender, beacons, messages)
