"""The swarm on fading radios, judged by the auditor. Prints the tables of docs/radio.md, and needs ../shared.

python benchmarks/radio.py [named] [random]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from tables import ROOT, SHARED, heading, row

from uav_swarm_core import load_scenario, simulate

sys.path.append(str(ROOT / "test" / "tools"))
from audit import audit
from gauntlet import accidents

RUNS = {"As told": ("rescue", 1.0), "Half the reach": ("weak_radio", 0.9)}  # with the share of the nodes to visit


def as_a_patrol(name: str, folder: Path) -> Path:
    """Write a search's site, fleet and radio as a patrol, and return that file."""
    source = SHARED / "scenarios" / "country" / f"{name}.yaml"
    keys = yaml.safe_load(source.read_text()) | {"mission": {"type": "patrol", "spacing": 100, "visits": 1}}
    keys["site"]["terrain"] = str(source.parent / keys["site"]["terrain"])
    del keys["fleet"]["detection"]
    (path := folder / source.name).write_text(yaml.safe_dump(keys))
    return path


def fly_the_named() -> bool:
    heading("radio", "Run", "Nodes visited", "Time, s", "Linked", "Planned range, m", "Delivered", "B/s a radio")
    is_sound = True
    for title, (name, least) in RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            scenario, out = load_scenario(as_a_patrol(name, Path(folder))), Path(folder) / "run"
            summary, figures = simulate(scenario, out, track_period=0.5).summary, audit(out)
        faults = accidents(scenario.model_dump(), figures)
        is_sound &= not faults and figures["nodes_visited"] >= least * figures["nodes"]
        rate = summary["bytes_sent"] / summary["duration"] / (scenario.fleet.count + 1)
        visited = "; ".join([f"{figures['nodes_visited']} of {figures['nodes']}", *faults])
        flown = f"{figures['time_to_visit_all'] or figures['duration']:,.0f}", f"{figures['linked_fraction']:.1%}"
        row(title, visited, *flown, f"{summary['planned_range']:.0f}", f"{summary['delivered']:.0%}", f"{rate:.0f}")
    return is_sound


def fly_at_random() -> bool:
    script = Path(__file__).with_name("random_missions.py")
    return subprocess.run([sys.executable, script, "--fading", "--runs=200", "--first=180000"]).returncode == 0


if __name__ == "__main__":
    parts = {"named": fly_the_named, "random": fly_at_random}
    outcomes = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(outcomes))
