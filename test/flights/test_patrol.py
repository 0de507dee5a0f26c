"""Whole patrols in the simulator, judged from their tracks."""

import numpy as np
import pytest
from flying import assert_complete, assert_no_accident, assert_safe, read_tracks
from random_sites import random_site

from uav_swarm_core import load_scenario, simulate


@pytest.fixture
def fly(audit, tmp_path):
    def run(scenario, *overrides):
        folder = tmp_path / f"run{len(list(tmp_path.iterdir()))}"
        summary = simulate(load_scenario(scenario, overrides), folder).summary
        return audit(folder), summary, folder

    return run


@pytest.mark.slow
@pytest.mark.long
def test_the_default_is_safe_within_300_s_and_twice_as_fast_as_the_paper(fly, scenarios):
    site = scenarios / "patrol.yaml"
    ours, summary, _ = fly(site)
    wandering = "mission.method=node_count", "duration=7200"  # its time varies fourfold with the seed
    papers = [fly(site, *wandering, f"mission.beta={beta}")[0] for beta in (0, 0.5, 1)]
    for figures in (ours, *papers):
        assert_safe(figures)
        assert_complete(figures)
    assert ours["time_to_visit_all"] <= min(300, *(each["time_to_visit_all"] / 2 for each in papers))
    assert summary["time"] == pytest.approx(ours["time_to_visit_all"], abs=1)
    assert summary["min_separation"] == pytest.approx(ours["min_separation"], abs=0.01)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))])
def test_random_sites_are_patrolled_safely_and_whole(fly, seed):
    figures, summary, _ = fly("patrol", *random_site(seed))
    assert_safe(figures)
    assert_complete(figures)
    assert summary["completed"]


@pytest.mark.parametrize(
    "overrides",
    [
        ["mission.method=node_count", "mission.chain=dual_ascent"],
        ["site.area=[[0, 0], [70, 0], [70, 50], [45, 50], [45, 35], [0, 35]]"],
        ["site.base=[35, 25, 10]", "site.obstacles[0].height=6"],
        ["site.base=[0, 0]"],
        ["site.ceiling=10"],
        ["fleet.pads=[[5, 5], [7.5, 5], [10, 5]]"],
        ["fleet.count=12", "radio.range=22"],
        ["fleet.tracking_error=2"],
        ["radio.loss=0.2", "radio.delay=0.1"],
        ["radio.margin=0", "radio.beacon_rate=1"],
        ["mission.spacing=4"],
    ],
    ids=lambda overrides: overrides[0][:30],
)
def test_awkward_settings_are_patrolled_safely_and_whole(fly, overrides):
    figures, summary, _ = fly("yard", *overrides)
    assert_safe(figures)
    assert_complete(figures)
    assert summary["completed"]


def test_a_uav_whose_link_is_stretched_when_the_team_regroups_is_not_dropped(fly):
    figures, _, _ = fly("patrol", *random_site(1004), "mission.method=node_count", "duration=480")
    assert_safe(figures)


def test_the_scenario_in_a_run_folder_repeats_the_run_and_another_seed_does_not(fly):
    first = fly("yard", "radio.loss=0.1")[2]
    again, other = fly(first / "scenario.yaml")[2], fly(first / "scenario.yaml", "seed=2")[2]
    assert (
        (first / "tracks.csv").read_bytes()
        == (again / "tracks.csv").read_bytes()
        != (other / "tracks.csv").read_bytes()
    )


