"""The verdict on made-up tracks, against the independent auditor. Nothing here flies."""

import gauntlet
import numpy as np
import pytest
import yaml
from audit import audit
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.results.metrics import Metrics
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.verdict import summary_of, verdict_line

TIMES = np.arange(121) * 0.5
SUCCESS = Progress("landed", completed=True, figures={"time": 50.0})  # what the base claims
ROOMY = ["fleet.count=2", "radio.range=200", "site.base=[10, 10, 60]", "duration=60"]
LOW_ROOF = "site.obstacles[0].height=8"  # the yard's building stands from (30, 20) to (40, 30)
FAULT = "faults=[{at: 50, uav: 1, kind: mute, for: 1}]"  # with any fault, links may break
FIGURE_OF = {
    "obstacle": "obstacle_hits",
    "ground": "ground_hits",
    "fence": "fence_breaches",
    "ceiling": "fence_breaches",
    "no_fly": "fence_breaches",
    "clearance": "min_clearance",
    "battery": "batteries_emptied",
    "separation": "min_separation",
    "speed": "max_speed",
    "acceleration": "max_acceleration",
    "link": "linked_fraction",
}


class Flight:
    """Tracks in the yard, by [instant, uav]. At first two UAVs hover far apart."""

    def __init__(self, *changes):
        self.scenario = load_scenario("yard", [*ROOMY, *changes])
        self.positions = np.tile([[10.0, 10, 10], [20, 40, 10]], (len(TIMES), 1, 1))
        self.conditions = np.full((len(TIMES), 2), Condition.FLYING.value)
        self.energy = np.full((len(TIMES), 2), 1000.0)

    def glide(self, uav, *points):
        """Fly a UAV through points, evenly in time, and come gently to rest at each."""
        legs = np.linspace(0, len(points) - 1, len(TIMES))
        eased = np.floor(legs) + (1 - np.cos(np.pi * (legs % 1))) / 2
        axes = [np.interp(eased, range(len(points)), axis) for axis in zip(*points, strict=True)]
        self.positions[:, uav - 1] = np.column_stack(axes)
        return self

    def becomes(self, uav, condition, since):
        self.conditions[since <= TIMES, uav - 1] = condition
        return self

    def judged(self, folder, period=0.5, progress=SUCCESS):
        """Return our summary, the auditor's figures, and what the gauntlet finds unsafe and undone."""
        recorder = Recorder(self.scenario, Briefing(self.scenario), folder, period)
        for time, *instant in zip(TIMES.tolist(), self.positions.round(3), self.conditions, self.energy, strict=True):
            if recorder.is_due(time) or time == TIMES[-1]:
                recorder.record(time, *instant, ["relay"] * 2, last=time == TIMES[-1])
        summary, figures = recorder.close(progress), audit(folder)
        scenario = yaml.safe_load((folder / "scenario.yaml").read_text())
        return summary, figures, gauntlet.accidents(scenario, figures), gauntlet.undone(scenario, figures)


def emptied():
    flight = Flight()
    flight.energy[TIMES >= 20, 1] = 0
    return flight


def jolted(metres, *changes):
    flight = Flight(*changes)
    flight.positions[TIMES >= 20, 0, 0] += metres
    return flight


def sunk(height):
    far = (90, 40, 10), (90, 40, height)
    return Flight("site.area=[[0,0],[99,0],[99,50],[0,50]]", "site.obstacles=[]", "fleet.clearance=9").glide(
        2, (20, 40, 10), (55, 40, 10), *far
    )


def cut_off_at_the_end(instants):
    flight = Flight("site.base=[10, 10]", "radio.range=30", "unknown.wind=[1, 0]")
    flight.positions[:, 1] = 10, 39.9, 10
    flight.positions[-instants:, 1, 1] += 0.2
    return flight


def crossing_between_instants():
    flight = Flight("fleet.speed=20", "fleet.acceleration=50", "fleet.pads=[[10, 15], [20, 40]]")
    flight.positions[:, 1] = np.where(TIMES[:, None] < 20, [6, 11, 10], [14, 11, 10])
    return flight


