"""The simulated world: the clock, the radio, the cameras and, unless autopilots fly them, the vehicles.

With its own vehicles it waits for every node's answer before it moves on, so a busy computer slows a run but does
not change it much. Autopilots cannot be made to wait, so then the clock follows theirs.
"""

import math
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rosgraph_msgs.msg import Clock
from uav_swarm import msg

from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.autopilot.vehicle import Reading
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.deploy.processes import MESH_TOPIC
from uav_swarm_core.deploy.vehicles import truth_link
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.results.folder import unused_folder
from uav_swarm_core.results.metrics import airborne
from uav_swarm_core.results.recorder import TRACK_PERIOD
from uav_swarm_core.sim.air import air_of
from uav_swarm_core.sim.environment import Environment
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_nodes import convert
from uav_swarm_nodes.command_messages import BASE_TOPIC, follow_the_log
from uav_swarm_nodes.observer import Observer
from uav_swarm_nodes.simulated_radios import SimulatedRadios
from uav_swarm_nodes.swarm_node import SwarmNode, run_node
from uav_swarm_nodes.vehicles.ground_truth import GroundTruth

UAV_PATIENCE, BASE_PATIENCE, START_PATIENCE = 5.0, 20.0, 240.0  # seconds on the wall clock
REMINDER = 0.5  # seconds on the wall clock after which a base that is waited for is told the time again
BASE_LAG = 4 * CONTROL_PERIOD
CLOCK_GAIN = 0.3  # of the autopilots' lead, made up in each control period


