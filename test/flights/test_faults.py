"""Crashes, outages, a base that restarts, and frames that cannot be trusted."""

import dataclasses
import itertools
import json
import math
from types import SimpleNamespace

import faults
import numpy as np
import pytest
from conftest import ROOT, SCENARIOS
from flying import assert_no_accident, flown, run_for, simulation_of

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.agent.interface import Briefing, Command
from uav_swarm_core.agent.screening import Screen
from uav_swarm_core.comms.messages import Action, Condition, Digest, Event, EventKind, Orders, Status
from uav_swarm_core.comms.neighbours import AIRBORNE, PAYLOAD, POSITION, STAMP, VELOCITY
from uav_swarm_core.comms.seal import Seal
from uav_swarm_core.deploy.fleet_key import fleet_seal, mavlink_key
from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.results.base_state import BaseState
from uav_swarm_core.swarm.lost_link import LostLink
from uav_swarm_core.swarm.payload import blank_beacon
from uav_swarm_core.swarm.posts.task import PostTask
from uav_swarm_core.swarm.task import Situation
from uav_swarm_core.world.belief import RadioBelief

KEY = b"sixteen or more bytes"
ONE_CHARGER = ["fleet.battery={capacity: 30000, flight_power: 100}", "chargers={count: 1, power: 600}"]
MISSIONS = ["yard", "discover", "cover", "monitor", "search"]


@pytest.mark.parametrize("seed", [pytest.param(0, marks=pytest.mark.slow), 1, 2, 3, 4])
def test_a_slice_of_the_fault_benchmark(seed, audit, tmp_path):
    scenario = faults.trial(seed)
    assert faults.failures(scenario, simulate(scenario, tmp_path).summary) == []
    assert_no_accident(audit(tmp_path))


@pytest.mark.parametrize(
    ("seed", "duration"),
    [
        pytest.param(145, 1500, id="beside one that is cut off", marks=pytest.mark.slow),
        pytest.param(119, 160, id="under one that is coming"),
        pytest.param(166, 170, id="on a lossy radio"),
        pytest.param(186, 170, id="between a building and the fence"),
        pytest.param(367, 40, id="among others that are climbing"),
        pytest.param(11, 120, id="of one that has just taken off"),
    ],
)
def test_a_deaf_uav_gets_out_of_the_way(seed, duration):
    scenario = faults.trial(seed).model_copy(update={"duration": duration})
    assert simulate(scenario).summary["min_separation"] >= 2


@pytest.mark.parametrize("path", sorted((SCENARIOS / "deaf").glob("*.yaml")), ids=lambda path: path.stem)
def test_a_deaf_uav_keeps_out_of_the_traffic(path):
    summary = flown(path, None, track_period=0.5)
    assert summary["safe"], summary["violations"]


def test_a_deaf_uav_remembers_its_only_neighbour_on_a_lossy_radio():
    briefing = Briefing(load_scenario("search")).believing(RadioBelief(0.0, 0.2))
    lost_link = LostLink(briefing, 1, PostTask(briefing, 1).routes)
    above = blank_beacon(2)
    above[POSITION : POSITION + 3], above[AIRBORNE] = (30, 60, 12), 1
    senses = SimpleNamespace(now=20.0, position=np.array([30, 60, 8.0]), velocity=np.zeros(3))
    lost_link.hear(above[None], senses)
    lost_link.hear(nobody := above[None][:0], senses)
    lost_link.begin(20.0, None)
    aim = lost_link.aim(Situation(senses, nobody, None, None), is_deaf=True, must_go_home=False)
    assert math.dist(aim[:2], (30, 60)) > briefing.limits.separation


def test_a_uav_keeps_clear_of_one_that_took_off_unheard():
    scenario = faults.trial(2833).model_copy(update={"duration": 12})
    assert simulate(scenario).summary["min_separation"] >= 2


@pytest.mark.slow
@pytest.mark.long
def test_a_uav_near_an_empty_post_does_not_wait_to_relieve_anyone():
    summary = simulate(faults.trial(126).model_copy(update={"duration": 2400})).summary
    assert summary["completed"]
    assert summary["safe"]


