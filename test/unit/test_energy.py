"""Wind, drag and changes of battery, and what a UAV learns of them."""

import math

import numpy as np
import pytest

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.flight.goal import Intent
from uav_swarm_core.sim.vehicles import Vehicles
from uav_swarm_core.swarm.consumption import Consumption
from uav_swarm_core.swarm.energy import seconds_left

CAPACITY = 600_000
FLEET = ["fleet.speed=12", "fleet.count=1", f"fleet.battery={{capacity: {CAPACITY}, flight_power: 300, drag: 0.05}}"]


def fly(vehicles, velocity, seconds, intent=Intent.FLY):
    for _ in range(round(10 * seconds)):
        vehicles.fly(vehicles.positions, np.array([velocity], float), np.array([intent]))


def learnt(wind, factor=1.0, grain=1.0):
    """Return what a UAV that was told of still air makes of a square flight, with its battery read in steps."""
    consumption, position, energy = Consumption(Briefing(load_scenario("yard", FLEET))), np.zeros(3), CAPACITY
    for second in range(500):
        velocity = np.array([(12, 0, 0), (0, 12, 0), (0, 0, 0), (-12, 0, 0), (0, -12, 0)][second // 50 % 5])
        consumption.observe(1, second, position, energy // grain * grain, is_flying=True)
        position, energy = position + velocity, energy - factor * (300 + 0.05 * math.dist(velocity[:2], wind) ** 3)
    return consumption.power


def test_power_follows_the_airspeed_in_the_wind_that_really_blows():
    scenario = load_scenario("yard", [*FLEET, "site.wind=[5, 2]", "unknown.wind=[-8, 3]"])
    vehicles = Vehicles(scenario, np.zeros((1, 2)))
    fly(vehicles, (10, 0, 1), 5)
    before = vehicles.energy[0]
    fly(vehicles, (10, 0, 0), 10)
    assert (before - vehicles.energy[0]) / 10 == pytest.approx(300 + 0.05 * math.hypot(18, 3) ** 3)
    assert Briefing(scenario).scenario.unknown is None
    assert Briefing(scenario).power.cruise == pytest.approx(300 + 0.05 * (12 + math.hypot(5, 2)) ** 3)


def test_a_battery_is_changed_only_after_the_whole_wait():
    vehicles = Vehicles(load_scenario("yard", [*FLEET, "chargers={count: 1, swap: 90}"]), np.zeros((1, 2)))
    for wait, is_full in ((60, False), (60, False), (89.5, False), (90.5, True)):
        fly(vehicles, (0, 0, 0), 20)
        fly(vehicles, (0, 0, -1), wait, Intent.LAND)
        assert (vehicles.energy[0] == CAPACITY) == is_full


@pytest.mark.parametrize("grain", [1, CAPACITY / 100])
@pytest.mark.parametrize(("wind", "factor"), [((-8, 3), 1.0), ((0, 0), 1.3), ((3, -9), 1.2), ((0, 0), 1.0)])
def test_a_uav_learns_what_flying_upwind_takes(wind, factor, grain):
    power, speed = learnt(wind, factor, grain), math.hypot(*wind)
    assert power.cruise == pytest.approx(factor * (300 + 0.05 * (12 + speed) ** 3), rel=0.1)
    assert power.hover == pytest.approx(factor * (300 + 0.05 * speed**3), rel=0.06)


def test_a_uav_turns_home_sooner_in_a_wind_and_never_counts_on_less_than_it_was_told():
    briefing = Briefing(load_scenario("yard", FLEET))
    told, windy = (seconds_left(briefing, 200_000, 1500, 70, power) for power in (None, learnt((-8, 3))))
    assert windy < told - 100
    assert learnt((0, 0), 0.8).hover >= briefing.power.hover


@pytest.mark.parametrize("keys", ["{count: 1}", "{count: 1, power: 600, swap: 90}"])
def test_chargers_need_either_a_power_or_a_swap(keys):
    with pytest.raises(ValueError, match="Give power in watts, or swap in seconds"):
        load_scenario("yard", [f"chargers={keys}"])
