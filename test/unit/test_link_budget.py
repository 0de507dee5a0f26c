"""Path loss, diffraction and fading, against the standard's own profile and the auditor's formula."""

import numpy as np
import pytest
from audit_models import Ground, link_margin
from grounds import on_ground, ridge
from scipy.stats import norm

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.files import scenario_text
from uav_swarm_core.sim.environment import Environment
from uav_swarm_core.sim.vehicles import Vehicles
from uav_swarm_core.world.belief import RadioBelief
from uav_swarm_core.world.budget import LIGHT, bullington_loss
from uav_swarm_core.world.world import World

RADIO = {"budget": 94, "frequency": 915, "exponent": 2.2, "fading": 4}


def hills(x, y):
    return ridge(x, y) / 4 + 6 * np.sin(x / 70) * np.cos(y / 50)


def test_bullingtons_loss_is_that_of_the_standards_profile(shared):
    distances, heights = np.loadtxt(shared / "data/radio/p1812_profile.csv", delimiter=",", skiprows=1).T.copy()
    assert bullington_loss(distances, heights, LIGHT / 95.3) == pytest.approx(28.445, abs=0.005)


@pytest.mark.parametrize("is_flat", [True, False])
def test_margins_are_the_auditors(tmp_path, is_flat):
    scenario = on_ground(tmp_path, hills, radio=RADIO, site={"terrain": None} if is_flat else {})
    world, random = World(scenario), np.random.default_rng(0)
    starts, ends = (
        world.above(random.uniform([-60, -100], [740, 100], (400, 2)), random.choice([0.5, 3, 10, 50], 400))
        for _ in range(2)
    )
    ground = Ground(scenario.site.model_dump(), tmp_path, world.site.area.bounds)
    expected = link_margin(RADIO, ground, starts, ends)
    unobstructed = link_margin(RADIO, ground, *(np.array([starts, ends]) + np.array([0, 0, 500])))
    assert (expected < unobstructed - 3).sum() > 20
    np.testing.assert_allclose(world.signal_margins(starts, ends), expected, atol=1e-6 if is_flat else 0.3)


def test_a_link_that_the_swarm_plans_has_its_fade_margin_left(tmp_path):
    scenario, random = on_ground(tmp_path, hills, radio=RADIO), np.random.default_rng(1)
    believed, true = Briefing(scenario).world, World(scenario)
    starts, ends = random.uniform([-60, -100, 0], [740, 100, 40], (2, 3000, 3))
    planned = believed.link_margin(starts, ends) >= 0
    margins = true.signal_margins(true.in_site_frame(starts), true.in_site_frame(ends))
    assert 3.5 <= margins[planned].min() < 4
    assert planned.sum() > 500 < (~planned).sum()


@pytest.mark.parametrize("margin", [-4, 0, 4])
def test_frames_arrive_as_often_as_the_margin_beats_the_fading(margin):
    scenario = load_scenario("yard", ["radio={budget: 90, fading: 4}", "fleet.count=1", "site.base=[5, 5, 10]"])
    vehicles = Vehicles(scenario, np.array([[5.0, 15.0]]))
    vehicles.positions[0, 2] = 10  # 10 m take 60.05 dB at 2400 MHz
    weak = load_scenario("yard", ["radio={budget: 90, fading: 4}", f"unknown.radio_loss={29.95 - margin}"])
    environment = Environment(scenario.model_copy(update={"unknown": weak.unknown}))
    environment.update(0.0, vehicles)
    pairs, signals = environment.receivers(np.ones(8000, np.int64))
    assert len(pairs) / 8000 == pytest.approx(norm.cdf(margin / 4), abs=0.015)
    assert signals.min() >= 0


def test_agents_are_told_neither_the_loss_nor_what_is_unknown():
    told = ["radio={budget: 90, fading: 4}"]
    briefing = Briefing(load_scenario("yard", [*told, "radio.loss=0.4", "unknown.radio_loss=6"]))
    assert briefing.scenario == Briefing(load_scenario("yard", told)).scenario
    assert briefing.believing(RadioBelief(9.5, 0.0)).radio_range < 0.6 * briefing.radio_range


def test_range_caps_the_links_that_a_budget_would_allow():
    assert Briefing(load_scenario("yard", ["radio.budget=120"])).radio_range == 45


@pytest.mark.parametrize("change", ["radio.fading=3", "unknown.radio_loss=3"])
def test_decibels_need_a_budget(change):
    with pytest.raises(BadInput, match=r"needs a link budget.*Add radio\.budget"):
        load_scenario("yard", [change])


def test_a_scenario_with_a_plain_range_is_written_without_the_budgets_keys():
    assert "frequency" not in scenario_text(load_scenario("yard"))
    assert "frequency: 2400" in scenario_text(load_scenario("yard", ["radio.budget=90"]))
