import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_swarm_core.planning.slots.baselines import baselines
from uav_swarm_core.planning.slots.central import ccpanp, round_robin
from uav_swarm_core.planning.slots.deadline import Deadline
from uav_swarm_core.planning.slots.flow import best_flow
from uav_swarm_core.planning.slots.local import (
    charge_slots,
    hexagonal_neighbours,
    random_chance,
    stimulus_chance,
    stimulus_response,
)
from uav_swarm_core.planning.slots.model import MOST_SLOTS, SlotModel, energy_bound, horizon, play, replay
from uav_swarm_core.planning.slots.optimal import optimal
from uav_swarm_core.planning.slots.prices import tightest_prices

PAPER = SlotModel(15, 3, capacity=130_000, flight_power=100, charge_power=25, climb_energy=150, slot_duration=20)
BATTERY = "fleet.battery={capacity: 20000, flight_power: 100, climb_cost: 5}"
AMPLE = 600.0  # seconds: a time limit that no search here comes near
SLOTS = 12


@st.composite
def small_models(draw):
    """Whole numbers, so that brute force is exact and batteries often reach exactly zero."""
    uavs = draw(st.integers(2, 4))
    chargers = draw(st.integers(1, min(uavs - 1, 2)))
    return SlotModel(uavs, chargers, *(draw(st.integers(*span)) for span in [(8, 28), (4, 7), (1, 7), (0, 3)]), 1)


def one_slot(model, energy, was_charging, charging):
    energy += (model.charge_power if charging else -model.flight_power) * model.slot_duration
    return min(energy - (model.climb_energy if charging != was_charging else 0), model.capacity)


def brute_force(model, slots):
    """Try every choice in every slot. Return the most slots survived, and the fewest swaps that survive them."""
    choices = [each for each in itertools.product([False, True], repeat=model.uavs) if sum(each) <= model.chargers]
    fleets = {((model.capacity, False),) * model.uavs: 0}
    for slot in range(slots):
        following = {}
        for (fleet, swaps), choice in itertools.product(fleets.items(), choices):
            pairs = list(zip(fleet, choice, strict=True))
            after = tuple(sorted((one_slot(model, *uav, now), now) for uav, now in pairs))
            if after[0][0] > 0:
                total = swaps + sum(now and not before for (_, before), now in pairs)
                following[after] = min(total, following.get(after, total))
        if not following:
            return slot, min(fleets.values())
        fleets = following
    return slots, min(fleets.values())


def assert_flyable(model, outcome):
    assert (outcome.schedule.sum(axis=1) <= model.chargers).all()
    assert outcome.lifetime == len(outcome.schedule) * model.slot_duration
    swaps = 0
    for plan in outcome.schedule.T.tolist():
        energy = model.capacity
        for before, now in itertools.pairwise([False, *plan]):
            energy, swaps = one_slot(model, energy, before, now), swaps + (now and not before)
            assert energy > 0
    assert swaps == outcome.swaps


def test_the_command_gives_the_papers_check_values(cli, scenarios):
    done = cli("schedule", scenarios / "cover_paper.yaml", "--json", "--time-limit", AMPLE)
    result = json.loads(done.stdout)
    methods = result["methods"]
    assert round(result["bound"]) == 1733
    assert [methods[name]["lifetime"] for name in ("round_robin", "ccpanp", "optimal")] == [1640, 1680, 1700]
    assert methods["optimal"]["proven"]
    assert methods["random"]["lifetime"] < methods["stimulus_response"]["lifetime"] < 1640
    assert methods["round_robin"]["swaps"] == 3 * 82
    assert methods["optimal"]["swaps"] < 30


@settings(max_examples=50)
@given(small_models())
def test_optimal_is_as_good_as_brute_force(model):
    slots, swaps = brute_force(model, SLOTS)
    found = optimal(model, SLOTS, time_limit=AMPLE)
    assert_flyable(model, found.outcome)
    assert (found.outcome.lifetime, found.bound) == (slots, slots)
    assert (found.outcome.swaps, found.fewest_swaps) == (swaps, True)


