"""Every mission over hills, judged by the auditor."""

import json
import shutil

import numpy as np
import pytest
from gauntlet import accidents, undone
from grounds import cliff, on_ground, ridge

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.results.tracks import count_instants, track_blocks
from uav_swarm_core.scenario.files import scenario_text

ZONE = [[230, -40], [300, -40], [300, 100], [230, 100]]
BEYOND = {"targets": [[600, 30]], "no_fly": [ZONE]}
MISSIONS = {
    "patrol": {"site": {"no_fly": [ZONE]}},
    "search_and_hold": {"site": BEYOND, "duration": 260},
    "monitor": {"site": BEYOND, "duration": 400},
    "discover": {"site": {"targets": [[520, 30]]}, "fleet": {"count": 4, "altitude": 80}},
    "cover": {"fleet": {"count": 6, "altitude": 100, "fov": 110}, "duration": 300},
}


def judged(scenario, folder, audit):
    """Fly a scenario, require it to be safe and done by both judges, and return the auditor's figures."""
    summary, keys = simulate(scenario, folder, track_period=0.5).summary, scenario.model_dump()
    assert accidents(keys, audit(folder)) + undone(keys, audit(folder)) == []
    assert summary["completed"] and summary["safe"]
    assert summary["min_clearance"] == pytest.approx(audit(folder)["min_clearance"], abs=3)
    return audit(folder)


@pytest.mark.parametrize("kind", MISSIONS)
def test_each_mission_does_its_job_beyond_a_ridge(tmp_path, audit, kind):
    mission = {"type": kind} | ({"spacing": 200, "visits": 1} if kind == "patrol" else {})
    judged(on_ground(tmp_path, ridge, mission=mission, **MISSIONS[kind]), tmp_path / "run", audit)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_patrol_gets_up_and_down_a_cliff_within_its_rates(tmp_path, audit, sign):
    judged(on_ground(tmp_path, lambda x, y: sign * cliff(x, y)), tmp_path / "run", audit)
    blocks = track_blocks(tmp_path / "run", 4, count_instants(tmp_path / "run", 4))
    climbs = np.diff(np.concatenate([each.positions[:, :, 2] for each in blocks]), axis=0) / 0.5
    assert -3.05 < climbs.min() < -2.5 and 3.5 < climbs.max() < 4.05


def test_a_uav_gets_home_uphill_against_a_wind_that_it_was_not_told_of(tmp_path, audit):
    """The base is on a plateau. In the wind, the way home takes three times the forecast's power."""
    battery = {"capacity": 250_000, "flight_power": 300, "climb_cost": 40, "drag": 0.05, "reserve": 0.05}
    keys = {"fleet": {"count": 1, "battery": battery, "altitude": 100}, "site": {"targets": [[700, 0]]}}
    keys |= {"mission": {"type": "monitor"}, "unknown": {"wind": [14, 0]}, "duration": 900}
    scenario = on_ground(tmp_path, lambda x, y: -0.1 * np.maximum(x - 100, 0) + 0 * y, **keys)
    simulate(scenario, tmp_path / "run", track_period=0.5)
    figures, last = audit(tmp_path / "run"), (tmp_path / "run" / "tracks.csv").read_text().splitlines()[-1].split(",")
    assert (figures["targets_seen"], figures["batteries_emptied"], figures["uavs_flying_at_end"]) == (1, 0, 0)
    assert np.hypot(float(last[2]), float(last[3])) < 20
    assert figures["mean_flight_power"] == pytest.approx(figures["mean_power_due"], rel=0.01)


def test_a_run_folder_that_was_moved_repeats_its_run_and_rebuilds_its_report(tmp_path, cli):
    simulate(on_ground(tmp_path, ridge, duration=70), tmp_path / "first")
    moved = shutil.move(tmp_path / "first", tmp_path / "elsewhere" / "first")
    (tmp_path / "ground.tif").unlink()
    simulate(load_scenario(moved / "scenario.yaml"), tmp_path / "again")
    assert (tmp_path / "again" / "tracks.csv").read_bytes() == (moved / "tracks.csv").read_bytes()
    page = (moved / "report.html").read_bytes()
    (moved / "report.html").unlink()
    assert cli("report", moved).returncode == 0
    assert (moved / "report.html").read_bytes() == page


def test_a_plan_puts_its_uavs_above_the_ground_and_a_relay_on_the_ridge(tmp_path, cli):
    mission = {"type": "monitor", "grid": 20, "objective": "count"}
    scenario = on_ground(tmp_path, ridge, site={"targets": [[680, 0]]}, mission=mission)
    (tmp_path / "site.yaml").write_text(scenario_text(scenario))
    x, y, z = np.array(json.loads(cli("plan", "site.yaml", "--json").stdout)["slots"][0]).T
    assert z - ridge(x, y) == pytest.approx([50, 50], abs=0.1)
    assert abs(x.min() - 400) < 70
