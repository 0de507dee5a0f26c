"""Commands in flight, in the simulator: what the swarm then does, judged from its true positions."""

import json

import numpy as np
import pytest
import random_country
import shapely
import yaml
from audit import Run, audit
from flying import flown, run_for, simulation_of
from gauntlet import accidents
from random_commands import command_at_random
from random_scenarios import MISSIONS, draw

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.results.base_state import BaseState
from uav_swarm_core.results.command_log import read_commands
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.scenario.commands import parse_command
from uav_swarm_core.sim.simulator import Simulation, fly
from uav_swarm_core.swarm.evacuation import Evacuation

FIELD = [
    "site={area: [[0,0],[150,0],[150,90],[0,90]], ceiling: 45, base: [12,45]}",
    "fleet={count: 8, altitude: 20, fov: 80}",
    "radio={range: 60}",
    "duration=900",
]
KEYS = {
    "patrol": ["mission={type: patrol, spacing: 15}"],
    "posts": ["mission={type: patrol, spacing: 15}", "radio.redundant=true", "fleet.count=10"],
    "discover": ["mission={type: discover}"],
    "cover": ["mission={type: cover}"],
    "monitor": ["mission={type: monitor}", "site.targets=[[60,75],[130,20]]"],
    "search": ["mission={type: search_and_hold}", "fleet.detection=0.1"],
}
ZONE, CORNER = [[60, 25], [95, 25], [95, 65], [60, 65]], [[105, 0], [150, 0], [150, 35], [105, 35]]


def swarm_of(mission, *overrides):
    return simulation_of("yard", *FIELD, *KEYS[mission], *overrides)


def give(swarm, do, **keys):
    receipt = swarm.give(parse_command({"do": do, **keys}), "console")
    assert receipt.accepted, receipt.reply


def aloft(swarm):
    return swarm.vehicles.positions[swarm.vehicles.conditions == Condition.FLYING]


def linked_flight(swarm, seconds):
    """Fly on, and return where the UAVs aloft were each second. Each must have a route to the base."""
    places = []
    for _ in range(seconds):
        run_for(swarm, 1)
        positions = swarm.briefing.world.in_ground_frame(swarm.vehicles.positions)
        hops = swarm.briefing.first.world.next_hops(positions, np.ones(len(positions), bool))
        assert (hops[swarm.vehicles.conditions == Condition.FLYING] >= 0).all(), swarm.now
        places.append(aloft(swarm))
    return places


def sees(swarm, place):
    return bool(swarm.briefing.world.sees(aloft(swarm), np.array(place, float)).any())


def within(corners, places):
    return shapely.contains_xy(shapely.Polygon(corners), *np.vstack(places)[:, :2].T)


@pytest.mark.parametrize("mission", MISSIONS)
@pytest.mark.parametrize("ground", ["flat", pytest.param("hills", marks=pytest.mark.slow)])
def test_random_commands_at_random_times_leave_every_mission_safe(mission, ground, tmp_path):
    seed = 800_000 + MISSIONS.index(mission)
    scenario = draw(seed) if ground == "flat" else random_country.draw(seed)
    outcome = command_at_random(scenario, tmp_path, latest=80)
    assert (outcome.mission, outcome.unsafe, outcome.not_home) == (mission, [], 0)
    assert outcome.accepted > 0


@pytest.mark.parametrize("mission", ["patrol", "discover", "cover", "monitor", "search"])
def test_a_zone_over_uavs_is_emptied_with_all_linked_and_the_work_goes_on_beyond_it(mission):
    swarm = swarm_of(mission)
    while not within(ZONE, [aloft(swarm)]).any():
        assert swarm.now < 200
        run_for(swarm, 1)
    give(swarm, "no_fly", polygon=ZONE)
    linked_flight(swarm, 58)
    later = linked_flight(swarm, 70)
    assert not within(ZONE, later).any()
    assert np.vstack(later)[:, 0].max() > 105
    assert swarm.ground.receipts[0].reached == tuple(range(1, 9))


def test_uavs_beyond_a_zone_that_cuts_the_site_in_two_come_in_across_it():
    swarm = swarm_of("monitor")
    run_for(swarm, 60)
    assert aloft(swarm)[:, 0].max() > 110
    give(swarm, "no_fly", polygon=[[75, -5], [100, -5], [100, 95], [75, 95]])
    linked_flight(swarm, 60)
    assert swarm.vehicles.positions[:, 0].max() < 75


