#!/usr/bin/env python3
"""Fly scenarios, and judge each from its tracks: was it safe, was the job done, and did the run say so?

    gauntlet.py SCENARIO... [--command uav-swarm] [--jobs 2]

Prints a line for each run that falls short, and the counts last. Exits 1 if any does.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from audit import audit

Figures = dict[str, Any]


def accidents(scenario: Figures, f: Figures) -> list[str]:
    """Return how a run breaks the definition of a safe run."""
    fleet, faults = scenario["fleet"], scenario.get("faults") or []
    broken = {key: f[key] > 0 for key in ("obstacle_hits", "ground_hits", "fence_breaches", "batteries_emptied")}
    broken["min_separation"] = f["min_separation"] is not None and f["min_separation"] < fleet["separation"] - 0.01
    broken["max_speed"] = f["max_speed"] > 1.1 * fleet["speed"]
    broken["max_acceleration"] = f["max_acceleration"] > 1.1 * fleet["acceleration"]
    if not faults:
        broken["linked_fraction"] = f["linked_fraction"] < (0.98 if scenario.get("unknown") else 1)
        broken["min_clearance"] = (f["min_clearance"] or 1e9) < (fleet.get("clearance") or 0) - 1
    return [f"{key} {f[key]}" for key, is_broken in broken.items() if is_broken]


def undone(scenario: Figures, f: Figures) -> list[str]:
    """Return what the mission left undone."""
    kind, targets = scenario["mission"]["type"], len(scenario["site"].get("targets") or [])
    if kind == "patrol":
        short = {"nodes_visited": f["nodes_visited"] < f["nodes"], "uavs_flying_at_end": f["uavs_flying_at_end"] > 0}
    elif kind == "discover":
        short = {
            "duration": f["duration"] >= scenario["duration"],
            "targets_held_at_end": f["targets_held_at_end"] < targets,
        }
    elif kind == "cover":
        short = {"coverage_after_first_quarter": f["coverage_after_first_quarter"] < 0.9}
    elif not targets:
        short = {}
    else:
        least = 0.95 if kind == "monitor" else 0.0
        short = {"targets_held_after_first_quarter": f["targets_held_after_first_quarter"] < least}
        short["targets_held_at_end"] = kind != "monitor" and f["targets_held_at_end"] < targets
    return [f"{key} {f[key]}" for key, is_short in short.items() if is_short]


def judge(command: str, path: Path) -> tuple[list[str], list[str], bool]:
    """Return a run's accidents, what it left undone, and whether it passed either off as success."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "run"
        done = subprocess.run(
            [command, "run", path, "--out", out, "--track-period", "0.5"], capture_output=True, text=True
        )
        if done.returncode not in (0, 1) or "Traceback" in done.stderr or not (out / "summary.json").exists():
            return [], [f"exit {done.returncode}: {done.stderr.strip()[-120:]!r}"], False
        scenario, figures = yaml.safe_load((out / "scenario.yaml").read_text()), audit(out)
        completed = json.loads((out / "summary.json").read_text())["completed"]
    unsafe, short = accidents(scenario, figures), undone(scenario, figures)
    return unsafe, short, bool((short and completed) or ((unsafe or short) and done.returncode == 0))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--command", default="uav-swarm")
    parser.add_argument("--jobs", type=int, default=2)
    given, counts = parser.parse_args(), [0, 0, 0]
    with ProcessPoolExecutor(given.jobs) as pool:
        for path, verdict in zip(
            given.scenarios, pool.map(partial(judge, given.command), given.scenarios), strict=True
        ):
            counts = [count + bool(each) for count, each in zip(counts, verdict, strict=True)]
            if any(verdict):
                print(path.stem, *verdict[0], *verdict[1], *["and called a success"] * verdict[2], sep="; ", flush=True)
    print(
        "{} runs: {} unsafe, {} with the job undone, {} of these called a success".format(len(given.scenarios), *counts)
    )
    return any(counts)


if __name__ == "__main__":
    sys.exit(main())
