"""Follows the UAVs' state topics, records the run and shows it. Nothing here reaches an agent."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64
from uav_swarm.msg import UavState
from visualization_msgs.msg import MarkerArray

from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.folder import REPORT
from uav_swarm_core.results.health import GAUGES, gauges
from uav_swarm_core.results.metrics import airborne
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.verdict import verdict_line
from uav_swarm_core.sim.vehicles import Vehicles
from uav_swarm_nodes import displays
from uav_swarm_nodes.swarm_node import SwarmNode

DISPLAY_PERIOD, SUMMARY_PERIOD = 0.5, 1.0  # seconds
LONGEST_GUESS = 0.5  # seconds for which a UAV's last state is carried on
SMOOTHING, MOST_SMOOTHED = 0.1, 1.5  # the share of a jump that is taken at once, for jumps up to so many metres


class Observer:
    """Keeps the fleet's true state, and gives it to the run folder, to rviz and to rqt."""

    def __init__(self, node: SwarmNode, out: Path, track_period: float) -> None:
        count = node.scenario.fleet.count
        self.fleet = Vehicles(node.scenario, node.briefing.pads)
        self.states: list[Any] = [None] * count
        self._node, self._out = node, out
        self._recorder = Recorder(node.scenario, node.briefing, out, track_period, simulated=not node.in_field)
        self._write_error: BadInput | None = None
        self._placed = self._displayed = self._summed = -math.inf
        self._markers = node.create_publisher(MarkerArray, "/swarm/markers", 1)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._gauges = {name: node.create_publisher(Float64, f"/swarm/{name}", 10) for name in GAUGES}
        for row in range(count):
            node.create_subscription(UavState, f"/uav_{row + 1}/state", partial(self.states.__setitem__, row), 10)

    def place_real_vehicles(self, now: float) -> None:
        """Move each UAV to its last reported position, carried on to now."""
        fleet, elapsed, self._placed = self.fleet, min(now - self._placed, LONGEST_GUESS), now
        for row, state in enumerate(self.states):
            # Until its autopilot has a fix, a UAV is taken to be on its pad.
            if state is None or (state.condition == Condition.UNREADY and fleet.conditions[row] == Condition.GROUND):
                continue
            reported = state.position + state.velocity * min(now - state.stamp, LONGEST_GUESS)
            velocity = state.velocity * (now - state.stamp < LONGEST_GUESS)
            reckoned = fleet.positions[row] + (fleet.velocities[row] + velocity) / 2 * elapsed
            error = reported - reckoned
            # Reports are timed only to some hundredths of a second, which tracks would show as violent jerks.
            place = reckoned + SMOOTHING * error if np.linalg.norm(error) < MOST_SMOOTHED else reported
            fleet.positions[row], fleet.velocities[row] = [*place[:2], max(place[2], 0.0)], velocity
            fleet.conditions[row], fleet.energy[row] = state.condition, state.energy

    def watch(self, now: float, progress: Progress, *, since: float = 0.0, last: bool = False) -> None:
        """Record and show the fleet as it is now. Times in the run folder count from `since`."""
        node, time = self._node, now - since
        if node.in_field:
            self.place_real_vehicles(now)
        roles = [state.role if state and state.role.isidentifier() else "ground" for state in self.states]
        try:
            self._record(now, time, progress, roles, last)
        except BadInput as error:
            if node.vehicle_kind == "sim":
                raise
            self._write_error = error  # a flight of real vehicles matters more than its record
            node.get_logger().error(f"{error} The flight goes on without a record.")
        if now >= self._displayed + DISPLAY_PERIOD:
            self._displayed = now
            self._display(now, time, roles)

    def _record(self, now: float, time: float, progress: Progress, roles: list[str], last: bool) -> None:
        recorder, fleet = self._recorder, self.fleet
        if self._node.stopping and not progress.finished:
            recorder.interrupt()
        recorder.follow(time, progress)
        if last or recorder.is_due(time):
            state = fleet.positions, fleet.conditions, fleet.energy, roles, fleet.velocities
            recorder.record(time, *state, partial(displays.vitals, now, self.states), last)
        if now >= self._summed + SUMMARY_PERIOD:
            self._summed = now
            recorder.save(progress)

    def _display(self, now: float, time: float, roles: list[str]) -> None:
        scenario, fleet = self._node.scenario, self.fleet
        alive = np.array(fleet.conditions != Condition.LOST)
        hops = self._recorder.metrics.links.next_hops(time, fleet.positions, alive)
        if self._markers.get_subscription_count():
            roles = [role if works else "lost" for role, works in zip(roles, alive, strict=True)]
            scene = self._recorder.scene
            self._markers.publish(displays.markers(scenario, now, time, fleet.positions, roles, hops, scene))
        if self._diagnostics.get_subscription_count():
            self._diagnostics.publish(displays.diagnostics(scenario, now, self.states, hops))
        flying = airborne(fleet.conditions)
        for name, value in gauges(scenario.fleet.battery, fleet.positions, flying, fleet.energy, hops).items():
            self._gauges[name].publish(Float64(data=float(value)))

    def close(self, progress: Progress) -> None:
        summary = self._recorder.close(progress)
        if (self._out / REPORT).exists():
            self._node.get_logger().info(f"Wrote {self._out / REPORT}")
        if (self._out / REPORT).exists() or self._write_error:
            self._node.get_logger().info(verdict_line(summary))
        if self._write_error:
            raise self._write_error
