"""Covering an area, and recharging in every mission."""

import numpy as np
import pytest
from flying import SHORT_COVER, assert_no_accident, assert_safe, flown, read_tracks, run_for, simulation_of
from random_sites import random_site

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Command
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.missions.cover.goal import CoverGoal
from uav_swarm_core.world.world import World

SMALL_BATTERIES = [
    "fleet.battery={capacity: 30000, flight_power: 100, climb_cost: 5}",
    "chargers={count: 3, power: 1500}",
]
UNLIMITED = ["fleet.battery=null", "chargers=null"]


@pytest.mark.slow
@pytest.mark.long
def test_ours_covers_for_longer_than_the_papers_and_then_lands(scenarios, audit, tmp_path):
    scenario, figures = scenarios / "cover_paper.yaml", {}
    for method in ("null", "stimulus_response"):
        summary = flown(scenario, tmp_path / method, f"mission.method={method}", track_period=0.5)
        figures[method] = audit(tmp_path / method)
        assert_safe(figures[method])
        assert ("energy was spent" in summary["remark"], figures[method]["uavs_flying_at_end"]) == (True, 0)
        assert summary["seconds_covered"] == pytest.approx(figures[method]["seconds_nine_tenths_covered"], rel=0.02)
        assert read_tracks(tmp_path / method, 15, 1000).energy.min() >= 0.05 * 130_000
    assert (
        figures["null"]["seconds_nine_tenths_covered"]
        >= 1450
        > figures["stimulus_response"]["seconds_nine_tenths_covered"]
    )


@pytest.mark.slow
def test_strong_chargers_keep_the_area_covered_for_two_hours(scenarios, audit, tmp_path):
    flown(scenarios / "cover_forever.yaml", tmp_path, track_period=1)
    figures = audit(tmp_path)
    assert_safe(figures)
    assert (figures["duration"], figures["most_charging_at_once"]) == (7200, 3)
    assert figures["coverage_after_first_quarter"] >= 0.95


@pytest.mark.slow
def test_with_lost_frames_no_trip_is_wasted_and_no_pad_taken_twice(audit, tmp_path):
    flown("cover", tmp_path, *SMALL_BATTERIES, "fleet.count=17", "chargers.count=5", "radio.loss=0.2", "duration=800")
    assert_no_accident(audit(tmp_path))
    assert audit(tmp_path)["coverage_after_first_quarter"] >= 0.95
    tracks = read_tracks(tmp_path, 17, 10**6)
    landings = np.argwhere((tracks.states[:-11] == "flying") & (tracks.states[1:-10] == "ground"))
    assert len(landings) > 30
    for instant, uav in landings:
        others = np.delete(tracks.positions[instant + 1], uav, axis=0)
        assert np.linalg.norm(others - tracks.positions[instant + 1, uav], axis=1).min() > 2
        assert tracks.energy[instant + 10, uav] > tracks.energy[instant + 1, uav], "it did not land on a charger"


@pytest.mark.parametrize("method", ["ccpanp", "round_robin", "random"])
def test_the_papers_schedulers_fly(method, audit, tmp_path):
    flown("cover", tmp_path, f"mission.method={method}", "duration=250", "fleet.battery.capacity=50000")
    assert_safe(audit(tmp_path))
    assert 1 <= audit(tmp_path)["most_charging_at_once"] <= 3


@pytest.mark.slow
def test_it_fills_a_site_with_buildings_better_than_springs_alone(audit, tmp_path):
    site = ["site.area=[[0,0],[140,0],[140,140],[0,140]]", "site.ceiling=25", *random_site(5), "duration=480"]
    fleet = [*UNLIMITED, "fleet.count=22", "fleet.altitude=20", "fleet.fov=95"]
    for method in ("null", "random"):
        flown("cover", tmp_path / method, *site, *fleet, f"mission.method={method}", track_period=0.5)
        assert_safe(audit(tmp_path / method))
    ours, springs = (audit(tmp_path / each)["coverage_after_first_quarter"] for each in ("null", "random"))
    assert ours > max(0.95, springs)


