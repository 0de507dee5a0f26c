"""What goes wrong with vehicles in the field, acted out on the stand-ins for both PX4 and ArduCopter."""

import hashlib

import numpy as np
import pytest
from bench import PAD, Bench
from pymavlink.dialects.v20 import common as mav
from stand_ins.fit import KINDS, fit_to_fly, loaded
from test_autopilot import bench  # noqa: F401

from uav_swarm_core import load_scenario
from uav_swarm_core.autopilot.smoother import Smoother
from uav_swarm_core.autopilot.telemetry import Target
from uav_swarm_core.autopilot.tracker import Tracker
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.deploy.fleet_key import mavlink_key
from uav_swarm_core.flight.goal import Intent, Setpoint
from uav_swarm_core.flight.limits import Limits

# ruff: noqa: F811 (the fixture is an argument)

KEY = hashlib.sha256(b"a passphrase").digest()


def cruise(rig, speed):
    rig.goal, rig.speed = PAD + np.array([3000, 0, 5]), speed
    return rig


def fast(speed):
    return [f"fleet.speed={speed}", "radio.range=600"]


@pytest.mark.parametrize("speed", [2, 5, 12, 15])
def test_flight_is_steady_at_any_speed(bench, speed):
    rig = bench(changes=fast(speed))
    rig.autopilot.drag = 0.12
    speeds = 10 * np.linalg.norm(np.diff(cruise(rig.take_off(), rig.limits.speed).run(40).path, axis=0), axis=1)
    assert (speeds.max() < speed, rig.errors.max() < 1.5, rig.reading.warning) == (True, True, "")
    assert np.ptp(speeds[250:]) < 0.1
    assert speeds[-1] == pytest.approx(rig.limits.speed, rel=0.02)
    assert rig.limits.speed > 0.75 * speed


def test_a_false_velocity_in_px4s_estimate_does_not_push_the_vehicle_off_its_place(monkeypatch):
    rig = Bench(monkeypatch, "px4", drag=0.12).take_off()
    rig.autopilot.velocity_error[0] = 0.9  # which PX4 alone would answer by standing 0.95 m off
    assert rig.run(15).errors.max() < 0.4
    assert rig.errors[-1] < 0.05


@pytest.mark.parametrize("drag", [0.12, 1.0])
def test_the_drag_is_learnt_from_starts_and_stops(monkeypatch, drag):
    rig, worst = Bench(monkeypatch, "px4", fast(8), drag=drag).take_off(), []
    for east in [100, 0] * 3:
        rig.goal, rig.speed = PAD + np.array([east, 0, 5]), rig.limits.speed
        worst.append(rig.run(25).errors.max())
    assert worst[-1] < min(0.35, worst[0] / 2)


def test_trailing_through_a_long_cruise_is_not_taken_for_drag():
    tracker, velocity = Tracker(Limits.of(load_scenario("yard", fast(12))), 2.0), np.array([10.0, 0, 0])
    tracker.setpoint, terms = Setpoint(0.0, Intent.FLY, np.zeros(3), velocity, np.zeros(3)), []
    for _ in range(3):
        for _ in range(300):
            tracker.learn(0.03 * velocity, velocity, 0.1)  # as when the autopilot's positions come 30 ms late
        terms.append(tracker.target(0.0, with_drag=True).acceleration[0])
    assert np.ptp(terms) < 0.01


def test_smoothed_setpoints_pull_little_harder_than_the_swarms_and_stay_near_them():
    random, smoother, (position, velocity) = np.random.default_rng(3), Smoother(), np.zeros((2, 3))
    pulls, offsets = [], []
    for tick in range(6000):
        if tick % 30 == 0 or random.random() < 0.03:
            acceleration = np.array([1.65 * random.choice([-1, 0, 1]), 0, 0])
        position, velocity = position + velocity / 20, velocity + acceleration / 20
        smooth = smoother.follow(tick / 20, Target(position, velocity, acceleration))
        pulls.append(smooth.acceleration[0])
        offsets.append(smooth.position[0] - position[0])
    assert (np.abs(pulls).max() < 2.4, np.abs(np.diff(pulls)).max() * 20 < 20, np.abs(offsets).max() < 0.8) == (
        True,
    ) * 3


def test_a_vehicle_that_cannot_keep_up_slows_down_and_says_so_until_it_can(monkeypatch):
    rig = Bench(monkeypatch, "px4", fast(12), drag=0.5).take_off()
    rig.autopilot.wind[1] = -11  # a headwind
    cruise(rig, rig.limits.speed).run(20)
    assert "slowed down" in rig.reading.warning
    assert rig.run(40).errors.max() < rig.scenario.fleet.tracking_error
    rig.autopilot.wind[1] = 0
    assert (rig.run(100).reading.warning, rig.reading.velocity[0] > 10) == ("", True)


