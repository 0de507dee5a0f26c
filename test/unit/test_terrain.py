"""The world's answers over terrain, against those of a formula or of the auditor."""

import math

import numpy as np
import pytest
import shapely
from audit_models import Ground
from grounds import cliff, on_ground, ridge
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.flight.terrain_following import way_between
from uav_swarm_core.planning.edges import are_edges
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.descent import beside_the_pads
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.swarm.sites import ridge_sites
from uav_swarm_core.world.world import World


def rolling(x, y):
    return ridge(x, y) + 25 * np.sin(x / 70) * np.cos(y / 50) * (x > 220)


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    return on_ground(tmp_path_factory.mktemp("hills"), rolling, cell=20.0)


@pytest.fixture(scope="module")
def ridged(tmp_path_factory):
    return on_ground(tmp_path_factory.mktemp("ridge"), ridge)


def points_over(count, seed, lowest=2.0):
    return np.random.default_rng(seed).uniform((-50, -90, lowest), (730, 90, 110), (count, 3))


def test_the_ground_and_the_links_are_the_auditors(hills, tmp_path):
    world = World(hills)
    ground = Ground(hills.site.model_dump(), tmp_path, world.site.area.bounds)
    starts, ends = (world.in_site_frame(points_over(1500, seed)) for seed in (1, 2))
    assert world.ground_height(starts) == pytest.approx(ground.at(starts), abs=0.5)
    rise, linked = ground.above_links(starts, ends).max(axis=1), world.link_margin(starts, ends) >= 0
    assert 200 < linked.sum() < 1300
    assert rise[linked].max() < 0.5  # we never claim a link that the auditor denies
    assert rise[~linked].min() > -1.5


def test_both_frames_give_the_same_answers(hills):
    true, belief, points = World(hills), Briefing(hills).world, points_over(200, 3)
    lifted, places = true.in_site_frame(points), points_over(300, 4)[:, :2]
    assert true.in_ground_frame(lifted) == pytest.approx(points)
    assert true.link_margin(lifted[:100], lifted[100:]) == pytest.approx(belief.link_margin(points[:100], points[100:]))
    assert (true.sees(lifted, places) == belief.sees(points, places)).all()


def test_a_camera_sees_farther_downhill_than_uphill(ridged):
    world, cone = Briefing(ridged).world, math.tan(math.radians(40))
    places = np.column_stack([np.arange(100, 400, 0.25), np.zeros(1200)])
    seen = places[world.sees(np.array([250.0, 0, 50]), places)[0], 0]
    assert 250 - seen.min() == pytest.approx(50 * cone / (1 - 0.4 * cone), abs=0.3)
    assert seen.max() - 250 == pytest.approx(50 * cone / (1 + 0.4 * cone), abs=0.3)


def test_the_quick_way_to_find_what_is_in_view_misses_nothing(hills):
    world, cameras, places = Briefing(hills).world, points_over(150, 5, 30), points_over(4000, 6)[:, :2]
    assert set(zip(*world.views(cameras, cKDTree(places)), strict=True)) == set(
        zip(*world.sees(cameras, places).nonzero(), strict=True)
    )


def test_every_point_of_an_edge_has_a_link_to_both_its_ends(hills):
    briefing, points = Briefing(hills), np.vstack([[0, 0, 3], points_over(60, 7, 35)])
    pairs = np.column_stack(np.triu_indices(len(points), 1))[len(points) - 1 :].copy()
    found = are_edges(briefing.derived(margins.planning_rules), briefing.derived(lanes_of).hub, points, pairs)
    ways = np.linspace(points[pairs[:, 0]], points[pairs[:, 1]], 120, axis=1)
    holds = np.array([all((briefing.world.link_margin(end, way) >= 0).all() for end in way[[0, -1]]) for way in ways])
    in_sight = briefing.world.link_margin(ways[:, 0], ways[:, -1]) >= 0
    assert holds[found].all()
    assert found.sum() > 0.6 * holds.sum()
    assert (in_sight & ~holds).any()  # ends that see each other are not enough


@pytest.mark.parametrize(("height", "crest"), [(ridge, 400), (lambda x, y: -cliff(x, y), 200)])
def test_relays_stand_high_on_the_crest(tmp_path, height, crest):
    sites = ridge_sites(Briefing(on_ground(tmp_path, height)), 200.0)
    assert np.abs(sites[:, 0] - crest).min() < 8
    assert 100 < sites[:, 2].min() <= sites[:, 2].max() < 120


def test_the_way_home_counts_the_time_that_slopes_take(ridged):
    briefing, foot, top = Briefing(ridged), np.array([100.0, 0]), np.array([400.0, 0])
    up, down = (way_between(briefing.site.terrain, briefing.limits, *ends) / 12 for ends in ((foot, top), (top, foot)))
    assert (up, down) == pytest.approx((120 / 4, 120 / 3), rel=0.06)


def test_pads_and_landings_keep_off_the_slope(tmp_path):
    briefing = Briefing(on_ground(tmp_path, ridge, site={"base": [97, 0, 3]}, fleet={"count": 9}))
    assert briefing.pads[:, 0].max() < 101
    assert beside_the_pads(briefing, np.array([160.0, 40.0]))[0] == pytest.approx(100, abs=8)
    with pytest.raises(MissionFailed, match="fit on open, level ground"):
        _ = Briefing(on_ground(tmp_path, ridge, site={"base": [280, 0, 3]})).pads


def test_an_obstacle_stands_on_the_highest_ground_under_its_corners(tmp_path):
    tower = {"polygon": [[200, -20], [250, -20], [250, 20], [200, 20]], "height": 30}  # its top is at z = 90
    world = World(on_ground(tmp_path, ridge, site={"obstacles": [tower]}))
    south, north = np.array([[205.0, -50, 89], [205, -50, 91]]), np.array([[205.0, 50, 89], [205, 50, 91]])
    assert (world.link_margin(south, north) >= 0).tolist() == [False, True]
    assert world.may_fly(south + np.array([[0, 0, 0], [0, 0, 8]]), north + np.array([0, 0, 8]), 1.0).tolist()[1]
    assert not world.may_fly(south[0], north[0], 1.0)[0]


def test_a_no_fly_zone_stops_flights_but_neither_links_nor_cameras(tmp_path):
    zone = [[20, -30], [60, -30], [60, 30], [20, 30]]
    briefing = Briefing(on_ground(tmp_path, ridge, site={"no_fly": [zone]}))
    west, east, rules = np.array([0.0, 0, 60]), np.array([80.0, 0, 60]), briefing.derived(margins.planning_rules)
    assert not briefing.world.may_fly(west, east, 0.1)[0]
    assert briefing.world.link_margin(west, east)[0] > 0
    assert briefing.world.sees(west, np.array([30.0, 0]))[0, 0]
    assert are_edges(rules, west, np.array([[0, 0, 3], west, east]), np.array([[1, 2]]))[0]  # the flight bends round it
    assert briefing.site.open_above(0).area == 800 * 200 - shapely.Polygon(zone).area


@pytest.mark.parametrize("reach", [500, 4000])
def test_all_of_a_large_site_is_in_view_whatever_the_radio(ridged, reach):
    site = {"area": [(0, 0), (4000, 0), (4000, 4000), (0, 4000)], "base": [2000, 2000, 3], "terrain": None}
    keys = {"site": ridged.site.model_copy(update=site), "radio": ridged.radio.model_copy(update={"range": reach})}
    ground = SearchGround(Briefing(ridged.model_copy(update=keys).with_fleet(altitude=35, fov=70)))
    assert ground.in_reach(math.inf).all()
