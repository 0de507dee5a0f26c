"""The state machine and the MAVLink adapter against the stand-in autopilot, on a clock that the test turns."""

import socket
import time

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mav
from stand_ins import px4 as modes
from stand_ins.px4 import Px4

from uav_swarm_core import load_scenario
from uav_swarm_core.autopilot.px4_vehicle import Px4Vehicle
from uav_swarm_core.autopilot.state_machine import State
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.flight.goal import Intent, Setpoint
from uav_swarm_core.scenario.links import parse_link
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_nodes.vehicles import mavlink
from uav_swarm_nodes.vehicles.wires import Wire

PAD = np.array([1200.0, -900.0, 0.0])  # far enough from the origin for the shape of the Earth to matter
BATTERY = "fleet.battery={capacity: 100000, flight_power: 100}"


class Bench:
    """One vehicle, whose reference moves toward `goal` at 2 m/s. It is also the wire and the clock."""

    def __init__(self, monkeypatch, sitl=False, **parameters):
        scenario = suited_to("mavlink", load_scenario("yard", [BATTERY]), sitl=True)
        self.frame = SiteFrame(*scenario.site.origin[:2])
        self.px4 = Px4(home=self.frame.to_globe(*PAD[:2]), **{"COM_OBL_RC_ACT": 5} | parameters)
        self.vehicle = Px4Vehicle(scenario, sitl=sitl)
        self.intent, self.goal = Intent.REST, PAD + np.array([0, 0, 5])
        self.wall, self.commands, self.lose = 0.0, [], lambda message: False
        self.uplink = self.downlink = True
        self._parser = mav.MAVLink(None)
        monkeypatch.setattr(mavlink, "Wire", lambda link: self)
        monkeypatch.setattr(mavlink, "time", self)
        self._adapter = mavlink.MavlinkAdapter(None, on_board=False, sitl=False)

    def monotonic(self):
        return self.wall

    def read(self, seconds):
        if seconds > 0:
            self.wall += 0.01
            self.px4.step()
        data, self.px4.outbox = b"".join(self.px4.outbox), []
        return data if self.downlink else b""

    def write(self, frame):
        (message,) = self._parser.parse_buffer(frame)
        if message.get_type() == "COMMAND_LONG" and message.command in (176, 400):
            self.commands.append((message.command, message.param1, message.param2, message.param3))
        if self.uplink and not self.lose(message):
            self.px4.handle(message)

    def run(self, seconds, planning=True):
        for _ in range(round(seconds * 10)):
            for _ in range(2):
                self._adapter.receive(self.vehicle.telemetry, 0.0499)
                self._adapter.send(self.vehicle.stream(self.wall))
            self.reading = self.vehicle.read(self.wall, self.wall)
            position = (self.reading.reference or [self.reading.position])[0]
            velocity = (self.goal - position) * min(1, 2 / max(np.linalg.norm(self.goal - position), 1e-9))
            if planning:
                self.vehicle.follow(
                    self.wall, Setpoint(self.wall, self.intent, position + velocity / 10, velocity, np.zeros(3))
                )
        return self

    def take_off(self):
        self.intent, self.goal = Intent.FLY, np.array([*self.true_position[:2], 5])
        return self.run(25)

    @property
    def true_position(self):
        return np.array([*self.frame.to_site(*self.px4.place()), -self.px4.position[2]])


@pytest.fixture
def bench(monkeypatch):
    return lambda **options: Bench(monkeypatch, **options)


def test_it_never_arms_unasked(bench):
    rig = bench().run(30)
    assert rig.reading.condition is Condition.GROUND
    assert rig.commands == []


def test_it_flies_in_the_site_frame_lands_and_arms_again(bench):
    rig = bench().take_off()
    rig.goal = PAD + np.array([60, 80, 8])
    rig.run(60)
    np.testing.assert_allclose([rig.true_position, rig.reading.position], [rig.goal] * 2, atol=0.1)
    rig.intent, rig.goal = Intent.LAND, rig.goal * [1, 1, 0]
    rig.run(20)
    assert (rig.px4.armed, rig.reading.condition) == (False, Condition.GROUND)
    assert rig.take_off().true_position[2] == pytest.approx(5, abs=0.2)


def test_lost_commands_are_sent_again(bench):
    rig = bench()
    rig.lose = lambda message: message.get_type() == "COMMAND_LONG" and len(rig.commands) % 3 != 0
    assert rig.take_off().true_position[2] > 4
    assert len(rig.commands) >= 6


def test_refused_arming_reports_the_reason_that_px4_gave(bench):
    rig = bench()
    rig.px4.fault = "Preflight Fail: the compass disagrees with the other sensors by 47 degrees"
    rig.take_off()
    assert rig.reading.condition is Condition.UNREADY
    assert rig.reading.remark.endswith(rig.px4.fault)
    assert rig.commands.count((400, 1, 0, 0)) == 6


