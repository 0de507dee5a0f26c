"""Random commands at random times, in every mission, judged by the auditor. Prints the table of docs/commands.md.

python benchmarks/random_commands.py [--runs 150] [--first 750000]

Every third run is in hills. It exits 1 if any run is unsafe.
"""

import argparse
import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import random_country
import shapely
import yaml
from random_scenarios import MISSIONS, draw
from tables import ROOT, heading, row

from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.scenario.commands import GRACE, parse_command
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.simulator import Simulation, fly

sys.path.append(str(ROOT / "test" / "tools"))
from audit import Run, audit
from gauntlet import accidents

KINDS = {"no_fly": 50, "area": 20, "prior": 10, "look": 20, "dismiss": 15, "recall": 30, "pause": 10}
KINDS |= {"return_home": 3, "land": 1}
# What a fleet cannot keep while it lands where it is, by the names of the summary and of the auditor.
LANDING = "clearance", "link", "min_clearance", "linked_fraction"


class RandomOperator:
    """Gives three to seven commands, and ends most pauses, looks and recalls later. It is a `watch` for `fly`.

    Once the last zone has had its time it calls the fleet home, which shows whether any UAV has been stranded.
    """

    def __init__(self, simulation: Simulation, latest: float) -> None:
        self._simulation, self._site = simulation, simulation.briefing.site
        self._random = random = np.random.default_rng([simulation.briefing.scenario.seed, 18])
        self._width, weights = self._site.area.area**0.5, np.array(list(KINDS.values()))
        times = random.uniform(2, latest, random.integers(3, 8)).tolist()
        self._due = [(at, {"do": str(random.choice(list(KINDS), p=weights / weights.sum()))}) for at in times]
        self._due.append((latest + 1.5 * GRACE, {"do": "return_home"}))

    def __call__(self, now: float, _: object) -> None:
        due, self._due = [keys for at, keys in self._due if at <= now], [each for each in self._due if each[0] > now]
        for keys in due:
            keys = self._keys(do := keys["do"]) | keys
            self._simulation.give(parse_command(keys), "console")
            if do == "pause" or (do in ("look", "recall") and self._random.random() < 0.7):
                then = keys | {"do": "release"} if do == "recall" else {"do": "resume"}
                self._due.append((now + self._random.uniform(1, 80), then))

    def _keys(self, do: str) -> dict[str, Any]:
        """Most zones are drawn over a UAV. Any may cut the site in two."""
        random, vehicles = self._random, self._simulation.vehicles
        flying = vehicles.positions[vehicles.conditions == Condition.FLYING, :2]
        if do == "no_fly":
            share = random.uniform(0.04, 0.25)
            clear = flying[np.hypot(*(flying - self._site.base[:2]).T) > 1.2 * share * self._width]  # of the pads
            centre = random.choice(clear) if len(clear) and random.random() < 0.8 else self._place()
            return {"polygon": self._polygon(centre, share)}
        if do == "area":
            return {"polygon": self._polygon(self._place(), random.uniform(0.15, 0.5))}
        if do == "prior":
            return {"last_seen": self._place(), "rings": [round(self._width * each) for each in (0.1, 0.2, 0.4, 1)]}
        if do == "look":
            return {"position": self._place()}
        uav = int(random.integers(1, len(vehicles.positions) + 1))
        return {"dismiss": {"target": 1}, "recall": {"uav": uav}}.get(do, {})

    def _polygon(self, centre: Any, share: float) -> list[list[float]]:
        """Return three to seven corners round a place, at about a share of the site's width. Some jut inward."""
        random = self._random
        count = random.integers(3, 8)
        angles = (np.arange(count) + random.uniform(-0.2, 0.2, count) + random.random()) * 2 * np.pi / count
        reaches = share * self._width * random.uniform(0.5, 1.2, (count, 1))
        return (centre + reaches * np.column_stack([np.cos(angles), np.sin(angles)])).round(2).tolist()

    def _place(self) -> list[float]:
        ground = self._site.open_above(0)
        while True:
            place = self._random.uniform(ground.bounds[:2], ground.bounds[2:]).round(1).tolist()
            if shapely.contains_xy(ground, *place):
                return place


class Outcome(NamedTuple):
    mission: str
    accepted: int
    evacuations: list[float]  # seconds, for each zone that had a UAV in it
    not_home: int  # UAVs that end away from the pads, though nobody told the fleet to land
    unsafe: list[str]


def command_at_random(scenario: Scenario, folder: Path, latest: float = 240.0) -> Outcome:
    """Fly a scenario without its faults, with commands until `latest`."""
    scenario = scenario.model_copy(update={"faults": [], "duration": latest + 1200})
    simulation = Simulation(scenario)
    summary = fly(simulation, Recorder(scenario, simulation.briefing, folder, 0.5), RandomOperator(simulation, latest))
    keys, run = yaml.safe_load((folder / "scenario.yaml").read_text()), Run(folder, folder / "scenario.yaml")
    commands, evacuations = keys.get("commands", []), []
    for each in (each for each in commands if each["do"] == "no_fly"):
        inside = shapely.contains_xy(shapely.Polygon(each["polygon"]), run.xyz[..., 0], run.xyz[..., 1]) & run.flying
        last = run.t[inside.any(axis=1)].max(initial=0.0) - each["at"]
        evacuations += [float(last)] * bool(last > 0)
    away = np.hypot(*(run.xyz[-1, :, :2] - scenario.site.base[:2]).T) > simulation.briefing.pads_radius + 30
    landing = min((each["at"] for each in commands if each["do"] == "land"), default=math.inf)
    unsafe = [each["kind"] for each in summary["violations"] if each["time"] < landing or each["kind"] not in LANDING]
    unsafe += [each for each in accidents(keys, audit(folder)) if math.isinf(landing) or each.split()[0] not in LANDING]
    away &= ~run.flying[-1] | (summary["phase"] != "holding")  # a discovery that ends by itself stays aloft
    not_home = int(away.sum()) * math.isinf(landing)
    return Outcome(scenario.mission.type, len(commands), evacuations, not_home, unsafe)


def judge(seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        outcome = command_at_random(draw(seed) if seed % 3 else random_country.draw(seed), Path(folder))
    if outcome.unsafe or outcome.not_home:
        print(f"Seed {seed}: {outcome}", flush=True)
    return outcome


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150)
    parser.add_argument("--first", type=int, default=750_000, help="the first seed")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        outcomes = list(pool.map(judge, range(options.first, options.first + options.runs)))
    columns = "Runs", "Commands accepted", "Zones with a UAV in", "Empty after: median", "Longest"
    heading("random-commands", "Mission", *columns, "UAVs not home", "Unsafe")
    for mission in (*MISSIONS, "all"):
        chosen = [each for each in outcomes if mission in (each.mission, "all")]
        seconds = [time for each in chosen for time in each.evacuations]
        times = (f"{each:.0f} s" for each in np.quantile(seconds or [0], [0.5, 1]))
        troubles = sum(each.not_home for each in chosen), sum(bool(each.unsafe) for each in chosen)
        row(mission, len(chosen), sum(each.accepted for each in chosen), len(seconds), *times, *troubles)
    return any(each.unsafe for each in outcomes)


if __name__ == "__main__":
    sys.exit(main())
