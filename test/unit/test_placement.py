import csv
import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest
import shapely

from uav_swarm_core import load_scenario
from uav_swarm_core.planning.placement.flows import OutOfTime
from uav_swarm_core.planning.placement.objectives import coverage_alone, coverage_density, pareto_front, place
from uav_swarm_core.planning.placement.request import Request
from uav_swarm_core.planning.placement.shortfalls import FleetTooSmall
from uav_swarm_core.planning.placement.sites import grid_sites, site_graph
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.world import World

METHODS = [None, "flow_milp", "column_generation"]
SCENARIO = """
site:
  area: [[0, 0], [80, 0], [80, 80], [0, 80]]
  ceiling: 50
  base: [2, 2]
  targets: [[70, 10], [10, 70], {position: [40, 40], to: [70, 70], speed: 1}]
fleet: {count: 12, fov: 70}
radio: {range: 32}
mission: {type: monitor, grid: 4, altitudes: [22, 40], slots: 3}
"""


def square(side, obstacles=(), fov=60):
    site = {"area": [(0, 0), (side, 0), (side, side), (0, side)], "base": [0, 0], "obstacles": obstacles}
    keys = {"site": site, "fleet": {"count": 1, "fov": fov}, "radio": {"range": 100}, "mission": {"type": "monitor"}}
    return World(Scenario.model_validate(keys))


class Small:
    """Ten random sites and three slots, with every placement of each slot worked out from the geometry alone."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.valid = [[]]
        while not all(self.valid):
            points = np.column_stack([rng.uniform(0, 45, (10, 2)), rng.choice([12, 18, 26], 10)])
            self.targets = rng.uniform(5, 40, (3, 2)) + rng.normal(0, 6, (3, 3, 2))
            self.points = np.vstack([[0, 0, 0], points])
            offsets = np.linalg.norm(self.targets[:, :, None] - points[:, :2], axis=3)
            self.sees = np.pad(offsets <= points[:, 2] * math.tan(math.radians(40)), [(0, 0), (0, 0), (1, 0)])
            if self.sees.any(axis=2).all():
                graph = nx.from_numpy_array(np.linalg.norm(self.points[:, None] - self.points, axis=2) <= 27)
                self.sets = [list(each) for size in range(1, 11) for each in itertools.combinations(range(1, 11), size)]
                linked = [each for each in self.sets if nx.is_connected(graph.subgraph([0, *each]))]
                self.valid = [[each for each in linked if sees[:, each].any(axis=1).all()] for sees in self.sees]
        self.sites = site_graph(square(45), points, 27)
        self.slots = [self.sites.seeing(square(45, fov=80), targets) for targets in self.targets]

    def distance(self, sites):
        return np.linalg.norm(self.points[sites], axis=1).sum()

    def altitude(self, sites):
        return self.points[sites, 2].max()

    def least_distance(self, fleet=10):
        """Try every combination of the slots' placements, so as not to assume that the objective separates."""
        costs = [sorted(self.distance(each) for each in slot if len(each) <= fleet)[:40] for slot in self.valid]
        combined = np.array(np.meshgrid(*costs))
        return (combined.sum(axis=0) + abs(np.diff(combined, axis=0)).max(axis=0)).min()


@pytest.mark.parametrize("seed", range(8))
def test_all_methods_match_brute_force(seed):
    case = Small(seed)
    fair = [min((case.altitude(each), len(each)) for each in slot) for slot in case.valid]
    pairs = {(case.altitude(each), len(each)) for each in case.valid[0]}
    front = sorted(a for a in pairs if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in pairs))
    for method in METHODS:
        plans = {name: place(case.sites, case.slots, name, method=method) for name in ("distance", "count", "fair")}
        for plan in plans.values():
            assert plan.optimal and plan.bound == pytest.approx(plan.objective)
            assert all(slot.sites.tolist() in valid for slot, valid in zip(plan.slots, case.valid, strict=True))
        assert plans["distance"].objective == pytest.approx(case.least_distance())
        assert plans["count"].objective == sum(min(map(len, slot)) for slot in case.valid)
        assert [(slot.altitude, len(slot.sites)) for slot in plans["fair"].slots] == fair
        found = pareto_front(case.sites, case.slots[0], method=method)
        assert [(each.altitude, len(each.sites)) for each in found.points] == front
    columns = plans["distance"].columns
    assert columns.generated >= 1
    assert 0.5 * case.least_distance() < columns.lp_bound <= case.least_distance() + 1e-6 <= columns.integer + 2e-6