@pytest.mark.parametrize("method", ["sweep", "node_count"])
def test_each_target_is_circled_by_a_master(fly, method):
    targets = [[55, 35], [15, 35], [55, 15]]
    figures, summary, folder = fly("yard", f"site.targets={targets}", f"mission.method={method}")
    assert_safe(figures)
    assert summary["targets_found"] == summary["targets_circled"] == 3
    tracks = read_tracks(folder, 3, 10**6)
    for target in targets:
        x, y = (tracks.positions[tracks.roles == "master"][:, :2] - target).T
        in_view = (np.hypot(x, y) > 2) & (np.hypot(x, y) < 5.7)
        assert len(set(np.arctan2(y, x)[in_view] // (np.pi / 4) % 8)) == 8


@pytest.mark.parametrize("method", ["sweep", "node_count"])
def test_repeated_visits_and_the_times_between_them_match_the_tracks(fly, method):
    _, summary, folder = fly("yard", "mission.visits=3", "site.targets=[]", f"mission.method={method}")
    tracks, gaps = read_tracks(folder, 3, 10**6), []
    for node in [(x, y) for x in range(5, 70, 10) for y in range(5, 50, 10) if (x, y) != (35, 25)]:
        over = (np.linalg.norm(tracks.positions[:, :, :2] - node, axis=2) <= 4.85) & (tracks.states == "flying")
        arrivals = np.sort(tracks.times[np.nonzero(np.diff(over.astype(int), axis=0) == 1)[0]])
        assert len(arrivals) >= 3
        gaps += [gap for gap in np.diff(arrivals) if gap > 4.2]
    assert summary["mean_revisit"] == pytest.approx(np.mean(gaps), rel=0.15)
    assert summary["longest_revisit"] == pytest.approx(max(gaps), rel=0.15)


def test_without_a_number_of_visits_it_patrols_until_it_must_land(fly):
    figures, summary, _ = fly("yard", "mission.visits=null", "duration=240")
    assert_safe(figures)
    assert_complete(figures)
    assert 180 < figures["duration"] <= 240
    assert summary["completed"]


def test_the_fleet_is_home_before_a_battery_is_down_to_its_reserve(fly):
    battery = "fleet.battery={capacity: 15000, flight_power: 100, climb_cost: 5, reserve: 0.1}"
    figures, summary, folder = fly("yard", "mission.visits=50", battery)
    assert_safe(figures)
    assert 1500 < read_tracks(folder, 3, 2).energy[-1].min() < 7000
    assert figures["mean_flight_power"] == pytest.approx(101, abs=1)
    assert not summary["completed"]
    assert "battery" in summary["remark"]


@pytest.mark.slow
def test_a_crash_an_outage_and_a_lossy_radio_do_not_stop_it(fly, scenarios):
    figures, summary, _ = fly(scenarios / "patrol_faults.yaml", "mission.visits=1")
    assert_no_accident(figures)
    assert_complete(figures)
    assert (summary["uavs_lost"], summary["targets_found"]) == (1, 3)
    assert summary["completed"]


@pytest.mark.slow
def test_a_uav_that_never_hears_again_lands_at_home(fly):
    figures, summary, folder = fly(
        "yard", "fleet.count=4", "mission.visits=8", "faults=[{at: 20, uav: 1, kind: mute, for: 9999}]"
    )
    assert_no_accident(figures)
    assert_complete(figures)
    tracks = read_tracks(folder, 4, 2)
    assert np.linalg.norm(tracks.positions[-1, 0] - tracks.positions[0, 0]) < 6
    assert summary["completed"]


def test_with_redundant_links_it_goes_from_post_to_post(fly):
    figures, summary, _ = fly("yard", "radio.redundant=true", "fleet.count=6")
    assert_safe(figures)
    assert_complete(figures)
    assert summary["completed"]


def test_a_node_in_an_alley_too_narrow_for_joint_steps_is_visited_by_the_plain_moves(fly):
    walls = [{"polygon": [[x, 20], [x + 26, 20], [x + 26, 100], [x, 100]], "height": 60} for x in (79, 115)]
    site = ["site.area=[[0,0],[220,0],[220,120],[0,120]]", f"site.obstacles={walls}", "site.targets=[]"]
    figures, summary, _ = fly("yard", *site, "fleet.speed=14", "radio.range=250", "mission.spacing=20")
    assert_no_accident(figures)
    assert_complete(figures)
    assert (summary["completed"], summary["safe"], summary["nodes_unreachable"]) == (True, True, 0)


def test_ideal_motion_completes_too():
    assert simulate(load_scenario("yard", ["fleet.motion=ideal"])).summary["completed"]


def test_nodes_beyond_the_chain_are_named_with_the_fleet_that_reaches_them(cli):
    short = cli("check", "patrol", "--set", "fleet.count=4")
    assert short.returncode == 1
    assert "(135, 135)" in short.stdout
    assert "5 UAVs reach them all" in short.stdout
    assert cli("check", "patrol").returncode == 0
    flown = cli("run", "yard", "--set", "fleet.count=1")
    assert "beyond a chain of 1" in flown.stderr
    assert flown.returncode == 1


def test_a_mission_that_cannot_start_or_finish_exits_1(cli):
    high = cli("run", "yard", "--set", "radio.range=9")
    assert (high.returncode, "Lower fleet.altitude" in high.stderr) == (1, True)
    hurried = cli("run", "yard", "--set", "duration=50")
    assert (hurried.returncode, "The time ran out" in hurried.stderr) == (1, True)
