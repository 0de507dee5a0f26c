"""What a swarm costs as ROS 2 processes in real time, and what it puts on the air. Needs Linux and an idle computer.

.venv/bin/python benchmarks/ros.py [MISSION...]
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from commands import COMMAND
from rclpy.serialization import serialize_message
from tables import heading, row

from uav_swarm_core import load_scenario
from uav_swarm_core.results.folder import SUMMARY, read_summary
from uav_swarm_core.sim.simulator import Simulation
from uav_swarm_nodes import convert

UAVS, FIRST, LAST = 20, 5.0, 60.0  # the pace and the CPU are measured between these times of the mission
MISSIONS = {
    "patrol": ["mission.visits=null", "duration=200"],
    "discover": ["duration=70"],
    "cover": ["duration=70"],
    "monitor": ["duration=70"],
    "search": ["duration=70"],
}


def nodes_of(parent: int) -> dict[str, list[Path]]:
    """Return the folders in /proc of a run's nodes, by program."""
    found: dict[str, list[Path]] = {}
    for child in Path(f"/proc/{parent}/task/{parent}/children").read_text().split():
        program = Path("/proc", child, "cmdline").read_text().partition("uav_swarm_nodes.")[2].partition("\0")[0]
        found.setdefault(program, []).append(Path("/proc", child))
    return found


def cpu_seconds(process: Path) -> float:
    return sum(map(int, (process / "stat").read_text().rpartition(")")[2].split()[11:13])) / os.sysconf("SC_CLK_TCK")


def megabytes(process: Path) -> float:
    return int((process / "status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def next_summary(run: subprocess.Popen, folder: Path, after: float) -> float:
    """Wait for the first summary of a later mission time, and return that time."""
    while run.poll() is None:
        if (folder / SUMMARY).exists() and (now := read_summary(folder)["duration"]) >= after:
            return now
        time.sleep(0.02)
    raise SystemExit(f"The run ended before {after:g} s.")


def fly(name: str, changes: list[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        command = [*COMMAND, "run", name, "--ros", "--out", folder, *(f"--set={each}" for each in changes)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            marks = []
            for instant in (FIRST, LAST):
                now, wall, nodes = next_summary(run, Path(folder), instant), time.monotonic(), nodes_of(run.pid)
                used = [np.mean([*map(cpu_seconds, nodes[each])]) for each in ("uav", "base_station", "simulator")]
                marks.append([now, wall, *used])
            memory = max(map(megabytes, nodes["uav"]))
        summary = read_summary(Path(folder))
    if summary["linked_fraction"] < 1 or summary["min_separation"] < 2 or summary["obstacle_hits"]:
        raise SystemExit(f"{name} was not a safe run: {summary}")
    mission, wall, *used = np.diff(marks, axis=0)[0]
    return [
        f"{mission / wall:.2f}",
        f"{summary['min_separation']:.2f}",
        *(f"{each / wall:.1%}" for each in used),
        f"{memory:.0f}",
    ]


def bytes_a_second(name: str, changes: list[str]) -> np.ndarray:
    """Return what each UAV sends, as ROS 2 serialises it. The simulator sends the same frames as the nodes do."""
    simulation, sent = Simulation(load_scenario(name, changes)), np.zeros(UAVS + 1)
    step = simulation.onboard.step

    def counted(*arguments):
        output = step(*arguments)
        for frame in (
            *map(convert.beacon_frame, output.beacons),
            *(convert.message_frame(*m) for m in output.messages),
        ):
            sent[frame.sender] += len(serialize_message(frame))
        return output

    simulation.onboard.step = counted
    while simulation.now < LAST:
        simulation.step()
    return sent[1:] / LAST


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("missions", nargs="*", metavar="MISSION", help=f"default: {' '.join(MISSIONS)}")
    chosen = parser.parse_args().missions or MISSIONS
    columns = "CPU: a UAV", "The base", "The simulator", "A UAV's memory, MB", "It sends, B/s (the busiest)"
    heading("ros", "Scenario", "Pace", "Closest, m", *columns)
    for name in chosen:
        changes = [f"fleet.count={UAVS}", *MISSIONS[name]]
        rates = bytes_a_second(name, changes)
        row(f"`{name}`", *fly(name, changes), f"{rates.mean():,.0f} ({rates.max():,.0f})")
