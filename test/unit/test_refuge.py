"""Where a UAV whose radio has died waits."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, STAMP, VELOCITY
from uav_swarm_core.flight.keep_clear import zone_of
from uav_swarm_core.missions.discover.lattice import lattice_of
from uav_swarm_core.missions.discover.task import DiscoverTask
from uav_swarm_core.swarm.keep_clear import KeepClear
from uav_swarm_core.swarm.lanes import lanes_of, lost_link_lanes
from uav_swarm_core.swarm.lost_link import LostLink
from uav_swarm_core.swarm.payload import AIM, blank_beacon
from uav_swarm_core.swarm.refuge import Refuges
from uav_swarm_core.swarm.task import Situation

ONLY_THE_BASE, NO_ROUTES = blank_beacon(0)[None], np.zeros((0, 2, 2))
FIELD = ["site.area=[[-90,-90],[90,-90],[90,90],[-90,90]]", "site.base=[0,0]", "fleet.altitude=15"]
OPEN_FIELD = [*FIELD, "site.obstacles=[]", "site.targets=[]", "site.ceiling=40", "radio.range=30"]
LOW_ROOF = "site.obstacles=[{polygon: [[-80,-80],[-70,-80],[-70,-70]], height: 12}]"


def waiting_place(briefing, position, velocity, routes):
    refuges = Refuges(briefing, 1)
    senses = SimpleNamespace(position=np.array(position, float), velocity=np.array(velocity, float))
    refuge = refuges.in_its_lane(senses, ONLY_THE_BASE)
    zone = np.array(zone_of(senses.position, senses.velocity, briefing.limits))
    return refuges.off_the_routes(refuge, senses, ONLY_THE_BASE, routes, zone)


@pytest.mark.parametrize(("ceiling", "has_a_lane"), [(19, False), (40, True)])
def test_in_any_lane_it_waits_off_the_course_that_others_will_follow(ceiling, has_a_lane):
    briefing = Briefing(load_scenario("search", [*FIELD, LOW_ROOF, "site.targets=[]", f"site.ceiling={ceiling}"]))
    _, y, z = waiting_place(briefing, (20, 0, 18), (5, 0, 0), NO_ROUTES)
    assert (abs(y) > briefing.limits.separation, z > 20) == (True, has_a_lane)


@pytest.mark.parametrize("speed", [0, 2, 5])
def test_it_waits_off_the_way_round_its_own_zone(speed):
    briefing = Briefing(load_scenario("search", [*FIELD, LOW_ROOF, "site.targets=[]", "site.ceiling=19"]))
    position, velocity = np.array([40, 0, 18.0]), np.array([speed, 0, 0.0])
    detours = KeepClear(briefing, np.array([zone_of(position, velocity, briefing.limits)])).detours()
    place = waiting_place(briefing, position, velocity, NO_ROUTES)
    assert detours.distance(shapely.Point(place[:2])) > briefing.limits.separation


def test_no_lane_is_at_the_height_of_a_monitors_posts():
    briefing = Briefing(load_scenario("monitor"))
    heights = [*lost_link_lanes(briefing), *(Refuges(briefing, uav).lane_home for uav in range(1, 13))]
    assert np.abs(np.subtract.outer(heights, briefing.scenario.mission.altitudes)).min() > 2


def test_in_a_lane_that_others_climb_through_it_waits_over_no_pad():
    briefing = Briefing(load_scenario("search", [*FIELD, LOW_ROOF, "site.targets=[]", "site.ceiling=19"]))
    for pad in briefing.pads:
        place = waiting_place(briefing, (pad[0], pad[1] - 6, 18), (1, 0, 0), NO_ROUTES)
        assert np.hypot(*(briefing.pads - place[:2]).T).min() > briefing.limits.separation


def test_with_no_free_lane_it_waits_above_the_outbound_one_and_two_fly_home_at_different_heights():
    briefing = Briefing(load_scenario("search", [*FIELD, LOW_ROOF, "site.targets=[]", "site.ceiling=21.5"]))
    lanes, separation = lanes_of(briefing), briefing.limits.separation
    assert waiting_place(briefing, (20, 0, 15), (0, 0, 0), NO_ROUTES)[2] > lanes.height + lanes.gap + separation
    assert abs(Refuges(briefing, 1).lane_home - Refuges(briefing, 2).lane_home) > separation


def test_it_climbs_beyond_the_detour_of_a_uav_that_comes_up_behind_and_above():
    briefing = Briefing(load_scenario("search", [*FIELD, LOW_ROOF, "site.targets=[]", "site.ceiling=40"]))
    lanes, follower = lanes_of(briefing), blank_beacon(2)
    follower[[AIRBORNE, VELOCITY, AIM]], follower[POSITION : POSITION + 3] = (1, 5, 600), (10, 0, 15 + lanes.gap)
    senses = SimpleNamespace(position=np.array([20, 0, 15.0]), velocity=np.zeros(3))
    assert abs(Refuges(briefing, 1).in_its_lane(senses, follower[None])[1]) > 2 * lanes.gap


def test_it_flies_no_farther_blind_than_gives_it_room():
    briefing = Briefing(load_scenario("search", [*FIELD, LOW_ROOF, "site.targets=[]", "site.ceiling=40"]))
    lanes, passer = lanes_of(briefing), blank_beacon(2)
    passer[[AIRBORNE, VELOCITY]], passer[POSITION : POSITION + 3] = (1, 5), (10, 0.8 * lanes.gap, 15 + lanes.gap)
    passer[AIM : AIM + 3] = 10 * (passer[POSITION : POSITION + 3] - lanes.base)
    senses = SimpleNamespace(position=np.array([20, 0, 15.0]), velocity=np.zeros(3))
    x, y, _ = Refuges(briefing, 1).in_its_lane(senses, passer[None])
    assert lanes.gap < np.hypot(x - 20, y) < 2 * lanes.gap


def test_pressed_against_the_fence_it_still_steps_from_under_another():
    briefing = Briefing(load_scenario("search", [*FIELD, LOW_ROOF, "site.targets=[]", "site.ceiling=40"]))
    lanes, above, x = lanes_of(briefing), blank_beacon(2), 90 - 0.99 * briefing.limits.clearance
    above[AIRBORNE], above[POSITION : POSITION + 3] = 1, (x, 0, 15 + lanes.gap)
    above[AIM : AIM + 3] = 10 * (above[POSITION : POSITION + 3] - lanes.base)
    senses = SimpleNamespace(position=np.array([x, 0, 15.0]), velocity=np.zeros(3))
    east, north, _ = Refuges(briefing, 1).in_its_lane(senses, above[None])
    assert np.hypot(east - x, north) > lanes.gap


def test_with_no_room_for_an_outbound_lane_it_still_waits_above_the_posts():
    briefing = Briefing(load_scenario("search", [*FIELD, LOW_ROOF, "site.targets=[]", "site.ceiling=17.8"]))
    assert lanes_of(briefing).height + lanes_of(briefing).gap > briefing.limits.ceiling
    assert waiting_place(briefing, (20, 0, 15), (0, 0, 0), NO_ROUTES)[2] == briefing.limits.ceiling


@pytest.mark.parametrize("share", [0, 0.2, 0.5])
def test_during_vespa_it_waits_off_every_edge_of_the_lattice(share):
    briefing = Briefing(load_scenario("discover", [*FIELD, "site.obstacles=[]", "site.targets=[]", "site.ceiling=40"]))
    lattice = lattice_of(briefing)
    here = share * lattice.points[lattice.links[lattice.root][0]]
    place = waiting_place(briefing, (*here, 15), (0, 0, 0), DiscoverTask(briefing, 1).routes(here))
    edges = [lattice.points[[spot, other]] for spot, ends in enumerate(lattice.links) for other in ends if other >= 0]
    assert shapely.MultiLineString(edges).distance(shapely.Point(place[:2])) > briefing.limits.separation


@pytest.mark.parametrize(("speed", "waits"), [(0, True), (5, False)])
def test_a_neighbour_that_had_flown_out_of_range_is_no_sign_of_a_dead_radio(speed, waits):
    lost_link = LostLink(Briefing(load_scenario("search", OPEN_FIELD)), 1, lambda _: NO_ROUTES)
    parent, other = blank_beacon(2), blank_beacon(3)
    parent[[STAMP, AIRBORNE]], parent[POSITION : POSITION + 3] = (10, 1), (25, 0, 15)
    other[[STAMP, AIRBORNE, VELOCITY]], other[POSITION : POSITION + 3] = (9.6, 1, speed), (79, 0, 15)
    senses = SimpleNamespace(now=15.0, position=np.array([50, 0, 15.0]), velocity=np.zeros(3))
    lost_link.hear(np.array([parent, other]), senses)
    lost_link.begin(senses.now, parent)
    for _ in range(3):
        aim = lost_link.aim(Situation(senses, parent[None][:0], None, None), is_deaf=True, must_go_home=False)
        senses.position = np.array(aim)
    assert (aim[0] > 40) == waits


@pytest.mark.parametrize(
    ("parent_at", "is_heard", "flies_to_it"), [((60, 20), True, False), ((60, 20), False, True), ((25, 20), True, True)]
)
def test_a_uav_that_is_cut_off_does_not_turn_from_home_for_a_parent_that_it_hears(parent_at, is_heard, flies_to_it):
    briefing = Briefing(load_scenario("search", OPEN_FIELD))
    lost_link, parent, other = LostLink(briefing, 1, lambda _: NO_ROUTES), blank_beacon(2), blank_beacon(3)
    parent[[STAMP, AIRBORNE]], parent[POSITION : POSITION + 3] = (10, 1), (*parent_at, 15)
    lost_link.begin(15.0, parent)
    parent[STAMP], other[STAMP] = 15.5 if is_heard else 10, 15.5
    senses = SimpleNamespace(now=16.0, position=np.array([45, 0, 15.0]), velocity=np.zeros(3))
    aim = lost_link.aim(Situation(senses, np.array([parent, other]), None, None), is_deaf=False, must_go_home=False)
    assert aim[:2] == pytest.approx(parent_at if flies_to_it else tuple(briefing.pads[0][:2]))
