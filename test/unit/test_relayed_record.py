"""The record of a base behind a radio bridge, which has only the statuses that were relayed to it."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from flying import run_for
from test_field_record import circling

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.comms.messages import Condition, Digest, Status
from uav_swarm_core.deploy.vehicles import DEFAULTS
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.recovery import recover_summary
from uav_swarm_core.results.relayed_fleet import PATIENCE, RelayedFleet
from uav_swarm_core.sim import simulator

SCENARIO = load_scenario("yard", ["fleet.count=2"]).with_fleet(**DEFAULTS)
APART = 8.0  # seconds by which UAV 2 follows UAV 1 round the building


def status_of(uav, time):
    """UAV 2 hangs from UAV 1. Places are rounded as on the wire."""
    place = np.round(circling(time - APART * (uav - 1))[0] * 20) / 20
    return Status(uav, time, place, 4.0, math.inf, Condition.FLYING, parent=uav - 1, role="relay")


def record(folder, change=lambda status: status, delay=lambda status: 1.5 * status.uav, closes=True):
    """Record 100 s of statuses, one a second. `change` may return None for one that is lost."""
    briefing = Briefing(SCENARIO, is_relayed=True)
    fleet, recorder = RelayedFleet(briefing, math.inf), Recorder(SCENARIO, briefing, folder, 0.2, measured=True)
    sent = filter(None, (change(status_of(uav, time + uav / 10)) for time in range(-3, 120) for uav in (1, 2)))
    coming = sorted(((each.stamp + delay(each), each) for each in sent), key=lambda pair: pair[0])
    for tick in range(500):
        while coming[0][0] <= tick / 5 + fleet.lag:
            fleet.report(*coming.pop(0))
        at = fleet.at(tick / 5)
        recorder.record(tick / 5, at.positions, at.conditions, at.energy, at.roles, hops=at.measured_hops())
    return recorder.close(Progress("patrolling")) if closes and folder else recorder.summary(Progress("patrolling"))


def kinds(summary):
    return [each["kind"] for each in summary["violations"]]


def test_late_and_sparse_statuses_give_the_true_flight_and_no_acceleration(tmp_path, audit):
    draw = random.Random(1)
    lossy = lambda status: None if int(status.stamp) % 3 == 1 and draw.random() < 0.5 else status  # noqa: E731
    summary = record(tmp_path, lossy)
    assert (kinds(summary), summary["linked_fraction"], "gaps" in summary) == ([], 1, False)
    assert (summary["relayed"], "max_acceleration" in summary) == (True, False)
    assert 3.8 < summary["max_speed"] <= 4.05
    assert summary["min_separation"] == pytest.approx(math.dist(circling(0)[0], circling(APART)[0]), abs=1.5)
    assert audit(tmp_path)["max_acceleration"] < SCENARIO.fleet.acceleration


def test_a_cut_is_a_gap_of_its_own_length_and_no_line_crosses_the_building(tmp_path):
    def cut(status):
        return None if status.uav == 2 and 30 < status.stamp < 58.3 else status  # a turn and a half

    summary = record(None, cut)
    (gap,) = summary["gaps"]
    assert (gap["uav"], gap["start"], gap["end"]) == (2, pytest.approx(30, abs=1), pytest.approx(58.3, abs=1.3))
    assert (kinds(summary), summary["violations"][0]["uavs"], summary["losses"]) == (["link"], [2], [])
    assert summary["longest_outage"] == pytest.approx(28.3, abs=2)
    record(tmp_path, cut, closes=False)
    killed = recover_summary(tmp_path)
    assert (killed["gaps"], kinds(killed), "max_acceleration" in killed) == ([gap], ["link"], False)


@pytest.mark.parametrize(
    "change",
    [
        lambda status: None if 40 < status.stamp < 44 else status,
        lambda status: replace(status, stray=(math.nan,) * 3) if 40 < status.stamp < 49 else status,
        lambda status: replace(status, stray=(0, 0, 10)) if status.stamp > 40 else status,
    ],
    ids=["a few statuses are lost", "it has no position", "its estimate jumps"],
)
def test_where_the_place_is_not_known_there_is_a_gap_but_the_link_holds(change):
    summary = record(None, change)
    assert (kinds(summary), summary["linked_fraction"], len(summary["gaps"])) == ([], 1, 2)


def test_statuses_that_come_after_the_record_has_passed_make_no_false_speed():
    summary = record(None, delay=lambda status: max(62 - status.stamp, 1) if status.stamp > 40 else 1)
    assert (kinds(summary), summary["max_speed"] < 4.3) == (["link"], True)


def test_the_record_has_where_a_vehicle_was_and_not_where_it_was_told_to_be():
    assert kinds(record(None, lambda status: replace(status, stray=(8, 0, 0)))) == ["obstacle"]


def test_a_uav_is_linked_through_a_change_of_parents_but_not_without_one():
    def swapped(status):
        return replace(status, parent=2 * (2 - status.uav)) if status.stamp > 40 + status.uav / 2 else status

    assert record(None, swapped)["linked_fraction"] == 1
    orphaned = record(None, lambda status: replace(status, parent=-1) if status.stamp > 80 else status)
    assert orphaned["linked_fraction"] == pytest.approx(0.8, abs=0.02)


def test_the_displays_hold_a_uav_where_it_last_reported_and_then_give_it_up():
    fleet, status = RelayedFleet(Briefing(SCENARIO), math.inf), status_of(1, 10.0)
    assert [fleet.report(now, status) for now in (12.0, 13.0)] == [True, False]
    held, given_up = fleet.latest(12 + PATIENCE), fleet.latest(13 + PATIENCE)
    assert (held.roles, held.measured_hops().tolist()) == (["relay", "gap"], [0, -1])
    assert (given_up.roles[0], given_up.measured_hops()[0]) == ("gap", -1)
    assert held.positions[0].tolist() == given_up.positions[0].tolist() == status.position.tolist()
    assert (fleet.known_until(13.0), fleet.known_until(30.0)) == (10, 30)


def test_a_visit_that_a_uav_reports_counts_though_the_tracks_miss_it():
    metrics = Recorder(SCENARIO, Briefing(SCENARIO, is_relayed=True), None, 0.2).metrics
    for _ in range(2):
        metrics.note_visit(55.03, 34.98)
    assert metrics.goal.visits.points[metrics.goal.visits.counts == 1].tolist() == [[55, 35]]


@pytest.mark.parametrize("mission", ["cover", "discover, finish: false"])
def test_missions_that_need_no_reports_give_one_a_second_behind_a_bridge(monkeypatch, mission):
    monkeypatch.setattr(simulator, "Briefing", lambda scenario: Briefing(scenario, is_relayed=True))
    simulation = simulator.Simulation(load_scenario("yard", [f"mission={{type: {mission}}}", "fleet.fov=120"]))
    heard, deliver = [], simulation.ground.deliver
    monkeypatch.setattr(simulation.ground, "deliver", lambda *each: heard.append(each[1]) or deliver(*each))
    run_for(simulation, 20)
    statuses = [each for digest in heard if isinstance(digest, Digest) for each in digest.statuses]
    for uav in (1, 2, 3):
        stamps = np.unique([each.stamp for each in statuses if each.uav == uav])
        assert (len(stamps) > 15, np.diff(stamps).max() < 2.1) == (True, True)
    assert any(each.condition is Condition.FLYING for each in statuses)