@settings(max_examples=30)
@given(small_models())
def test_the_exact_search_alone_reaches_the_brute_force_lifetime_and_refutes_a_longer(model):
    longest, _ = brute_force(model, SLOTS)

    def search(slots):
        return best_flow(tightest_prices(model, slots, Deadline(AMPLE)), 10_000, Deadline(AMPLE), fewest_swaps=False)

    assert replay(model, search(longest).schedule, longest).survives
    if longest < SLOTS:
        longer = search(longest + 1)
        assert longer.schedule is None
        assert longer.proven


def test_a_search_that_was_narrowed_proves_nothing():
    flow = best_flow(tightest_prices(PAPER, 80, Deadline(AMPLE)), 1, Deadline(AMPLE), fewest_swaps=False)
    assert flow.schedule is None
    assert not flow.proven


def test_optimal_moves_uavs_between_chargers_when_groups_are_unequal():
    model = SlotModel(3, 2, capacity=14, flight_power=4, charge_power=1, climb_energy=1, slot_duration=1)
    largest_group, _ = brute_force(replace(model, uavs=2, chargers=1), 30)
    found = optimal(model, 30, time_limit=AMPLE)
    assert_flyable(model, found.outcome)
    assert found.outcome.slots == brute_force(model, 30)[0] > largest_group


def test_without_time_optimal_keeps_the_best_baseline_and_states_a_true_gap():
    found = optimal(PAPER, 100, time_limit=0)
    assert found.outcome.lifetime == 1680
    assert not found.proven
    assert 1700 <= found.outcome.lifetime + found.gap <= energy_bound(PAPER)


@pytest.mark.parametrize("method", [round_robin, ccpanp])
def test_unequal_groups_last_as_long_as_the_largest_alone(method):
    model = replace(PAPER, uavs=17)
    outcome = play(model, method(model), 100)
    alone = [replace(PAPER, uavs=size, chargers=1) for size in (5, 6)]
    assert outcome.lifetime == min(play(each, method(each), 100).lifetime for each in alone)
    assert (outcome.schedule.sum(axis=1) == 3).all()
    assert outcome.schedule.any(axis=0).all()
    assert_flyable(model, outcome)


def test_ccpanp_charges_the_emptiest_first_and_spreads_the_extra_slots():
    model = replace(PAPER, uavs=4, chargers=1)
    scheduler, energies = ccpanp(model), np.array([16_300.0, 9_000, 15_000, 12_000])
    # The fullest can wait 8 slots for the 3 others: 2 each, and 2 left over.
    assert [scheduler(energies)[0] for _ in range(10)] == [1, 1, 1, 3, 3, 3, 2, 2, 0, 0]
    assert scheduler(np.array([6_000.0, 5_000, 3_000, 4_000]))[0] == 2


def test_a_wasted_trip_costs_a_descent_and_an_ascent():
    model = SlotModel(2, 1, capacity=100, flight_power=10, charge_power=10, climb_energy=5, slot_duration=1)
    outcome = play(model, lambda _: np.array([0, 1]), 20)
    assert (outcome.lifetime, outcome.swaps, outcome.wasted_trips) == (4, 1, 4)


def test_the_local_rules_give_the_values_worked_by_hand():
    assert charge_slots(PAPER, 1, [100_000, 128_000]) == 4  # (114000 - 300) / (2000 × 14)
    assert charge_slots(PAPER, 130_000, []) == 4
    assert charge_slots(PAPER, 10, [10]) == 1
    # Half-way between its neighbours, a quarter of the way to its turn: a stimulus of 1/2 against a threshold of 3.
    assert stimulus_chance(PAPER, 114_000, [100_000, 128_000], 2) == pytest.approx(1 / 7)
    assert stimulus_chance(PAPER, 130_000, [], 4) == pytest.approx(1 / 7)
    assert stimulus_chance(PAPER, 130_000, [130_000] * 6, 0) == 0
    assert [random_chance(PAPER, energy) for energy in (140_000, 97_500, -1)] == [0, 0.25, 1]


