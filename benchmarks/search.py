"""How few UAVs hold the eight targets, and two hours in a town. Prints the tables of docs/search.md."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from random_sites import town
from tables import SCENARIOS, heading, row

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.results.verdict import is_success

TOWNS = range(100, 120)
FLEETS = (45, 40, 36)
ANGLES = (0, 7, 15, 22, 30, 38)  # degrees. The targets repeat every 90, and mirror at 45


def eight_targets(count: int, degrees: float) -> dict:
    path = SCENARIOS / "search_and_hold.yaml"
    places = np.array([complex(*each.position) for each in load_scenario(path).site.targets]) * 1j ** (degrees / 90)
    targets = np.column_stack([places.real, places.imag]).round(2).tolist()
    return simulate(load_scenario(path, [f"fleet.count={count}", f"site.targets={targets}"])).summary


def in_town(changes: list[str]) -> dict:
    return simulate(load_scenario(SCENARIOS / "town.yaml", changes)).summary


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
        columns = "Targets held: mean", "Worst", "Completed and safe", "Linked, worst", "Closest, m"
        heading("town", "Site", "Runs", *columns)
        for name, cases in (("As in the file", [[]]), ("Buildings and targets drawn afresh", map(town, TOWNS))):
            runs = list(pool.map(in_town, cases))
            held = np.array([run["mean_targets_held"] for run in runs])
            linked, closest = (min(run[key] for run in runs) for key in ("linked_fraction", "min_separation"))
            shares = f"{held.mean():.1%}", f"{held.min():.1%}", sum(map(is_success, runs)), f"{linked:.2%}"
            row(name, len(runs), *shares, f"{closest:.2f}")
