"""The curves of Fly and Recharge, beside our optimal method. Prints the tables of docs/schedule.md.

.venv/bin/python benchmarks/schedule.py [--seeds N] [--fleets N] [--time-limit S] [--picture docs/schedule.png]
"""

import argparse
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from tables import heading, row

from uav_swarm_core.planning.slots.baselines import baselines
from uav_swarm_core.planning.slots.model import SlotModel, energy_bound, horizon
from uav_swarm_core.planning.slots.optimal import TIME_LIMIT, optimal
from uav_swarm_core.world.camera import footprint_radius

HEIGHT, FOV, CLIMB_COST = 30, 60, 5
PAPER = SlotModel(
    15, 3, capacity=130_000, flight_power=100, charge_power=25, climb_energy=CLIMB_COST * HEIGHT, slot_duration=20
)
DURATION = 7200
METHODS = ("random", "stimulus_response", "round_robin", "ccpanp", "optimal")


def fleet_for(area: float, chargers: int) -> SlotModel:
    """Eq. 5: a UAV for each hexagon that fits its camera's disc, and one more for each charger."""
    hexagon = 1.5 * math.sqrt(3) * footprint_radius(HEIGHT, FOV) ** 2
    return replace(PAPER, uavs=math.ceil(area / hexagon) + chargers, chargers=chargers)


AREAS = (5_000, 10_000, 20_000, 40_000, 80_000)
SWEEPS = {
    "Capacity, kJ": {each: replace(PAPER, capacity=1000 * each) for each in (50, 90, 130, 170, 210)},
    "Height, m": {each: replace(PAPER, climb_energy=CLIMB_COST * each) for each in (10, 30, 50, 70, 100)},
    "Area with 1 charger, m²": {each: fleet_for(each, 1) for each in AREAS},
    "Area with 5 chargers, m²": {each: fleet_for(each, 5) for each in AREAS},
    "Charge rate, W": {each: replace(PAPER, charge_power=each) for each in (10, 25, 50, 100, 200, 300)},
}


@dataclass(frozen=True)
class Point:
    lifetimes: dict[str, float]
    swaps: dict[str, float]
    gap: float
    bound: float


def measure(model: SlotModel, seeds: int, time_limit: float) -> Point:
    slots = horizon(model, DURATION)
    runs = [baselines(model, slots, seed) for seed in range(1, seeds + 1)]
    optimum = optimal(model, slots, time_limit=time_limit)
    outcomes = {name: [run[name] for run in runs] for name in runs[0]} | {"optimal": [optimum.outcome]}
    return Point(
        {name: np.mean([each.lifetime for each in found]) for name, found in outcomes.items()},
        {name: np.mean([each.swaps for each in found]) for name, found in outcomes.items()},
        optimum.gap,
        energy_bound(model),
    )


def print_table(name: str, title: str, points: dict[int, Point]) -> None:
    heading(name, title, *(f"`{method}`" for method in METHODS), "Gap", "Energy bound")
    for value, point in points.items():
        cells = [f"{point.lifetimes[method]:.0f} ({point.swaps[method]:.0f})" for method in METHODS]
        row(value, *cells, f"{point.gap:.0f}", f"{point.bound:.0f}")


def print_gaps(fleets: int, time_limit: float) -> None:
    """Say how often `optimal` proves its lifetime on random fleets whose chargers cannot keep up."""
    heading("schedule-gaps", "Charge rate, W", "Fleets", "Proven", "Mean gap", "Worst gap")
    rng = np.random.default_rng(1)
    for weakest, strongest in ((10, 50), (50, 300)):
        gaps = []
        while len(gaps) < fleets:
            uavs = int(rng.integers(4, 41))
            model = replace(
                PAPER,
                uavs=uavs,
                chargers=int(rng.integers(1, uavs // 3 + 1)),
                capacity=rng.uniform(50_000, 200_000),
                charge_power=rng.uniform(weakest, strongest),
                climb_energy=CLIMB_COST * rng.uniform(10, 60),
            )
            if energy_bound(model) < math.inf:
                optimum = optimal(model, horizon(model, DURATION), time_limit=time_limit)
                gaps.append(optimum.gap / optimum.bound)
        row(f"{weakest}–{strongest}", fleets, gaps.count(0), f"{np.mean(gaps):.1%}", f"{max(gaps):.1%}")


def draw(curves: dict[str, dict[int, Point]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 5.6), layout="constrained")
    axes = figure.subplots(2, len(curves), sharex="col")
    for (above, below), (title, points) in zip(axes.T, curves.items(), strict=True):
        for name, marker in zip(METHODS, "xv^s.", strict=True):
            above.plot(list(points), [each.lifetimes[name] for each in points.values()], marker=marker, label=name)
            below.plot(list(points), [each.swaps[name] for each in points.values()], marker=marker)
        above.plot(list(points), [each.bound for each in points.values()], "k:", label="energy bound")
        below.set(xlabel=title, ylim=(0, None))
    axes[0, 0].set_ylabel("Lifetime, s")
    axes[1, 0].set_ylabel("Swaps")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=len(METHODS) + 1)
    figure.savefig(path, dpi=72)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="for the two distributed methods")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="seconds for each optimal schedule")
    parser.add_argument("--fleets", type=int, default=20, help="for each row of the last table")
    parser.add_argument("--picture", type=Path, help="draw the curves into this file")
    arguments = parser.parse_args()
    print("Lifetime in seconds (swaps).")
    curves = {}
    for number, (title, models) in enumerate(SWEEPS.items(), 1):
        curves[title] = {key: measure(model, arguments.seeds, arguments.time_limit) for key, model in models.items()}
        print_table(f"schedule-{number}", title, curves[title])
    print_gaps(arguments.fleets, arguments.time_limit)
    if arguments.picture:
        draw(curves, arguments.picture)