UNSAFE = {
    "through a wall": (lambda: Flight(FAULT).glide(1, (25, 25, 10), (45, 25, 10)), "obstacle", [1], 20),
    "through a roof": (lambda: Flight(LOW_ROOF, FAULT).glide(2, (35, 25, 12), (35, 25, 4)), "obstacle", [2], 30),
    "into the ground": (lambda: Flight().glide(1, (10, 10, 2), (10, 10, -6)), "ground", [1], 30),
    "out of the fence": (lambda: Flight().glide(2, (20, 45, 10), (20, 55, 10)), "fence", [2], 30),
    "into a bay of the fence": (
        lambda: Flight("site.area=[[0,0],[0,50],[22,50],[22,35],[28,35],[28,50],[70,50],[70,0]]").glide(
            2, (12, 40, 10), (32, 40, 10)
        ),
        "fence",
        [2],
        30,
    ),
    "into a no-fly zone": (
        lambda: Flight("site.no_fly=[[[22,35],[28,35],[28,45],[22,45]]]").glide(2, (12, 40, 10), (32, 40, 10)),
        "no_fly",
        [2],
        30,
    ),
    "under the clearance": (lambda: sunk(7.5), "clearance", [2], 54.5),
    "over the ceiling": (lambda: Flight().glide(1, (10, 10, 20), (10, 10, 30)), "ceiling", [1], 30),
    "on an empty battery": (emptied, "battery", [2], 20),
    "too close": (lambda: Flight().glide(2, (10, 13.5, 10), (10, 10.5, 10)), "separation", [1, 2], 30),
    "in one place": (lambda: Flight().glide(2, (10, 14, 10), (10, 10, 10)), "separation", [1, 2], 30),
    "too close between instants": (crossing_between_instants, "separation", [1, 2], 20),
    "too fast": (lambda: jolted(2.8, "fleet.acceleration=20"), "speed", [1], 20),
    "too abrupt": (lambda: jolted(0.85), "acceleration", [1], 20),
    "too abrupt, though ideal": (lambda: jolted(0.85, "fleet.motion=ideal"), "acceleration", [1], 20),
    "out of range": (
        lambda: Flight("site.base=[10, 10]", "radio.range=20").glide(2, (10, 20, 10), (10, 40, 10)),
        "link",
        [2],
        30,
    ),
    "cut off for long, in an unknown world": (lambda: cut_off_at_the_end(3), "link", [2], 59),
    "behind a building": (
        lambda: Flight("site.base=[10, 25]").glide(1, (10, 25, 10), (10, 25, 10)).glide(2, (50, 25, 10), (50, 25, 10)),
        "link",
        [2],
        0,
    ),
}
SAFE = {
    "hovering": Flight,
    "a little under the clearance": lambda: sunk(8.1),
    "under the clearance, by the pads": lambda: Flight("fleet.clearance=9").glide(2, (20, 40, 10), (25, 40, 2)),
    "cut off for a moment, in an unknown world": lambda: cut_off_at_the_end(1),
    "over a roof": lambda: Flight(LOW_ROOF).glide(1, (25, 25, 10), (45, 25, 10)),
    "along the fence and the ceiling": lambda: Flight().glide(1, (0, 5, 25), (0, 45, 25)),
    "at the separation": lambda: Flight().glide(2, (10, 14, 10), (10, 11.995, 10)),
    "a little fast": lambda: jolted(2.7, "fleet.acceleration=20"),
    "a little abrupt": lambda: jolted(0.8),
    "over one that is parked": lambda: Flight().glide(2, (10, 10, 9), (10, 10, 9)).becomes(2, Condition.GROUND, 0),
    "cut off, with a fault": lambda: Flight("radio.range=12", FAULT),
}


@pytest.mark.parametrize(("flight", "kind", "uavs", "time"), UNSAFE.values(), ids=UNSAFE)
def test_each_violation_is_named_with_when_and_who(flight, kind, uavs, time, tmp_path):
    summary, figures, accidents, _ = flight().judged(tmp_path)
    (violation,) = summary["violations"]
    assert [each.split()[0] for each in accidents] == [FIGURE_OF[kind]]
    assert (summary["safe"], violation["kind"], violation["uavs"]) == (False, kind, uavs)
    assert violation["time"] == pytest.approx(time, abs=0.51)
    assert violation["text"] in verdict_line(summary)
    if kind in ("separation", "speed", "acceleration"):
        assert violation["worst"] == pytest.approx(figures[FIGURE_OF[kind]], abs=1e-3)


