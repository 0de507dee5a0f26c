"""What the flight tests share."""

import contextlib
import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.results.tracks import Tracks, count_instants, track_blocks
from uav_swarm_core.sim.simulator import Simulation

COMMAND = [sys.executable, "-m", "uav_swarm_core"]
JITTER = "speed", "acceleration"  # which an autopilot's reports seem to break when a busy computer delays them
SHORT_COVER = [
    "site.area=[[0,0],[30,0],[30,30],[0,30]]",
    "site.base=[14,12]",
    "fleet.altitude=12",
    "fleet.fov=130",
    "fleet.count=2",
    "fleet.battery={capacity: 15000, flight_power: 100}",
    "chargers={count: 1, power: 1800}",
]


def assert_no_accident(figures):
    assert figures["min_separation"] >= 2
    assert (figures["obstacle_hits"], figures["fence_breaches"], figures["batteries_emptied"]) == (0, 0, 0)


def assert_safe(figures):
    """Hold an audit to the definition of a safe run, for the limits of the bundled scenarios."""
    assert_no_accident(figures)
    assert figures["max_speed"] <= 5 * 1.1
    assert figures["max_acceleration"] <= 3 * 1.1
    assert figures["linked_fraction"] == 1


def assert_complete(figures):
    assert figures["nodes_visited"] == figures["nodes"]
    assert figures["uavs_flying_at_end"] == 0


def read_tracks(folder, uavs, most_instants):
    """Return evenly spaced instants, and the last."""
    instants = count_instants(folder, uavs)
    kept = np.unique([*range(0, instants, math.ceil(instants / most_instants)), instants - 1])
    blocks = (list(vars(block).values())[:-1] for block in track_blocks(folder, uavs, instants))  # but for the hops
    columns = zip(*blocks, strict=True)
    return Tracks(*(np.concatenate(column)[kept] for column in columns))


def recharged_and_flew_again(folder, count):
    """Tell whether some UAV landed, gained a fifth of its energy on the ground, and took off a second time."""
    tracks = read_tracks(folder, count, 10**6)
    for states, energy in zip(tracks.states.T, tracks.energy.T, strict=True):
        changes = np.flatnonzero(np.diff(states == "flying"))
        if len(changes) >= 3 and energy[changes[2]] > 1.2 * energy[changes[1]]:
            return True
    return False


def flown(name, folder, *overrides, **options):
    return simulate(load_scenario(name, overrides), folder, **options).summary


def simulation_of(name, *overrides):
    return Simulation(load_scenario(name, overrides))


def run_for(simulation, seconds):
    for _ in range(round(seconds * 10)):
        simulation.step()


def wait_for(condition, seconds=180):
    """Return the condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def summary_of(folder):
    path = folder / "summary.json"
    return json.loads(path.read_text()) if path.exists() else {"phase": "", "duration": 0}


def assert_completed(run, folder, *excused, seconds=600):
    """Wait for a command to end. Its run may break only the rules that are named, and its status must say so."""
    status, summary = run.wait(seconds), summary_of(folder)
    assert summary["completed"], summary["remark"]
    assert [each for each in summary["violations"] if each["kind"] not in excused] == []
    assert status == (0 if summary["safe"] else 1)


def children_of(pid):
    """Return the command line of every process below one, by process id."""
    found = {}
    for task in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, task.read_text().split()):
            found |= {child: Path(f"/proc/{child}/cmdline").read_text().replace("\0", " ")} | children_of(child)
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@contextlib.contextmanager
def started(*command, **options):
    """Run a command in the background, and see that neither it nor its children outlive the test."""
    process = subprocess.Popen([str(part) for part in command], start_new_session=True, **options)
    try:
        yield process
    finally:
        for pid in [*children_of(process.pid), process.pid] if process.poll() is None else []:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.wait()


def kill(run, name, how=signal.SIGKILL):
    os.kill(wait_for(lambda: [pid for pid, command in children_of(run.pid).items() if name in command])[0], how)


def call(*words):
    return subprocess.run([*COMMAND, "call", *words], capture_output=True, text=True, check=False)
