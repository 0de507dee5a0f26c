"""The simulator's time and memory, beside GrADyS-SIM's. Needs the extra `benchmarks`, and an idle computer.

.venv/bin/python benchmarks/speed.py [peer] [growth] [commands]
"""

import multiprocessing
import os
import platform
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

import lattice
from commands import timed_command
from tables import SCENARIOS, heading, row, run_parts

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.results.folder import read_summary
from uav_swarm_core.scenario.schema import Scenario

DURATION = 600.0
PEER_DURATIONS = {25: 600, 250: 60, 1000: 10}  # its pace is steady from the start, so a short run gives it


def alone(function, *arguments):
    """Call a function in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def fly(scenario: Scenario, records: bool = False) -> tuple[float, float]:
    """Return the wall time of a run with its kernels loaded, and the peak memory of the process in MB."""
    simulate(lattice.cover(4, 10))
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        summary = simulate(scenario, folder if records else None).summary
        seconds = time.perf_counter() - began
    safe = summary["linked_fraction"] == 1 and summary["min_separation"] >= scenario.fleet.separation
    if not (safe and summary["mean_coverage"] > 0.9):
        raise SystemExit(f"The run was unsafe, or did not cover: {summary}")
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def peers_seconds(count: int, duration: float) -> float:
    from peer import seconds_for

    return seconds_for(count, duration)


def peer() -> None:
    heading("peer", "UAVs", f"GrADyS-SIM {version('gradysim')}", "Ours", "Ratio", "Ours, writing a run folder", "Ratio")
    for count, duration in PEER_DURATIONS.items():
        theirs, cells = duration / alone(peers_seconds, count, duration), []
        for records in (False, True):
            ours = DURATION / alone(fly, lattice.cover(count, DURATION), records)[0]
            cells += [f"{ours:.0f}×", f"{ours / theirs:.1f}"]
        row(f"{count:,}", f"{theirs:.3g}×", *cells)


def growth() -> None:
    heading("growth", "UAVs", "Mission, s", "Time, s", "Peak memory, MB", "With a run folder: time, s", "Memory, MB")
    for count, duration in ((100, 300), (1000, 300), (1000, 3000)):
        runs = [alone(fly, lattice.cover(count, duration), records) for records in (False, True)]
        row(f"{count:,}", f"{duration:,}", *(text for each in runs for text in (f"{each[0]:.1f}", f"{each[1]:.0f}")))


def commands() -> None:
    heading("commands", "`uav-swarm`", "UAVs", "Mission, s", "Time, s", "Peak memory, MB", "run.mcap, MB")
    usage = timed_command("--help")
    row("`--help`", "", "", f"{usage.seconds:.2f}", "", "")  # a small child shows the memory that it was forked with
    references = [SCENARIOS / f"{name}.yaml" for name in ("discover", "town")]
    for source in ["yard", "patrol", "discover", "cover", "monitor", "search", *references]:
        with tempfile.TemporaryDirectory() as folder:
            usage = timed_command("run", source, "--out", folder)
            mission, size = read_summary(Path(folder))["duration"], (Path(folder) / "run.mcap").stat().st_size
        cells = f"{mission:,.0f}", f"{usage.seconds:.1f}", f"{usage.megabytes:.0f}", f"{size / 1e6:.1f}"
        row(f"`run {Path(source).name}`", load_scenario(source).fleet.count, *cells)


def machine() -> None:
    lines = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    cpu = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    heading("machine", "Processor", "Cores", "Python", "numpy", "numba", "HiGHS")
    row(cpu, os.cpu_count(), platform.python_version(), *map(version, ("numpy", "numba", "highspy")))


if __name__ == "__main__":
    run_parts(__doc__, machine, peer, growth, commands)
