"""The radio bridge: it carries one node's radio topics for one hop, over UDP broadcast or a serial radio.

The wire format rounds numbers, so a Frame's seal cannot cross it. The bridge checks the seal of what its node sends,
the modem seals the packet, and the bridge that receives it checks that and seals each Frame afresh.
"""

import math
import time
from collections import deque
from typing import Any

from uav_swarm.msg import Frame, RadioStatus

from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.modem import Modem
from uav_swarm_core.comms.neighbours import COMMAND
from uav_swarm_core.comms.wire.packet import SEALED, read_header, sender_of
from uav_swarm_core.deploy.fleet_key import fleet_key
from uav_swarm_nodes.frame_codec import FrameCodec
from uav_swarm_nodes.radio import RADIO, frames_are_dropped, has_the_only_key, name_of
from uav_swarm_nodes.swarm_node import SwarmNode, run_node
from uav_swarm_nodes.transports.choice import transport_for

PERIOD = 0.02  # seconds between looks at the radio. The frames of one control period mostly share a packet
STATUS_PERIOD = 0.5  # seconds
TROUBLE_LASTS = 5.0  # seconds after the packet that showed it
NODE_SILENCE = 10.0  # seconds after which a bridge that is asked to end no longer waits for its node
ECHOES = 256  # packets that it still knows for its own, if they come back
STRANGER = -1  # in place of a sender that is not of the fleet


class Bridge(SwarmNode):
    """The node between one computer's swarm node and its radio. No packet and no failure of the radio ends it."""

    def __init__(self) -> None:
        super().__init__("bridge")
        scenario, count = self.scenario, self.scenario.fleet.count
        self._address: int = self.setting("id", BASE, "Which UAV's radio this is, or 0 for the base's", (BASE, count))
        self._transport = transport_for(self.setting("radio", "", "udp://ADDRESS:PORT or serial://DEVICE:BAUD"))
        bitrate = min(filter(None, (scenario.radio.bitrate, self._transport.bitrate)), default=None)
        self._modem = Modem(self._address, count, bitrate, scenario.site.base, fleet_key())
        self._codec, self._status = FrameCodec(self), RadioStatus()
        self._sent: deque[bytes] = deque(maxlen=ECHOES)
        self._troubles: dict[int, tuple[float, str]] = {}  # by sender: until when, and what
        self._logged = ""  # the radio's own trouble
        self._has_started = False
        self._due = self._status_due = self._node_heard = -math.inf
        self._rx = self.create_publisher(Frame, "radio/rx", RADIO)
        self._tx = self.create_subscription(Frame, "radio/tx", self._queue, RADIO)
        self._status_topic = self.create_publisher(RadioStatus, "radio/status", 1)

    def poll(self) -> float:
        if (wall := time.monotonic()) >= self._due:
            self._due = wall + PERIOD
            self.check_the_clock(follow=not self._has_started)  # as its node does
            for packet in self._transport.receive():
                if packet not in self._sent:
                    self._receive(packet)
            self._send()
            if wall >= self._status_due:
                self._status_due = wall + STATUS_PERIOD
                self._publish_the_status(wall)
        return self._due - wall

    def is_safe_to_end(self) -> bool:
        """After Ctrl-C its node needs the radio until it has landed."""
        return not self._tx.get_publisher_count() or time.monotonic() > self._node_heard + NODE_SILENCE

    def close(self) -> None:
        self._send()
        self._transport.close()

    def _queue(self, frame: Any) -> None:
        now = self.mission_clock.now()
        try:
            beacons, messages = self._codec.read_own(now, self._address, frame)
            self._modem.queue(now, beacons, messages)
        except ValueError as error:
            self._drop(self._address, f"The bridge does not send its own node's frames: {error}.")
        else:
            self._node_heard = time.monotonic()
            self._has_started |= bool(len(beacons) and beacons[:, COMMAND].any())

    def _send(self) -> None:
        for packet in self._modem.packets(self.mission_clock.now(), busy=self._transport.is_busy):
            if self._transport.send(packet):
                self._sent.append(packet)
                self._status.packets_sent += 1
                self._status.bytes_sent += len(packet)
            else:
                self._status.packets_unsent += 1

    def _receive(self, packet: bytes) -> None:
        now, sender = self.mission_clock.now(), sender_of(packet)
        if sender == self._address:
            self._drop(sender, f"Another radio also sends as {name_of(sender)}. Give each its own id.")
            return
        try:
            sender, beacons, messages = self._modem.receive(now, packet)
            self._codec.screen(now, sender, beacons, messages)  # before rclpy, which aborts on a number that is too big
        except ValueError as error:
            if sender is None or sender > self.scenario.fleet.count:
                self._drop(STRANGER, f"Packets of an unknown sender are dropped: {error}.")
            else:
                self._drop(sender, frames_are_dropped(sender, error))
            return
        self._status.packets_received += 1
        self._troubles.pop(sender, None)
        if not self._codec.has_key and read_header(packet, now).parts & SEALED:
            self._note(sender, has_the_only_key(sender))
        for frame in self._codec.frames(beacons, [(sender, each) for each in messages]):
            self._rx.publish(frame)

    def _drop(self, sender: int, trouble: str) -> None:
        self._status.packets_dropped = min(self._status.packets_dropped + 1, 2**32 - 1)
        self._note(sender, trouble)

    def _note(self, sender: int, trouble: str) -> None:
        self._troubles[sender] = time.monotonic() + TROUBLE_LASTS, trouble
        self.get_logger().warning(trouble, throttle_duration_sec=5)

    def _publish_the_status(self, wall: float) -> None:
        if (failure := self._transport.trouble) != self._logged:
            self._logged = failure
            if failure:
                self.get_logger().error(f"{failure} The bridge keeps trying.")
            else:
                self.get_logger().info("The radio works again.")
        lasting = [trouble for _, (until, trouble) in sorted(self._troubles.items()) if wall < until]
        self._status.troubles = [failure] * bool(failure) + lasting
        self._status.packets_damaged = min(self._transport.damaged, 2**32 - 1)
        self._status_topic.publish(self._status)


def main() -> None:
    run_node(Bridge)


if __name__ == "__main__":
    main()
