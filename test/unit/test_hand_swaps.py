"""Batteries that are changed by hand on real vehicles: the hold on board, and the operator's release at the base."""

import numpy as np
import pytest
from bench import ARM, Bench
from stand_ins.fit import KINDS

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.agent.interface import Briefing, Command, Refused
from uav_swarm_core.agent.screening import Screen
from uav_swarm_core.autopilot.state_machine import State
from uav_swarm_core.autopilot.swap_hold import SwapHold
from uav_swarm_core.comms.messages import ALOFT, AWAITS_RELEASE, RELEASED, Action, Condition, Digest, Orders, Status
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.flight.goal import Intent
from uav_swarm_core.missions.registry import mission_of

SWAP_PAD = np.array([20.0, 8.0, 0.0])
SWAPS = ["fleet.count=1", "fleet.pads=[[20, 8]]", "chargers={count: 1, swap: 8}"]
SWAPS.append("fleet.battery={capacity: 100000, flight_power: 100, drag: 0.5}")
LOW = "it waits for a battery with 90% or more, and has 50%"


def release(rig):
    rig.vehicle.hear(Orders(rig.wall, Action.FLY, pads=(RELEASED,)))
    return rig


def flown_and_landed(rig):
    """Start the mission and hop. From the landing on, the swarm asks for a take-off all the time."""
    rig.until(lambda reading: reading.remark == AWAITS_RELEASE).vehicle.hear(Orders.roll_call(rig.wall, 0.0))
    rig.vehicle.hear(Orders(rig.wall, Action.FLY, pads=(ALOFT,)))
    rig.intent, rig.goal = Intent.FLY, SWAP_PAD + np.array([0, 0, 2])
    rig.until(lambda reading: reading.position[2] > 1.2).autopilot.charge = 50
    rig.intent, rig.goal = Intent.LAND, SWAP_PAD
    rig.until(lambda reading: not reading.condition.airborne).commands.clear()
    rig.intent, rig.goal = Intent.FLY, SWAP_PAD + np.array([0, 0, 2])
    return rig


@pytest.mark.parametrize(("kind", "computer_restarts"), [("px4", True), ("ardupilot", False)])
def test_it_arms_again_only_with_its_autopilot_a_full_battery_and_a_release_after_both(
    monkeypatch, kind, computer_restarts
):
    rig = flown_and_landed(Bench(monkeypatch, kind, SWAPS, pad=SWAP_PAD))
    assert release(rig.run(3)).run(1).reading.remark == LOW
    rig.downlink = False
    assert release(rig.run(4)).reading.remark == "it waits for its autopilot: no heartbeat from the autopilot"
    rig.autopilot.charge, rig.downlink = 96, True
    rig.autopilot.reboot()
    if computer_restarts:
        rig.start_the_node()
    early = Orders(rig.wall, Action.FLY, pads=(RELEASED,))
    rig.until(lambda reading: reading.remark == AWAITS_RELEASE).vehicle.hear(early)
    assert (rig.run(4).reading.condition, rig.reading.remark, rig.commands) == (Condition.UNREADY, AWAITS_RELEASE, [])
    assert release(rig).until(lambda _: rig.autopilot.armed).commands[-1][:2] == (ARM, 1)


@pytest.mark.parametrize("kind", KINDS)
def test_in_sitl_the_swap_takes_its_time_and_needs_nobody(monkeypatch, kind):
    rig = flown_and_landed(Bench(monkeypatch, kind, SWAPS, sitl=True, pad=SWAP_PAD))
    energy = rig.reading.energy
    assert (rig.run(7.5).reading.energy, energy < 100_000, rig.commands) == (energy, True, [])
    assert rig.run(1).reading.energy == 100_000
    assert rig.until(lambda _: rig.autopilot.armed, 5).reading.remark == ""