@pytest.mark.parametrize("waited", [3, 10, 40, 400])
def test_the_stimulus_is_stronger_for_an_emptier_uav_a_longer_wait_and_an_inner_place(waited):
    heard = [90_000, 100_000, 110_000]
    chance = stimulus_chance(PAPER, 100_000, heard, waited)
    assert stimulus_chance(PAPER, 95_000, heard, waited) > chance > stimulus_chance(PAPER, 105_000, heard, waited)
    assert stimulus_chance(PAPER, 100_000, heard, waited + 1) > chance
    assert stimulus_chance(PAPER, 100_000, heard * 2, waited * 2) > chance


def test_nineteen_uavs_form_two_hexagonal_rings():
    assert sorted(map(len, hexagonal_neighbours(19))) == [3] * 6 + [4] * 6 + [6] * 7


def test_a_seed_repeats_a_distributed_schedule():
    first, again, other = (play(PAPER, stimulus_response(PAPER, np.random.default_rng(n)), 40) for n in (1, 1, 2))
    assert np.array_equal(first.schedule, again.schedule)
    assert not np.array_equal(first.schedule, other.schedule)


@pytest.mark.parametrize(
    ("changes", "lifetime"),
    [
        ({"chargers": 0}, 1280),  # the 65th slot ends at exactly zero
        ({"uavs": 1, "chargers": 0}, 1280),
        ({"uavs": 1, "chargers": 1}, 2000),
        ({"uavs": 4, "chargers": 9}, 2000),
        ({"capacity": 1}, 0),
        ({"climb_energy": 1e6}, 1280),
    ],
)
def test_edge_cases(changes, lifetime):
    model = replace(PAPER, **changes)
    slots = horizon(model, 2000)
    found = optimal(model, slots, time_limit=AMPLE)
    assert (found.outcome.lifetime, found.proven) == (lifetime, True)
    for outcome in (found.outcome, *baselines(model, slots, 1).values()):
        assert_flyable(model, outcome)
        assert outcome.lifetime <= lifetime <= energy_bound(model)


def test_a_thousand_uavs_last_as_long_as_their_groups_of_five():
    model = replace(PAPER, uavs=1000, chargers=200)
    outcomes = baselines(model, 100, 1)
    found = optimal(model, 100, time_limit=AMPLE)
    assert_flyable(model, found.outcome)
    assert [each.lifetime for each in (outcomes["round_robin"], outcomes["ccpanp"], found.outcome)] == [
        1640,
        1680,
        1700,
    ]
    assert found.proven


def test_play_goes_past_a_finite_bound_and_else_to_the_duration():
    assert horizon(PAPER, 100) * 20 > energy_bound(PAPER)
    level = replace(PAPER, charge_power=400)
    assert energy_bound(level) == math.inf
    assert [horizon(level, duration) for duration in (1, 100, 101, 1e12)] == [1, 5, 6, MOST_SLOTS]


def test_chargers_that_keep_up_give_valid_json_and_say_so(cli):
    arguments = ("schedule", "patrol", "--set", BATTERY, "--set", "chargers={count: 2, power: 600}")
    arguments += ("--set", "duration=400")
    result = json.loads(cli(*arguments, "--json").stdout, parse_constant=pytest.fail)
    assert result["bound"] is None
    assert (result["methods"]["optimal"]["lifetime"], result["methods"]["optimal"]["survives"]) == (400, True)
    assert ">= 400" in cli(*arguments).stdout


def test_the_table_states_a_gap(cli, scenarios):
    table = cli("schedule", scenarios / "cover_paper.yaml", "--time-limit", 1e-9).stdout
    assert "optimal is within 40 s of the best" in table


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "patrol: fleet.battery is absent"),
        (["--set", BATTERY], "patrol: chargers is absent"),
        (["--time-limit", "0"], "--time-limit is 0"),
    ],
)
def test_bad_input_is_named(cli, options, message):
    done = cli("schedule", "patrol", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
