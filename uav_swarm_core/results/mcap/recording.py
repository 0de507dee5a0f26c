"""run.mcap: the topics that are for watching, and how often each is written. docs/watching.md lists them."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.results.health import GAUGES, Vitals, diagnose, gauges
from uav_swarm_core.results.mcap import cdr
from uav_swarm_core.results.mcap.file import McapFile
from uav_swarm_core.results.metrics import airborne
from uav_swarm_core.results.scene import Scene, Shape
from uav_swarm_core.scenario.schema import Scenario

SLOW_PERIOD, FIXED_PERIOD, FLUSH_PERIOD = 1.0, 10.0, 5.0  # seconds of the mission
# For each second of the mission. They slow the topics of a large fleet, and the markers of a large site.
MOST_ODOMETRIES, MOST_STATES, MOST_POINTS = 100, 20, 200
GROUND_PERIOD = 300.0  # seconds. The terrain is a marker of up to half a megabyte
SMALL_FLEET = 10  # in a larger one, a UAV that keeps still has odometry only as often as its state
GRAIN = 1024  # steps to the metre. Whole binary fractions end in zero bytes, which compress away.


class _Pace:
    """Tells when a period has passed."""

    def __init__(self, period: float) -> None:
        self._period, self._due = period, -math.inf

    def is_due(self, time: float, last: bool = False) -> bool:
        if due := last or time >= self._due - CONTROL_PERIOD / 2:
            self._due = time + self._period
        return due


class Recording:
    """Writes a run's topics to an MCAP file, each at its own pace."""

    def __init__(self, path: Path, scenario: Scenario, scene: Scene) -> None:
        self._scenario, self._scene = scenario, scene
        self._file = file = McapFile(path)
        count, uavs = scenario.fleet.count, range(1, scenario.fleet.count + 1)
        self._clock = file.channel("/clock", "rosgraph_msgs/Clock")
        self._markers = file.channel("/swarm/markers", "visualization_msgs/MarkerArray")
        self._status = file.channel("/swarm/status", "uav_swarm/SwarmStatus")
        self._diagnostics = file.channel("/diagnostics", "diagnostic_msgs/DiagnosticArray")
        self._gauges = {name: file.channel(f"/swarm/{name}", "std_msgs/Float64") for name in GAUGES}
        self._odometries = [file.channel(f"/uav_{uav}/odom", "nav_msgs/Odometry") for uav in uavs]
        self._states = [file.channel(f"/uav_{uav}/state", "uav_swarm/UavState") for uav in uavs]
        self._odometry_pace, self._state_pace = (
            _Pace(count / MOST_ODOMETRIES),
            _Pace(max(SLOW_PERIOD, count / MOST_STATES)),
        )
        self._slow_pace, self._flush_pace = _Pace(SLOW_PERIOD), _Pace(FLUSH_PERIOD)
        self._visit_pace = _Pace(max(SLOW_PERIOD, len(scene.visits().points) / MOST_POINTS))
        self._fixed_pace = _Pace(max(FIXED_PERIOD, sum(len(each.points) for each in scene.fixed) / MOST_POINTS))
        self._ground_pace = _Pace(GROUND_PERIOD)
        self._motion = np.zeros((count, 6))
        self._time: float | None = None
        self.progress = Progress("starting")

    def add(
        self,
        time: float,
        positions: Floats,
        velocities: Floats,
        conditions: Ints,
        energy: Floats,
        roles: Sequence[str],
        hops: Ints,
        vitals: Callable[[], Sequence[Vitals | None]],
        last: bool,
    ) -> None:
        """Write what is due at one instant of the tracks. At the `last`, everything is."""
        add, scene, battery = self._file.add, self._scene, self._scenario.fleet.battery
        self._time, now = time, round(time * 1e3) * 10**6
        when, motion = cdr.stamp(now), _rounded(np.concatenate([positions, velocities], axis=1))
        places, speeds = motion[:, :3], motion[:, 3:]
        if Condition.LOST in (states := conditions.tolist()):
            roles = ["lost" if state == Condition.LOST else role for role, state in zip(roles, states, strict=True)]
        shapes = scene.fleet(places, roles, hops)
        add(self._clock, now, cdr.clock(when), now)
        states_are_due = self._state_pace.is_due(time, last)
        if self._odometry_pace.is_due(time, last) or states_are_due:
            every, moved = states_are_due or len(places) <= SMALL_FLEET, (motion != self._motion).nonzero()[0]
            self._motion, rows = motion, range(len(places)) if every else sorted(set(moved.tolist()))
            for row, message in zip(rows, cdr.odometries(when, motion, rows), strict=True):
                add(self._odometries[row], now, message, now)
        if states_are_due:
            fleet = vitals()
            for channel, each, place, speed in zip(self._states, fleet, places.tolist(), speeds.tolist(), strict=True):
                if each:
                    add(channel, now, cdr.uav_state(time, each, place, speed), now)
            add(self._diagnostics, now, cdr.diagnostics(when, diagnose(battery, fleet, hops)), now)
            rings = scene.footprints(places, roles)
            shapes.append(Shape(rings.style, _rounded(rings.points, 16)))
        if self._slow_pace.is_due(time, last):
            add(self._status, now, cdr.swarm_status(time, self.progress), now)
            for name, value in gauges(battery, positions, airborne(conditions), energy, hops).items():
                add(self._gauges[name], now, cdr.number(value), now)
            shapes.append(scene.targets(time))
        if self._visit_pace.is_due(time, last):
            shapes.append(scene.visits())
        if self._fixed_pace.is_due(time, last):
            shapes += scene.fixed
        if self._ground_pace.is_due(time):
            shapes += scene.ground
        add(self._markers, now, cdr.markers(when, shapes), now)
        if self._flush_pace.is_due(time):
            self._file.flush()

    def close(self, progress: Progress) -> None:
        if self._time is not None and progress is not self.progress:
            now = round(self._time * 1e3) * 10**6
            self._file.add(self._status, now, cdr.swarm_status(self._time, progress), now)
        self._file.close()

    def abandon(self) -> None:
        """Close the file without writing any more."""
        self._file.abandon()


def _rounded(values: Floats, grain: int = GRAIN) -> Floats:
    rounded: Floats = np.rint(values * grain) / grain
    return rounded
