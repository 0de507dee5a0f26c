"""The relay-chain paper's comparison, beside our default. Prints the tables of docs/patrol.md.

.venv/bin/python benchmarks/patrol.py [--seeds N] [--visits N]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from random_sites import random_site

from uav_swarm_core import load_scenario, simulate

METHODS = {f"`node_count`, β = {beta}": ["mission.method=node_count", f"mission.beta={beta}"] for beta in (0, 0.5, 1)}
METHODS["`node_count`, β = 0.5, dual ascent"] = ["mission.method=node_count", "mission.chain=dual_ascent"]
METHODS["`sweep` (default)"] = []
COLUMNS = {"rounds": ".0f", "mean_chain_cost": ".2f", "worst_chain_cost": ".2f", "mean_revisit": ".0f"}
FIRST_SITE = 1000  # the tests use the first twenty, and the search's weights were chosen on sites 101 to 105


def fly(overrides: list[str]) -> dict:
    summary = simulate(load_scenario("patrol", ["duration=1e5", *overrides])).summary
    if not (summary["completed"] and summary["linked_fraction"] == 1 and summary["min_separation"] >= 2):
        raise SystemExit(f"Unsafe or incomplete with {overrides}: {summary}")
    return summary


def table(title: str, cases: list[list[str]]) -> None:
    print(
        f"\n{title}\n\n| Method | Time, s (range) | Rounds | Mean chain cost | Worst chain cost | Between visits, s |"
    )
    print("|---" * 6 + "|")
    with ProcessPoolExecutor() as pool:
        for name, method in METHODS.items():
            runs = list(pool.map(fly, [case + method for case in cases]))
            times = [run["time"] for run in runs]
            cells = [
                f"{np.mean([run[key] for run in runs]):{form}}" if key in runs[0] else ""
                for key, form in COLUMNS.items()
            ]
            print(
                f"| {name} | {np.mean(times):.0f} ({min(times):.0f}–{max(times):.0f}) | {' | '.join(cells)} |",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--visits", type=int, default=10, help="for the last table")
    arguments = parser.parse_args()
    seeds = range(1, arguments.seeds + 1)
    table("The bundled site, one visit:", [[f"seed={seed}"] for seed in seeds])
    table("Random sites, one visit:", [random_site(FIRST_SITE + seed) for seed in seeds])
    table(f"The bundled site, {arguments.visits} visits:", [[f"mission.visits={arguments.visits}"]])