def test_a_reset_of_the_height_does_not_move_the_vehicle(bench):
    rig = cruise(bench().take_off(), 3).run(5)
    rig.autopilot.jump(error=(0, 0, -9))
    assert np.abs(rig.run(15).path[:, 2] - 5).max() < 0.3
    assert rig.reading.position[2] == pytest.approx(rig.true_position[2], abs=0.2)
    assert "9.0 m up" in rig.reading.warning


def test_moving_the_origin_does_not_move_the_vehicle(bench):
    rig = bench().take_off()
    rig.autopilot.jump(origin=(18, 24, 0))
    assert np.abs(rig.run(15).path - rig.goal).max() < 0.3
    np.testing.assert_allclose(rig.reading.position, rig.true_position, atol=0.1)


def test_a_corrected_fix_is_reported_at_once_and_flown_out_gently(bench):
    rig = bench()
    rig.autopilot.error[:] = 0, -12, 0
    rig.take_off().run(15).autopilot.jump(error=(0, 12, 0))
    np.testing.assert_allclose(rig.run(0.8).reading.position, rig.true_position, atol=0.2)
    assert np.linalg.norm(np.diff(rig.run(20).path, axis=0), axis=1).max() < 0.1 * 1.3 * rig.speed
    np.testing.assert_allclose(rig.true_position, rig.goal, atol=0.3)


def test_on_a_shared_link_only_its_own_system_is_flown(bench):
    rig = bench()
    other = fit_to_fly(rig.kind, rig.scenario, 2, rig.frame.to_globe(0, 0))
    rig.on_the_link.insert(0, other)
    assert rig.take_off().true_position[2] > 4
    assert (other.armed, other.mode == other.CONTROL, other._setpoint) == (False, False, None)


def test_an_autopilot_with_another_id_is_refused_and_never_addressed(bench):
    rig = bench(system=2).take_off()
    name = {"px4": "MAV_SYS_ID", "ardupilot": "SYSID_THISMAV"}[rig.kind]
    assert ("is system 2" in rig.reading.remark, f"set {name} to 1" in rig.reading.remark) == (True, True)
    assert (rig.commands, rig.autopilot._setpoint) == ([], None)


def test_without_positions_it_stops_flying_and_cannot_be_handed_back(bench):
    rig = cruise(bench().take_off(), 3).run(5)
    autopilot, autopilot.is_locating = rig.autopilot, False
    assert (rig.run(1.2).reading.condition, rig.reading.is_located) == (Condition.PILOTED, False)
    there = rig.run(10).true_position
    autopilot.set_mode(autopilot.PILOT)
    rig.run(3).autopilot.set_mode(autopilot.CONTROL)
    assert (rig.run(10).reading.condition, np.abs(rig.path - there).max() < 1) == (Condition.PILOTED, True)
    assert "stopped giving its position" in rig.reading.remark


def test_a_faster_rate_of_positions_is_asked_for(bench):
    rig = bench()
    rig.autopilot.rates["LOCAL_POSITION_NED"] = 1
    assert rig.take_off().true_position[2] > 4
    assert rig.autopilot.rates["LOCAL_POSITION_NED"] == pytest.approx(30)


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ({"most_rate": 1}, "positions come at 1 Hz"),
        ({"charge": 25}, "battery is at 25%"),
        ({"charge": 10, "second_charge": 95}, "battery is at 10%"),
        ({"charge": 95, "second_charge": 10}, "battery is at 10%"),
        ({"charge": -1}, "no battery level"),
        ({"fix_type": 1}, "no position fix"),
        ({"vehicle_type": mav.MAV_TYPE_FIXED_WING}, "it cannot hover"),
        ({"terminated": True}, "kill switch"),
        ({"KIND": mav.MAV_AUTOPILOT_GENERIC}, "neither PX4 nor ArduPilot"),
    ],
)
def test_preflight_keeps_an_unfit_vehicle_on_the_ground(bench, attributes, words):
    rig = bench()
    vars(rig.autopilot).update(attributes)
    assert words in rig.take_off().reading.remark
    assert rig.commands == []


def test_a_battery_that_stops_reporting_is_counted_down_and_that_is_said(bench):
    rig = bench()
    rig.autopilot.charge, rig.autopilot.second_charge = 60, 95
    rig.take_off().autopilot.charge = -1
    assert rig.run(100).reading.energy == pytest.approx(60_000 - 100 * 100, abs=300)
    assert "counted down" in rig.reading.warning


def test_a_kill_switch_in_flight_loses_the_vehicle(bench):
    rig = bench().take_off()
    sent, rig.autopilot.terminated = len(rig.commands), True
    assert rig.run(1.5).reading.condition is Condition.LOST
    rig.autopilot.terminated = rig.autopilot.armed = False
    assert (rig.run(20).reading.condition, len(rig.commands)) == (Condition.LOST, sent)