@pytest.mark.slow
@pytest.mark.long
def test_the_reference_patrol_with_faults(scenarios, audit, tmp_path):
    flown(scenarios / "patrol_faults.yaml", tmp_path, track_period=0.4)
    figures = audit(tmp_path)
    assert_no_accident(figures)
    assert (figures["nodes_visited"], figures["targets_seen"]) == (177, 3)
    assert figures["linked_fraction"] >= 0.95


@pytest.mark.parametrize("name", ["yard", "discover", "cover", "monitor", "search"])
@pytest.mark.parametrize("at", [3, 7, 12, 40])
def test_two_deaf_uavs_keep_apart(name, at):
    simulation = simulation_of(name, "fleet.count=6", "fleet.battery=null")
    run_for(simulation, at)
    aloft = np.flatnonzero(simulation.vehicles.conditions == Condition.FLYING)
    places = simulation.vehicles.positions
    pair = min(itertools.combinations(aloft, 2), key=lambda each: math.dist(*places[list(each)]), default=(0, 1))
    mutes = [{"at": at, "uav": int(row) + 1, "kind": "mute", "for": 70} for row in pair]
    summary = flown(name, None, "fleet.count=6", "fleet.battery=null", f"faults={mutes}", "duration=200")
    assert summary["safe"], summary["violations"]


@pytest.mark.parametrize(("at", "is_in_the_way"), [(30, False), (20, True)])
def test_a_patrol_stops_for_a_uav_that_it_does_not_need_only_if_that_may_hang_in_its_way(at, is_in_the_way):
    simulation = simulation_of("yard", "fleet.count=5", "radio.range=100", "mission.visits=null", "site.targets=[]")
    run_for(simulation, at)
    simulation.vehicles.crash([2])
    seconds_stopped = 0
    for _ in range(20):
        run_for(simulation, 1)
        is_moving = np.linalg.norm(simulation.vehicles.velocities, axis=1).max() > 1
        seconds_stopped += simulation.ground.agent.progress().phase != "patrolling" or not is_moving
    assert (seconds_stopped > 0, seconds_stopped <= 6) == (is_in_the_way, True)


@pytest.mark.parametrize("name", MISSIONS)
def test_a_state_that_the_first_release_saved_is_taken_up(name):
    simulation = simulation_of(name)
    base, folder = simulation.ground.agent, ROOT / "test" / "released" / "base_states" / name
    assert BaseState(folder, load_scenario(name)).load(simulation.ground)
    known = {"yard": {"nodes_visited": 27}, "discover": {"targets_reported": 4}, "search": {"target_1_y": 80}}
    assert known.get(name, {}).items() <= base.progress().figures.items()
    run_for(simulation, 20)
    assert (simulation.vehicles.conditions == Condition.FLYING).any()


def restart_base(simulation, scenario_folder, seconds_away):
    """Kill the base, and start a new one from what the old one saved."""
    ground = simulation.ground
    briefing, mission = ground.agent._briefing, mission_of(simulation.briefing.scenario)
    BaseState(scenario_folder, briefing.scenario).save(ground)
    ground.step = lambda now: (simulation.onboard.tables.rows[0, :0], [])
    run_for(simulation, seconds_away)
    simulation.ground = GroundStation(briefing, mission)
    assert BaseState(scenario_folder, briefing.scenario).load(simulation.ground)


@pytest.mark.parametrize("name", MISSIONS)
def test_a_restarted_base_takes_up_its_mission(name, tmp_path):
    changes = {"yard": ["mission.visits=4"], "discover": ["fleet.count=16", "site.targets=[[20, 0], [-20, 20]]"]}
    changes["discover"].append("site.area=[[-45, -45], [45, -45], [45, 45], [-45, 45]]")
    simulation = simulation_of(name, "duration=500", *changes.get(name, []))
    run_for(simulation, 70)
    before = simulation.ground.agent.progress()
    restart_base(simulation, tmp_path, 8)
    simulation.ground.step(simulation.now)  # before any report has reached it
    after = simulation.ground.agent.progress()
    for figure in ("nodes_visited", "targets_reported"):
        assert after.figures.get(figure) == before.figures.get(figure)
    assert after.share >= before.share > 0
    while simulation.now < 500 and not simulation.ground.agent.progress().finished:
        run_for(simulation, 1)
    assert simulation.ground.agent.progress().completed
    aloft = (simulation.vehicles.conditions == Condition.FLYING).sum()
    assert aloft >= {"yard": 0, "discover": 3, "cover": 12, "monitor": 4, "search": 5}[name]


