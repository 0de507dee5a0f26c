"""Placement against its reference optima and the papers' methods. Prints the figures of docs/placement.md.

.venv/bin/python benchmarks/placement.py [instances] [large] [flight] [speed] [pace] [--limit SECONDS] [--shared DIR]
"""

import argparse
import csv
import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

from uav_swarm_core import connected_cover, load_scenario
from uav_swarm_core.planning.placement.flows import OutOfTime
from uav_swarm_core.planning.placement.objectives import pareto_front, place
from uav_swarm_core.planning.placement.request import Request
from uav_swarm_core.planning.placement.sites import grid_sites, site_graph
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT
from uav_swarm_core.planning.steiner.warm_up import warm_up
from uav_swarm_core.scenario.schema import Site
from uav_swarm_core.world.site import SiteMap

PACE_OPTIMA = {"track2_027.gr": 11, "track2_070.gr": 74, "track1_085.gr": 21, "track1_171.gr": 43}
# Instance and slots. The papers' methods take minutes for all ten slots of any but the smallest.
RACES = [("p075_n05", 10), ("p075_n10", 1), ("p075_n25", 1), ("p075_n50", 1), ("p108_n05", 1)]
LARGE = [(100, 10), (300, 1)]  # the side of the area, and slots


def timed(function, *arguments, **options):
    """Return a call's result, wall time and CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = function(*arguments, **options)
    return result, time.perf_counter() - wall, time.process_time() - cpu


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def optima(options: argparse.Namespace) -> dict[Path, dict[str, str]]:
    folder = options.shared / "scenarios" / "placement"
    with (folder / "optima.csv").open() as file:
        return {folder / each["scenario"]: each for each in csv.DictReader(file)}


def instances(options: argparse.Namespace) -> None:
    def distance(path: Path, known: dict[str, str]) -> bool:
        request = Request(load_scenario(path))
        plan = place(request.sites, request.slots, fleet=request.fleet)
        return plan.optimal and abs(plan.objective - float(known["distance_objective"])) < 1e-3

    def front(path: Path, known: dict[str, str]) -> bool:
        request = Request(load_scenario(path))
        found = pareto_front(request.sites, request.slots[0], fleet=request.fleet)
        points = " ".join(f"{len(each.sites)}@{each.altitude:g}" for each in found.points)
        return found.optimal and points == known["first_slot_front"]

    heading("The reference instances:", "Objective", "Proven and equal", "Slowest, s", "All, s", "All, CPU s")
    for name, solver in (("`distance`, ten slots", distance), ("`pareto`", front)):
        right, walls, cpus = zip(*(timed(solver, *each) for each in optima(options).items()), strict=True)
        row(name, f"{sum(right)} of {len(right)}", f"{max(walls):.2f}", f"{sum(walls):.1f}", f"{sum(cpus):.1f}")
    path = options.shared / "scenarios" / "placement" / "p147_n50.yaml"
    print(f"\nThe whole command on {path.name}, in a new process: {command(path)[1]:.1f} s")


def speed(options: argparse.Namespace) -> None:
    title = f"CPU time to a proven optimum, with a limit of {options.limit:g} s. Ours is the median of five runs:"
    heading(title, "Instance", "Slots", "Default, ms", "`flow_milp`", "`column_generation`", "Columns", "LP gap")
    for name, slots in RACES:
        path = options.shared / "scenarios" / "placement" / f"{name}.yaml"
        request = Request(load_scenario(path, [f"mission.slots={slots}"]))
        runs = [timed(place, request.sites, request.slots, fleet=request.fleet) for _ in range(5)]
        ours, cells, figures = float(np.median([cpu for *_, cpu in runs])), [], ["", ""]
        for method in ("flow_milp", "column_generation"):
            try:
                plan, wall, cpu = timed(
                    place, request.sites, request.slots, fleet=request.fleet, method=method, time_limit=options.limit
                )
            except OutOfTime:
                plan = None
            if plan is None or not plan.optimal:
                cells.append("not finished")
                continue
            if not math.isclose(plan.objective, runs[0][0].objective):
                raise SystemExit(f"{method} disagrees on {name}: {plan.objective}, not {runs[0][0].objective}")
            if plan.columns:
                cpu *= plan.columns.seconds / wall  # the paper's method ends there, without our closing step
                figures = [plan.columns.generated, f"{plan.columns.gap:.2%}"]
            cells.append(f"{cpu:.1f} s, {cpu / ours:,.0f}×")
        row(name, slots, f"{1000 * ours:.1f}", *cells, *figures)


def pace_graph(path: Path) -> tuple[nx.Graph, int, list[list[int]]]:
    """Read a SteinLib file as a graph, a root and groups, numbered from 0."""
    lines = [line.split() for line in path.read_text().splitlines()]
    graph = nx.Graph((int(line[1]) - 1, int(line[2]) - 1) for line in lines if line[:1] == ["E"])
    root, *others = (int(line[1]) - 1 for line in lines if line[:1] == ["T"])
    return graph, root, [[each] for each in others]


def pace(options: argparse.Namespace) -> None:
    heading("PACE 2018, with a limit of 30 s:", "Graph", "Published", "Cost", "Bound", "Proven", "Time, s")
    for name, optimum in PACE_OPTIMA.items():
        cover, wall, _ = timed(connected_cover, *pace_graph(options.shared / "data" / "graphs" / name), time_limit=30)
        row(name, optimum, f"{cover.cost:g}", f"{cover.bound:g}", "yes" if cover.optimal else "no", f"{wall:.2f}")


def command(path: Path) -> tuple[dict, float, float]:
    """Run `plan` in a process of its own, and return its report, its wall time and its peak memory in MB."""
    began, arguments = time.perf_counter(), [sys.executable, "-m", "uav_swarm_core", "plan", str(path), "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        report = json.load(process.stdout)
        peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
    return report, time.perf_counter() - began, peak


def large(_: argparse.Namespace) -> None:
    title = "3,072 sites and 200 targets, by the whole command with its default limit:"
    heading(title, "Side, m", "Slots", "Most UAVs", "Valid", "Gap", "Time, s", "Peak memory, MB")
    for side, slots in LARGE:
        origins, goals = np.random.default_rng(side).uniform(0, side, (2, 200, 2))
        targets = [
            {"position": a, "to": b, "speed": 0.3} for a, b in zip(origins.tolist(), goals.tolist(), strict=True)
        ]
        scenario = {
            "site": {"area": [[0, 0], [side, 0], [side, side], [0, side]], "base": [0, 0], "targets": targets},
            "fleet": {"count": 200, "fov": 60},
            "radio": {"range": 30, "margin": 0},
            "mission": {"type": "monitor", "grid": 32, "altitudes": [10, 25, 45], "slots": slots},
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "large.yaml"
            path.write_text(json.dumps(scenario))
            report, wall, peak = command(path)
        shares = np.arange(slots)[:, None] * 20 * 0.3 / np.linalg.norm(goals - origins, axis=1)
        valid = all(map(is_valid, report["slots"], origins + np.minimum(1, shares)[..., None] * (goals - origins)))
        most = max(map(len, report["slots"]))
        row(side, slots, most, "yes" if valid else "NO", f"{report['gap']:.1%}", f"{wall:.1f}", f"{peak:.0f}")


def flight(_: argparse.Namespace) -> None:
    title = f"2,028 sites with `effort={FLIGHT_EFFORT}`, five sets of targets:"
    heading(title, "Side, m", "Targets", "Proven", "Worst gap", "Most CPU time, s")
    for side, count in itertools.product((100, 400), (10, 30)):
        site = SiteMap(Site(area=[(0, 0), (side, 0), (side, side), (0, side)], base=[0, 0]))
        sites = site_graph(site, grid_sites(site, 26, [10, 25, 45]), 30)
        cases = np.random.default_rng(side + count).uniform(0, side, (5, count, 2))
        plans, _, cpus = zip(
            *(timed(place, sites, [sites.seeing(each, 60)], effort=FLIGHT_EFFORT) for each in cases), strict=True
        )
        row(
            side,
            count,
            sum(plan.optimal for plan in plans),
            f"{max(plan.gap for plan in plans):.1%}",
            f"{max(cpus):.2f}",
        )


def is_valid(sites: list[list[float]], targets: np.ndarray) -> bool:
    points = np.array([[0, 0, 0], *sites])
    linked = nx.is_connected(nx.from_numpy_array(np.linalg.norm(points[:, None] - points, axis=2) <= 30 + 1e-6))
    offsets = np.linalg.norm(targets[:, None] - points[1:, :2], axis=2)
    return linked and (offsets <= points[1:, 2] * math.tan(math.pi / 6) + 1e-6).any(axis=1).all()


if __name__ == "__main__":
    parts = {part.__name__: part for part in (instances, large, flight, speed, pace)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each run of a paper's method")
    parser.add_argument("--shared", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    warm_up()
    for chosen in arguments.parts or parts:
        parts[chosen](arguments)