def test_with_its_defaults_every_problem_is_listed_with_the_value_that_mends_it(bench):
    rig = bench()
    rig.autopilot.parameters, rig.autopilot.charge = dict(rig.autopilot.DEFAULTS), 30
    problems = rig.take_off().reading.remark.split("; ")
    mends = {each.split()[0]: float(each.partition("set it to ")[2].split(",")[0]) for each in problems[:-1]}
    assert (problems[-1], rig.commands) == ("its battery is at 30%", [])
    assert (
        set(mends)
        == {
            "px4": {"COM_OBL_RC_ACT", "COM_LOW_BAT_ACT", "NAV_RCL_ACT", "COM_RC_OVERRIDE"},
            "ardupilot": {
                "GUID_TIMEOUT",
                "FS_THR_ENABLE",
                "BATT_FS_CRT_ACT",
                "WPNAV_ACCEL_Z",
                "PSC_JERK_XY",
            },
        }[rig.kind]
    )
    rig.autopilot.parameters |= {name: type(rig.autopilot.DEFAULTS[name])(value) for name, value in mends.items()}
    rig.autopilot.charge = 90
    assert rig.run(25).true_position[2] > 4


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("px4", {"COM_OF_LOSS_T": 20.0}),
        ("px4", {"NAV_DLL_ACT": 2}),
        ("px4", {"COM_LOW_BAT_ACT": 3}),
        ("px4", {"GF_ACTION": 3}),
        ("px4", {"COM_FLT_TIME_MAX": 600}),
        ("px4", {"COM_FLTT_LOW_ACT": 3}),
        ("px4", {"COM_WIND_MAX_ACT": 3}),
        ("px4", {"MPC_XY_VEL_MAX": 3.0}),
        ("ardupilot", {"FS_GCS_ENABLE": 1}),
        ("ardupilot", {"BATT_FS_LOW_ACT": 2}),
        ("ardupilot", {"FENCE_ACTION": 1, "FENCE_ENABLE": 1}),
        ("ardupilot", {"FS_DR_ENABLE": 2}),
        ("ardupilot", {"GUID_OPTIONS": 64}),
        ("ardupilot", {"WPNAV_SPEED": 300.0}),
    ],
    ids=str,
)
def test_a_parameter_that_could_cross_the_swarm_or_hold_it_up_is_refused(monkeypatch, kind, parameters):
    rig, (name, value) = Bench(monkeypatch, kind, **parameters), next(iter(parameters.items()))
    rig.intent = Intent.FLY
    assert (rig.run(12).reading.remark.startswith(f"{name} is {value:g}: set it to"), rig.commands) == (True, [])


@pytest.mark.parametrize(("kind", "file"), [("px4", "px4.params"), ("ardupilot", "ardupilot.param")])
def test_check_writes_the_parameters_for_a_scenario_and_overwrites_nothing(cli, tmp_path, kind, file):
    arguments = "check", "yard", "--set=fleet.speed=14", "--set=radio.range=400", "--params", kind
    assert file in cli(*arguments).stdout
    values = loaded(kind, (tmp_path / file).read_text())
    assert values[{"px4": "MPC_XY_VEL_MAX", "ardupilot": "WPNAV_SPEED"}[kind]] in (14, 1400)
    assert all(type(values[name]) is type(each) for name, each in KINDS["px4"].DEFAULTS.items() if name in values)
    assert ("already exists" in cli(*arguments).stderr, cli("check", "yard", "--params", "dji").returncode) == (True, 2)


def test_with_a_key_it_flies_by_signed_frames_and_heeds_no_others(bench):
    rig = bench(key=KEY)
    rig.autopilot.sign_with(KEY)
    forger = fit_to_fly(rig.kind, rig.scenario, 1, rig.frame.to_globe(0, 0))
    forger.sign_with(bytes(32))
    forger._mav.signing.timestamp += 10**9
    forger.terminated = True
    rig.on_the_link.insert(0, forger)
    assert (rig.take_off().true_position[2] > 4, rig.reading.condition) == (True, Condition.FLYING)
    assert rig.restart_after(5).run(8).reading.condition is Condition.FLYING


@pytest.mark.parametrize(("ours", "theirs"), [(KEY, None), (KEY, bytes(32)), (None, KEY)])
def test_a_signing_key_that_is_missing_or_wrong_is_named(bench, ours, theirs):
    rig = bench(key=ours)
    if theirs:
        rig.autopilot.sign_with(theirs)
    assert ("UAV_SWARM_MAVLINK_KEY" in rig.take_off().reading.remark, rig.autopilot.armed) == (True, False)


@pytest.mark.parametrize("text", ["a passphrase\n", KEY.hex().upper()])
def test_a_signing_key_is_a_passphrase_or_its_bytes_in_hex(monkeypatch, text):
    monkeypatch.setenv("UAV_SWARM_MAVLINK_KEY", text)
    assert mavlink_key() == KEY
