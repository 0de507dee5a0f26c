"""Real vehicles over uneven ground: one height datum for the fleet, and what preflight says of altitudes and fences."""

import math

import numpy as np
import pytest
from bench import PAD, Bench
from rasters import ORIGIN, square, write_raster
from stand_ins.fit import KINDS

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.autopilot.registry import FIRMWARES
from uav_swarm_core.comms.messages import BASE, Condition, Orders, Status
from uav_swarm_core.deploy import sitl
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.flight.goal import Intent
from uav_swarm_core.results.measured_fleet import MeasuredFleet, Report
from uav_swarm_core.swarm.operator import Operator, RollCall
from uav_swarm_core.swarm.preflight import objections

HIGH_PAD = np.array([100.0, 0.0, 20.0])
PADS = [[0, 0], [20, 0], [40, 0]]


def hillside(x, y):
    """It rises by a fifth toward the east, and far more steeply from 100 m north."""
    return 0.2 * x + 0.5 * np.maximum(y - 100, 0)


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    """The changes that put the yard on the hillside."""
    file = write_raster(tmp_path_factory.mktemp("ground") / "hillside.tif", lambda x, y: 900 + hillside(x, y))
    site = {"terrain": str(file), "origin": [*ORIGIN, 900], "area": square(200), "base": [10, 10, 3], "ceiling": 60}
    return [f"site={site}", "fleet.count=3", f"fleet.pads={PADS}", "fleet.altitude=30", "fleet.clearance=15"]


def on_the_hillside(monkeypatch, kind, hilly):
    rig = Bench(monkeypatch, kind, hilly, pad=HIGH_PAD)
    rig.autopilot.ground, rig.autopilot.altitude_error = (lambda north, east: 0.2 * east), 7.0
    return rig


def fly_to(rig, goal):
    rig.intent, rig.goal = Intent.FLY, np.array(goal, float)
    return rig.until(lambda reading: math.dist(reading.position, goal) < 0.2)


def land(rig, z):
    """Come straight down to where the map has the ground."""
    rig.intent, rig.goal, rig.speed = Intent.LAND, np.array([*rig.goal[:2], z]), 1.4
    return rig.until(lambda reading: not reading.condition.airborne)


@pytest.mark.parametrize("kind", KINDS)
def test_height_counts_from_the_sites_origin_through_a_restart_and_down_to_a_lower_pad(monkeypatch, kind, hilly):
    rig = fly_to(on_the_hillside(monkeypatch, kind, hilly), [100, 0, 23])
    assert rig.true_position[2] == pytest.approx(23, abs=0.3), "the receiver's 7 m must not count"
    fly_to(fly_to(rig.restart_after(2), [90, 0, 22]), [80, 0, 19])
    assert (rig.true_position[2], rig.reading.condition) == (pytest.approx(19, abs=0.3), Condition.FLYING)
    land(rig, 16)
    assert (rig.autopilot.armed, rig.reading.condition is Condition.LOST) == (False, False)
    assert [rig.reading.position[2], rig.true_position[2]] == pytest.approx([16, 16], abs=0.2)


@pytest.mark.parametrize("kind", KINDS)
def test_it_lands_on_ground_that_is_higher_than_the_map_says(monkeypatch, kind, hilly):
    rig = fly_to(on_the_hillside(monkeypatch, kind, hilly), [100, 0, 24])
    rig.autopilot.ground, touched = (lambda north, east: 2.5), rig.wall
    assert (land(rig, 20).autopilot.armed, rig.wall - touched < 12) == (False, True)
    assert rig.run(2).reading.condition is Condition.GROUND


def test_the_satellites_keep_a_drifting_barometer_from_flying_it_into_the_ground(monkeypatch, hilly):
    rig = fly_to(on_the_hillside(monkeypatch, "px4", hilly), [100, 0, 27])
    for _ in range(200):
        rig.run(0.1).autopilot.error[2] -= 0.025  # it takes itself for 5 m higher in the end
    assert rig.run(3).true_position[2] == pytest.approx(27, abs=2.1)


def test_a_node_that_first_sees_its_vehicle_in_the_air_goes_by_the_satellites(monkeypatch, hilly):
    rig = on_the_hillside(monkeypatch, "px4", hilly)
    rig.autopilot.set_mode(rig.autopilot.PILOT)
    rig.autopilot.position[2], rig.autopilot.landed, rig.autopilot.altitude_error = -30, False, 1.0
    rig.autopilot.arm_by_hand()
    assert rig.run(3).reading.position[2] == pytest.approx(rig.true_position[2] + 1, abs=0.3)


@pytest.mark.parametrize(("kind", "lower", "believed"), [("px4", 6, 6), ("ardupilot", 6, 6), ("px4", 1, 0)])
def test_on_a_flat_site_it_counts_from_the_highest_pad_unless_its_receiver_is_in_doubt(
    monkeypatch, kind, lower, believed
):
    rig = Bench(monkeypatch, kind, pad=PAD - [0, 0, lower])
    rig.autopilot.altitude_error = 400.0  # as site.origin's altitude is only a guess
    rig.vehicle.hear(Orders.roll_call(0.0, 400.0))
    assert rig.until(lambda reading: reading.condition is Condition.GROUND).reading.misfit == 400 - lower
    rig.intent, rig.goal = Intent.FLY, PAD + np.array([0, 0, 2])
    assert rig.until(lambda reading: reading.condition.airborne).true_position[2] > believed - lower - 0.1
    assert fly_to(rig, rig.goal).true_position[2] == pytest.approx(2 + believed - lower, abs=0.3)
    if believed:
        rig.intent, rig.goal = Intent.LAND, PAD
        rig.until(lambda reading: reading.position[2] < 0 or not reading.condition.airborne)
        assert (rig.true_position[2], rig.reading.position[2]) == (pytest.approx(-lower), 0)


