"""How closely real autopilots follow the swarm's setpoints, by SITL's ground truth. Prints docs/autopilots.md's table.

PX4_DIR=... ARDUPILOT_DIR=... python benchmarks/tracking.py [--speeds 2 5 10 15] [--seconds 90] [--seed 1]

Each row is one vehicle, flown in real time by the product's guidance and safety filter. It is sent to one random place
after another, mostly before it has arrived, so that it also turns and reverses as it speeds up and at full speed.
"""

import argparse
import contextlib
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from tables import heading, row

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.autopilot.vehicle import Vehicle
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.comms.neighbours import NeighbourTables
from uav_swarm_core.deploy import sitl
from uav_swarm_core.deploy.process import Process
from uav_swarm_core.deploy.vehicles import suited_to, truth_link
from uav_swarm_core.flight.goal import Goal, Intent, Setpoint
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.flight.pilots import Pilots
from uav_swarm_core.results.measured_track import MeasuredTrack
from uav_swarm_core.scenario.links import parse_link
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_nodes.vehicles.ground_truth import GroundTruth
from uav_swarm_nodes.vehicles.mavlink import MavlinkAdapter
from uav_swarm_nodes.vehicles.streamer import Streamer
from uav_swarm_nodes.vehicles.wires import PortWire

AT_ONCE = 5
BOOTING = 120.0  # seconds, at most


class Case(NamedTuple):
    kind: str
    air: str
    environment: dict[str, str]
    speed: float = 0.0


AIRS = [
    Case("px4", "Still; an x500's drag", {}),
    Case("px4", "Still; eight times that drag", {"PX4_PARAM_SIH_KDV": "1.0"}),
    Case("ardupilot", "Still", {}),
    Case(
        "ardupilot", "Wind of 8 m/s, gusty", {"ARDUPILOT_PARAM_SIM_WIND_SPD": "8", "ARDUPILOT_PARAM_SIM_WIND_TURB": "1"}
    ),
]


