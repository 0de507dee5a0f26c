"""Every mission on random sites, with crashes, radio outages and lost frames. Prints the table of docs/faults.md.

python benchmarks/faults.py [--runs 200] [--first 0]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import shapely
from random_sites import SIDE, random_site
from tables import heading, row

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.scenario.schema import Scenario

BATTERY = [
    "fleet.battery={capacity: 36000, flight_power: 100, climb_cost: 5}",
    "chargers={count: 3, power: 900}",
]
MISSIONS = {
    "patrol": ["fleet.count=6", "mission={type: patrol, spacing: 20, visits: 1}", "duration=1500"],
    "discover": [
        "fleet.count=20",
        "fleet.altitude=11",
        "fleet.fov=90",
        "radio.range=20",
        "mission={type: discover}",
        "duration=7200",
    ],
    "cover": [
        "fleet.count=14",
        "fleet.altitude=20",
        "fleet.fov=100",
        "mission={type: cover}",
        "duration=400",
        *BATTERY,
    ],
    "monitor": ["fleet.count=12", "fleet.fov=90", "mission={type: monitor, grid: 14}", "duration=400", *BATTERY],
    "search_and_hold": ["fleet.count=12", "fleet.fov=90", "mission={type: search_and_hold}", "duration=400", *BATTERY],
}


def trial(seed: int) -> Scenario:
    """Return a scenario with one or two crashes, one outage of 5 to 40 s, and up to half of the frames lost."""
    random, changes = np.random.default_rng([seed, 7]), [*random_site(seed), *list(MISSIONS.values())[seed % 5]]
    plain = load_scenario("patrol", changes)
    walls = shapely.union_all([shapely.Polygon(each.polygon) for each in plain.site.obstacles]).buffer(2)
    places = [
        each
        for each in random.uniform(5, SIDE - 5, (20, 2)).round().tolist()
        if not walls.contains(shapely.Point(each))
    ]
    uavs, times = (random.permutation(plain.fleet.count) + 1).tolist(), random.integers(15, 150, 3).tolist()
    faults = [{"at": times[0], "uav": uavs[0], "kind": "mute", "for": int(random.integers(5, 41))}]
    faults += [{"at": times[k], "uav": uavs[k], "kind": "crash"} for k in range(1, int(random.integers(2, 4)))]
    loss = random.choice([0, 0.1, 0.2, 0.3, 0.4, 0.5])
    return load_scenario("patrol", [*changes, f"site.targets={places[:3]}", f"faults={faults}", f"radio.loss={loss}"])


def failures(scenario: Scenario, summary: dict) -> list[str]:
    """A mission that should end by itself has hung if it reaches its duration."""
    ends = scenario.mission.type in ("patrol", "discover")
    checks = {
        "separation": summary["min_separation"] < scenario.fleet.separation,
        "obstacle": summary["obstacle_hits"],
        "battery": summary["batteries_emptied"],
        "hang": ends and (summary["duration"] >= scenario.duration or "time ran out" in summary["remark"]),
    }
    return [name for name, failed in checks.items() if failed]


def fly(seed: int) -> tuple[str, list[str], dict]:
    scenario = trial(seed)
    summary = simulate(scenario).summary
    if found := failures(scenario, summary):
        print(f"Seed {seed}, {scenario.mission.type}: {', '.join(found)}", flush=True)
    return scenario.mission.type, found, summary


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        results = list(pool.map(fly, range(options.first, options.first + options.runs)))
    columns = "Runs", "Failed", "Closest, m", "Runs that lost a link", "Their longest outage, s: median", "Worst"
    heading("faults", "Mission", *columns)
    for mission in (*MISSIONS, "all"):
        chosen = [(found, summary) for kind, found, summary in results if mission in (kind, "all")]
        outages = [summary["longest_outage"] for _, summary in chosen if "longest_outage" in summary]
        closest = min((summary["min_separation"] for _, summary in chosen), default=np.nan)
        counts = len(chosen), sum(bool(found) for found, _ in chosen), f"{closest:.2f}", len(outages)
        row(mission, *counts, f"{np.median(outages or [0]):.1f}", f"{max(outages, default=0):.1f}")


if __name__ == "__main__":
    main()