def test_a_uav_too_far_beyond_such_a_zone_comes_up_to_it_and_stays_linked():
    site = "site={area: [[0,0],[600,0],[600,60],[0,60]], base: [10,30], targets: [[480,30]]}"
    swarm = simulation_of("monitor", site, "fleet={count: 2, speed: 5}", "radio.range=300", "duration=900")
    run_for(swarm, 240)
    relay, watcher = np.sort(aloft(swarm)[:, 0])
    assert watcher - (relay - 130) > 300  # too far for a link, once the relay is out on the side of the pads
    west, east = float(relay - 130), float(relay + 40)
    give(swarm, "no_fly", polygon=[[west, -9], [east, -9], [east, 69], [west, 69]])
    relay, watcher = np.sort(linked_flight(swarm, 70)[-1][:, 0])
    assert relay < west < east < watcher


@pytest.mark.parametrize("gives_way", [True, False])
def test_a_relay_gives_way_in_a_passage_and_a_uav_that_stays_trapped_lands(gives_way, monkeypatch):
    if not gives_way:
        monkeypatch.setattr(Evacuation, "_give_way", lambda *_: False)
    area = "[[0,0],[40,0],[40,18],[160,18],[160,22],[40,22],[40,40],[0,40]]"
    site = f"site={{area: {area}, ceiling: 10, base: [10,20], targets: [[70,20], [150,20]]}}"
    keys = "fleet={count: 2, separation: 6, clearance: 7}", "mission.altitudes=[8]", "radio.range=100", "duration=900"
    swarm = simulation_of("monitor", site, *keys)
    run_for(swarm, 120)
    west = float(np.sort(aloft(swarm)[:, 0])[0] + 3)
    zone = [[west, 0], [170, 0], [170, 40], [west, 40]]
    give(swarm, "pause")
    give(swarm, "no_fly", polygon=zone)
    run_for(swarm, 59 if gives_way else 120)
    assert not within(zone, [aloft(swarm)]).any()
    assert within(zone, [swarm.vehicles.positions]).sum() == (0 if gives_way else 1)


def test_a_uav_that_vespa_has_only_just_lifted_off_its_pad_climbs_before_it_sets_out():
    swarm = swarm_of("discover", "fleet.clearance=10", "fleet.climb_speed=1")
    while not len(aloft(swarm)):
        swarm.step()
    give(swarm, "look", position=[140, 80])
    places = np.vstack(linked_flight(swarm, 60))
    is_off_the_pads = np.linalg.norm(places[:, None, :2] - swarm.briefing.pads, axis=2).min(axis=1) > 2
    assert places[is_off_the_pads, 2].min() > 7


def test_a_uav_that_cannot_get_out_in_time_lands_and_stays_down(tmp_path):
    site = "site={area: [[0,0],[900,0],[900,60],[0,60]], base: [10,30], targets: [[850,30]]}"
    zone = "commands=[{at: 220, do: no_fly, polygon: [[100,-9],[909,-9],[909,69],[100,69]]}]"
    summary = flown("monitor", tmp_path, site, zone, "fleet.count=1", "radio.range=1200", "duration=330")
    run = Run(tmp_path, tmp_path / "scenario.yaml")
    assert (summary["safe"], audit(tmp_path)["fence_breaches"]) == (True, 0)
    assert (run.xyz[-1, 0, 0] > 700, run.flying[run.t > 280].any()) == (True, False)
    assert "landed in a no-fly zone" in summary["remark"]


def test_the_operator_is_told_of_a_uav_that_a_zone_has_cut_off_from_home():
    site = "site={area: [[0,0],[900,0],[900,60],[0,60]], base: [10,30], targets: [[850,30]]}"
    swarm = simulation_of("monitor", site, "fleet.count=1", "radio.range=1200", "duration=400")
    run_for(swarm, 200)
    assert swarm.ground.agent.warnings() == []
    give(swarm, "no_fly", polygon=[[100, -9], [150, -9], [150, 69], [100, 69]])
    run_for(swarm, 10)
    assert swarm.ground.agent.warnings() == ["UAV 1: no way round the zones leads home, so it must land out there."]


def test_a_scripted_zone_that_is_refused_and_flown_in_is_no_safe_run(tmp_path):
    zone = "commands=[{at: 5, do: no_fly, polygon: [[0,0],[70,0],[70,50],[0,50]]}]"
    summary = flown("yard", tmp_path, zone, "mission.visits=null", "duration=120")
    assert [each["kind"] for each in summary["violations"]] == ["no_fly"]
    assert not read_commands(tmp_path)[0].accepted


