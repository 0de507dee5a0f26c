"""The record of a flight with real vehicles, and the clock that times it."""

import math

import numpy as np
import pytest
from test_release import report_data

from uav_swarm_core import load_scenario
from uav_swarm_core.agent import clock
from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.results.measured_fleet import SILENCE, MeasuredFleet, Report
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.recovery import recover_summary
from uav_swarm_core.results.verdict import verdict_line

CENTRE, RADIUS = np.array([35.0, 25, 10]), 12.0  # round the yard's building


def circling(time, speed=4.0):
    angle = speed * time / RADIUS
    outward, onward = np.array([[math.cos(angle), math.sin(angle), 0], [-math.sin(angle), math.cos(angle), 0]])
    return CENTRE + RADIUS * outward, speed * onward


def record(folder, unheard=(0, 0), neighbours=lambda time: [0], closes=True):
    """Record one UAV that circles for 155 s, as the base does in the field."""
    scenario = load_scenario("yard", ["fleet.count=1"])
    briefing, progress = Briefing(scenario), Progress("patrolling")
    fleet, recorder = (
        MeasuredFleet(briefing, math.inf, 0.2),
        Recorder(scenario, briefing, folder, 0.2, measured=True),
    )
    for tick in range(1590):
        now, then = tick / 10, tick / 10 - SILENCE - 0.5
        if not unheard[0] < now < unheard[1]:
            fleet.report(0, Report(now, "relay", Condition.FLYING, *circling(now), math.inf, neighbours(now)))
        if then >= 0 and recorder.is_due(then):
            at = fleet.at(then, now)
            recorder.record(then, at.positions, at.conditions, at.energy, at.roles, hops=at.measured_hops())
    return recorder.close(progress) if closes else None


def test_a_gap_is_shown_as_one_and_no_line_is_drawn_across_it(tmp_path, audit):
    summary = record(tmp_path, unheard=(30, 77.1))  # two and a half turns, so a line would cross the building
    (gap,) = summary["gaps"]
    assert (gap["uav"], gap["start"], gap["end"]) == (1, pytest.approx(30, abs=0.3), pytest.approx(77.1, abs=0.4))
    assert summary["linked_fraction"] == pytest.approx(1 - 47.1 / 155.4, abs=0.01)
    assert ([each["kind"] for each in summary["violations"]], summary["losses"]) == (["link"], [])
    assert "The record of UAV 1 has 1 gap" in verdict_line(summary)
    assert (audit(tmp_path)["obstacle_hits"], audit(tmp_path)["max_speed"] < 4.1) == (0, True)
    kinds = [kind for _, kind, *_ in report_data(tmp_path)["events"]]
    assert (kinds.count("gap"), kinds.count("take-off"), "loss" in kinds) == (2, 1, False)


def test_links_are_those_that_were_heard_and_not_the_models(tmp_path):
    """By the model the building hides the UAV from the base once a turn."""
    assert record(tmp_path / "heard")["linked_fraction"] == 1
    summary = record(tmp_path / "deaf", neighbours=lambda time: [0] * (time < 124.3))
    assert summary["linked_fraction"] == pytest.approx(0.8, abs=0.01)


def test_a_killed_record_is_summed_up_by_what_was_measured_too(tmp_path):
    whole = record(tmp_path / "whole", unheard=(30, 77.1))
    record(tmp_path / "killed", unheard=(30, 77.1), closes=False)
    found = recover_summary(tmp_path / "killed")
    assert [found[key] for key in ("gaps", "linked_fraction")] == [whole[key] for key in ("gaps", "linked_fraction")]


def test_acceleration_is_true_though_positions_are_timed_badly():
    random, places = np.random.default_rng(1), []
    fleet = MeasuredFleet(Briefing(load_scenario("yard", ["fleet.count=1"])), math.inf, 0.2)
    for tick in range(900):
        now = tick / 10
        fleet.report(0, Report(now, "relay", Condition.FLYING, *circling(now, 6.0), math.inf, [0]))
        times = [now - 0.05, now]
        samples = [(500 + each + random.uniform(-0.01, 0.01), *circling(each, 6.0)) for each in times]
        fleet.add_truth(0, now, 500 + now + random.uniform(-0.05, 0.05), samples)
        places += [fleet.at(now - SILENCE, now).positions[0]] * (tick > 50 and tick % 2 == 0)
    accelerations = np.linalg.norm(np.diff(places, 2, axis=0), axis=1) / 0.2**2
    assert np.abs(accelerations - 6.0**2 / RADIUS).max() < 0.2


class Clocks:
    """The computer's two."""

    def __init__(self):
        self.elapsed, self.of_day = 50.0, 1e9

    def monotonic(self):
        return self.elapsed

    def time(self):
        return self.of_day + self.elapsed


@pytest.mark.parametrize("follow", [False, True], ids=["in a mission", "before one"])
def test_a_step_of_the_clock_is_told_once_and_absorbed_in_a_mission(monkeypatch, follow):
    monkeypatch.setattr(clock, "time", clocks := Clocks())
    mission_clock = clock.MissionClock()
    before = mission_clock.now()
    clocks.elapsed, clocks.of_day = 51.0, 1e9 - 8
    assert [mission_clock.check(follow=follow) for _ in range(2)] == [-8, 0]
    assert mission_clock.now() - before == (-7 if follow else 1)
