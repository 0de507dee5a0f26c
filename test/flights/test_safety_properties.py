"""The safety filter with no mission: nothing collides, no link breaks, and UAVs still get where they are sent."""

import numpy as np
import pytest
from bare_flight import Flight, field
from random_flights import KINDS, random_flight

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.swarm import margins

SETUPS = {
    "ordinary": ({}, {}),
    "fast": ({"speed": 15}, {}),
    "slow_radio": ({"speed": 10, "acceleration": 4, "separation": 5}, {"beacon_rate": 1, "delay": 0.3}),
    "quick_radio": ({"speed": 15, "acceleration": 2}, {"beacon_rate": 10}),
    "straying": ({"speed": 3, "acceleration": 4, "tracking_error": 2}, {"range": 36, "delay": 0.3}),
    "lossy": ({"speed": 10}, {"loss": 0.3, "delay": 0.1}),
}
every_setup = pytest.mark.parametrize("setup", SETUPS)


def scenario_and_gap(setup, count):
    scenario = field(count, *SETUPS[setup])
    return scenario, 1.1 * Limits.of(scenario).resting_gap


def fly_to(flight, goals, seconds):
    """Send each UAV to its goal, see that all get there unharmed, and return the tracks."""
    for row, goal in enumerate(goals):
        flight.send(row, goal)
    tracks = flight.fly(seconds)
    assert flight.accidents() == {}
    np.testing.assert_allclose(tracks[-1], goals, atol=0.3)
    return tracks


def least_speed_mid_way(track, within):
    """Return the least speed along x while a track is within some distance of x = 0."""
    return (np.abs(np.diff(track[:, 0])) / CONTROL_PERIOD)[np.abs(track[1:, 0]) < within].min()


@pytest.mark.parametrize("kind", KINDS)
def test_uavs_sent_at_each_other_have_no_accident(kind):
    for seed in range(30):
        flight, links = random_flight(kind, seed)
        assert flight.accidents(links) == {}, f"seed {seed}"
        assert np.ptp(flight.tracks(), axis=0).max() > 10, f"seed {seed}: nothing moved"


@every_setup
@pytest.mark.parametrize("side", [(0, 0, 1), (0, 0, -1), (0, 1, 0)], ids=["over", "under", "beside"])
def test_a_uav_passes_a_hovering_one_without_stopping(setup, side):
    scenario, gap = scenario_and_gap(setup, 2)
    post = np.array([0, 0, 40])
    lane = post + gap * np.array(side)
    tracks = fly_to(Flight(scenario, [post, lane - [60, 0, 0]]), [post, np.add(lane, [60, 0, 0])], 70)
    assert least_speed_mid_way(tracks[:, 1], 50) > 0.3
    assert np.abs(tracks[:, 0] - post).max() < 0.1


@every_setup
@pytest.mark.parametrize("lanes_apart", [1, 2])
def test_opposite_lanes_pass_each_other(setup, lanes_apart):
    scenario, gap = scenario_and_gap(setup, 2)
    starts = np.array([[-60, 0, 20], [60, 0, 20 + lanes_apart * gap]])
    tracks = fly_to(Flight(scenario, starts), starts * [-1, 1, 1], 70)
    assert least_speed_mid_way(tracks[:, 0], 50) > 0.3


@every_setup
def test_a_file_of_uavs_keeps_moving(setup):
    scenario, gap = scenario_and_gap(setup, 5)
    starts = np.array([[-100 - gap * k, 0, 20] for k in range(5)])
    flight = Flight(scenario, starts)
    tracks = fly_to(flight, np.add(starts, [300, 0, 0]), 300 / flight.limits.speed + 60)
    assert least_speed_mid_way(tracks[:, -1], 50) > 0.3


@every_setup
@pytest.mark.parametrize(
    "way", [(30, 0, 0), (20, 20, 10), (1, 0, 15), (0, 0, 15)], ids=["level", "sloping", "steep", "vertical"]
)
def test_two_that_meet_head_on_get_past_each_other(setup, way):
    starts = np.add([0, 0, 40], [way, np.negative(way)])
    tracks = fly_to(Flight(scenario_and_gap(setup, 2)[0], starts), starts[::-1], 90)
    assert np.abs(tracks[-1] - tracks[0]).max() > 25


@every_setup
def test_a_uav_reaches_the_whole_planned_range_of_a_hovering_parent(setup):
    scenario, gap = scenario_and_gap(setup, 2)
    parent, reach = np.array([0, 0, 20]), margins.link_range(Briefing(scenario))
    flight = Flight(scenario, [parent, np.add(parent, [gap, 0, 0])])
    flight.send(0, parent, [1])
    for direction in ([1, 0, 0], [0.8, 0.6, 0], [-0.6, 0.75, 0.28], [0, -1, 0]):
        goal = parent + reach * np.array(direction) / np.linalg.norm(direction)
        flight.send(1, goal, [0])
        flight.fly(2 * reach / flight.limits.speed + 20)
        np.testing.assert_allclose(flight.positions, [parent, goal], atol=0.3)
    assert flight.accidents([(0, 1)]) == {}


