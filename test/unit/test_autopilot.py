"""The state machine and the MAVLink adapter. Each test runs against the stand-ins for both PX4 and ArduCopter."""

import functools

import numpy as np
import pytest
from bench import ARM, MODE, PAD, Bench
from stand_ins import px4
from stand_ins.fit import KINDS

from uav_swarm_core.autopilot.state_machine import State
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.goal import Intent
from uav_swarm_core.flight.keep_clear import room_to_zones, zone_of


@pytest.fixture(params=KINDS)
def bench(monkeypatch, request):
    return functools.partial(Bench, monkeypatch, request.param)


def test_it_never_arms_unasked(bench):
    rig = bench().run(30)
    assert rig.reading.condition is Condition.GROUND
    assert rig.commands == []


def test_it_flies_in_the_site_frame_lands_and_arms_again(bench):
    rig = bench().take_off()
    rig.goal = PAD + np.array([60, 80, 8])
    rig.run(65)
    np.testing.assert_allclose([rig.true_position, rig.reading.position], [rig.goal] * 2, atol=0.1)
    rig.intent, rig.goal = Intent.LAND, rig.goal * [1, 1, 0]
    rig.run(20)
    assert (rig.autopilot.armed, rig.reading.condition) == (False, Condition.GROUND)
    assert rig.take_off().true_position[2] == pytest.approx(5, abs=0.2)


def test_lost_commands_are_sent_again(bench):
    rig = bench()
    rig.lose = lambda message: getattr(message, "command", 511) != 511 and len(rig.commands) % 3 != 0
    assert rig.take_off().run(10).true_position[2] > 4
    assert len(rig.commands) >= 6


def test_refused_arming_reports_the_reason_that_the_autopilot_gave(bench):
    rig = bench()
    rig.autopilot.fault = "Preflight Fail: the compass disagrees with the other sensors"[
        : 99 if rig.kind == "px4" else 50
    ]
    rig.take_off()
    assert rig.reading.condition is Condition.UNREADY
    assert rig.reading.remark.endswith(rig.autopilot.fault.strip())
    assert rig.commands.count((ARM, 1, 0, 0)) == 6


def test_an_operator_keeps_the_vehicle_until_handing_it_back(bench):
    rig = bench().take_off()
    autopilot, sent = rig.autopilot, len(rig.commands)
    autopilot.set_mode(autopilot.PILOT)
    rig.goal = PAD + np.array([20, 0, 5])
    rig.run(60)
    assert (rig.reading.condition, autopilot.mode, len(rig.commands)) == (Condition.PILOTED, autopilot.PILOT, sent)
    assert rig.true_position[0] == pytest.approx(PAD[0], abs=0.5)
    autopilot.set_mode(autopilot.CONTROL)
    np.testing.assert_allclose(rig.run(25).true_position, rig.goal, atol=0.3)


def test_a_vehicle_that_the_operator_landed_is_not_armed_again(bench):
    rig = bench().take_off()
    rig.autopilot.set_mode(rig.autopilot.LAND)
    rig.run(60)
    assert (rig.autopilot.armed, rig.vehicle.autopilot.state) == (False, State.RETIRED)


def test_a_vehicle_that_a_pilot_arms_in_our_mode_is_not_flown(bench):
    rig = bench().run(10)
    rig.autopilot.set_mode(rig.autopilot.CONTROL)
    rig.autopilot.arm_by_hand()
    rig.run(2).intent = Intent.FLY
    assert rig.run(3).reading.condition is Condition.PILOTED
    assert (rig.run(20).autopilot.landed, rig.commands) == (True, [])


def test_arming_stops_when_the_pilot_leaves_our_mode(bench):
    rig = bench().run(10)
    rig.autopilot.fault, rig.intent = "Preflight Fail: not yet", Intent.FLY
    rig.run(3).autopilot.set_mode(rig.autopilot.PILOT)
    rig.run(2).autopilot.fault = ""
    for _ in range(20):
        assert not rig.run(1).autopilot.armed


def test_after_a_lost_link_the_failsafe_keeps_the_vehicle(bench):
    """PX4's holds it. ArduCopter's acts only after half a minute, and lands it."""
    rig = bench().take_off()
    sent, rig.uplink, rig.downlink = len(rig.commands), False, False
    assert (rig.run(32).reading.condition, rig.reading.is_located) == (Condition.PILOTED, False)
    mode, rig.uplink, rig.downlink = rig.autopilot.mode, True, True
    assert mode != rig.autopilot.CONTROL
    for _ in range(50):
        assert rig.run(0.1).autopilot.mode == mode
    assert (rig.reading.condition, len(rig.commands)) == (Condition.PILOTED, sent)


def test_a_failsafe_that_lands_is_left_alone(bench):
    rig = bench(COM_OBL_RC_ACT=4, FS_GCS_TIMEOUT=2.0).take_off()
    sent, rig.uplink = len(rig.commands), False
    rig.run(3.5).uplink = True
    rig.run(30)
    assert (rig.autopilot.armed, len(rig.commands)) == (False, sent)


def test_a_restart_on_the_ground_moves_the_origin_but_not_the_vehicle(bench):
    rig = bench().run(10)
    rig.autopilot.position[:2] = 30, 40  # carried elsewhere
    rig.autopilot.reboot()
    assert rig.run(2).reading.condition is Condition.UNREADY
    np.testing.assert_allclose(rig.take_off().reading.position, rig.true_position, atol=0.1)
    assert rig.true_position[2] > 4


