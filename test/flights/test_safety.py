"""The safety filter alone, under agents that ask for reckless things."""

import numpy as np
import pytest
from flying import assert_no_accident, assert_safe, read_tracks
from random_sites import random_site

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.agent.interface import Decision, Mission, Progress
from uav_swarm_core.flight.goal import Goal, Intent
from uav_swarm_core.flight.keep_clear import NO_ZONES
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.safety import make_safe, workspace
from uav_swarm_core.sim import simulator
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.terrain import FLAT

OPEN_FIELD = ["site.obstacles=[]", "site.base=[70, 70]", "radio.range=200"]


class IdleBase:
    payload = ()

    def __init__(self, briefing):
        self.briefing = briefing

    def rebrief(self, briefing):
        self.briefing = briefing

    def think(self, now, heard, neighbours):
        return []

    def command(self, command):
        pass

    def progress(self):
        return Progress("idle")


@pytest.fixture
def fly(monkeypatch, tmp_path):
    """Fly UAVs that climb for 4 s and then go straight for `aim(uav, now, pad)`."""

    def run(overrides, aim, links=lambda uav: ()):
        class Reckless:
            role = "relay"

            def __init__(self, briefing, uav):
                self.uav, self.pad = uav, briefing.pads[uav - 1]

            def rebrief(self, briefing):
                pass

            def think(self, senses):
                point = aim(self.uav, senses.now, self.pad) if senses.now > 4 else [*self.pad, 10]
                return Decision(
                    senses.now + 0.5, goal=Goal(Intent.FLY, np.array([point], float), links=links(self.uav))
                )

        monkeypatch.setattr(simulator, "mission_of", lambda _: Mission(Reckless, IdleBase, None))
        simulate(load_scenario("patrol", overrides), tmp_path / "run")
        return tmp_path / "run"

    return run


def wandering(seed, low, high, every=8):
    return lambda uav, now, _: np.random.default_rng([seed, uav, int(now / every)]).uniform(low, high)


@pytest.mark.parametrize("radio", ["radio.loss=0", "radio.loss=0.3", "radio.delay=0.3", "radio.beacon_rate=1"])
def test_a_crowd_that_criss_crosses_keeps_its_distance(fly, audit, radio):
    folder = fly([*OPEN_FIELD, radio, "fleet.count=12", "duration=120"], wandering(1, [50, 50, 9], [90, 90, 11]))
    figures = audit(folder)
    assert_safe(figures)
    assert figures["max_speed"] > 4.5


def test_a_uav_does_not_edge_into_a_silent_neighbour_that_has_braked_for_it():
    scenario = load_scenario("patrol", [*OPEN_FIELD, "radio.loss=0.3"])
    site, limits = SiteMap(scenario.site), Limits.of(scenario)
    last_heard = np.array([[2, 0, 75, 70, 10, -3, 0, 0, 1]], float)  # coming straight on, at time 0
    stopped = np.array([75 - 3**2 / (2 * limits.braking), 70, 10])
    p, v, no_links = np.array([70.0, 70, 10]), np.zeros(3), np.array([-1])
    before = np.linalg.norm(stopped - p)
    for now in np.arange(1.6, 4.0, CONTROL_PERIOD):  # from when it would have passed through this one
        wanted = np.array([2.0, 0, 0])
        make_safe(
            now,
            p,
            v,
            wanted,
            no_links,
            False,
            False,
            last_heard,
            NO_ZONES,
            site.walls,
            site.fence,
            FLAT,
            limits,
            workspace(),
        )
        p, v = p + (v + wanted) / 2 * CONTROL_PERIOD, wanted
        assert np.linalg.norm(stopped - p) >= min(before, limits.resting_gap) - 0.05


def test_uavs_that_swap_places_across_a_ring_all_get_there(fly, audit):
    angles = np.arange(8) * np.pi / 4
    pads = 70 + 20 * np.column_stack([np.cos(angles), np.sin(angles)])
    folder = fly(
        [*OPEN_FIELD, "fleet.count=8", f"fleet.pads={pads.tolist()}", "duration=90"],
        lambda _, __, pad: [*(140 - pad), 10],
    )
    assert_safe(audit(folder))
    np.testing.assert_allclose(read_tracks(folder, 8, 2).positions[-1, :, :2], 140 - pads, atol=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_no_goal_takes_a_uav_into_a_building_or_over_the_fence(fly, audit, seed):
    low_roofs = [f"site.obstacles[{i}].height=8" for i in range(4)]
    figures = audit(
        fly(
            [*random_site(seed), *low_roofs, "fleet.count=1", "duration=900"],
            wandering(seed, [-20, -20, -5], [160, 160, 35], 15),
        )
    )
    assert (figures["obstacle_hits"], figures["fence_breaches"]) == (0, 0)
    assert figures["nodes_visited"] > 40


@pytest.mark.parametrize("seed", range(3))
def test_a_chain_that_is_pulled_every_way_keeps_its_links(fly, audit, seed):
    def chain(uav):
        return (uav - 1, uav + 1)

    figures = audit(
        fly(
            [*random_site(seed), "fleet.count=3", "duration=300"], wandering(seed, [0, 0, 8], [140, 140, 12], 20), chain
        )
    )
    assert_no_accident(figures)
    assert figures["linked_fraction"] == 1
    assert figures["nodes_visited"] > 20


@pytest.mark.parametrize("too_far", [3, 15, 60])
def test_a_uav_whose_link_has_proved_too_long_comes_in_at_full_speed(too_far):
    scenario = load_scenario("patrol", [*OPEN_FIELD, "radio.range=50"])
    site, limits = SiteMap(scenario.site), Limits.of(scenario)
    p, v = np.array([10.0 + limits.link_range + too_far, 70, 10]), np.zeros(3)
    surroundings = NO_ZONES, site.walls, site.fence, FLAT, limits, workspace()
    for now in np.arange(0, 1 + limits.speed / limits.acceleration, CONTROL_PERIOD):
        parent, wanted = np.array([[2, now, 10, 70, 10, 0, 0, 0, 1]], float), np.array([-limits.speed, 0, 0])
        make_safe(now, p, v, wanted, np.array([2]), True, False, parent, *surroundings)
        p, v = p + (v + wanted) / 2 * CONTROL_PERIOD, wanted
    assert v[0] == pytest.approx(-limits.speed, abs=0.01)
