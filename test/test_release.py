"""What release 0.1 promised still holds: its interface, and the folders that it wrote. See released/README.md."""

import csv
import json
import re
import shutil

import interface
import pytest
from conftest import ROOT
from pydantic import create_model

from uav_swarm_core import load_scenario
from uav_swarm_core.scenario.schema import Radio, Scenario
from uav_swarm_core.sweep import plan

RELEASED = ROOT / "test" / "released"
SWEEP = ["sweep", RELEASED / "small.yaml", "--vary", "radio.range=60,3", "--jobs", 1, "--out", "sweep"]


@pytest.fixture
def stored(tmp_path):
    for name in ("run", "sweep"):
        shutil.copytree(RELEASED / name, tmp_path / name)
    return tmp_path


def report_data(folder):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', (folder / "report.html").read_text())[1])


def table(folder):
    with (folder / "results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("part", interface.PARTS, ids=lambda part: part.__name__)
def test_nothing_of_the_interface_is_removed_or_renamed(part):
    if part is interface.ros_names:
        pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    lines = (RELEASED / "interface.txt").read_text().splitlines()
    promised = {line for line in lines if line.startswith(f"{part.__name__}: ")}
    assert promised
    assert sorted(promised - interface.facts_of(part)) == []


def test_a_stored_run_is_reported_whole_and_stays_as_it_was(cli, stored):
    for name in ("report.html", "run.geojson", "run.kml"):
        (stored / "run" / name).unlink()
    assert cli("report", "run").returncode == 0
    then, now = report_data(RELEASED / "run"), report_data(stored / "run")
    for key in ("summary", "times", "positions", "hops", "roles", "roleNames", "phases", "events"):
        assert now[key] == then[key], key
    assert [each["title"] for each in now["plots"]] == [each["title"] for each in then["plots"]]
    for path in (RELEASED / "run").iterdir():
        assert path.suffix == ".html" or (stored / "run" / path.name).read_bytes() == path.read_bytes(), path.name


def test_a_stored_run_is_called_neither_safe_nor_unsafe(cli, stored):
    text = "Completed in 16.0 s, as the base saw it. The release that flew this run did not judge its safety."
    assert cli("report", "run").stdout.splitlines()[-1] == text
    assert report_data(stored / "run")["verdict"] == {"text": text, "tone": ""}


def test_a_stored_run_that_was_killed_gets_its_figures_from_its_tracks(cli, stored):
    path = stored / "run" / "summary.json"
    whole = json.loads(path.read_text())
    at_the_start = {"completed": False, "phase": "starting", "time": None, "duration": 0, "nodes_visited": 0}
    path.write_text(json.dumps(whole | at_the_start))
    assert cli("report", "run").returncode == 0
    found = report_data(stored / "run")["summary"]
    assert (found["interrupted"], found["completed"]) == (True, False)
    assert (found["duration"], found["nodes_visited"]) == (whole["duration"], whole["nodes_visited"])


def test_a_stored_runs_scenario_flies_again(cli, stored):
    assert cli("run", "run/scenario.yaml", "--out", "again").returncode == 0
    assert load_scenario("again/scenario.yaml") == load_scenario("run/scenario.yaml")


def test_a_stored_sweep_resumes_without_flying_anything(cli, stored):
    result = cli(*SWEEP, "--seeds", 2)
    assert (result.returncode, "2 from an earlier release" in result.stdout.splitlines()[-1]) == (0, True)
    assert table(stored / "sweep") == table(RELEASED / "sweep")
    assert (stored / "sweep" / "runs.jsonl").read_bytes() == (RELEASED / "sweep" / "runs.jsonl").read_bytes()


def test_a_stored_sweep_is_extended_and_only_its_new_rows_have_a_verdict(cli, stored):
    assert cli(*SWEEP, "--seeds", 3).returncode == 0
    rows, earlier = table(stored / "sweep"), table(RELEASED / "sweep")
    assert [{key: row[key] for key in earlier[0]} for row in rows if row["seed"] != "3"] == earlier
    assert set(earlier[0]) < set(rows[0])
    assert [row["safe"] for row in rows[:3]] == ["", "", "True"]


def test_a_new_optional_key_renames_a_sweeps_runs_only_if_it_is_used(monkeypatch):
    later = create_model("Later", __base__=Scenario, radio=(create_model("R", __base__=Radio, gain=(float, 0)), ...))
    today, keys = plan.plan_runs("yard", [], [], 1)[0].key, load_scenario("yard").model_dump()

    def name_with(**radio):
        scenario = later.model_validate(keys | {"radio": keys["radio"] | radio})
        monkeypatch.setattr(plan, "load_scenario", lambda *_: scenario)
        return plan.plan_runs("yard", [], [], 1)[0].key

    assert name_with() == today != name_with(gain=3)