@pytest.mark.parametrize(
    ("parameters", "attributes", "words"),
    [
        ({"COM_OBL_RC_ACT": 0}, {}, "COM_OBL_RC_ACT is 0; set it to 5"),
        ({"COM_OF_LOSS_T": 20.0}, {}, "COM_OF_LOSS_T is 20"),
        ({}, {"charge": 25}, "battery is at 25%"),
        ({}, {"charge": -1}, "no battery level"),
        ({}, {"fix_type": 1}, "no position fix"),
    ],
)
def test_preflight_keeps_an_unfit_vehicle_on_the_ground(bench, parameters, attributes, words):
    rig = bench(**parameters)
    vars(rig.px4).update(attributes)
    assert words in rig.take_off().reading.remark
    assert rig.commands == []


def test_an_operator_keeps_the_vehicle_until_handing_it_back(bench):
    rig = bench().take_off()
    sent = len(rig.commands)
    rig.px4.set_mode(modes.POSCTL)
    rig.goal = PAD + np.array([20, 0, 5])
    rig.run(30)
    assert (rig.reading.condition, rig.px4.mode, len(rig.commands)) == (Condition.PILOTED, modes.POSCTL, sent)
    assert rig.true_position[0] == pytest.approx(PAD[0], abs=0.5)
    rig.px4.set_mode(modes.OFFBOARD)
    np.testing.assert_allclose(rig.run(25).true_position, rig.goal, atol=0.3)


def test_a_vehicle_that_the_operator_landed_is_not_armed_again(bench):
    rig = bench().take_off()
    rig.px4.set_mode(modes.LAND)
    rig.run(60)
    assert (rig.px4.armed, rig.vehicle.autopilot.state) == (False, State.RETIRED)


def test_a_vehicle_that_a_pilot_arms_in_offboard_mode_is_not_flown(bench):
    rig = bench().run(10)
    rig.px4.set_mode(modes.OFFBOARD)
    rig.px4.armed = True
    rig.px4._idle_since = rig.px4.now
    rig.run(2).intent = Intent.FLY
    assert rig.run(3).reading.condition is Condition.PILOTED
    assert (rig.run(20).px4.landed, rig.commands) == (True, [])


def test_arming_stops_when_the_pilot_leaves_offboard_mode(bench):
    rig = bench().run(10)
    rig.px4.fault, rig.intent = "Preflight Fail: not yet", Intent.FLY
    rig.run(3).px4.set_mode(modes.POSCTL)
    rig.run(2).px4.fault = ""
    for _ in range(20):
        assert not rig.run(1).px4.armed


def test_after_a_lost_link_the_failsafe_keeps_the_vehicle(bench):
    rig = bench().take_off()
    rig.uplink = rig.downlink = False
    assert rig.run(6).reading.condition is Condition.PILOTED
    rig.uplink = rig.downlink = True
    for _ in range(200):
        assert rig.run(0.1).px4.mode == modes.HOLD
    assert rig.reading.condition is Condition.PILOTED


def test_a_failsafe_that_lands_is_left_alone(bench):
    rig = bench(COM_OBL_RC_ACT=4).take_off()
    sent, rig.uplink = len(rig.commands), False
    rig.run(3).uplink = True
    rig.run(30)
    assert (rig.px4.armed, len(rig.commands)) == (False, sent)


def test_a_restart_on_the_ground_moves_the_origin_but_not_the_vehicle(bench):
    rig = bench().run(10)
    rig.px4.position[:2] = 30, 40  # carried elsewhere
    rig.px4.reboot()
    assert rig.run(1).reading.condition is Condition.UNREADY
    np.testing.assert_allclose(rig.take_off().reading.position, rig.true_position, atol=0.1)
    assert rig.true_position[2] > 4


def test_a_restart_in_flight_retires_the_vehicle(bench):
    rig = bench().take_off()
    rig.px4.reboot()
    assert "restarted" in rig.run(30).reading.remark
    assert not rig.px4.armed


def test_when_planning_stalls_the_stream_brakes_and_then_lands(bench):
    rig = bench().take_off()
    rig.goal = PAD + np.array([100, 0, 5])
    there = rig.run(10).true_position
    rig.run(4, planning=False)
    assert rig.px4.mode == modes.OFFBOARD
    assert np.linalg.norm(rig.true_position - there) < 3
    assert not rig.run(20, planning=False).px4.armed


def test_energy_is_the_autopilots_on_hardware_and_the_models_in_sitl(bench):
    assert bench().take_off().reading.energy == 95_000
    assert 97_500 < bench(sitl=True).take_off().reading.energy < 99_000


def test_a_tcp_wire_connects_again_after_the_server_drops_it():
    with socket.create_server(("127.0.0.1", 0)) as server:
        wire = Wire(parse_link(f"tcp://127.0.0.1:{server.getsockname()[1]}"))
        server.accept()[0].close()
        assert wire.read(1) == b""
        time.sleep(1.1)
        wire.read(0)
        with server.accept()[0] as second:
            second.sendall(b"down")
            wire.write(b"up")
            assert (wire.read(5), second.recv(9)) == (b"down", b"up")
        wire.close()


def test_a_serial_wire_carries_bytes_both_ways():
    import os

    autopilot, ours = os.openpty()
    wire = Wire(parse_link(f"serial://{os.ttyname(ours)}:921600"))
    os.write(autopilot, b"\xfd\r\n\x03")
    wire.write(b"\xfd\n")
    assert (wire.read(5), os.read(autopilot, 9)) == (b"\xfd\r\n\x03", b"\xfd\n")
    wire.close()