@pytest.mark.parametrize("flight", SAFE.values(), ids=SAFE)
def test_what_the_auditor_accepts_is_safe(flight, tmp_path):
    summary, _, accidents, _ = flight().judged(tmp_path)
    assert (accidents, summary["safe"], summary["violations"]) == ([], True, [])


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_random_flights_break_the_same_rules_for_us_and_the_auditor(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    flight = Flight("site.base=[10, 10]", "radio.range=55", "site.obstacles[0].height=15", "fleet.separation=8")
    for uav in (1, 2):
        flight.glide(uav, (10 * uav, 10, 5), *random.uniform([-3, -3, 1], [73, 53, 27], (random.integers(1, 6), 3)))
    summary, figures, accidents, _ = flight.judged(tmp_path_factory.mktemp("random"))
    ours, theirs = {FIGURE_OF[each["kind"]] for each in summary["violations"]}, {each.split()[0] for each in accidents}
    assert ours == theirs
    for key in ("obstacle_hits", "min_separation", "max_speed", "max_acceleration", "nodes", "nodes_visited"):
        assert summary[key] == pytest.approx(figures[key], abs=1e-3), key


def test_a_battery_that_runs_out_between_two_instants_is_a_violation(tmp_path):
    summary, *_ = emptied().becomes(2, Condition.LOST, 20).judged(tmp_path)
    assert [(each["kind"], each["uavs"]) for each in summary["violations"]] == [("battery", [2])]


def test_sparse_tracks_do_not_cut_the_verdicts_corners(tmp_path):
    flight = Flight(FAULT).glide(1, (25, 25, 10), (25, 15, 10), (45, 15, 10), (45, 25, 10))
    summary, figures, *_ = flight.judged(tmp_path, period=60)
    assert (figures["obstacle_hits"], summary["safe"]) == (1, True)


def patrolled(*more):
    """Visit the nodes of a 30 m grid, (15, 15), (45, 15), (45, 45) and (15, 45), or the first of them only."""
    return Flight("mission.spacing=30", "fleet.speed=9", LOW_ROOF).glide(1, (15, 15, 15), *more)


def landed(flight):
    return flight.becomes(1, Condition.GROUND, 60).becomes(2, Condition.GROUND, 0)


def watching(kind, *changes, targets="[[10, 12], [20, 42]]"):
    return Flight(f"mission={{type: {kind}}}", f"site.targets={targets}", *changes)


def covering(fov):
    return watching("cover", f"fleet.fov={fov}", LOW_ROOF).glide(2, (35, 25, 24), (35, 25, 24))


ALL_NODES = (45, 15, 15), (45, 45, 15), (15, 45, 15)
BEHIND_A_WALL = "site.obstacles=[{polygon: [[5, 11], [15, 11], [15, 11.5], [5, 11.5]], height: 9}]"
GOALS = {
    "patrol": (lambda: landed(patrolled(*ALL_NODES)), ""),
    "patrol that misses nodes": (lambda: landed(patrolled((45, 15, 15))), "visited 2 of the 4 nodes"),
    "patrol still aloft": (lambda: patrolled(*ALL_NODES), "UAVs 1 and 2 had not landed"),
    "discover": (lambda: watching("discover", "duration=61"), ""),
    "discover that runs out of time": (lambda: watching("discover"), "duration ran out"),
    "discover that misses one": (lambda: watching("discover", "duration=61", targets="[[60, 5]]"), "target 1 in view"),
    "cover": (lambda: covering(130), ""),
    "cover with gaps": (lambda: covering(90), "the goal is 90%"),
    "cover sized for less": (lambda: Flight("mission={type: cover, coverage: 0.01}"), "the goal is 90%"),
    "monitor": (lambda: watching("monitor").becomes(2, Condition.GROUND, 58), ""),
    "monitor that lets go": (lambda: watching("monitor").becomes(2, Condition.GROUND, 54), "not 95%"),
    "search": (lambda: watching("search_and_hold"), ""),
    "search that lets go": (lambda: watching("search_and_hold").becomes(2, Condition.GROUND, 60), "target 2 in view"),
    "search behind a wall": (lambda: watching("search_and_hold", BEHIND_A_WALL), "target 1 in view"),
}


@pytest.mark.parametrize(("flight", "reason"), GOALS.values(), ids=GOALS)
def test_a_run_is_completed_only_if_the_gauntlet_finds_nothing_undone(flight, reason, tmp_path):
    summary, figures, _, undone = flight().judged(tmp_path)
    assert summary["completed"] == (not undone) == (not reason)
    assert (reason in summary["remark"], summary["time"]) == (True, None if reason else 50)
    for ours, theirs in (("mean_coverage", "coverage"), ("mean_targets_held", "targets_held")):
        if ours in summary:
            assert summary[ours] == pytest.approx(figures[f"{theirs}_after_first_quarter"], abs=2e-3)


def test_the_base_must_agree_that_the_goal_is_met(tmp_path):
    summary, *_ = watching("search_and_hold").judged(tmp_path, progress=Progress("searching"))
    assert (summary["completed"], "The base had not seen the goal met" in summary["remark"]) == (False, True)


def test_a_fleet_that_is_lost_completes_nothing_and_is_named(tmp_path):
    flight = patrolled(*ALL_NODES).becomes(1, Condition.LOST, 60).becomes(2, Condition.LOST, 7)
    summary, _, _, undone = flight.judged(tmp_path)
    assert (undone, summary["losses"]) == ([], [{"uav": 1, "time": 60}, {"uav": 2, "time": 7}])
    assert verdict_line(summary) == "Not completed, but safe. UAVs 1 and 2 were lost. The whole fleet was lost."


def test_a_dead_radio_is_no_link_and_holds_nothing(tmp_path):
    summary, *_ = watching("search_and_hold", "faults=[{at: 45, uav: 2, kind: mute, for: 99}]").judged(tmp_path)
    assert summary["linked_fraction"] == pytest.approx(np.mean(TIMES < 45), abs=1e-4)
    assert summary["longest_outage"] == summary["median_outage"] == 15
    assert (summary["targets_held"], summary["completed"]) == (1, False)


def test_the_ground_seen_is_the_strip_under_the_camera(tmp_path):
    flight = Flight("site.obstacles=[]", "fleet.fov=90").glide(1, (0, 25, 10), (70, 25, 10))
    summary, *_ = flight.becomes(2, Condition.GROUND, 0).judged(tmp_path)
    assert summary["ground_seen"] == pytest.approx(20 / 50, abs=0.02)


def test_real_vehicles_are_judged_without_their_wait_and_their_landing():
    flight = watching("monitor").becomes(2, Condition.GROUND, 0).becomes(2, Condition.FLYING, 25)
    flight.becomes(2, Condition.GROUND, 45)
    recorder = Recorder(flight.scenario, Briefing(flight.scenario), None, 0.5)
    for time, *instant in zip(TIMES.tolist(), flight.positions, flight.conditions, flight.energy, strict=True):
        recorder.follow(time, Progress("waiting" if time < 25 else "holding", finished=time >= 44))
        recorder.record(time, *instant, ["relay"] * 2, last=time == TIMES[-1])
    assert (recorder.summary(SUCCESS)["mean_targets_held"], recorder.summary(SUCCESS)["completed"]) == (1, True)


@pytest.mark.parametrize("simulated", [True, False])
def test_a_search_must_hold_the_scenarios_targets_only_in_simulation(simulated):
    flight = watching("search_and_hold", targets="[[60, 5]]")
    metrics = Metrics(flight.scenario, simulated=simulated)
    metrics.add(0.0, flight.positions[0], flight.conditions[0], flight.energy[0])
    assert summary_of(metrics, SUCCESS, interrupted=False)["completed"] != simulated