def test_the_mesh_closes_when_a_uav_is_lost(audit, tmp_path):
    faults = "faults=[{at: 40, uav: 9, kind: crash}, {at: 40, uav: 12, kind: crash}]"
    flown("cover", tmp_path, *UNLIMITED, "fleet.count=14", faults, "duration=400")
    assert_no_accident(audit(tmp_path))
    tracks, scenario = read_tracks(tmp_path, 14, 10**6), load_scenario("cover")
    cameras = tracks.positions[201, tracks.states[201] == "flying"]
    gap = 1 - CoverGoal(scenario, World(scenario)).service(40, cameras)
    assert 1 - audit(tmp_path)["coverage_after_first_quarter"] < gap / 2


def test_a_chain_draws_back_before_its_relay_leaves(audit, tmp_path):
    strip = ["site.area=[[0,0],[130,0],[130,20],[0,20]]", "site.base=[8,10]", "fleet.altitude=20", "fleet.fov=80"]
    summary = flown("cover", tmp_path, *strip, *SMALL_BATTERIES, "chargers.count=1", "fleet.count=5", "duration=700")
    assert_safe(audit(tmp_path))
    assert summary["recharges"] >= 5


def test_without_a_base_every_uav_lands_with_energy_left():
    simulation = simulation_of("cover", *SMALL_BATTERIES)
    run_for(simulation, 60)
    simulation.ground.step = lambda now: (np.zeros((0, simulation.onboard.tables.rows.shape[2])), [])
    run_for(simulation, 240)
    assert (simulation.vehicles.conditions == Condition.GROUND).all()
    assert simulation.vehicles.energy.min() > 0.05 * 30000


def test_the_operator_calls_a_mesh_home():
    simulation = simulation_of("cover", *SHORT_COVER)
    run_for(simulation, 20)
    simulation.ground.agent.command(Command.RETURN_HOME)
    run_for(simulation, 50)
    progress = simulation.ground.agent.progress()
    assert (progress.finished, progress.completed) == (True, False)
    assert (simulation.vehicles.conditions == Condition.GROUND).all()


def test_a_patrol_recharges_and_keeps_visiting(audit, tmp_path):
    changes = ["fleet.count=4", "mission.visits=null", "mission.method=node_count", "duration=1000", "radio.loss=0.1"]
    summary = flown("yard", tmp_path, *SMALL_BATTERIES, "chargers.count=2", *changes)
    assert_safe(audit(tmp_path))
    assert summary["recharges"] >= 8
    assert summary["duration"] > 900
    assert summary["nodes_visited"] == summary["nodes"]


def test_check_says_how_long_a_fleet_lasts_and_what_would_last_for_good(cli, scenarios):
    weak = cli("check", scenarios / "cover_paper.yaml")
    assert weak.returncode == 1
    assert 1300 < int(weak.stdout.partition("for about ")[2].split()[0]) < 2000
    chargers, _, _, watts, _, _, uavs, _ = weak.stdout.strip().rpartition("it needs ")[2].split()
    remedy = [f"--set=chargers={{count: {chargers}, power: {watts}}}", f"--set=fleet.count={uavs}"]
    assert "for good" in (fixed := cli("check", scenarios / "cover_paper.yaml", *remedy)).stdout
    assert fixed.returncode == 0
    assert "Add " in cli("check", "cover", "--set=fleet.count=6").stdout


@pytest.mark.parametrize(
    ("name", "changes"), [("slit", []), ("slit", ["seed=2"]), ("slit", ["seed=9"]), ("alley", []), ("slow_relay", [])]
)
def test_ground_beyond_a_narrow_place_stays_covered(scenarios, name, changes):
    """In the slit's seed 2 the relay never comes. In seed 9 a spare takes its post, and must not drift off it."""
    summary = flown(scenarios / "reliefs" / f"{name}.yaml", None, *changes)
    assert summary["safe"]
    assert summary["mean_coverage"] > 0.9


def test_uavs_in_a_jam_land_before_their_batteries_are_empty(scenarios, audit, tmp_path):
    flown(scenarios / "reliefs" / "throat.yaml", tmp_path, track_period=0.5)
    assert_no_accident(audit(tmp_path))
