"""VESPA beside Spread and Shrink on the paper's scenarios, with ideal motion. Prints the tables of docs/discover.md.

python benchmarks/discover.py [--seeds 100] [--fields 10]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from uav_swarm_core import load_scenario, simulate

METHODS = ("spread_and_shrink", "vespa")
EIGHT = [[0, 85], [0, -85], [85, 0], [-85, 0], [75, 75], [75, -75], [-75, 75], [-75, -75]]
OPEN_PLAIN = ["site.area=[[-400,-400],[400,-400],[400,400],[-400,400]]", "site.obstacles=[]", "duration=1e5"]
HALF_SIDE = 100  # of the square that random targets lie in. The paper does not give it
FLEET_STEP = 8


def fly(method: str, count: int, seed: int, targets: list) -> dict:
    changes = [f"mission.method={method}", f"fleet.count={count}", f"seed={seed}", f"site.targets={targets}"]
    scenario = load_scenario("discover", [*OPEN_PLAIN, "mission.spacing=17.32", "fleet.motion=ideal", *changes])
    simulation = simulate(scenario, track_period=10)
    assert simulation.summary["completed"]
    return simulation.summary


def smallest_fleet(method: str, targets: int, seed: int) -> tuple[int, int]:
    """Return by bisection the fleet that holds all of some random targets, and how many UAVs it leaves in place."""
    places = np.random.default_rng([targets, seed]).uniform(-HALF_SIDE, HALF_SIDE, (targets, 2)).round(1).tolist()
    fails, holds, left = 0, 32, None
    while holds - fails > 1:
        middle = (fails + holds) // 2
        summary = fly(method, middle * FLEET_STEP, seed, places)
        if summary["targets_held"] == targets:
            holds, left = middle, summary["uavs_flying"]
        else:
            fails = middle
    return holds * FLEET_STEP, left or fly(method, holds * FLEET_STEP, seed, places)["uavs_flying"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="runs of each fleet on the eight targets")
    parser.add_argument("--fields", type=int, default=10, help="sets of random targets of each size")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        print("| Method | UAVs | Mean targets held | Runs with all 8 | Mean rounds | Mean UAVs left in place |")
        for method in METHODS[::-1]:
            for count in (50, 75, 100, 120) if options.seeds else ():
                jobs = [pool.submit(fly, method, count, seed, EIGHT) for seed in range(1, options.seeds + 1)]
                held, rounds, left = np.array(
                    [[job.result()[key] for key in ("targets_held", "rounds", "uavs_flying")] for job in jobs]
                ).T
                means = f"{held.mean():.2f} | {np.mean(held == 8):.0%} | {rounds.mean():.1f} | {left.mean():.1f}"
                print(f"| {method} | {count} | {means} |", flush=True)
        print("\n| Method | Random targets | Mean fleet needed | Mean UAVs left in place |")
        for method in METHODS[::-1]:
            for targets in (1, 10, 30) if options.fields else ():
                jobs = [pool.submit(smallest_fleet, method, targets, seed) for seed in range(1, options.fields + 1)]
                needed, left = np.mean([job.result() for job in jobs], axis=0)
                print(f"| {method} | {targets} | {needed:.0f} | {left:.1f} |", flush=True)


if __name__ == "__main__":
    main()
