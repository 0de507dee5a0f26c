"""Import map files, and fly each as it is. Prints the table of docs/import.md.

.venv/bin/python benchmarks/imports.py FILE... [--mission TYPE] [--keep DIR]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from uav_swarm_core import load_scenario


def timed(*arguments: object) -> str:
    """Run a command, and return its wall and CPU time."""
    wall, cpu = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "uav_swarm_core", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        raise SystemExit(result.stdout + result.stderr)
    return f"{time.monotonic() - wall:.0f} ({sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu:.0f})"


def row(file: Path, mission: str, folder: Path) -> str:
    site, run = folder / f"{file.name}.yaml", folder / f"{file.name}.run"
    importing = timed("import", file, "--mission", mission, "--out", site)
    flying = timed("run", site, "--out", run)
    summary, fleet = json.loads((run / "summary.json").read_text()), load_scenario(site).fleet
    if summary["linked_fraction"] < 1 or (summary["min_separation"] or fleet.separation) < fleet.separation:
        raise SystemExit(f"Unsafe with {file}: {summary}")
    return f"| {file.name} | {fleet.count} | {summary['time']:.0f} | {importing} | {flying} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--mission", default="patrol")
    parser.add_argument("--keep", type=Path, help="a folder for the scenarios and the runs")
    arguments = parser.parse_args()
    print("| File | UAVs | Mission, s | Import, s (CPU) | Run, s (CPU) |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for file in arguments.files:
            print(row(file, arguments.mission, arguments.keep or Path(scratch)), flush=True)