@pytest.mark.parametrize("seed", range(3))
def test_density_and_coverage_alone_match_brute_force(seed):
    case = Small(seed)
    plan = place(case.sites, case.slots)
    alone = coverage_alone(case.sites, case.slots, plan.slots, "distance", None)
    for sees, groups, linked, unlinked in zip(case.sees, case.slots, plan.slots, alone, strict=True):
        least = min(case.distance(each) for each in case.sets if sees[:, each].any(axis=1).all())
        assert unlinked.cost == pytest.approx(least)
        assert coverage_density(linked, groups) == pytest.approx(sees[:, linked.sites].sum(axis=0).mean())


@pytest.mark.parametrize("method", METHODS)
def test_a_small_fleet_gets_the_best_that_fits(method):
    # In the second slot, three low UAVs near the base see what one high one does, which needs a relay.
    points = [(12, 1, 4), (1, 12, 4), (9, 9, 4), (5, 5, 24), (8, 8, 40)]
    sites = site_graph(square(40), points, 26)
    slots = [[np.array([1, 4, 5])], [np.array([k, 5]) for k in (1, 2, 3)]]
    for objective in ("distance", "fair"):
        assert place(sites, slots, objective, fleet=3, method=method).slots[1].sites.tolist() == [1, 2, 3]
        plan = place(sites, slots, objective, fleet=2, method=method)
        assert [slot.sites.tolist() for slot in plan.slots] == [[1], [4, 5]]
        assert plan.optimal
    front = pareto_front(sites, slots[1], fleet=2, method=method)
    assert [[each.altitude for each in part] for part in (front.beyond_fleet, front.points)] == [[4], [40]]
    for objective in ("distance", "count", "fair"):
        with pytest.raises(FleetTooSmall, match=r"takes 2 UAVs .* slot 1, but the fleet has 1"):
            place(sites, slots, objective, fleet=1, method=method)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_paper_method_says_when_it_had_no_time(method):
    sites = site_graph(square(100), grid_sites(square(100).site, 6, [10, 25]), 30)
    with pytest.raises(OutOfTime, match=method):
        place(
            sites, [sites.seeing(square(100), np.array([[90.0, 90], [10, 90]]))], fleet=12, method=method, time_limit=0
        )


@pytest.mark.parametrize("clearance", [0, 2])
def test_obstacles_remove_sites_and_links(clearance):
    corners, height = [(21, 13), (43, 18), (38, 41), (18, 33)], 20
    site, block = square(60, [{"polygon": corners, "height": height}]), shapely.Polygon(corners)

    def room(points):
        return np.hypot(shapely.distance(block, shapely.points(points[:, :2])), np.maximum(0, points[:, 2] - height))

    candidates = grid_sites(site.site, 6, [10, 21, 30])
    sites = site_graph(site, candidates, 28, clearance)
    assert sites.points[1:].tolist() == candidates[room(candidates) > clearance].tolist()
    links = {(a, b) for a in range(len(sites.points)) for b in sites.ends[sites.starts[a] : sites.starts[a + 1]]}
    assert links == {(b, a) for a, b in links}
    blocked = 0
    for a, b in itertools.combinations(range(1, len(sites.points)), 2):
        if math.dist(*sites.points[[a, b]]) > 28:
            assert (a, b) not in links
            continue
        least = room(np.linspace(*sites.points[[a, b]], 120)).min()
        blocked += least == 0
        if least > math.sqrt(2) * clearance + 0.3:  # a roof's edge is kept clear of by a square, not by a circle
            assert (a, b) in links
        elif least <= 0.85 * clearance:
            assert (a, b) not in links
    assert blocked > 20


def test_a_footprint_margin_narrows_the_view():
    sites, target = site_graph(square(40), [(10, 10, 10)], 30), np.array([[19.0, 10]])
    assert [sites.seeing(square(40, fov=90), target, margin)[0].tolist() for margin in (0, 1, 1.1)] == [[1], [1], []]