def test_a_state_of_another_scenario_or_a_broken_one_is_refused(tmp_path):
    one, other = simulation_of("yard"), simulation_of("yard", "fleet.count=4")
    BaseState(tmp_path, one.briefing.scenario).save(one.ground)
    with pytest.raises(BadInput, match="another scenario"):
        BaseState(tmp_path, other.briefing.scenario).load(other.ground)
    saved = json.loads((tmp_path / "base_state.json").read_text())
    (tmp_path / "base_state.json").write_text(json.dumps(saved | {"agent": {}}))
    with pytest.raises(BadInput, match="cannot be taken up"):
        BaseState(tmp_path, one.briefing.scenario).load(one.ground)


def test_a_seal_opens_once_and_only_as_it_was_closed():
    sender, receiver = Seal(KEY), Seal(KEY)
    serial, tag = sender.close(1000.0, 3, b"land")
    for frame, cause in [
        ((3, b"fly!", serial, tag), "not sealed"),
        ((4, b"land", serial, tag), "not sealed"),
        ((3, b"land", serial + 1, tag), "not sealed"),
        ((3, b"land", serial, b""), "not sealed"),
        ((3, b"land", *Seal(KEY + b"?").close(1000.0, 3, b"land")), "not sealed"),
    ]:
        with pytest.raises(ValueError, match=cause):
            receiver.open(1000.1, *frame)
    receiver.open(1000.1, 3, b"land", serial, tag)
    for node, wall in ((receiver, 1000.2), (Seal(KEY), 1100.0)):
        with pytest.raises(ValueError, match="replay"):
            node.open(wall, 3, b"land", serial, tag)
    receiver.open(1005.0, 3, b"again", *Seal(KEY).close(1005.0, 3, b"again"))  # its sender has restarted


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_file_is_the_same_key_however_it_was_saved(encoding, monkeypatch, tmp_path):
    (tmp_path / "key").write_text(KEY.decode() + "\r\n", encoding)
    monkeypatch.setenv("UAV_SWARM_KEY_FILE", str(tmp_path / "key"))
    assert fleet_seal().close(5.0, 1, b"x") == Seal(KEY).close(5.0, 1, b"x")


@pytest.mark.parametrize("name", ["UAV_SWARM_KEY", "UAV_SWARM_KEY_FILE", "UAV_SWARM_MAVLINK_KEY_FILE"])
def test_an_empty_key_is_named(name, monkeypatch):
    monkeypatch.setenv(name, "")
    with pytest.raises(ValueError, match=f"{name} is set, but gives an empty key"):
        fleet_seal(), mavlink_key()


@pytest.mark.parametrize(("name", "value"), [("UAV_SWARM_KEY", "secret"), ("UAV_SWARM_KEY_FILE", "nowhere")])
def test_a_bad_key_is_refused_without_being_shown(name, value, monkeypatch, cli):
    pytest.importorskip("rclpy")
    monkeypatch.setenv(name, value)
    result = cli("run", "yard", "--ros")
    assert (result.returncode, "secret" in result.stderr) == (2, False)


STATUS = Status(1, 10.0, np.array([5.0, 5.0, 10.0]), 1.0, math.inf, Condition.FLYING)
ORDERS = Orders(10.0, Action.FLY, 0, (0, 0, 0), (1,), 10.0, 1.0, np.full((2, 1, 3), 5.0), np.zeros((2, 1), int))