@pytest.mark.parametrize("mission", ["patrol", "cover", "monitor", "search"])
def test_an_area_confines_the_job_but_not_the_relays(mission):
    swarm = swarm_of(mission)
    run_for(swarm, 20)
    give(swarm, "area", polygon=CORNER)
    linked_flight(swarm, 70)
    later = linked_flight(swarm, 40)
    assert 0 < within(CORNER, later).mean() < 1
    assert not within([[50, 65], [150, 65], [150, 90], [50, 90]], later).any()


@pytest.mark.parametrize("mission", ["patrol", "posts", "discover", "monitor", "search"])
def test_a_look_holds_its_place_in_view_until_resumed(mission):
    swarm, place = swarm_of(mission), [125, 80]
    run_for(swarm, 20)
    give(swarm, "look", position=place)
    linked_flight(swarm, 100)
    assert all(linked_flight(swarm, 1) and sees(swarm, place) for _ in range(15))
    give(swarm, "resume")
    assert not all(linked_flight(swarm, 1) and sees(swarm, place) for _ in range(100))


@pytest.mark.parametrize("mission", ["patrol", "cover", "monitor", "search"])
def test_a_relay_that_is_recalled_comes_home_and_stays_down_until_released(mission):
    swarm = swarm_of(mission, *["fleet.count=3"] * (mission == "monitor"))
    run_for(swarm, 40)
    uav = max(parent for parent, _, _ in swarm.onboard.uplinks(swarm.now))
    give(swarm, "recall", uav=uav)
    linked_flight(swarm, 110)
    assert swarm.vehicles.conditions[uav - 1] == Condition.GROUND
    assert np.hypot(*(swarm.briefing.pads - swarm.vehicles.positions[uav - 1, :2]).T).min() < 1
    give(swarm, "release", uav=uav)
    assert any(linked_flight(swarm, 1) and swarm.vehicles.conditions[uav - 1] == Condition.FLYING for _ in range(30))


@pytest.mark.parametrize("mission", ["discover", "monitor"])
def test_a_mission_waits_for_the_release_of_a_fleet_that_is_recalled(mission):
    swarm = swarm_of(mission)
    run_for(swarm, 10 * (mission == "discover"))
    for uav in range(1, 9):
        give(swarm, "recall", uav=uav)
    run_for(swarm, 100)
    assert "kept down" in swarm.ground.agent.progress().remark
    for uav in range(1, 9):
        give(swarm, "release", uav=uav)
    run_for(swarm, 30)
    assert (swarm.ground.agent.progress().finished, len(aloft(swarm)) > 1) == (False, True)


def test_a_patrol_goes_on_when_a_zone_closes_the_place_that_it_looks_at(tmp_path):
    zone = "{at: 50, do: no_fly, polygon: [[45,25],[70,25],[70,50],[45,50]]}"
    summary = flown("yard", tmp_path, f"commands=[{{at: 20, do: look, position: [60,40]}}, {zone}]")
    assert (summary["safe"], summary["duration"] < 200, "operator's place" in summary["remark"]) == (True, True, True)


def test_a_uav_that_no_linked_way_leads_round_a_zone_still_gets_home(tmp_path):
    zone = "{at: 0, do: no_fly, polygon: [[17,109],[59,109],[59,115],[17,115]]}"
    summary = flown("patrol", tmp_path, "duration=900", f"commands=[{zone}, {{at: 180, do: return_home}}]")
    assert (summary["uavs_flying"], summary["duration"] < 500) == (0, True)


def test_a_uav_that_wavers_between_two_ways_round_a_zone_gets_home(tmp_path):
    outcome = command_at_random(draw(770_034), tmp_path)
    assert (outcome.unsafe, outcome.not_home) == ([], 0)


def test_a_search_of_an_area_says_so_and_its_exports_show_the_operators_changes(tmp_path):
    commands = "{at: 5, do: area, polygon: [[100,400],[300,400],[300,600],[100,600]]}"
    commands += ", {at: 9, do: prior, last_seen: [200,550], rings: [20,40,60,100]}"
    summary = flown("rescue", tmp_path, "site.targets=[]", "duration=30", f"commands=[{commands}]")
    features = json.loads((tmp_path / "run.geojson").read_text())["features"]
    kinds = [(each["properties"]["kind"], each["geometry"]["type"]) for each in features]
    assert {("area", "LineString"), ("last_seen", "Point")} <= set(kinds)
    assert "Last known position, from 9 s" in [each["properties"]["name"] for each in features]
    assert "confined the job to" in summary["remark"]


