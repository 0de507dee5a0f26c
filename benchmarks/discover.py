"""VESPA beside Spread and Shrink on the paper's scenarios, with ideal motion. Prints the tables of docs/discover.md.

python benchmarks/discover.py [--seeds 100] [--fields 6]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from tables import heading, row

from uav_swarm_core import load_scenario, simulate

METHODS = ("vespa", "spread_and_shrink")
# The authors' figures, from their simulator's published tables, for each of METHODS.
HELD = {50: (2.68, 0), 75: (5.12, 0), 100: (7.43, 1.79), 120: (None, None)}  # by fleet
NEEDED_AND_LEFT = {
    1: ((42, 15.9), (88, 6.1)),
    10: ((93, 39.5), (155, 37.5)),
    30: ((122, 66.4), (169, 66.1)),
}  # by targets
EIGHT = [[0, 85], [0, -85], [85, 0], [-85, 0], [75, 75], [75, -75], [-75, 75], [-75, -75]]
OPEN_PLAIN = ["site.area=[[-400,-400],[400,-400],[400,400],[-400,400]]", "site.obstacles=[]", "duration=1e5"]
HALF_SIDE = 100  # of the square that random targets lie in. The paper does not give it
FLEET_STEP = 8


def fly(method: str, count: int, seed: int, targets: list) -> dict:
    changes = [f"mission.method={method}", f"fleet.count={count}", f"seed={seed}", f"site.targets={targets}"]
    scenario = load_scenario("discover", [*OPEN_PLAIN, "mission.spacing=17.32", "fleet.motion=ideal", *changes])
    simulation = simulate(scenario, track_period=10)
    assert simulation.summary["duration"] < scenario.duration  # a fleet that is too small ends with targets missed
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


def beside(ours: str, theirs: float | None) -> str:
    return ours if theirs is None else f"{ours} ({theirs:g})"


def the_papers_targets(pool: ProcessPoolExecutor, seeds: int) -> None:
    columns = "VESPA: targets held", "Runs with all 8", "Rounds", "Left in place", "Spread and Shrink: targets held"
    heading("discover", "UAVs", *columns)
    for count, published in HELD.items():
        jobs = [[pool.submit(fly, method, count, seed, EIGHT) for seed in range(1, seeds + 1)] for method in METHODS]
        (held, rounds, left), (baseline, _, _) = (
            np.array([[job.result()[key] for job in each] for key in ("targets_held", "rounds", "uavs_flying")])
            for each in jobs
        )
        more = f"{np.mean(held == 8):.0%}", f"{rounds.mean():.1f}", f"{left.mean():.1f}"
        row(count, beside(f"{held.mean():.2f}", published[0]), *more, beside(f"{baseline.mean():.2f}", published[1]))


def random_targets(pool: ProcessPoolExecutor, fields: int) -> None:
    columns = "VESPA: fleet needed", "Left in place", "Spread and Shrink: fleet needed", "Left in place"
    heading("discover-fields", "Targets", *columns)
    for targets, published in NEEDED_AND_LEFT.items():
        cells = []
        for method, theirs in zip(METHODS, published, strict=True):
            jobs = [pool.submit(smallest_fleet, method, targets, seed) for seed in range(1, fields + 1)]
            needed, left = np.mean([job.result() for job in jobs], axis=0)
            cells += [beside(f"{needed:.0f}", theirs[0]), beside(f"{left:.1f}", theirs[1])]
        row(targets, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="runs of each fleet on the eight targets")
    parser.add_argument("--fields", type=int, default=6, help="sets of random targets of each size")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        if options.seeds:
            the_papers_targets(pool, options.seeds)
        if options.fields:
            random_targets(pool, options.fields)


if __name__ == "__main__":
    main()
