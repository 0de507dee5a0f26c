"""Follows the UAVs' state topics, records the run and shows it. Nothing here reaches an agent."""

import math
from collections import deque
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64
from uav_swarm.msg import UavState
from visualization_msgs.msg import MarkerArray

from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.arrays import Ints
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.folder import REPORT
from uav_swarm_core.results.health import GAUGES, gauges
from uav_swarm_core.results.measured_fleet import SILENCE, Instant, MeasuredFleet, Report
from uav_swarm_core.results.metrics import airborne
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.tracks import GAP
from uav_swarm_core.results.verdict import verdict_line
from uav_swarm_core.sim.vehicles import Vehicles
from uav_swarm_nodes import displays
from uav_swarm_nodes.swarm_node import SwarmNode

DISPLAY_PERIOD, SUMMARY_PERIOD = 0.5, 1.0  # seconds


class Observer:
    """Keeps the fleet's state, and gives it to the run folder, to rviz and to rqt.

    With autopilots the record runs some seconds late, so that each instant lies between two measurements, or is known
    to lie in a gap.
    """

    def __init__(self, node: SwarmNode, out: Path, track_period: float) -> None:
        count, self._is_measured = node.scenario.fleet.count, node.vehicle_kind != "sim"
        self.fleet = Vehicles(node.scenario, node.briefing.pads)  # as it is now
        self.states: list[Any] = [None] * count
        self.measured = MeasuredFleet(node.briefing, self.fleet.energy.item(0), track_period)
        self.still_aloft: list[str] = []  # a sentence for each vehicle that the run has ended without
        self._node, self._out = node, out
        self._recorder = Recorder(
            node.scenario, node.briefing, out, track_period, simulated=not node.in_field, measured=self._is_measured
        )
        self._write_error: BadInput | None = None
        self._unrecorded: deque[tuple[float, float, Progress]] = deque()  # with the mission's time and the record's
        self._displayed = self._summed = -math.inf
        self._markers = node.create_publisher(MarkerArray, "/swarm/markers", 1)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._gauges = {name: node.create_publisher(Float64, f"/swarm/{name}", 10) for name in GAUGES}
        for row in range(count):
            node.create_subscription(UavState, f"/uav_{row + 1}/state", partial(self._hear, row), 50)

    def place_real_vehicles(self, now: float) -> None:
        """Move each UAV to where it was last known to be. One that has never been heard is taken to be on its pad."""
        fleet, live = self.fleet, self.measured.at(now, now)
        fleet.positions[:], fleet.velocities[:], fleet.energy[:] = live.positions, live.velocities, live.energy
        fleet.conditions[:] = live.conditions
        for row in (row for row, role in enumerate(live.roles) if role == GAP):
            fleet.conditions[row] = Condition.PILOTED if self.states[row] else Condition.UNREADY

    def watch(self, now: float, progress: Progress, *, since: float = 0.0, last: bool = False) -> None:
        """Record the fleet. Times in the run folder count from `since`."""
        self._unrecorded.append((now, now - since, progress))
        self._catch_up(now, 0.0 if last or not self._is_measured else SILENCE + 0.5, last)

    def show(self, now: float, time: float) -> None:
        """Publish the fleet as it is now, if that is due. `time` is the scenario's."""
        if now < self._displayed + DISPLAY_PERIOD and now >= self._displayed:
            return
        scenario, fleet, instant, self._displayed = self._node.scenario, self.fleet, self._instant(now, now), now
        hops = self._hops(time, instant)
        if self._markers.get_subscription_count():
            roles = np.where(instant.conditions == Condition.LOST, "lost", instant.roles).tolist()
            scene = self._recorder.scene
            self._markers.publish(displays.markers(scenario, now, time, fleet.positions, roles, hops, scene))
        if self._diagnostics.get_subscription_count():
            self._diagnostics.publish(displays.diagnostics(scenario, now, self.states, hops))
        flying = airborne(fleet.conditions)
        for name, value in gauges(scenario.fleet.battery, fleet.positions, flying, fleet.energy, hops).items():
            self._gauges[name].publish(Float64(data=float(value)))

    def close(self, progress: Progress) -> None:
        if self._unrecorded:
            self._catch_up(self._unrecorded[-1][0], 0.0, last=False)
        summary = self._recorder.close(replace(progress, remark=" ".join([progress.remark, *self.still_aloft]).strip()))
        if (self._out / REPORT).exists():
            self._node.get_logger().info(f"Wrote {self._out / REPORT}")
        if (self._out / REPORT).exists() or self._write_error:
            self._node.get_logger().info(verdict_line(summary))
        if self._write_error:
            raise self._write_error

    def _hear(self, row: int, state: Any) -> None:
        if state.condition <= Condition.LOST and math.isfinite(state.stamp):
            self.states[row] = state
            if self._is_measured:
                self.measured.report(row, Report(*(getattr(state, name) for name in Report._fields)))

    def _catch_up(self, now: float, delay: float, last: bool) -> None:
        while self._unrecorded and self._unrecorded[0][0] <= now - delay:
            then, time, progress = self._unrecorded.popleft()
            try:
                self._record(now, then, time, progress, last and not self._unrecorded)
            except BadInput as error:
                if not self._is_measured:
                    raise
                self._write_error = error  # a flight of real vehicles matters more than its record
                self._node.get_logger().error(f"{error} The flight goes on without a record.")

    def _record(self, now: float, then: float, time: float, progress: Progress, last: bool) -> None:
        recorder = self._recorder
        if self._node.stopping and not progress.finished:
            recorder.interrupt()
        recorder.follow(time, progress)
        if last or recorder.is_due(time):
            instant = self._instant(then, now)
            state = instant.positions, instant.conditions, instant.energy, instant.roles, instant.velocities
            hops = self._hops(time, instant) if self._is_measured else None
            recorder.record(time, *state, partial(displays.vitals, now, self.states), last, hops)
            self.still_aloft = self._name_those_aloft(instant) if self._is_measured else []
        if now >= self._summed + SUMMARY_PERIOD:
            self._summed = now
            recorder.save(progress)

    def _instant(self, time: float, now: float) -> Instant:
        if self._is_measured:
            return self.measured.at(time, now)
        fleet = self.fleet
        roles = [state.role if state and state.role.isidentifier() else "ground" for state in self.states]
        heard = np.array([not fleet.is_abandoned(row) for row in range(len(roles))])
        return Instant(fleet.positions, fleet.velocities, fleet.conditions, fleet.energy, roles, heard, [])

    def _hops(self, time: float, instant: Instant) -> Ints:
        """In the field a link is what a UAV says that it hears. A simulated radio has the model's."""
        if self._node.in_field:
            return instant.measured_hops()
        return self._recorder.metrics.links.next_hops(time, instant.positions, instant.has_radio)

    def _name_those_aloft(self, instant: Instant) -> list[str]:
        found = []
        for uav, (x, y, z) in enumerate(self._node.briefing.world.in_ground_frame(instant.positions).tolist(), 1):
            place = f"at ({x:.0f}, {y:.0f}), {z:.0f} m up"
            if instant.roles[uav - 1] == GAP and self.states[uav - 1]:
                found.append(f"UAV {uav} was last known to be aloft {place}.")
            elif Condition(instant.conditions.item(uav - 1)).airborne:
                found.append(f"UAV {uav} is still aloft {place}.")
        return found
