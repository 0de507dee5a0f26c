"""Follows the UAVs, records the run and shows it. Nothing here reaches an agent.

It reads their state topics. Behind a radio bridge it has only their statuses, and publishes those topics itself.
"""

import contextlib
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64
from uav_swarm.msg import UavState
from visualization_msgs.msg import MarkerArray

from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.arrays import Ints
from uav_swarm_core.comms.messages import BASE, Condition, Digest, EventKind, Message, Status
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.find_log import LET_GO, LOST, FindLog
from uav_swarm_core.results.folder import REPORT
from uav_swarm_core.results.health import GAUGES, Vitals, gauges
from uav_swarm_core.results.measured_fleet import SILENCE, Instant, MeasuredFleet, Report
from uav_swarm_core.results.measured_track import KEPT
from uav_swarm_core.results.metrics import airborne
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.relayed_fleet import RelayedFleet
from uav_swarm_core.results.tracks import GAP
from uav_swarm_core.results.verdict import verdict_line
from uav_swarm_core.sim.vehicles import Vehicles
from uav_swarm_nodes import displays
from uav_swarm_nodes.relayed_topics import RelayedTopics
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
        self._finds = FindLog(node.scenario.site.origin)  # the record's own runs late, and the operator cannot wait
        self._write_error: BadInput | None = None
        self._unrecorded: deque[tuple[float, float, Progress]] = deque()  # with the mission's time and the record's
        self._commands = 0  # how many have been recorded
        self._displayed = self._summed = -math.inf
        self._markers = node.create_publisher(MarkerArray, "/swarm/markers", 1)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._gauges = {name: node.create_publisher(Float64, f"/swarm/{name}", 10) for name in GAUGES}
        self.traffic, self._deliveries = self._recorder.traffic, 0.0
        self.traffic.counts_bytes = not node.in_field
        self._earlier_states = [deque[Any](maxlen=KEPT) for _ in range(count)]
        self._reported = [-math.inf] * count  # the stamp of the latest status that the base's radio has of each
        self._uncounted: deque[tuple[float, Status]] = deque()  # with the time of arrival, until the record gets there
        self._relayed = RelayedFleet(node.briefing, self.fleet.energy.item(0)) if node.is_bridged else None
        self._topics = [RelayedTopics(node, row + 1) for row in range(count) if self._relayed]
        self._lag = self._relayed.lag if self._relayed else SILENCE + 0.5 if self._is_measured else 0.0
        for row in range(0 if self._relayed else count):
            node.create_subscription(UavState, f"/uav_{row + 1}/state", partial(self._hear, row), 50)

    def hear_radio(self, now: float, sender: int, messages: Sequence[Message]) -> None:
        """Take in a frame that the base's radio has received in the field."""
        if self._relayed and sender != BASE:
            self._relayed.hear_directly(now, sender)
        for status in (status for each in messages if isinstance(each, Digest) for status in each.statuses):
            if status.stamp > self._reported[status.uav - 1] and self._unrecorded:  # so, from the start on
                self._reported[status.uav - 1] = status.stamp
                self._uncounted.append((now, status))
            if self._relayed and self._relayed.report(now, status):
                self._hear_relayed(now, self._relayed, status)

    def note_commands(self, receipts: Sequence[Receipt]) -> None:
        """Record all the commands so far. A base that has lost its state cannot wipe out those of the one before."""
        if len(receipts) >= self._commands:
            self._commands = len(receipts)
            with self._writing():
                self._recorder.note_commands(receipts)
            if self._recorder.scene:
                self._recorder.scene.note_commands(receipts)

    def place_real_vehicles(self, now: float) -> None:
        """Move each UAV to where it was last known to be. One that has never been heard is taken to be on its pad."""
        fleet, live = self.fleet, self._present(now)
        fleet.positions[:], fleet.velocities[:], fleet.energy[:] = live.positions, live.velocities, live.energy
        fleet.conditions[:] = live.conditions
        for row in (row for row, role in enumerate(live.roles) if role == GAP):
            fleet.conditions[row] = Condition.PILOTED if self.states[row] else Condition.UNREADY

    def watch(self, now: float, progress: Progress, *, since: float = 0.0, last: bool = False) -> None:
        """Record the fleet, and log the news of finds. Times in the run folder count from `since`."""
        for event in self._finds.follow(now - since, progress.figures):
            if event.kind in (LOST, LET_GO):
                self._node.get_logger().warning(event.line)
            elif event.line:
                self._node.get_logger().info(event.line)
        self._unrecorded.append((now, now - since, progress))
        if last:
            self._finish(last=True)
        else:
            self._catch_up(now, self._lag, last=False)

    def show(self, now: float, time: float) -> None:
        """Publish the fleet as it is now, if that is due. `time` is the scenario's."""
        if now < self._displayed + DISPLAY_PERIOD and now >= self._displayed:
            return
        scenario, fleet, instant, self._displayed = self._node.scenario, self.fleet, self._present(now), now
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
        for find in self._finds.finds(progress.figures) if self._node.in_field else []:  # elsewhere `run` lists them
            self._node.get_logger().info(find.line)
        if self._unrecorded:
            self._finish(last=False)
        summary = self._recorder.close(replace(progress, remark=" ".join([progress.remark, *self.still_aloft]).strip()))
        if (self._out / REPORT).exists():
            self._node.get_logger().info(f"Wrote {self._out / REPORT}")
        if (self._out / REPORT).exists() or self._write_error:
            self._node.get_logger().info(verdict_line(summary))
        if self._write_error:
            raise self._write_error

    def _hear(self, row: int, state: Any) -> None:
        if state.condition <= Condition.LOST and math.isfinite(state.stamp):
            self._keep(row, state)
            if self._is_measured:
                self.measured.report(row, Report(*(getattr(state, name) for name in Report._fields)))

    def _hear_relayed(self, now: float, relayed: RelayedFleet, status: Status) -> None:
        row, motion = status.uav - 1, (relayed.place_of(status), relayed.velocity_of(status.uav))
        self._keep(row, self._topics[row].publish(now, status, *motion))
        for event in status.events:
            if event.kind is EventKind.VISIT:
                self._recorder.metrics.note_visit(event.x, event.y)

    def _keep(self, row: int, state: Any) -> None:
        self.states[row] = state
        if self._lag:
            self._earlier_states[row].append(state)

    def _vitals(self, time: float) -> list[Vitals | None]:
        """Return what the UAVs were saying of themselves at an instant of the record."""
        if not self._lag:
            return displays.vitals(time, self.states)
        earlier = ((state for state in reversed(each) if state.stamp <= time) for each in self._earlier_states)
        return displays.vitals(time, [next(each, None) for each in earlier])

    def _count_the_traffic(self, until: float) -> None:
        """The base knows how late each status came, and how well its UAV heard its parent, but not what others sent."""
        while self._uncounted and self._uncounted[0][0] <= until:
            arrival, status = self._uncounted.popleft()
            self.traffic.reported(arrival - status.stamp)
            if status.parent >= 0 and not math.isnan(status.delivery):
                self._deliveries += status.delivery  # each stands for one beacon
                self.traffic.received(1, round(self._deliveries) - self.traffic.arrived)

    def _finish(self, *, last: bool) -> None:
        """Record what is left, but for the last moments, if the statuses of those are still on their way."""
        now = self._unrecorded[-1][0]
        end = self._relayed.known_until(now) if self._relayed else now
        while len(self._unrecorded) > 1 and self._unrecorded[-1][0] > end:
            self._unrecorded.pop()
        self._catch_up(now, 0.0, last)

    def _catch_up(self, now: float, delay: float, last: bool) -> None:
        while self._unrecorded and self._unrecorded[0][0] <= now - delay:
            then, time, progress = self._unrecorded.popleft()
            with self._writing():
                self._record(now, then, time, progress, last and not self._unrecorded)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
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
        self._count_the_traffic(then)
        if last or recorder.is_due(time):
            instant = self._instant(then, now)
            state = instant.positions, instant.conditions, instant.energy, instant.roles, instant.velocities
            hops = self._hops(time, instant) if self._is_measured else None
            recorder.record(time, *state, partial(self._vitals, then), last, hops)
            self.still_aloft = self._name_those_aloft(instant) if self._is_measured else []
        if now >= self._summed + SUMMARY_PERIOD:
            self._summed = now
            recorder.save(progress)

    def _present(self, now: float) -> Instant:
        return self._relayed.latest(now) if self._relayed else self._instant(now, now)

    def _instant(self, time: float, now: float) -> Instant:
        if self._relayed:
            return self._relayed.at(time)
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
