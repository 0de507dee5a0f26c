"""How few UAVs hold the eight targets, and two hours in a town. Prints the tables of docs/search.md."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from tables import SCENARIOS, heading, row

from uav_swarm_core import load_scenario, simulate

FLEETS = (45, 40, 36)
ANGLES = (0, 7, 15, 22, 30, 38)  # degrees. The targets repeat every 90, and mirror at 45


def eight_targets(count: int, degrees: float) -> dict:
    path = SCENARIOS / "search_and_hold.yaml"
    places = np.array([complex(*each.position) for each in load_scenario(path).site.targets]) * 1j ** (degrees / 90)
    targets = np.column_stack([places.real, places.imag]).round(2).tolist()
    return simulate(load_scenario(path, [f"fleet.count={count}", f"site.targets={targets}"])).summary


def town(seed: int) -> dict:
    return simulate(load_scenario(SCENARIOS / "town.yaml", [f"seed={seed}"])).summary


def span(runs: list[dict], key: str) -> str:
    least, most = min(run[key] for run in runs), max(run[key] for run in runs)
    return f"{least}–{most}" if least < most else str(least)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        heading("search", "UAVs", "Runs that end with all 8", "Targets held", "Holders", "Linked, worst", "Closest, m")
        for count in FLEETS:
            runs = list(pool.map(eight_targets, [count] * len(ANGLES), ANGLES))
            whole = f"{sum(run['targets_held'] == 8 for run in runs)} of {len(runs)}"
            linked, closest = (min(run[key] for run in runs) for key in ("linked_fraction", "min_separation"))
            row(count, whole, span(runs, "targets_held"), span(runs, "holders"), f"{linked:.2%}", f"{closest:.2f}")
        heading(
            "town", "Seed", "Targets held", "Recharges", "Linked", "Closest, m", "Obstacle hits", "Batteries emptied"
        )
        for seed, run in enumerate(pool.map(town, range(1, 5)), 1):
            safety = f"{run['linked_fraction']:.2%}", f"{run['min_separation']:.2f}", run["obstacle_hits"]
            row(seed, f"{run['mean_targets_held']:.1%}", run["recharges"], *safety, run["batteries_emptied"])
