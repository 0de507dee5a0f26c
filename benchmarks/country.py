"""The missions over real hills, judged by the auditor. Prints the tables of docs/terrain.md, and needs ../shared.

python benchmarks/country.py [named] [random]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from commands import timed_command
from tables import ROOT, SHARED, heading, row

sys.path.append(str(ROOT / "test" / "tools"))
from audit import audit
from gauntlet import accidents, undone

GALE = "unknown.wind=[-8, 3]"
FIVE_KM = [
    "site.area=[[-2200, -900], [2800, -900], [2800, 4100], [-2200, 4100]]",
    "mission.spacing=200",
    "fleet.count=14",
    "radio.range=1200",
    "duration=7200",
]
RUNS = {
    "Patrol, 3.2 km² with 680 m of relief": ["patrol"],
    "Search, 3.2 km², on batteries": ["search"],
    "The same, in an unforecast wind of 8.5 m/s": ["search", GALE],
    "Cover, 0.2 km², on batteries": ["cover"],
    "The same, in that wind": ["cover", GALE],
    "Patrol, 5 km by 5 km": ["patrol", *FIVE_KM],
}


def result_of(figures: dict) -> str:
    if "nodes" in figures:
        return f"{figures['nodes_visited']} of {figures['nodes']} nodes in {figures['time_to_visit_all'] or 0:,.0f} s"
    if "targets_seen" in figures:
        return f"{figures['targets_held_at_end']} people held at the end"
    return f"{figures['coverage_after_first_quarter']:.1%} covered"


def fly_the_named() -> bool:
    heading("hills", "Run", "UAVs", "Result", "Lowest, m", "Time, s", "Peak memory, MB")
    is_sound = True
    for title, (name, *changes) in RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            out, path = Path(folder) / "run", SHARED / "scenarios" / "country" / f"{name}.yaml"
            usage = timed_command("run", path, "--out", out, *(f"--set={each}" for each in changes))
            keys, figures = yaml.safe_load((out / "scenario.yaml").read_text()), audit(out)
        faults = accidents(keys, figures) + undone(keys, figures)
        result, is_sound = "; ".join([result_of(figures), *faults]), is_sound and not faults
        measured = f"{figures['min_clearance']:.1f}", f"{usage.seconds:.0f}", f"{usage.megabytes:.0f}"
        row(title, keys["fleet"]["count"], result, *measured)
    return is_sound


def fly_at_random() -> bool:
    script = Path(__file__).with_name("random_missions.py")
    return subprocess.run([sys.executable, script, "--country", "--runs=100"]).returncode == 0


if __name__ == "__main__":
    parts = {"named": fly_the_named, "random": fly_at_random}
    outcomes = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(outcomes))