def test_the_modelled_battery_pays_for_the_wind(monkeypatch):
    rig = Bench(monkeypatch, "px4", [SWAPS[-1], "site.wind=[6, 8]"], sitl=True)
    rig.intent = Intent.FLY
    before = rig.until(lambda reading: reading.condition.airborne).reading.energy
    assert before - rig.run(2).reading.energy == pytest.approx(2 * (100 + 0.5 * 10**3), rel=0.01)


@pytest.mark.parametrize(
    ("state", "charge", "on_a_swap_pad", "is_held"),
    [
        (State.READY, 0.95, True, False),
        (State.READY, 0.6, True, True),  # a tired battery has been put in
        (State.CHECKING, 0.95, True, True),  # its kill switch is on, or it is being lifted
        (State.CONNECTING, 0.95, False, True),  # its battery has been pulled, though not on a swap pad
        (State.CHECKING, 0.6, False, False),  # it has landed on a plain pad
        (State.CHECKING, 0.3, False, True),  # with too little to leave it
    ],
)
def test_a_release_is_void_once_somebody_is_at_the_vehicle_again(state, charge, on_a_swap_pad, is_held):
    hold = SwapHold(0.4)
    hold.update(0.0, State.READY, "", 1.0, on_a_swap_pad=True)
    hold.release(1.0)
    hold.update(2.0, state, "", charge, on_a_swap_pad=on_a_swap_pad)
    hold.update(3.0, State.READY, "", 1.0, on_a_swap_pad=on_a_swap_pad)
    assert hold.is_held is is_held


class Base:
    """A base whose one UAV has flown, and reports from the swap pad what the test says."""

    def __init__(self, name, *changes):
        scenario = suited_to("mavlink", load_scenario(name, [*SWAPS, "duration=3000", *changes]), sitl=True)
        briefing, mission = Briefing(scenario), mission_of(scenario)
        self.station, self._screen = GroundStation(briefing, mission), Screen(briefing, mission)
        self.agent, self.now = self.station.agent, 0.0
        self.agent.command(Command.START)
        self.hear(1, Condition.FLYING)

    def hear(self, seconds, condition=None, remark="", energy=96_000.0):
        """Return what the last orders say to the UAV. Without a condition it is silent."""
        for _ in range(2 * seconds):
            self.now += 0.5
            if condition is not None:
                status = Status(1, self.now, SWAP_PAD, 0.0, energy, condition, remark, system_id=1)
                self.station.deliver(1, Digest(1, self.now, (status,)))
            for _, message in self.station.step(self.now)[1]:
                self._screen.check(self.now, 0, [], [message])
                self.pad = message.pad_of(1)
        return self.pad


def test_the_base_tells_what_a_uav_waits_for_waits_with_it_and_passes_on_only_a_timely_release():
    base = Base("yard")
    base.hear(45, Condition.UNREADY, LOW, 50_000.0)
    assert base.agent.warnings() == [f"UAV 1: {LOW}."]
    with pytest.raises(Refused, match="cannot be released yet: it waits for a battery"):
        base.agent.release(1)
    base.hear(120)
    assert (base.agent.progress().finished, "its computer" in base.agent.progress().remark) == (False, True)
    assert base.hear(3, Condition.UNREADY, AWAITS_RELEASE) not in (ALOFT, RELEASED)
    base.agent.release(1)
    assert (base.hear(3, Condition.UNREADY, AWAITS_RELEASE), base.agent.warnings()) == (RELEASED, [])
    assert base.hear(10, Condition.UNREADY, AWAITS_RELEASE) != RELEASED, "one that did not arrive must lapse"
    assert "call /swarm/release/uav_1" in base.agent.progress().remark
    base.agent.release(1)
    assert base.hear(5, Condition.GROUND) == ALOFT
    with pytest.raises(Refused, match="not waiting"):
        base.agent.release(1)


def test_a_release_needs_the_number_of_a_uav(cli):
    assert "uav-swarm call release 2" in cli("call", "release").stderr