def test_the_roll_call_gathers_altitudes_and_gives_out_the_highest():
    briefing = Briefing(load_scenario("yard"))
    base, heard = Operator(briefing), []
    (first,) = base.hear(0.0, [], 0)
    for uav, z in enumerate([403.0, 408.0, 401.0], 1):
        place, state = np.array([10.0 * uav, 5, 0]), (np.zeros(3), 1.0, Condition.GROUND, "", uav, False, 0.0)
        senses = Senses(0.1, place, *state, [], [(BASE, first)], list, measured=place + np.array([0, 0, z]))
        heard += [(uav, each) for each in RollCall(briefing, uav).answer(senses)]
    (second,) = base.hear(0.5, heard, 0)
    assert (math.isnan(first.start), second.is_roll_call, second.start, base.preflight()) == (True, True, 408, [])


@pytest.mark.parametrize(
    ("is_hilly", "heights", "words"),
    [
        (True, [8, 12, 15], None),
        (True, [2, 16, 3], "UAV 2 stands 14 m above UAV 1, beyond what site.terrain explains"),
        (True, [-47, -45, -48], "stand 47 m below the ground of site.terrain"),
        (False, [500, 504, 497], None),
        (False, [500, 502, 488], "UAV 3 stands 14 m below UAV 2. Stand them on one level, or give site.terrain"),
    ],
)
def test_preflight_objects_to_an_altitude_that_is_far_out(hilly, is_hilly, heights, words):
    briefing = Briefing(load_scenario("yard", hilly if is_hilly else []))
    places = {uav: np.array([10.0 * uav, 5, z]) for uav, z in enumerate(heights, 1)}
    statuses = {uav: Status(uav, 0.0, place, 0.0, 1.0, Condition.GROUND) for uav, place in places.items()}
    found = objections(briefing, statuses, dict.fromkeys(statuses, 0.1))
    assert [words in each for each in found] == [True] * bool(words)


def test_preflight_objects_to_a_slope_by_the_map_and_by_the_vehicles_own_lean(monkeypatch, hilly):
    status = Status(1, 0.0, np.array([0.0, 150, 0]), 0.0, 1.0, Condition.GROUND)
    assert (
        "UAV 1 stands on a slope of 28°" in objections(Briefing(load_scenario("yard", hilly)), {1: status}, {1: 0})[0]
    )
    rig = Bench(monkeypatch, "px4")
    rig.autopilot.roll = math.radians(25)
    assert "it leans by 25°" in rig.run(5).reading.remark


@pytest.mark.parametrize(
    ("kind", "name", "needed", "others"),
    [
        ("px4", "GF_MAX_VER_DIST", 150, {"GF_ACTION": 2}),  # the north-east corner is 90 m up, and the ceiling 60
        ("px4", "GF_MAX_HOR_DIST", math.hypot(240, 200), {"GF_ACTION": 2}),
        ("px4", "RTL_RETURN_ALT", 105, {}),
        ("ardupilot", "FENCE_ALT_MAX", 150, {"FENCE_ENABLE": 1, "FENCE_TYPE": 7}),
        ("ardupilot", "FENCE_ALT_MIN", -48, {"FENCE_ENABLE": 1, "FENCE_TYPE": 8}),
        ("ardupilot", "FENCE_RADIUS", math.hypot(240, 200), {"FENCE_ENABLE": 1, "FENCE_TYPE": 7}),
        ("ardupilot", "RTL_ALT", 10_500, {}),
    ],
)
def test_the_autopilots_own_fence_and_return_height_must_allow_for_the_hills(hilly, kind, name, needed, others):
    (rule,) = (each for each in FIRMWARES[kind].rules(load_scenario("yard", hilly)) if each.name == name)
    assert [rule.accepts(each) for each in (0.98 * needed, 1.02 * needed, rule.value)] == [False, True, True]
    assert (rule.unless(others), rule.unless(dict.fromkeys(others, 0))) == (False, bool(others))


def test_each_sitl_starts_at_the_altitude_of_its_pad(hilly, tmp_path):
    for folder in ("bin", "etc"):
        (tmp_path / folder).mkdir()
    (tmp_path / "bin" / "px4").touch()
    programs = sitl.programs({"px4": tmp_path}, suited_to("mavlink", load_scenario("yard", hilly), sitl=True), tmp_path)
    assert [float(each.environment["PX4_HOME_ALT"]) for each in programs] == pytest.approx([900, 904, 908], abs=0.01)


@pytest.mark.parametrize(
    ("velocity", "condition", "z"), [([0, 0, -0.7], Condition.GROUND, 20), ([5, 0, 0], Condition.FLYING, 17)]
)
def test_sitl_under_the_ground_has_landed_if_it_sank_there_and_has_not_if_it_flew_there(hilly, velocity, condition, z):
    fleet = MeasuredFleet(Briefing(load_scenario("yard", hilly)), math.inf, 0.2)
    place, velocity = np.array([100.0, 0, 17]), np.array(velocity, float)
    fleet.report(0, Report(1.0, "landing", Condition.FLYING, place, velocity, math.inf, []))
    fleet.add_truth(0, 1.0, 1.0, [(1.0, place, velocity)])
    instant = fleet.at(1.0, 1.0)
    assert (instant.conditions[0], instant.positions[:, 2]) == (condition, pytest.approx([z, 4, 8], abs=0.01))