@pytest.mark.parametrize(
    "message",
    [
        *(
            Digest(1, 0.0, (dataclasses.replace(STATUS, **change),))
            for change in (
                {"uav": 0},
                {"uav": 4},
                {"stamp": 1e9},
                {"energy": math.nan},
                {"position": np.array([math.nan, 0, 0])},
                {"position": np.array([1e300, 0, 0])},
                {"events": (Event(1, EventKind.TARGET, 1.0, math.inf, 0.0),)},
                {"events": (Event(1, EventKind.VISIT, 1.0, 0.0, 0.0),) * 100},
            )
        ),
        Digest(1, 0.0, (STATUS,) * 50),
        *(
            dataclasses.replace(ORDERS, **change)
            for change in (
                {"issued": 1e12},
                {"issued": math.nan},
                {"period": 0.0},
                {"start": math.nan},
                {"uavs": (9,)},
                {"pads": (7,)},
                {"acknowledged": (0,) * 1000},
                {"parents": np.full((2, 1), 99)},
                {"waypoints": np.full((2, 1, 3), math.nan)},
                {"waypoints": np.full((2, 1, 3), 500.0)},
                {"waypoints": np.full((9999, 1, 3), 5.0)},
            )
        ),
    ],
)
def test_a_malformed_message_is_screened_out(message):
    briefing = simulation_of("yard").briefing
    screen = Screen(briefing, mission_of(briefing.scenario))
    screen.check(10.0, 1, np.zeros((0, PAYLOAD)), [ORDERS, Digest(1, 0.0, (STATUS,))])
    with pytest.raises(ValueError, match=" "):
        screen.check(10.0, 1, np.zeros((0, PAYLOAD)), [message])


@pytest.mark.parametrize("name", MISSIONS)
def test_genuine_frames_pass_the_screen_and_no_beacon_that_passes_crashes_an_agent(name):
    simulation, random = simulation_of(name, "fleet.count=6"), np.random.default_rng(1)
    mission, deliver, dropped = mission_of(simulation.briefing.scenario), simulation._deliver, []
    screen, bounds = Screen(simulation.briefing, mission), mission.payload_bounds(simulation.briefing)

    def tamper(beacons, messages, *links):
        if simulation.now <= 30:
            screen.check(simulation.now, 1, beacons, [message for _, message in messages])
        for beacon in beacons if simulation.now > 30 else ():
            spoilt, column = beacon.copy(), random.choice([STAMP, POSITION, VELOCITY, *range(PAYLOAD + 1, len(beacon))])
            low, high = bounds[column - PAYLOAD] if column >= PAYLOAD else (-1e9, math.nan)
            spoilt[column] = random.choice([low, high, low - 1, high + 1, min(low + 3, high)])
            try:
                screen.check(simulation.now, 1, spoilt[None], [])
                beacon[:] = spoilt if random.random() < 0.3 else beacon
            except ValueError:
                dropped.append(column)
        deliver(beacons, messages, *links)

    simulation._deliver = tamper
    run_for(simulation, 70)
    assert {STAMP, POSITION, VELOCITY} <= set(dropped)
    assert np.isfinite(simulation.vehicles.positions).all()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (
            "yard",
            [
                *ONE_CHARGER,
                "mission.visits=50",
                "mission.method=node_count",
                "faults=[{at: 30, uav: 1, kind: mute, for: 900}]",
            ],
        ),
        ("monitor", ["fleet.count=4", "site.targets=[[30, 12]]", "faults=[{at: 25, uav: 4, kind: mute, for: 900}]"]),
    ],
)
def test_a_uav_that_is_never_heard_again_lands_clear_of_every_pad(name, changes):
    simulation = simulation_of(name, *changes)
    run_for(simulation, 300)
    deaf = 0 if name == "yard" else 3
    assert simulation.vehicles.conditions[deaf] == Condition.GROUND
    assert np.hypot(*(simulation.briefing.pads - simulation.vehicles.positions[deaf, :2]).T).min() > 2


@pytest.mark.parametrize("name", ["cover", "search"])
def test_a_mission_whose_fleet_is_lost_is_not_completed(name):
    crashes = "faults=[{at: 15, uav: 1, kind: crash}, {at: 15, uav: 2, kind: crash}]"
    summary = flown(name, None, "fleet.count=2", "duration=300", crashes)
    assert (summary["completed"], "No UAV is left" in summary["remark"]) == (False, True)


def test_a_pause_before_take_off_does_not_end_the_mission():
    simulation = simulation_of("monitor")
    simulation.ground.agent.command(Command.PAUSE)
    run_for(simulation, 100)
    simulation.ground.agent.command(Command.RESUME)
    run_for(simulation, 20)
    assert (simulation.vehicles.conditions == Condition.FLYING).any()