class Simulator(SwarmNode):
    """The node that holds the true world, and writes the run folder."""

    def __init__(self) -> None:
        super().__init__("simulator")
        out = self.setting("out", "", "The run folder to write")
        period = self.setting("track_period", TRACK_PERIOD, "Seconds between the instants of tracks.csv", (1e-3, 1e9))
        self._rate: float = self.setting("rate", 1.0, "How much faster than real time to run, at most", (1e-3, 1e9))
        waits = self.setting("wait", False, "Simulated vehicles stay on the ground until /swarm/start")
        self._has_console: bool = self.setting("console", False, "Begin only once the console node is up")
        self._starts_at_once = self.vehicle_kind == "sim" and not waits
        self._observer = Observer(self, Path(out) if out else unused_folder("ros"), period)
        follow_the_log(self, self._observer.note_commands)
        self._fleet = self._observer.fleet
        self._environment = Environment(self.scenario)
        self._radios = SimulatedRadios(self, air_of(self.scenario, self._environment, self._observer.traffic))
        self._progress = Progress("starting")
        self._ticks, self._began = -1, math.nan
        self._ticked = self._due = self._repeated = time.monotonic()
        self._base_time = -math.inf
        uavs = [f"/uav_{uav}" for uav in range(1, self.scenario.fleet.count + 1)]
        self._setpoints: list[Any] = [None] * len(uavs)
        self._awaited = set(range(len(uavs)))
        self._truths: list[GroundTruth] = []
        if self.sitl and self.scenario.site.origin:
            site = SiteFrame(*self.scenario.site.origin[:2])
            heights = self.briefing.world.ground_height(self.briefing.pads).tolist()
            self._truths = [GroundTruth(truth_link(uav), uav, site, z) for uav, z in enumerate(heights, 1)]
        self._clock_topic = self.create_publisher(Clock, "/clock", 10)
        self._sensors = [self.create_publisher(msg.Sensors, f"{uav}/sensors", 10) for uav in uavs]
        self._inputs = [self.create_subscription(msg.SwarmStatus, "/swarm/status", self._hear_base, 10)]
        self._inputs += self._radios.inputs
        for row, uav in enumerate(uavs if self.vehicle_kind == "sim" else []):
            self._inputs.append(
                self.create_subscription(msg.Setpoint, f"{uav}/setpoint", partial(self._hear_uav, row), 10)
            )

    @property
    def _now(self) -> float:
        return self._ticks * CONTROL_PERIOD

    def poll(self) -> float:
        wall = time.monotonic()
        if wall < self._due:
            return self._due - wall
        if not (self._all_present(wall) if self._ticks < 0 else self._all_answered(wall)):
            return 0.05
        self._ticked, self._due = wall, max(self._due, wall - CONTROL_PERIOD) + self._interval()
        self._tick()
        if self.vehicle_kind != "sim":
            # Only one message is taken between two polls. A busy computer must leave them as long as a tick took, or
            # catching up with the autopilots would silence every radio.
            self._due = max(self._due, 2 * time.monotonic() - wall)
        return 0.0

    def is_safe_to_end(self) -> bool:
        """Real vehicles need the clock and the radio in order to land."""
        states = [state for state in self._observer.states if state and self._now - state.stamp < 2]
        return self.vehicle_kind == "sim" or not any(state.condition == Condition.FLYING for state in states)

    def close(self) -> None:
        for each in self._truths:
            each.close()
        self._observer.close(self._progress)

    def _hear_base(self, status: Any) -> None:
        self._progress, self._base_time = convert.from_swarm_status(status), status.stamp

    def _hear_uav(self, row: int, setpoint: Any) -> None:
        self._setpoints[row] = setpoint
        if row not in self._awaited:
            self._awaited.add(row)
            self._fleet.resume(row)

    def _all_present(self, wall: float) -> bool:
        if self.count_publishers("/swarm/status") > 1 or self.count_publishers(MESH_TOPIC):
            raise MissionFailed("Another swarm is running in this ROS domain. Stop it, or set another ROS_DOMAIN_ID.")
        missing = [
            each.topic_name
            for each in (self._clock_topic, *self._sensors, *self._radios.outputs)
            if not each.get_subscription_count()
        ]
        missing += [each.topic_name for each in self._inputs if not each.get_publisher_count()]
        missing += [BASE_TOPIC] if self._has_console and not self.count_subscribers(BASE_TOPIC) else []
        if missing and wall > self._ticked + START_PATIENCE:
            raise MissionFailed(f"No node has joined {missing[0]}. Check that all have the same ROS_DOMAIN_ID.")
        return not missing

    def _all_answered(self, wall: float) -> bool:
        """Tell whether to move on. A node that takes too long is not waited for until it answers again."""
        if self.vehicle_kind != "sim":
            return True
        late = {row for row in self._awaited if self._setpoints[row] is None or self._setpoints[row].stamp < self._now}
        if late and wall < self._ticked + UAV_PATIENCE:
            return False
        self._awaited -= late
        if self._is_base_behind():
            if wall < self._ticked + BASE_PATIENCE and self.count_publishers("/swarm/status"):
                if wall > max(self._ticked, self._repeated) + REMINDER:  # a base that has restarted has missed the tick
                    self._repeated = wall
                    self._clock_topic.publish(Clock(clock=convert.to_time(self._now)))
                return False
            self._base_time = math.inf
        return True

    def _is_base_behind(self) -> bool:
        """The base may lag a little while it plans, but not at either end of the run: it times the mission itself."""
        period = 1 / self.scenario.radio.beacon_rate
        is_ending = self._now - self._began > self.scenario.duration - 2 * (period + BASE_LAG)
        return self._now - self._base_time > period + (0.0 if is_ending else BASE_LAG) - CONTROL_PERIOD / 10

    def _interval(self) -> float:
        aloft = np.flatnonzero(airborne(self._fleet.conditions)).tolist()
        # A node that restarts takes real seconds, which must not be multiplied. Nor must an operator's.
        is_waiting = self.vehicle_kind == "sim" and math.isnan(self._began)
        if is_waiting or self._base_time == math.inf or not self._awaited.issuperset(aloft):
            return CONTROL_PERIOD / min(self._rate, 1.0)
        leads = [state.clock_lead for state in self._observer.states if state and self._now - state.stamp < 1]
        lead = np.median(leads) if leads else 0.0
        return float(np.clip(CONTROL_PERIOD - CLOCK_GAIN * lead, CONTROL_PERIOD / 2, 3 * CONTROL_PERIOD)) / self._rate

    def _tick(self) -> None:
        fleet = self._fleet
        if self._ticks >= 0:
            self._radios.send()
        if self.vehicle_kind == "sim" and self._ticks >= 0:
            self._fly()
        self._ticks += 1
        now = self._now
        if self.vehicle_kind != "sim":
            for row, truth in enumerate(self._truths):
                samples = truth.read()
                self._observer.measured.add_truth(row, now, truth.clock, samples)
            self._observer.place_real_vehicles(now)
        if math.isnan(self._began) and (self._starts_at_once or self._progress.phase not in ("starting", "waiting")):
            self._began = now  # the scenario's times count from the start, however long the autopilots took to boot
        elapsed = 0.0 if math.isnan(self._began) else now - self._began
        self._environment.update(elapsed, fleet)
        # Real vehicles that we still fly are never left in the air, nor is a dead base waited for once they are down.
        landed = not airborne(fleet.conditions).any()
        is_simulated, ours_are_down = self.vehicle_kind == "sim", not (fleet.conditions == Condition.FLYING).any()
        self.done = (
            (self._progress.finished and (is_simulated or ours_are_down))
            or (elapsed >= self.scenario.duration - CONTROL_PERIOD / 2 and (is_simulated or landed))
            or (ours_are_down and elapsed > 60 and not self.count_publishers("/swarm/status"))
        )
        self._observer.show(now, elapsed)
        if not math.isnan(self._began):
            self._observer.watch(now, self._progress, since=self._began, last=self.done)
        self._radios.deliver(now)
        self._clock_topic.publish(Clock(clock=convert.to_time(now)))
        for row, topic in enumerate(self._sensors):
            reading = Reading(
                fleet.positions[row], fleet.velocities[row], fleet.energy[row], Condition(fleet.conditions[row])
            )
            topic.publish(convert.to_sensors(now, reading, self._environment.camera(row)))

    def _fly(self) -> None:
        """Follow the setpoints. A vehicle whose node is silent is left to its failsafe."""
        fleet = self._fleet
        positions, velocities, intents = (
            fleet.positions.copy(),
            np.zeros_like(fleet.velocities),
            np.zeros(len(self._sensors), np.int64),
        )
        for row, setpoint in enumerate(self._setpoints):
            if setpoint and row in self._awaited:
                positions[row], velocities[row], intents[row] = setpoint.position, setpoint.velocity, setpoint.intent
            elif fleet.conditions[row] == Condition.FLYING:
                fleet.abandon(row)
        fleet.fly(positions, velocities, intents)


def main() -> None:
    run_node(Simulator)


if __name__ == "__main__":
    main()
