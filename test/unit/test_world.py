import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from random_sites import random_site
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist, pdist

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.sim.environment import Environment, InFlight
from uav_swarm_core.sim.vehicles import Vehicles
from uav_swarm_core.world.budget import Budget
from uav_swarm_core.world.geometry import index_walls, roofs_below
from uav_swarm_core.world.proximity import closest_approach
from uav_swarm_core.world.radio import link_tree, links_from
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.terrain import FLAT


def mixed_heights(seed):
    heights = [f"site.obstacles[{i}].height={4 + 3 * i}" for i in range(8)]
    return SiteMap(load_scenario("patrol", random_site(seed) + heights).site)


def roofs(site, x, y):
    return np.max(
        [top * shapely.contains_xy(each, x, y) for each, top in zip(site.footprints, site.heights, strict=True)], axis=0
    )


@pytest.mark.parametrize("seed", range(3))
def test_radios_hear_each_other_exactly_when_a_walk_between_them_is_clear(seed):
    site, points = mixed_heights(seed), np.random.default_rng(seed).uniform(0, [140, 140, 25], (50, 3))
    points = points[points[:, 2] > roofs(site, *points[:, :2].T)]
    radios = points, np.ones(len(points), bool), np.arange(len(points))
    heard = set(map(tuple, links_from(site.walls, site.terrain, Budget(60.0, 2.0, 0.0), 0.0, *radios)[0].tolist()))
    blocked = 0
    for a, b in itertools.combinations(range(len(points)), 2):
        in_range = np.linalg.norm(points[a] - points[b]) <= 60
        x, y, z = np.linspace(points[a], points[b], 20_000 if in_range else 2).T
        clear = (z >= roofs(site, x, y)).all()
        blocked += in_range and not clear
        assert ((a, b) in heard) == ((b, a) in heard) == (in_range and clear)
    assert blocked > 10


@given(st.integers(0, 10**6), st.integers(2, 400), st.sampled_from([(300, 300), (2000, 1), (8, 8)]))
@settings(max_examples=25)
def test_cells_find_the_same_links_trees_and_closest_pair_as_brute_force(seed, count, size):
    random, walls = np.random.default_rng(seed), index_walls([], [])
    points, working = random.uniform(0, [*size, 20], (count, 3)), np.append(True, random.random(count - 1) < 0.9)
    linked = (cdist(points, points) <= 25) & working & working[:, None] & ~np.eye(count, dtype=bool)
    plain = Budget(25.0, 2.0, 0.0)
    assert (
        links_from(walls, FLAT, plain, 0.0, points, working, np.arange(count))[0].tolist()
        == np.argwhere(linked).tolist()
    )
    depths, parents = shortest_path(linked, indices=0), link_tree(walls, FLAT, plain, points, working)
    assert (np.isfinite(depths) == (parents >= 0)).all()
    assert all(linked[i, j] and depths[i] == depths[j] + 1 for i, j in enumerate(parents) if i and j >= 0)
    moves = random.normal(0, 1, (count, 3))
    sampled = min(pdist(points + share * moves).min() for share in np.linspace(0, 1, 201))
    for least in (np.inf, sampled + 0.1):
        assert sampled - 0.02 < closest_approach(points, points + moves, least) <= sampled + 1e-9


def test_the_roof_below_a_point_is_that_of_the_building_there():
    site, points = mixed_heights(0), np.random.default_rng(0).uniform(-10, 150, (3000, 2))
    assert roofs_below(site.walls, points).clip(0).tolist() == roofs(site, *points.T).tolist()


def test_default_pads_are_apart_and_on_open_ground():
    briefing = Briefing(load_scenario("yard", ["fleet.count=30", "site.base=[28, 25]"]))
    assert shapely.contains_xy(briefing.site.open_above(0), *briefing.pads.T).all()
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(briefing.pads, 2)) > 2


def test_the_radio_loses_its_share_of_frames_and_a_muted_one_all():
    scenario = load_scenario("yard", ["radio.loss=0.3", "faults=[{at: 5, uav: 2, kind: mute, for: 2}]"])
    environment, vehicles = Environment(scenario), Vehicles(scenario, np.full((3, 2), 12.0))

    def heard(now, sender):
        environment.update(now, vehicles)
        return np.bincount(environment.receivers(np.full(4000, sender))[0][:, 1], minlength=4) / 4000

    np.testing.assert_allclose(heard(0, 1), [0.7, 0, 0.7, 0.7], atol=0.03)
    np.testing.assert_allclose(heard(6, 1), [0.7, 0, 0, 0.7], atol=0.03)
    assert not heard(6, 2).any()
    assert heard(7, 2).any()


def test_frames_arrive_after_the_delay():
    air = InFlight(0.25)
    air.send(1.0, "frame")
    assert [air.arrivals(now) for now in (1.1, 1.2, 1.3, 1.4)] == [[], [], ["frame"], []]


def test_a_camera_sees_a_walking_target_only_inside_its_cone():
    scenario = load_scenario("yard", ["site.targets=[{position: [0, 5], to: [20, 5], speed: 1}]", "fleet.fov=90"])
    environment = Environment(scenario)
    vehicles = Vehicles(scenario, np.zeros((3, 2)))
    vehicles.positions[:] = 20, 5, 10

    def sees(now):
        environment.update(now, vehicles)
        return environment.camera(0).tolist()

    assert [sees(9), sees(11), sees(500)] == [[], [[11, 5]], [[20, 5]]]


def test_agents_are_not_told_of_targets_or_faults():
    told = Briefing(load_scenario("yard", ["faults=[{at: 5, uav: 2, kind: crash}]"])).scenario
    assert (told.site.targets, told.faults) == ([], [])
