"""The world's answers, and the edges that are built on them, against geometry worked out another way."""

import numpy as np
import pytest
import shapely
from random_sites import among_roofs

from uav_swarm_core import load_scenario
from uav_swarm_core.planning.edges import can_come_in, edge_rules, stays_sound
from uav_swarm_core.planning.placement.sites import in_free_air, site_graph
from uav_swarm_core.world.world import World

U = "site.area=[[0,0],[150,0],[150,150],[95,150],[95,60],[55,60],[55,150],[0,150]]"


def depth_in_obstacles(world, points):
    """Return for each point how far it is from the nearest obstacle, or 0 inside one."""
    plan = shapely.distance(np.array(world.site.footprints)[:, None], shapely.points(points[:, :2]))
    return np.hypot(plan, (points[:, 2] - np.array(world.site.heights)[:, None]).clip(0)).min(axis=0)


@pytest.fixture(params=range(3))
def roofs(request, scenarios):
    world = World(load_scenario(scenarios / "monitor.yaml", [*among_roofs(request.param), "radio.range=300"]))
    return world, in_free_air(world, np.random.default_rng(0).uniform((3, 3, 3), (137, 137, 40), (400, 3)), 2.0)


def test_a_flight_may_be_flown_if_it_keeps_its_room(roofs):
    world, points = roofs
    starts, ends = points[:150], points[150:300]
    least = np.array(
        [depth_in_obstacles(world, np.linspace(*each, 400)).min() for each in zip(starts, ends, strict=True)]
    )
    flyable = world.may_fly(starts, ends, 2.0)
    assert (least[flyable] >= 2).all()
    assert flyable[least > 3.2].all()
    assert 20 < flyable.sum() < 140


def test_a_camera_sees_no_ground_behind_or_under_a_building(roofs):
    world, cameras = roofs
    places = cameras[:, :2] + np.random.default_rng(1).uniform(-0.35, 0.35, (len(cameras), 2)) * cameras[:, 2:]
    rays = np.linspace(np.column_stack([places, np.zeros(len(places))]), cameras, 600, axis=1)
    clear = np.array([depth_in_obstacles(world, ray).min() for ray in rays])
    seen = world.sees(cameras, places).diagonal()
    assert seen[clear > 0.1].all()
    assert not seen[clear == 0].any()
    assert (clear == 0).sum() > 5


def test_a_link_that_stays_sound_along_a_flight_holds_at_every_point_of_it(roofs):
    world, points = roofs
    rules, scratch, cut_on_the_way = edge_rules(world, 300, 1.0, 1.0), np.empty(4096, np.int64), 0
    for anchor, start, end in np.random.default_rng(2).choice(points, (1500, 3)):
        if world.may_fly(start, end, 1.0)[0] and world.link_margin(anchor, np.array([start, end]), 1.0).min() > 0:
            holds = world.link_margin(anchor, np.linspace(start, end, 200)).min() > 0
            assert holds or not stays_sound(rules, anchor, False, start, end, scratch)
            cut_on_the_way += not holds
    assert cut_on_the_way


@pytest.mark.parametrize(("north", "is_edge"), [(75, True), (140, False)])
def test_a_link_across_a_bay_is_an_edge_only_if_the_way_round_stays_linked(north, is_edge):
    world = World(load_scenario("patrol", [U, "site.obstacles=[]", "radio.range=70"]))
    sites = site_graph(world, np.array([[50.0, north, 20], [100, north, 20]]), 63, 1.0)
    assert (2 in sites.ends[sites.starts[1] : sites.starts[2]]) == is_edge


@pytest.mark.parametrize(("tip", "can"), [(55.2, False), (35, True)])
def test_a_link_through_a_slit_between_fence_and_wall_is_no_way_in(tip, can):
    tower = f"site.obstacles=[{{polygon: [[55, {tip}], [45, 20], [65, 20]], height: 90}}]"
    world = World(load_scenario("patrol", [U, tower, "radio.range=200"]))
    rules, scratch = edge_rules(world, 190, 2.6, 1.6), np.empty(4096, np.int64)
    parent, uav = np.array([20.0, 68, 20]), np.array([90.0, 48, 20])
    assert world.link_margin(parent, uav[None], 1.6)[0] > 0
    assert can_come_in(rules, parent, False, parent, uav, scratch) == can
