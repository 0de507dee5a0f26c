"""The simulator's end of every node's radio topics. Between them, frames cross the same air as in a plain run."""

import math
from functools import partial
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message
from uav_swarm.msg import Frame

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Heard
from uav_swarm_core.comms.neighbours import PAYLOAD
from uav_swarm_core.sim.air import Air
from uav_swarm_nodes.frame_codec import FrameCodec
from uav_swarm_nodes.radio import RADIO
from uav_swarm_nodes.swarm_node import SwarmNode


class SimulatedRadios:
    """Like a bridge, it checks each frame that it takes, and seals afresh what the air leaves of it."""

    def __init__(self, node: SwarmNode, air: Air) -> None:
        self._node, self._air, self._codec, self._now = node, air, FrameCodec(node), 0.0
        self._beacons: dict[int, Floats] = {}  # by sender. These and the messages are sent in this control period
        self._messages: list[Heard] = []
        self._no_beacons = np.zeros((0, PAYLOAD + len(node.mission.payload_bounds(node.briefing))))
        names = ["/base_station", *(f"/uav_{uav}" for uav in range(1, node.scenario.fleet.count + 1))]
        self.outputs = [node.create_publisher(Frame, f"{name}/radio/rx", RADIO) for name in names]
        self.inputs = [
            node.create_subscription(Frame, f"{name}/radio/tx", partial(self._take, address), RADIO)
            for address, name in enumerate(names)
        ]

    def send(self) -> None:
        """End the control period. Call this before the vehicles move on."""
        beacons = np.array(list(self._beacons.values())) if self._beacons else self._no_beacons
        messages, self._beacons, self._messages = self._messages, {}, []
        self._air.send(self._now, beacons, messages)

    def deliver(self, now: float) -> None:
        """Begin the next control period, and publish what has arrived by then."""
        self._now = now
        for beacons, messages, pairs, signals in self._air.arrivals(now):
            frames, packed = self._codec.frames(beacons, messages), {}
            for (index, receiver), signal in zip(pairs.tolist(), signals.tolist(), strict=True):
                if not math.isnan(signal):
                    frames[index].has_signal, frames[index].signal = True, float(signal)
                    packed[index] = serialize_message(frames[index])
                elif index not in packed:  # once, for all its receivers
                    packed[index] = serialize_message(frames[index])
                self.outputs[receiver].publish(packed[index])

    def _take(self, sender: int, frame: Any) -> None:
        try:
            beacons, messages = self._codec.read_own(self._now, sender, frame)
        except ValueError as error:
            self._node.get_logger().warning(f"Dropped a frame from {sender}: {error}.", throttle_duration_sec=5)
            return
        if len(beacons):
            if sender in self._beacons:  # its node is catching up, and a beacon left out would count as lost
                self.send()
            self._beacons[sender] = beacons[0]
        self._messages += [(sender, each) for each in messages]