def test_a_restart_in_flight_retires_the_vehicle(bench):
    rig = bench().take_off()
    rig.autopilot.reboot()
    # ArduCopter shows its clock only with a position, so all that is seen of it at first is that it is disarmed.
    assert {"px4": "restarted", "ardupilot": "disarmed without the swarm"}[rig.kind] in rig.run(30).reading.remark
    assert (rig.vehicle.autopilot.state, rig.autopilot.armed) == (State.RETIRED, False)


def test_when_planning_stalls_the_stream_brakes_and_then_lands(bench):
    rig = bench().take_off()
    rig.goal = PAD + np.array([100, 0, 5])
    there = rig.run(10).true_position
    rig.run(4, planning=False)
    assert rig.autopilot.mode == rig.autopilot.CONTROL
    assert np.linalg.norm(rig.true_position - there) < 3
    assert not rig.run(20, planning=False).autopilot.armed


def test_a_take_off_that_is_called_off_ends_on_the_ground(bench):
    rig = bench().run(10)
    rig.intent = Intent.FLY
    while not rig.run(0.1).autopilot.armed:
        pass
    rig.run(1.5).vehicle.land_here()
    assert (rig.run(25).autopilot.armed, rig.path[:, 2].max() < 2) == (False, True)


def test_energy_is_the_autopilots_on_hardware_and_the_models_in_sitl(bench):
    assert bench().take_off().reading.energy == 95_000
    assert 97_500 < bench(sitl=True).take_off().reading.energy < 99_000


def test_each_autopilot_is_sent_its_own_numbers_for_its_modes(bench):
    """PX4's number for offboard mode would send ArduCopter home, and its number for landing selects guided mode."""
    rig = bench().take_off()
    rig.vehicle.land_here()
    modes = [each[2:] for each in dict.fromkeys(rig.run(5).commands) if each[0] == MODE]
    assert modes == {"px4": [px4.OFFBOARD, px4.LAND], "ardupilot": [(4, 0), (9, 0)]}[rig.kind]


@pytest.mark.parametrize("speed", [2, 10])
def test_a_vehicle_without_a_node_stays_in_the_zone_that_the_others_keep_clear(bench, speed):
    rig = bench(changes=["fleet.speed=12", "radio.range=400"], COM_OF_LOSS_T=2.0).take_off()
    rig.goal, rig.speed = PAD + np.array([300, 300, 5]), speed
    position, velocity = rig.run(12).reading.reference
    zone = np.array([zone_of(position, velocity, rig.limits)])
    rig.run(0.4)  # its next beacon was nearly due
    for _ in range(40):
        rig.without_a_node(0.5)
        point = rig.true_position[None]
        assert room_to_zones(zone, point, point)[0] < -rig.scenario.fleet.separation - rig.scenario.fleet.tracking_error


def test_the_failsafe_lands_it_as_soon_as_its_beacons_promise(bench):
    rig = bench(COM_OBL_RC_ACT=4).take_off()
    hover, sink = rig.reading.failsafe
    rig.without_a_node(hover + 5 / sink)
    assert (hover < 45, rig.autopilot.armed) == (True, False)


def test_nothing_is_promised_of_a_vehicle_that_may_hover_for_good(bench):
    assert bench(sitl=True, FS_GCS_ENABLE=0).take_off().reading.failsafe.hover == np.inf


def test_a_restarted_node_takes_its_own_vehicle_back(bench):
    rig = bench(sitl=True).take_off()
    rig.goal, rig.speed = PAD + np.array([80, 0, 5]), 4
    energy, sent = rig.run(8).reading.energy, len(rig.commands)
    assert not rig.restart_after(12).run(0.1).reading.is_located, "it must not say that it stands at the base"
    np.testing.assert_allclose(rig.run(30).true_position, rig.goal, atol=0.3)
    assert (rig.reading.condition, len(rig.commands), rig.path[:, 2].min() > 4.5) == (Condition.FLYING, sent, True)
    assert rig.reading.energy < energy


def test_a_restarted_node_finishes_a_landing(bench):
    rig = bench().take_off()
    rig.vehicle.land_here()
    rig.run(2).intent = Intent.REST
    assert rig.restart_after(1).run(30).reading.condition is Condition.GROUND


@pytest.mark.parametrize("touch", ["mode", "moved", "another boot", "no claim"])
def test_a_restarted_node_leaves_alone_what_it_cannot_show_to_be_its_own(bench, touch):
    rig = bench().take_off()
    autopilot, sent = rig.autopilot, len(rig.commands)

    def meanwhile():
        if touch == "mode":
            autopilot.set_mode(autopilot.PILOT)
        elif touch == "moved":
            autopilot.position[0] += 40
            autopilot._anchor[0] += 40
            autopilot._setpoint[0, 0] += 40
        elif touch == "another boot":
            autopilot.ticks += 10_000
            autopilot._ground_station_time += 100

    rig.restart_after(8, meanwhile)
    if touch == "no claim":
        rig.start_the_node()
    there, rig.goal = rig.true_position, PAD + np.array([30, 0, 5])
    assert (rig.run(15).reading.condition, len(rig.commands)) == (Condition.PILOTED, sent)
    assert np.linalg.norm(rig.true_position - there) < 1
    np.testing.assert_allclose(rig.reading.position, rig.true_position, atol=0.3)


@pytest.mark.parametrize("is_automatic", [True, False])
def test_only_the_operator_can_have_a_vehicle_armed_again_that_came_down_alone(bench, is_automatic):
    rig = bench(COM_OBL_RC_ACT=4).take_off()
    assert rig.restart_after(60, is_automatic=is_automatic).take_off().autopilot.armed != is_automatic