def test_the_speed_is_capped_only_where_two_could_not_stop_within_range():
    assert Limits.of(field(2, {"speed": 15}, {"range": 110})).speed == 15
    assert Limits.of(field(1, {"speed": 15}, {"range": 36})).speed == 15
    flight = Flight(field(2, {"speed": 15}, {"range": 36}), [[-150, 0, 20], [150, 0, 20]])
    tracks = fly_to(flight, [[150, 0, 20], [-150, 0, 20]], 70)
    assert 8 < np.abs(np.diff(tracks[:, 0, 0])).max() / CONTROL_PERIOD < 9


@pytest.mark.parametrize("delay", np.arange(0, 8, 0.5))
def test_a_uav_does_not_take_off_into_one_that_passes_low(delay):
    flight = Flight(field(2, {"speed": 10, "separation": 4}), [[0, 0, 0], [-40, 0, 3]])
    flight.send(1, [40, 0, 3])
    flight.fly(delay)
    assert fly_to(flight, [[0, 0, 20], [40, 0, 3]], 30)[0, 0, 2] == 0


@pytest.mark.parametrize("error", [0, 2])
def test_uavs_on_the_nearest_pads_allowed_all_take_off(error):
    pads = np.array([[2.0 * k, 0, 0] for k in range(3)])
    flight, goals = Flight(field(3, {"tracking_error": error}), pads), pads * 10 + [-20, 0, 20]
    for row, goal in enumerate(goals):
        flight.send(row, goal)
    np.testing.assert_allclose(flight.fly(60)[-1], goals, atol=0.3)
    assert flight.closest() >= 2 + 2 * error - 1e-6


@pytest.mark.parametrize("climb_at", np.arange(0, 7, 0.5))
def test_one_that_climbs_past_a_roof_misses_one_that_comes_over_it(climb_at):
    scenario = field(2, {"speed": 15, "separation": 3}, boxes=[(-100, -100, 0, 100, 20)])
    flight = Flight(scenario, [[2, 0, 8], [-80, 0, 24]])
    flight.send(1, [60, 0, 24])
    flight.fly(climb_at)
    assert fly_to(flight, [[2, 0, 40], [60, 0, 24]], 40)[0, 0, 2] < 20


def test_two_that_hug_a_corner_from_both_sides_stay_apart():
    scenario = field(2, {"speed": 10, "separation": 5}, boxes=[(-50, -50, 0, 0, 60)])
    flight = Flight(scenario, [[-30, 2.2, 20], [2.2, -30, 20]])
    flight.send(0, [-2, -1, 20])
    flight.send(1, [-1, -2, 20])
    assert np.abs(flight.fly(40)[-1, :, :2]).max() < 6
    assert flight.accidents() == {}


def test_one_that_skims_along_a_roofs_edge_climbs_and_gets_on():
    scenario = field(2, {"speed": 10, "separation": 5, "tracking_error": 2}, boxes=[(-100, -100, 100, 0, 20)])
    flight = Flight(scenario, [[-50, 0, 24], [0, 300, 24]])
    flight.send(0, [300, 0, 24])
    assert flight.fly(60)[-1, 0, 0] > 20


def test_a_corner_does_not_slow_a_descent_beside_it():
    scenario = field(2, {"speed": 10, "separation": 5, "tracking_error": 2}, boxes=[(-50, -50, 0, 0, 119)])
    flight = Flight(scenario, [[3, 3, 60], [0, 300, 60]])
    flight.send(0, [3, 3, 10])
    assert flight.fly(15)[-1, 0, 2] < 11


@pytest.mark.parametrize("silent_from", [6, 7, 8])
def test_a_follower_misses_a_uav_that_falls_silent_and_stops(silent_from):
    faults = [{"at": silent_from, "uav": 1, "kind": "mute", "for": 100}]
    flight = Flight(field(3, {"speed": 12}, faults=faults), [[-80, 0, 20], [-100, 0, 20], [0, 50, 20]])
    flight.send(0, [200, 0, 20])
    flight.send(1, [150, 0, 20])
    flight.fly(silent_from - flight.now)
    flight.send(0, flight.positions[0] + [15, 0, 0])
    flight.fly(5)
    before = flight.positions[0].copy()
    flight.send(0, np.add(before, [0, 0, 10]))
    flight.fly(2)
    assert flight.positions[0, 2] > before[2] + 1, "a deaf UAV can still move"
    flight.fly(30)
    assert flight.accidents() == {}
    assert flight.positions[1, 0] > 149
