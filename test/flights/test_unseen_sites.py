"""Sites that once stalled the swarm, real streets, and a slice of the random benchmark."""

import gauntlet
import lattice
import numpy as np
import pytest
import random_missions
import yaml
from flying import assert_safe, flown, read_tracks, summary_of
from random_sites import town

from uav_swarm_core import simulate

slow = pytest.mark.slow


@pytest.fixture
def judged(scenarios, audit, tmp_path):
    """Fly a file of known faults, and return the summary, the audit, and what the gauntlet calls undone."""

    def fly(name, *overrides):
        summary = flown(scenarios / "faults" / f"{name}.yaml", tmp_path, *overrides, track_period=0.5)
        keys = yaml.safe_load((tmp_path / "scenario.yaml").read_text())
        assert gauntlet.accidents(keys, audit(tmp_path)) == []
        undone = gauntlet.undone(keys, audit(tmp_path))
        assert summary["completed"] == (not undone)
        return summary, audit(tmp_path), undone

    return fly


@pytest.mark.parametrize(
    "name",
    [
        "discover_found_not_held",
        "discover_link_loss",
        "discover_never_lands",
        "fast_link_loss",
        "fast_separation",
        "fence_bay_monitor",
        "fence_bay_search",
        "monitor_slow",
    ],
)
def test_a_site_that_once_failed_is_flown_safely_to_the_end(name, judged):
    assert judged(name)[2] == []


def test_a_crowded_take_off_keeps_its_separation(judged):
    assert judged("separation_at_takeoff", "duration=120")[1]["uavs_flown"] > 10


def test_a_large_fleet_keeps_its_links_when_two_uavs_take_each_other_as_parents_at_once():
    assert simulate(lattice.cover(250, 20)).summary["violations"] == []


def test_check_promises_no_more_cover_than_is_flown(judged, cli, scenarios):
    check = cli("check", scenarios / "faults" / "cover_endurance.yaml")
    promised = int(check.stdout.partition("for about ")[2].split()[0])
    assert check.returncode == 1
    assert promised < judged("cover_endurance")[1]["seconds_nine_tenths_covered"] + 40


def test_check_does_not_say_suffices_beside_ground_that_is_out_of_reach(cli):
    yard = [[[x, 30], [x + 4, 30], [x + 4, 70], [x, 70]] for x in (40, 76)]
    yard += [[[40, y], [80, y], [80, y + 4], [40, y + 4]] for y in (30, 66)]
    walls = f"site.obstacles={[{'polygon': each, 'height': 90} for each in yard]}"
    for name in ("search", "discover"):
        result = cli("check", name, "--set", walls, "--set", "site.targets=[]")
        assert (result.returncode, "suffices" in result.stdout, "in view from nowhere" in result.stdout) == (
            1,
            False,
            True,
        )


@slow
@pytest.mark.long
def test_a_patrol_staggers_its_charging(judged, tmp_path):
    judged("patrol_all_charge", "mission.method=node_count", "duration=4200")
    tracks = read_tracks(tmp_path, 4, 1000)
    assert (tracks.states[10:-60] == "flying").sum(axis=1).min() >= 1


@slow
@pytest.mark.long
def test_a_patrol_does_not_give_up_while_its_chargers_work(judged):
    summary, _, undone = judged("patrol_gives_up")
    assert (undone, summary["recharges"] >= summary["uavs_used"]) == ([], True)
    assert (summary["targets_circled"], summary["remark"]) == (1, "")


@slow
@pytest.mark.long
def test_a_large_fleet_is_home_when_its_time_is_up(judged):
    figures = judged("patrol_large_late_home", "duration=480")[1]
    assert (figures["uavs_flown"], figures["uavs_flying_at_end"]) == (50, 0)


@slow
@pytest.mark.long
def test_searchers_do_not_bunch_beside_a_tall_building(judged):
    summary, _, undone = judged("one_tall_building", "duration=2200")
    assert (undone, summary["first_sweep"] is None) == ([], False)


@slow
@pytest.mark.long
def test_searchers_do_not_jam_on_wide_ground(judged, cli, scenarios):
    assert cli("check", scenarios / "faults" / "wide_search_jam.yaml").returncode == 0
    assert judged("wide_search_jam", "duration=1500")[0]["ground_seen"] > 0.6


@slow
@pytest.mark.long
def test_a_town_that_is_drawn_afresh_keeps_its_targets_held(scenarios, audit, tmp_path):
    flown(scenarios / "town.yaml", tmp_path, *town(2), "duration=2200", track_period=1)
    assert_safe(audit(tmp_path))
    assert audit(tmp_path)["targets_held_after_first_quarter"] > 0.9


@slow
@pytest.mark.long
def test_real_streets_are_searched_between_their_buildings(shared, cli, audit, tmp_path):
    pytest.importorskip("pyogrio")
    source = shared / "data" / "sites" / "bubenec.gpkg"
    assert cli("import", source, "--mission", "search_and_hold", "--height", 25, "--out", "site.yaml").returncode == 0
    changes = ["fleet.altitude=15", "site.ceiling=20", "fleet.count=14", "duration=2600"]
    changes.append("site.targets=[[91, 203], [333, 255], [224, 82]]")
    assert (
        cli("run", "site.yaml", *(f"--set={each}" for each in changes), "--track-period=1", "--out=run").returncode == 0
    )
    assert_safe(audit(tmp_path / "run"))
    summary = summary_of(tmp_path / "run")
    assert (audit(tmp_path / "run")["targets_held_at_end"], "cannot reach" in summary["remark"]) == (3, False)
    assert np.isclose(summary["ground_seen"], 0.85, atol=0.01)  # the rest is closed courtyards


@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(seed, marks=slow) for seed in range(5, 15))])
def test_a_slice_of_the_random_benchmark(seed):
    assert random_missions.fly(seed)[2:] == ([], [], False)


@slow
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(130076, id="a gap between a tower and the fence"),
        pytest.param(130083, id="sites nearer each other than two UAVs can stand"),
        pytest.param(140247, id="a coverer that is back after its relief was sent"),
        pytest.param(140334, id="a traveller that goes deaf near its post"),
    ],
)
def test_a_drawn_scenario_that_once_failed(seed):
    assert random_missions.fly(seed)[2:] == ([], [], False)


@slow
def test_a_uav_does_not_leave_its_relays_for_a_base_that_it_hears_across_a_bay_and_cannot_fly_to():
    assert random_missions.fly(180011, fading=True)[2:] == ([], [], False)
