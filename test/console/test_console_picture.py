"""From snapshots to what the operator reads: rows, alerts, searched ground, and positions that are typed."""

import base64
import json
import math
from threading import Event

import numpy as np
import pytest
from held_console import BATTERIES, MEADOW, NOW, flying, in_flight

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import AWAITS_RELEASE, WAITS, Condition, Status
from uav_swarm_core.console.inbox import Inbox
from uav_swarm_core.console.picture import Painter, receipt_as_shown
from uav_swarm_core.console.simulated import LiveSimulation
from uav_swarm_core.console.typed_place import place_typed
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.commands import parse_command
from uav_swarm_core.sim.simulator import Simulation
from uav_swarm_core.swarm.progress import Cause
from uav_swarm_core.swarm.recharging.hand_swaps import HandSwaps


def painter_of(*overrides, scenario=MEADOW):
    return Painter(Briefing(load_scenario(scenario, overrides)))


def picture_of(painter, *snapshots, held_for=0.0):
    for each in snapshots:
        painter.follow(each)
    return json.loads(json.dumps(painter.picture(snapshots[-1], held_for, None), allow_nan=False))


def test_time_left_goes_by_the_measured_drain_once_that_is_greater():
    def at(time, watts):
        return in_flight(now=time, uavs=[flying(200, 200, stamp=time, energy=180_000 - watts * time)] * 4)

    for watts, counted in ((600, 600), (100, 300)):
        row = picture_of(painter_of(*BATTERIES), *(at(time, watts) for time in range(61)))["uavs"][0]
        assert row["left"] == pytest.approx((180_000 - 60 * watts - 36_000) / counted, abs=1)


def test_height_counts_from_the_ground_and_a_margin_is_measured_or_else_modelled():
    briefing = Briefing(load_scenario("hiker"))
    ground = briefing.world.ground_height(np.array([[900.0, 400.0]])).item()
    above = flying(0, 0, position=(900, 400, ground + 55))
    uavs = [above, above._replace(position=(900, 500, ground + 55), parent=1), above._replace(signal=7.0)]
    uavs += [above._replace(position=(math.nan,) * 3), None, above._replace(parent=4)]
    rows = picture_of(Painter(briefing), in_flight(uavs=uavs))["uavs"]
    assert abs(ground) > 20
    assert [row["height"] for row in (rows[0], *rows[3:5])] == [55, None, None]
    free_space = 96 - 20 * math.log10(4 * math.pi * 100 * 915 / 299.79)
    assert (rows[1]["margin"], rows[1]["measured"]) == (pytest.approx(free_space, abs=0.1), False)
    assert (rows[2]["margin"], rows[2]["measured"]) == (7, True)
    assert rows[5]["margin"] is None


def test_a_driver_that_stalls_makes_everything_old():
    picture = picture_of(painter_of(), in_flight(), held_for=9.0)
    assert picture["silent"] == {"seconds": 9, "stalled": True}
    assert {(row["stale"], row["age"], row["parent"]) for row in picture["uavs"]} == {(True, 9, None)}
    assert picture["alerts"] == []  # the links may be sound


def test_the_bases_own_sentences_become_alerts():
    swaps, waits = HandSwaps(), {1: f"{WAITS}a battery with 90% or more, and has 12%", 2: AWAITS_RELEASE}
    statuses = {uav: Status(uav, NOW, np.zeros(3), 0, 0, Condition.UNREADY, why) for uav, why in waits.items()}
    swaps.update(NOW, statuses, statuses, ())
    base = Simulation(load_scenario(MEADOW)).ground.agent
    base._now, base._blocked_since = NOW, {3: 0.0, 4: 0.0}
    base._roster.heard |= {3: NOW, 4: NOW}
    base._roster.statuses |= {
        uav: Status(uav, NOW, np.zeros(3), 0, 0, Condition.FLYING, f"it is blocked: {Cause.TRAFFIC.value}")
        for uav in (3, 4)
    }
    picture = picture_of(painter_of(), in_flight(progress=base.progress(), warnings=swaps.notices()))
    assert [(each["title"], each["text"], each["command"]) for each in picture["alerts"]] == [
        ("UAVs 3 and 4 are blocked", "Other UAVs are in its way.", None),
        ("Swap the battery of UAV 1", "It waits for a battery with 90% or more, and has 12%.", None),
        ("UAV 2 is ready to fly", "Have everybody stand clear, then release it.", {"do": "release", "uav": 2}),
    ]
    assert "blocked" not in picture["remark"]


