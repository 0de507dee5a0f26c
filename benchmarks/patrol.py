"""The relay-chain paper's comparison, beside our default. Prints the tables of docs/patrol.md.

.venv/bin/python benchmarks/patrol.py [--seeds N] [--visits N]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from random_sites import random_site
from tables import heading, row

from uav_swarm_core import load_scenario, simulate

METHODS = {f"`node_count`, β = {beta}": ["mission.method=node_count", f"mission.beta={beta}"] for beta in (0, 0.5, 1)}
METHODS["`node_count`, β = 0.5, dual ascent"] = ["mission.method=node_count", "mission.chain=dual_ascent"]
METHODS["`sweep` (default)"] = []
COLUMNS = {
    "rounds": ("Rounds", ".0f"),
    "mean_chain_cost": ("Mean chain cost", ".2f"),
    "worst_chain_cost": ("Worst chain cost", ".2f"),
}
FIRST_SITE = 1000  # the tests use the first ten, and the search's weights were chosen on sites 101 to 105


def fly(overrides: list[str]) -> dict:
    summary = simulate(load_scenario("patrol", ["duration=1e5", *overrides])).summary
    if not (summary["completed"] and summary["linked_fraction"] == 1 and summary["min_separation"] >= 2):
        raise SystemExit(f"Unsafe or incomplete with {overrides}: {summary}")
    return summary


def table(name: str, cases: list[list[str]], columns: dict[str, tuple[str, str]]) -> None:
    heading(name, "Method", "Time, s" + " (range)" * (len(cases) > 1), *(title for title, _ in columns.values()))
    with ProcessPoolExecutor() as pool:
        jobs = {method: [pool.submit(fly, case + changes) for case in cases] for method, changes in METHODS.items()}
        for method, started in jobs.items():
            runs = [job.result() for job in started]
            times = [run["time"] for run in runs]
            time = f"{np.mean(times):.0f}" + f" ({min(times):.0f}–{max(times):.0f})" * (len(cases) > 1)
            means = {key: np.mean([run[key] for run in runs]) for key in columns if key in runs[0]}
            row(method, time, *(f"{means[key]:{form}}" if key in means else "" for key, (_, form) in columns.items()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--visits", type=int, default=10, help="for the last table")
    arguments = parser.parse_args()
    seeds = range(1, arguments.seeds + 1)
    table("patrol", [[f"seed={seed}"] for seed in seeds], COLUMNS)
    table("patrol-sites", [random_site(FIRST_SITE + seed) for seed in seeds], COLUMNS)
    revisits = {"mean_revisit": ("Mean between visits, s", ".0f")}
    table("patrol-visits", [[f"mission.visits={arguments.visits}"]], COLUMNS | revisits)
