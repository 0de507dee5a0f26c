"""What the nodes share: their parameters, their radio, and how they start and stop."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import InvalidParameterTypeException, InvalidParameterValueException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from uav_swarm_core.agent.clock import MissionClock
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.deploy.lifetime import LANDING_TIME, PARENT, end_with_parent, end_within
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.scenario.files import load_scenario
from uav_swarm_core.sim.warm_up import warm_up

SAME_CTRL_C = 1.0  # seconds; a terminal and a launcher may each pass on the same one
TEARDOWN = 30  # seconds. The middleware can spin for ever in it, when the other nodes leave at the same moment


class SwarmNode(Node):
    """A node that knows the scenario, and that `run_node` polls."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        source = self.setting("scenario", "patrol", "A scenario file, or the name of a bundled one")
        overrides = self.setting("set", [""], "Changes to the scenario, each as dotted.key=value")
        self.vehicle_kind: str = self.setting("vehicle", "sim", "sim, mavlink or mavros")
        self.sitl: bool = self.setting("sitl", False, "The autopilots are simulated ones, started with the swarm")
        self.in_field: bool = self.setting("field", False, "There is no simulator: the radio and the clock are real")
        self.is_bridged: bool = self.setting(
            "bridged", False, "The radio is a bridge, and no topic leaves the computer"
        )
        self.scenario = suited_to(self.vehicle_kind, load_scenario(source, filter(None, overrides)), sitl=self.sitl)
        self.briefing, self.mission = Briefing(self.scenario, is_relayed=self.is_bridged), mission_of(self.scenario)
        self.stopping = False  # Ctrl-C has been pressed
        self.done = False
        self.mission_clock = MissionClock()
        if name not in ("bridge", "console"):  # which fly nothing, and must be back soon if they die
            warm_up(self.scenario.mission.type, plans=name == "base_station")

    def setting(self, name: str, default: Any, description: str, within: tuple[float, float] | None = None) -> Any:
        """Declare a parameter, which is fixed once the node has started, and return its value."""
        descriptor, (low, high) = ParameterDescriptor(description=description, read_only=True), within or (0, 0)
        if within and isinstance(default, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
        elif within:
            descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
        try:
            return self.declare_parameter(name, default, descriptor).value
        except InvalidParameterTypeException:
            raise BadInput(f"{name} is of the wrong type. Write it like {default!r}.") from None
        except InvalidParameterValueException:
            given = self._parameter_overrides[name].value
            raise BadInput(f"{name} is {given}. Give a number from {low:g} to {high:g}.") from None

    def check_the_clock(self, *, follow: bool) -> bool:
        """Log a step of the computer's clock. Tell whether the mission's has followed it, which voids old times."""
        if step := self.mission_clock.check(follow=follow):
            what = "follows it" if follow else "goes on without the step"
            self.get_logger().warning(f"The computer's clock has stepped by {step:+.1f} s. The mission's {what}.")
        return bool(step) and follow

    def poll(self) -> float:
        """Do what is due, and return how many seconds may pass before the next call."""
        return 0.1

    def is_safe_to_end(self) -> bool:
        return True

    def close(self) -> None:
        """Leave things in order. This runs however the node ends."""


def _executor(node: SwarmNode) -> Any:
    """The events executor takes far less CPU, but is experimental and not in every Jazzy. No vehicle relies on it."""
    if node.vehicle_kind == "sim" or node.get_name() in ("simulator", "console"):
        with contextlib.suppress(ImportError):
            from rclpy.experimental import EventsExecutor

            return EventsExecutor()
    return SingleThreadedExecutor()


def run_node(make: Callable[[], SwarmNode]) -> None:
    """Spin a node until it is done. After Ctrl-C it may finish a landing; a second Ctrl-C cuts that short."""
    presses: list[float] = []
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, lambda *_: presses.append(time.monotonic()))
    if PARENT in os.environ:
        end_with_parent(int(os.environ[PARENT]))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make()
        try:
            _spin(node, presses)
        finally:
            node.close()
            end_within(TEARDOWN)
            node.destroy_node()
    except (BadInput, MissionFailed) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInput) else 1)
    finally:
        rclpy.try_shutdown()


def _spin(node: SwarmNode, presses: list[float]) -> None:
    """`presses` grows by the time of each Ctrl-C."""
    executor = _executor(node)
    executor.add_node(node)
    while not node.done:
        node.stopping = bool(presses)
        if presses:
            impatient = presses[-1] - presses[0] > SAME_CTRL_C or time.monotonic() > presses[0] + LANDING_TIME - 10
            if impatient or node.is_safe_to_end():
                break
        executor.spin_once(timeout_sec=max(node.poll(), 0.0))