def test_a_simulated_uav_on_a_swap_pad_asks_for_a_battery_until_it_has_one():
    painter = painter_of(*BATTERIES)
    x, y = Briefing(load_scenario(MEADOW, BATTERIES)).chargers.pads[0]
    for energy, titles in ((40_000, ["Swap the battery of UAV 1"]), (360_000, [])):
        parked = flying(x, y, condition=Condition.GROUND, energy=energy)
        picture = picture_of(painter, in_flight(uavs=[parked, None, None, None]))
        assert [each["title"] for each in picture["alerts"]] == titles


def test_ground_counts_as_searched_between_two_reports_but_not_across_a_gap():
    painter = painter_of()
    track = (0, 100), (5, 200), (60, 500)
    picture_of(painter, *(in_flight(uavs=[flying(x, 300, stamp=time), None, None, None]) for time, x in track))
    shades = painter.searched.shades()
    noticed = np.frombuffer(base64.b64decode(shades["noticed"]), np.uint8).reshape(shades["rows"], -1) / 255
    cell = shades["bounds"][2] / shades["columns"]
    along = noticed[int(300 / cell)]
    seconds_in_view = 2 * 30 * math.tan(math.radians(35)) / 20
    assert along[int(150 / cell)] == pytest.approx(1 - math.exp(-0.2 * seconds_in_view), abs=0.06)
    assert not along[int(230 / cell) :].any()


def test_the_simulator_shows_nothing_new_of_a_uav_that_the_base_cannot_hear():
    scenario, shown = load_scenario(MEADOW, ["faults=[{at: 12, uav: 2, kind: mute, for: 8}]"]), []
    simulation = LiveSimulation(scenario, Briefing(scenario), [shown.append], Inbox(), Event(), rate=1e6, waits=False)
    while simulation.now < 30:
        simulation.step()
    unheard = {each.uavs[1].stamp for each in shown if 12 <= each.now < 20}
    assert len(unheard) == 1
    assert 9.9 <= unheard.pop() < 12
    assert shown[-1].uavs[1].stamp == shown[-1].now


def test_the_simulator_answers_while_it_plans_round_a_zone_and_flies_as_it_would_have():
    scenario, inbox, answers = load_scenario(MEADOW), Inbox(), []
    zone = parse_command({"do": "no_fly", "polygon": [[200, 200], [300, 200], [300, 300]]})
    recall = parse_command({"do": "recall", "uav": 2})
    live = LiveSimulation(scenario, Briefing(scenario), [], inbox, Event(), rate=1e6, waits=False)
    plain, assess = Simulation(scenario), live._assess

    def plan_until_answered(briefing):
        answers.append(inbox.put(recall).outcome.result(timeout=30))
        return assess(briefing)

    live._assess = plan_until_answered
    for tick in range(600):
        if tick == 200:
            inbox.put(zone)
            plain.give(zone, "console")
            plain.give(recall, "console")
        live.step()
        plain.step()
    assert [(each.command, each.accepted) for each in answers] == [(recall, True)]
    assert live.ground.receipts == plain.ground.receipts
    assert np.array_equal(live.vehicles.positions, plain.vehicles.positions)


def test_a_receipt_names_the_uavs_that_lack_the_command():
    def reach(*reached, accepted=True):
        return receipt_as_shown(Receipt(1, 0, parse_command({"do": "pause"}), "", accepted, "", reached), 4)["reach"]

    assert reach(1, 3) == "2 of 4 have it. Not yet UAVs 2 and 4."
    assert [reach(1, 2, 3, 4), reach(accepted=False)] == ["All 4 UAVs have it.", ""]


def test_a_position_may_be_typed_in_degrees_in_mgrs_or_in_metres():
    site, yard = load_scenario(MEADOW).site, load_scenario("yard").site
    for text in ("47.201169, 11.402508", " 47.201169 N 11.402508 E", "32t pt 81961 30319", "x 190 m, y 130 m"):
        assert place_typed(text, site) == pytest.approx((190, 130), abs=1)
    assert place_typed("20, −5.5", yard) == (20, -5.5)
    for text, where, words in (
        ("", site, "or MGRS"),
        ("11.4, 47.2", site, "km from"),
        ("32TPT8130", yard, "no origin"),
    ):
        with pytest.raises(BadInput, match=words):
            place_typed(text, where)
