"""Placement against its reference optima and the papers' methods. Prints the figures of docs/placement.md.

.venv/bin/python benchmarks/placement.py [instances] [large] [flight] [speed] [pace] [--limit SECONDS]
"""

import argparse
import csv
import itertools
import json
import math
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np
from commands import timed_command
from tables import SCENARIOS, SHARED, heading, row

from uav_swarm_core import connected_cover, load_scenario
from uav_swarm_core.planning.placement.flows import OutOfTime
from uav_swarm_core.planning.placement.objectives import pareto_front, place
from uav_swarm_core.planning.placement.request import Request
from uav_swarm_core.planning.placement.sites import grid_sites, site_graph
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT
from uav_swarm_core.planning.steiner.warm_up import warm_up
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.world import World

PACE_OPTIMA = {"track2_027.gr": 11, "track2_070.gr": 74, "track1_085.gr": 21, "track1_171.gr": 43}
# Instance and slots. The papers' methods take minutes for all ten slots of any but the smallest.
RACES = [("p075_n05", 10), ("p075_n10", 1), ("p075_n25", 1), ("p075_n50", 1), ("p108_n05", 1)]
LARGE = [(100, 10), (300, 1)]  # the side of the area, and slots


def timed(function, *arguments, **options):
    """Return a call's result, wall time and CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = function(*arguments, **options)
    return result, time.perf_counter() - wall, time.process_time() - cpu


def optima() -> dict[Path, dict[str, str]]:
    folder = SCENARIOS / "placement"
    with (folder / "optima.csv").open() as file:
        return {folder / each["scenario"]: each for each in csv.DictReader(file)}


def instances(_: argparse.Namespace) -> None:
    def distance(path: Path, known: dict[str, str]) -> bool:
        request = Request(load_scenario(path))
        plan = place(request.sites, request.slots, fleet=request.fleet)
        return plan.optimal and abs(plan.objective - float(known["distance_objective"])) < 1e-3

    def front(path: Path, known: dict[str, str]) -> bool:
        request = Request(load_scenario(path))
        found = pareto_front(request.sites, request.slots[0], fleet=request.fleet)
        points = " ".join(f"{len(each.sites)}@{each.altitude:g}" for each in found.points)
        return found.optimal and points == known["first_slot_front"]

    heading("placement", "Objective", "Proven, and equal to the reference", "Slowest, s", "All, s")
    for name, solver in (("`distance`, ten slots", distance), ("`pareto`", front)):
        right, walls, _ = zip(*(timed(solver, *each) for each in optima().items()), strict=True)
        row(name, f"{sum(right)} of {len(right)}", f"{max(walls):.2f}", f"{sum(walls):.1f}")
    usage = timed_command("plan", SCENARIOS / "placement" / "p147_n50.yaml", "--json")
    row("The whole command in a new process, on 147 sites and 50 targets", "", f"{usage.seconds:.2f}", "")


def speed(options: argparse.Namespace) -> None:
    heading(
        "placement-race",
        "Sites",
        "Targets",
        "Slots",
        "Ours, ms",
        "`flow_milp`",
        "`column_generation`",
        "Columns",
        "LP gap",
    )
    for name, slots in RACES:
        path = SCENARIOS / "placement" / f"{name}.yaml"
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
        row(int(name[1:4]), int(name[-2:]), slots, f"{1000 * ours:.1f}", *cells, *figures)


def pace_graph(path: Path) -> tuple[nx.Graph, int, list[list[int]]]:
    """Read a SteinLib file as a graph, a root and groups, numbered from 0."""
    lines = [line.split() for line in path.read_text().splitlines()]
    graph = nx.Graph((int(line[1]) - 1, int(line[2]) - 1) for line in lines if line[:1] == ["E"])
    root, *others = (int(line[1]) - 1 for line in lines if line[:1] == ["T"])
    return graph, root, [[each] for each in others]


def pace(_: argparse.Namespace) -> None:
    heading("placement-pace", "Graph", "Nodes", "Terminals", "Published optimum", "Cost", "Bound", "Time, s")
    for name, optimum in PACE_OPTIMA.items():
        graph, root, groups = pace_graph(SHARED / "data" / "graphs" / name)
        cover, wall, _ = timed(connected_cover, graph, root, groups, time_limit=30)
        row(Path(name).stem, len(graph), len(groups) + 1, optimum, f"{cover.cost:g}", f"{cover.bound:g}", f"{wall:.2f}")


def large(_: argparse.Namespace) -> None:
    heading("placement-large", "Side, m", "Slots", "Most UAVs", "Gap", "Time, s", "Peak memory, MB")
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
            output, wall, peak = timed_command("plan", path, "--json")
        report = json.loads(output)
        shares = np.arange(slots)[:, None] * 20 * 0.3 / np.linalg.norm(goals - origins, axis=1)
        if not all(map(is_valid, report["slots"], origins + np.minimum(1, shares)[..., None] * (goals - origins))):
            raise SystemExit(f"The plan for a side of {side} m has a UAV without a link, or a target out of view.")
        row(side, slots, max(map(len, report["slots"])), f"{report['gap']:.1%}", f"{wall:.1f}", f"{peak:.0f}")


def flight(_: argparse.Namespace) -> None:
    heading("placement-flight", "Side, m", "Targets", "Proven", "Worst gap", "Most CPU time, s")
    for side, count in itertools.product((100, 400), (10, 30)):
        site = {"area": [(0, 0), (side, 0), (side, side), (0, side)], "base": [0, 0]}
        keys = {"site": site, "fleet": {"count": 1}, "radio": {"range": 30}, "mission": {"type": "monitor"}}
        world = World(Scenario.model_validate(keys))
        sites = site_graph(world, grid_sites(world.site, 26, [10, 25, 45]), 30)
        cases = np.random.default_rng(side + count).uniform(0, side, (5, count, 2))
        plans, _, cpus = zip(
            *(timed(place, sites, [sites.seeing(world, each)], effort=FLIGHT_EFFORT) for each in cases), strict=True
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
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    warm_up()
    for chosen in arguments.parts or parts:
        parts[chosen](arguments)