def test_the_reference_instances_and_their_fronts(scenarios):
    folder = scenarios / "placement"
    with (folder / "optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 40
    for row in rows:
        request = Request(load_scenario(folder / row["scenario"]))
        plan = place(request.sites, request.slots, fleet=request.fleet)
        front = pareto_front(request.sites, request.slots[0], fleet=request.fleet)
        assert plan.optimal and front.optimal
        assert plan.objective == pytest.approx(float(row["distance_objective"]), abs=1e-3)
        assert " ".join(f"{len(each.sites)}@{each.altitude:g}" for each in front.points) == row["first_slot_front"]


@pytest.fixture
def plan(cli, tmp_path):
    (tmp_path / "site.yaml").write_text(SCENARIO)
    return lambda *options, sets=(): cli("plan", "site.yaml", *options, *(f"--set={each}" for each in sets))


def test_json_holds_a_valid_plan_and_its_objective(plan):
    report = json.loads(plan("--json").stdout)
    costs = []
    for sites, walker in zip(report["slots"], 40 + np.array([0, 20, 40]) / math.sqrt(2), strict=True):
        points = np.array([[2, 2, 0], *sites])
        assert nx.is_connected(nx.from_numpy_array(np.linalg.norm(points[:, None] - points, axis=2) <= 0.9 * 32))
        for target in (70, 10), (10, 70), (walker, walker):
            assert any(math.dist(target, (x, y)) <= z * math.tan(math.radians(35)) for x, y, z in sites)
        costs.append(np.linalg.norm(points - points[0], axis=1).sum())
    assert report["objective"] == report["bound"] == pytest.approx(sum(costs) + abs(np.diff(costs)).max())
    assert report["optimal"] is True
    assert f"{report['objective']:.3f}, proven optimal" in plan().stdout


def test_the_front_comes_lowest_first(plan):
    front = json.loads(plan("--json", sets=["mission.objective=pareto"]).stdout)["front"]
    assert [each["altitude"] for each in front] == [22, 40] == [max(z for *_, z in each["sites"]) for each in front]
    assert len(front[0]["sites"]) == front[0]["count"] > front[1]["count"]
    table = plan(sets=["mission.objective=pareto", f"fleet.count={front[1]['count']}"]).stdout
    assert f"22 m takes {front[0]['count']} UAVs" in table


def test_column_generation_reports_its_columns(plan):
    sets = ["mission.method=column_generation", "mission.slots=1", "mission.altitudes=[22]"]
    assert "LP bound" in plan(sets=sets).stdout
    report = json.loads(plan("--json", sets=sets).stdout)
    assert report["columns"]["lp_bound"] <= report["objective"] + 1e-6 <= report["columns"]["integer"] + 2e-6


def test_a_plan_that_is_cut_short_states_its_gap(plan):
    done = plan("--json", "--time-limit=1e-9")
    report = json.loads(done.stdout)
    assert report["optimal"] is False and "--time-limit" in done.stderr
    assert 0 < report["bound"] < json.loads(plan("--json").stdout)["objective"] <= report["objective"]


@pytest.mark.parametrize("objective", ["distance", "count", "fair", "pareto"])
def test_no_targets_need_no_uavs(plan, objective):
    report = json.loads(plan("--json", sets=["site.targets=[]", f"mission.objective={objective}"]).stdout)
    assert report.get("slots") == [[], [], []] or [each["sites"] for each in report["front"]] == [[]]


def test_pictures_are_drawn_but_never_over_a_file(plan, tmp_path):
    assert plan("--picture=new/a.png").returncode == 0
    assert (tmp_path / "new" / "a.png").read_bytes().startswith(b"\x89PNG")
    assert plan("--picture=b.svg", sets=["mission.objective=pareto"]).returncode == 0
    drawn = (tmp_path / "b.svg").read_text()
    assert "Pareto front" in drawn
    assert plan("--picture=b.svg").returncode == plan("--picture=c.gif").returncode == 2
    assert (tmp_path / "b.svg").read_text() == drawn


@pytest.mark.parametrize(
    ("sets", "status", "words"),
    [
        (["mission.altitudes=[10]"], 1, "No site sees site.targets[2] (in slot 0)"),
        (
            ["radio.range=15"],
            1,
            "site.targets[0] (in slot 0), site.targets[1] (in slot 0), site.targets[2] (in slot 0) is cut off",
        ),
        (["fleet.count=2"], 1, "but the fleet has 2. Raise fleet.count to"),
        (["mission.grid=100000"], 2, "Make it 141 or less"),
        (["mission.slots=1000000"], 2, "mission.slots is 1000000"),
        (["mission.altitudes=[20, 60]"], 2, "above site.ceiling"),
        (["mission={type: patrol}"], 2, "Make it monitor"),
    ],
)
def test_an_impossible_request_names_its_cause(plan, sets, status, words):
    done = plan(sets=sets)
    assert (done.returncode, done.stdout) == (status, "")
    assert words in done.stderr


def test_the_fleet_that_is_asked_for_is_the_least_that_suffices(plan):
    needed = int(plan(sets=["fleet.count=1"]).stderr.split()[-1].rstrip("."))
    assert [plan(sets=[f"fleet.count={count}"]).returncode for count in (needed - 1, needed)] == [1, 0]
