"""Import map files, and fly each as it is. Prints the table of docs/import.md.

.venv/bin/python benchmarks/imports.py [FILE...] [--mission TYPE] [--keep DIR]
"""

import argparse
import tempfile
from pathlib import Path

from commands import timed_command
from tables import SHARED, heading, row

from uav_swarm_core import load_scenario
from uav_swarm_core.results.folder import read_summary

SITES = (
    "walls.sdf",
    "kthspacelab.sdf",
    "forest.sdf",
    "depot.yaml",
    "fence.plan",
    "village.osm",
    "bubenec.gpkg",
    "berlin.yaml",
)


def measure(file: Path, mission: str, folder: Path) -> None:
    site, run = folder / f"{file.name}.yaml", folder / f"{file.name}.run"
    importing = timed_command("import", file, "--mission", mission, "--out", site)
    flying = timed_command("run", site, "--out", run)
    summary, fleet = read_summary(run), load_scenario(site).fleet
    if summary["linked_fraction"] < 1 or (summary["min_separation"] or fleet.separation) < fleet.separation:
        raise SystemExit(f"Unsafe with {file}: {summary}")
    row(file.name, fleet.count, f"{summary['time']:.0f}", f"{importing.seconds:.0f}", f"{flying.seconds:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="default: the reference sites")
    parser.add_argument("--mission", default="patrol")
    parser.add_argument("--keep", type=Path, help="a folder for the scenarios and the runs")
    arguments = parser.parse_args()
    heading("imports", "File", "UAVs", "Mission, s", "Import, s", "Run, s")
    with tempfile.TemporaryDirectory() as scratch:
        for file in arguments.files or [SHARED / "data" / "sites" / name for name in SITES]:
            measure(file, arguments.mission, arguments.keep or Path(scratch))
