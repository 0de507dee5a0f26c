"""What the three nodes share: their parameters, their radio, and how they start and stop."""

import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from uav_swarm.msg import Frame

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import PARKED, Digest, Heard, Message, Orders
from uav_swarm_core.deploy.lifetime import LANDING_TIME, PARENT, end_with_parent
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.missions.agents import Briefing
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.scenario.files import load_scenario
from uav_swarm_core.sim.warm_up import warm_up
from uav_swarm_nodes import convert

# A frame is never sent again by DDS: it would be stale, and the protocol repairs losses itself.
RADIO = QoSProfile(depth=256, reliability=ReliabilityPolicy.BEST_EFFORT)
SAME_CTRL_C = 1.0  # seconds; a terminal and a launcher may each pass on the same one


class SwarmNode(Node):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        source = self.setting("scenario", "patrol", "A scenario file, or the name of a bundled one")
        overrides = self.setting("set", [""], "Changes to the scenario, each as dotted.key=value")
        self.vehicle_kind: str = self.setting("vehicle", "sim", "sim, mavlink or mavros")
        self.sitl: bool = self.setting("sitl", False, "The autopilots are simulated ones, started with the swarm")
        self.in_field: bool = self.setting("field", False, "There is no simulator: the radio and the clock are real")
        self.scenario = suited_to(self.vehicle_kind, load_scenario(source, filter(None, overrides)), sitl=self.sitl)
        self.briefing, self.mission = Briefing(self.scenario), mission_of(self.scenario)
        self.stopping = False  # Ctrl-C has been pressed
        self.done = False
        warm_up(self.scenario.mission.type, plans=name == "base_station")

    def setting(self, name: str, default: Any, description: str) -> Any:
        return self.declare_parameter(name, default, ParameterDescriptor(description=description, read_only=True)).value

    def poll(self) -> float:
        """Do what is due, and return how many seconds may pass before the next call."""
        return 0.1

    def is_safe_to_end(self) -> bool:
        return True

    def close(self) -> None:
        """Leave things in order. This runs however the node ends."""


class Radio:
    """A node's two radio topics. In the field both are one topic, so it also hears itself."""

    def __init__(
        self, node: SwarmNode, prefix: str, address: int, hear: Callable[[int, Floats, list[Message]], None]
    ) -> None:
        self._node, self._address, self._hear = node, address, hear
        self._note_bounds = node.mission.note_bounds(node.briefing)
        self._tx = node.create_publisher(Frame, f"{prefix}/tx", RADIO)
        node.create_subscription(Frame, f"{prefix}/rx", self._receive, RADIO)

    def send(self, beacons: Floats, messages: Sequence[Heard]) -> None:
        for frame in (*map(convert.beacon_frame, beacons), *(convert.message_frame(*each) for each in messages)):
            self._tx.publish(frame)

    def _receive(self, frame: Any) -> None:
        if frame.sender == self._address:
            return
        count = self._node.scenario.fleet.count
        try:
            beacons, messages = convert.from_frame(frame)
            reporters = [status.uav for each in messages if isinstance(each, Digest) for status in each.statuses]
            if frame.sender > count or not all(1 <= uav <= count for uav in reporters):
                raise ValueError("it names a UAV that is not of this fleet")
            if any(not PARKED <= pad < count for each in messages if isinstance(each, Orders) for pad in each.pads):
                raise ValueError("it names a pad that is not of this site")
            for note in (each.note for each in frame.beacon):
                bounds = self._note_bounds
                if len(note) != len(bounds) or any(not a <= n <= b for n, (a, b) in zip(note, bounds, strict=True)):
                    raise ValueError("its note is not of this mission")
        except ValueError as error:
            self._node.get_logger().warning(f"Dropped a frame from {frame.sender}: {error}.", throttle_duration_sec=5)
        else:
            self._hear(frame.sender, beacons, messages)


def run_node(make: Callable[[], SwarmNode]) -> None:
    """Spin a node until it is done. After Ctrl-C it may finish a landing; a second Ctrl-C cuts that short."""
    presses: list[float] = []
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, lambda *_: presses.append(time.monotonic()))
    if PARENT in os.environ:
        end_with_parent(int(os.environ[PARENT]))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = None
    try:
        node, executor = make(), SingleThreadedExecutor()
        executor.add_node(node)
        while not node.done:
            node.stopping = bool(presses)
            if presses:
                impatient = presses[-1] - presses[0] > SAME_CTRL_C or time.monotonic() > presses[0] + LANDING_TIME - 10
                if impatient or node.is_safe_to_end():
                    break
            executor.spin_once(timeout_sec=max(node.poll(), 0.0))
    except (BadInput, MissionFailed) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInput) else 1)
    finally:
        if node:
            node.close()
            node.destroy_node()
        rclpy.try_shutdown()