class Flight:
    """One vehicle, from its boot on."""

    def __init__(self, case: Case, uav: int, seed: int, out: Path, stack: contextlib.ExitStack) -> None:
        site = {"area": [[-2000, -2000], [2000, -2000], [2000, 2000], [-2000, 2000]], "base": [0, 0]}
        keys = {"site": site, "fleet": {"count": uav, "speed": case.speed}, "radio": {"range": 3000}}
        scenario = suited_to("mavlink", Scenario.model_validate(keys | {"mission": {"type": "cover"}}), sitl=True)
        with mock.patch.dict(os.environ, case.environment):
            program = sitl.programs({case.kind: Path(os.environ[f"{case.kind.upper()}_DIR"])}, scenario, out)[-1]
        process = Process(program.name, program.command, program.environment).kept(out)
        stack.callback(
            stack.enter_context(subprocess.Popen(process.command, env=os.environ | process.environment)).terminate
        )
        self.case, self.vehicle, briefing = case, Vehicle(scenario, uav, sitl=True), Briefing(scenario)
        wire = PortWire(parse_link(scenario.fleet.links[-1]))
        self.streamer = Streamer(self.vehicle, MavlinkAdapter(wire, uav, self.vehicle.telemetry, on_board=False))
        self.truth = GroundTruth(truth_link(uav), uav, SiteFrame(*scenario.site.origin[:2]))
        stack.callback(self.truth.close)
        stack.callback(self.streamer.close)
        self.pilots = Pilots(np.array([uav]), briefing.site, briefing.limits, NeighbourTables(1, 1, 1.0), ideal=False)
        self.limits, self.random = briefing.limits, np.random.default_rng(seed)
        self.track, self.pending, self.rows = MeasuredTrack(3.0), [], []
        self.began, self.turn_at, self.has_slowed = math.inf, -math.inf, False

    def step(self, now: float) -> None:
        reading, telemetry = self.streamer.read(now), self.vehicle.telemetry
        for sample in self.truth.read():
            self.track.add(*sample)
        position, velocity = reading.reference or (reading.position, reading.velocity)
        if reading.condition is Condition.GROUND and math.isinf(self.began):
            self.began, self.turn_at = now, now + 18
            self.pilots.aim(0, Goal(Intent.FLY, np.array([[*position[:2], 15.0]])))
        elif now > self.turn_at:
            self._send_elsewhere(now, position)
        state = position[None].copy(), velocity[None].copy(), np.array([int(reading.condition)])
        places, speeds, _ = self.pilots.steer(now, *state, reading.top_speed)
        intent, acceleration = Intent(self.pilots.intents[0]), (speeds[0] - velocity) / CONTROL_PERIOD
        self.streamer.follow(Setpoint(now, intent, places[0], speeds[0], acceleration))
        self.has_slowed |= math.isfinite(reading.top_speed)
        if reading.reference:
            clock = telemetry.motions[-1].clock + time.monotonic() - telemetry.motion_time - reading.lead
            self.pending.append((clock, position, reading.position))
        while self.pending and self.pending[0][0] < self.truth.clock - 1:
            clock, *rest = self.pending.pop(0)
            self.rows.append([clock, *np.concatenate([*rest, *self.track.at(clock, self.truth.clock)[:2]])])

    def figures(self) -> list[str]:
        rows = np.array(self.rows)
        rows = rows[rows[:, 9] > 0.1]  # off the ground
        errors, speeds = np.linalg.norm(rows[:, 1:3] - rows[:, 7:9], axis=1), np.linalg.norm(rows[:, 10:], axis=1)
        pulls = np.linalg.norm(rows[2:, 10:] - rows[:-2, 10:], axis=1) / (rows[2:, 0] - rows[:-2, 0])  # over 0.2 s
        measured = np.sqrt(np.mean(errors**2)), errors.max(), np.abs(rows[:, 3] - rows[:, 9]).max(), speeds.max()
        return [*(f"{each:.2f}" for each in (*measured, pulls.max())), "Yes" if self.has_slowed else "No"]

    def _send_elsewhere(self, now: float, position: np.ndarray) -> None:
        speed, heading = self.limits.speed, self.random.uniform(0, math.tau)
        cruise, getting_up_to_speed = self.random.uniform(2, 6), speed / self.limits.acceleration
        way = speed * (cruise + getting_up_to_speed) * np.array([math.cos(heading), math.sin(heading)])
        self.pilots.aim(0, Goal(Intent.FLY, np.array([[*(position[:2] + way), self.random.choice([15, 15, 22])]])))
        self.turn_at = now + self.random.choice([0.4, 1, 1.6]) * (cruise + getting_up_to_speed)


def fly(cases: list[Case], seconds: float, seed: int) -> list[Flight]:
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        flights = [Flight(case, uav, seed, Path(folder, str(uav)), stack) for uav, case in enumerate(cases, 1)]
        began, now = time.monotonic(), 0.0
        while now < min(max(each.began for each in flights), BOOTING) + seconds:
            time.sleep(CONTROL_PERIOD - (time.monotonic() - began) % CONTROL_PERIOD)
            now = (time.monotonic() - began) // CONTROL_PERIOD * CONTROL_PERIOD
            for each in flights:
                each.step(now)
    return flights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speeds", type=float, nargs="+", default=[2, 5, 8, 12, 15])
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if missing := [name for name in ("PX4_DIR", "ARDUPILOT_DIR") if name not in os.environ]:
        sys.exit(f"Set {' and '.join(missing)} to the autopilots' builds.")
    cases = [air._replace(speed=speed) for air in AIRS for speed in options.speeds]
    errors = "Level error, RMS m", "At most, m", "In height, m"
    heading("tracking", "Autopilot", "Air", "`fleet.speed`", *errors, "Top speed", "Top m/s²", "Slowed down")
    for first in range(0, len(cases), AT_ONCE):
        for each in fly(cases[first : first + AT_ONCE], options.seconds, options.seed):
            name = each.vehicle.telemetry.heartbeat.firmware.name
            row(name, each.case.air, f"{each.case.speed:g}", *each.figures())


if __name__ == "__main__":
    main()
