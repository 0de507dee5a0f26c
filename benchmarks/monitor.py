"""The reference monitoring scenario, in the open and among buildings. Prints the tables of docs/monitor.md."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from random_sites import among_roofs
from tables import SCENARIOS, heading, row

from uav_swarm_core import load_scenario, simulate

SEEDS = range(5000, 5060)
BATTERIES = [
    "fleet.battery={capacity: 50000, flight_power: 100, climb_cost: 5}",
    "chargers={count: 5, power: 900}",
    "duration=1000",
]


def fly(changes: list[str]) -> dict:
    return simulate(load_scenario(SCENARIOS / "monitor.yaml", changes)).summary


if __name__ == "__main__":
    heading("monitor", "UAVs", "Targets held", "Linked", "Closest, m")
    for count in (14, 10, 8):
        summary = fly([f"fleet.count={count}"])
        shares = f"{summary['mean_targets_held']:.1%}", f"{summary['linked_fraction']:.2%}"
        row(count, *shares, f"{summary['min_separation']:.2f}")
    columns = "Targets held: mean", "Worst", "Runs under 95%", "Linked, worst", "Closest, m", "Hits or empty batteries"
    heading("roofs", "Batteries", *columns)
    with ProcessPoolExecutor() as pool:
        for name, changes in (("None", []), ("8 minutes", BATTERIES)):
            runs = list(pool.map(fly, [among_roofs(seed) + changes for seed in SEEDS]))
            held = np.array([run["mean_targets_held"] for run in runs])
            linked, closest = (min(run[key] for run in runs) for key in ("linked_fraction", "min_separation"))
            accidents = sum(run["obstacle_hits"] + run["batteries_emptied"] for run in runs)
            shares = f"{held.mean():.1%}", f"{held.min():.1%}", (held < 0.95).sum(), f"{linked:.1%}"
            row(name, *shares, f"{closest:.2f}", accidents)