def test_a_dismissed_find_is_let_go_and_not_reported_again():
    swarm = swarm_of("search", "site.targets=[[130,70]]", "fleet.detection=0.5")
    run_for(swarm, 120)
    assert swarm.ground.agent.progress().figures["target_1_held"]
    give(swarm, "dismiss", target=1)
    assert not all(linked_flight(swarm, 1) and sees(swarm, [130, 70]) for _ in range(120))
    give(swarm, "look", position=[130, 70])
    linked_flight(swarm, 90)
    figures = swarm.ground.agent.progress().figures
    assert sees(swarm, [130, 70])
    assert (figures["targets_reported"], figures["target_1_dismissed"], "target_2_x" in figures) == (0, True, False)


@pytest.mark.parametrize("mission", ["patrol", "cover", "search"])
def test_a_base_that_is_killed_just_after_a_command_still_has_them_all(mission, tmp_path):
    swarm = swarm_of(mission)
    run_for(swarm, 15)
    give(swarm, "recall", uav=2)
    give(swarm, "area", polygon=[[40, 0], [150, 0], [150, 90], [40, 90]])
    run_for(swarm, 10)
    give(swarm, "no_fly", polygon=ZONE)  # no UAV has heard of this one, and the plans are still those from before it
    scenario, before = swarm.briefing.scenario, swarm.ground.receipts
    BaseState(tmp_path, scenario).save(swarm.ground)
    swarm.ground = GroundStation(swarm.briefing, mission_of(scenario))
    assert BaseState(tmp_path, scenario).load(swarm.ground)
    assert swarm.ground.receipts == before
    run_for(swarm, 70)
    assert not within(ZONE, later := linked_flight(swarm, 30)).any()
    assert (swarm.vehicles.conditions[1], np.vstack(later)[:, 0].max() > 100) == (Condition.GROUND, True)
    assert len(swarm.ground.receipts[-1].reached) == 8


def test_a_run_folders_scenario_repeats_a_run_that_was_commanded_by_hand(tmp_path):
    keys = "duration=70", "radio.loss=0.2", "commands=[{at: 30, do: recall, uav: 4}]"
    scenario = load_scenario("yard", [*FIELD, *KEYS["search"], *keys])
    swarm, prior = Simulation(scenario, waits=True), {"last_seen": [120, 20], "rings": [10, 20, 30, 60]}
    by_hand = {
        0: [{"do": "area", "polygon": [[0, 0], [150, 0], [150, 70]]}, {"do": "start"}],
        17: [{"do": "no_fly", "polygon": ZONE}, {"do": "dismiss", "target": 5}],
        30: [{"do": "prior", **prior}, {"do": "release", "uav": 4}],
        44: [{"do": "pause"}],
    }

    def operator(now, _):
        for keys in by_hand.pop(round(now), []):
            swarm.give(parse_command(keys), "console")

    fly(swarm, Recorder(scenario, swarm.briefing, tmp_path / "first", 0.5), operator)
    simulate(load_scenario(tmp_path / "first" / "scenario.yaml"), tmp_path / "again", track_period=0.5)
    assert (tmp_path / "first" / "tracks.csv").read_text() == (tmp_path / "again" / "tracks.csv").read_text()
    assert [each.accepted for each in read_commands(tmp_path / "first")] == [1, 1, 1, 0, 1, 0, 1, 1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 7])  # with 7, most of the fleet has turned home just before the new sighting
def test_a_rescue_is_retasked_in_the_hills(shared, seed, tmp_path):
    scenario = load_scenario(shared / "scenarios/country/retask.yaml", ["duration=1500", f"seed={seed}"])
    simulate(scenario, tmp_path, track_period=0.5)
    run = Run(tmp_path, tmp_path / "scenario.yaml")
    assert accidents(yaml.safe_load((tmp_path / "scenario.yaml").read_text()), audit(tmp_path)) == []
    assert (run.flying[run.t > 700, 2].any(), np.hypot(*run.xyz[-1, 2, :2]) < 60) == (False, True)
    near = (np.linalg.norm(run.xyz[..., :2] - [660, -1140], axis=2) < 200) & run.flying
    assert near[(run.t > 600) & (run.t < 900)].sum(axis=1).max() >= 2
