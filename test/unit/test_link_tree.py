"""The link tree and the life cycle, among UAVs that stand where they are put."""

import networkx as nx
import numpy as np
import pytest

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, STAMP
from uav_swarm_core.swarm.life_cycle import NEXT_STATE, State
from uav_swarm_core.swarm.link_tree import FREE_CHOICE, LinkTree
from uav_swarm_core.swarm.payload import (
    BITS,
    CHILDREN,
    COST,
    EPOCH,
    FAR,
    LEAVING,
    LOAD,
    NOBODY,
    PARENT,
    PASSING,
    REQUEST,
    STANCE,
    WAY,
    blank_beacon,
)
from uav_swarm_core.world.belief import RadioBelief

RANGE = 30
IN_AN_EPOCH = [8, 8.5, 9, 9.5]  # seconds: each beacon of one


class Radios:
    """A base at the origin and some UAVs, each of which keeps the last beacon that it has heard from each other."""

    def __init__(self, places, loss=0.0, seed=0):
        field = ["site.area=[[-200,-200],[200,-200],[200,200],[-200,200]]", "site.base=[0,0]", "site.obstacles=[]"]
        keys = [f"radio.range={RANGE}", f"fleet.count={len(places)}"]
        self.briefing = Briefing(load_scenario("patrol", [*field, *keys])).believing(RadioBelief(0.0, loss))
        self.beacons = [blank_beacon(address) for address in range(len(places) + 1)]
        self.beacons[0][[COST, CHILDREN]] = 0, 2**BITS - 1
        for beacon, place in zip(self.beacons[1:], places, strict=True):
            beacon[POSITION : POSITION + 3], beacon[AIRBORNE] = (*place, 10), 1
        self.trees = {uav: LinkTree(self.briefing, self.beacons[uav]) for uav in range(1, len(self.beacons))}
        self.heard, self.deaf, self.planned = {uav: {} for uav in self.trees}, set(), {}
        self.now, self._loss, self._random = 0.0, loss, np.random.default_rng(seed)
        self.counts_epochs, self.allows_loops = True, False

    def place(self, address):
        return self.beacons[address][POSITION : POSITION + 3]

    def parents(self):
        return {uav: int(self.beacons[uav][PARENT]) for uav in self.trees}

    def run(self, seconds):
        for _ in range(round(2 * seconds)):
            self.now += 0.5
            if self.counts_epochs:
                self.beacons[0][EPOCH] = 1 + self.now // 2
            for sender in [0, *self.trees]:
                self.beacons[sender][STAMP] = self.now
                for uav in self.trees.keys() - {sender}:
                    near = np.linalg.norm(self.place(uav) - self.place(sender)) <= RANGE
                    if near and (sender, uav) not in self.deaf and self._random.random() >= self._loss:
                        self.heard[uav][sender] = self.beacons[sender].copy()
            for uav, tree in self.trees.items():
                fresh = [
                    each for each in self.heard[uav].values() if each[STAMP] >= self.now - self.briefing.limits.silence
                ]
                own = self.now, self.place(uav).copy(), np.zeros(3), 1.0, Condition.FLYING
                senses = Senses(*own, "", 0, False, 0.0, np.zeros((0, 2)), (), None)
                beacons = np.array(fresh).reshape(-1, len(tree.me))
                tree.update(senses, beacons, senses.position, self.planned.get(uav, FREE_CHOICE), counts=True)
            assert self.allows_loops or nx.is_directed_acyclic_graph(nx.DiGraph(self.parents().items())), "a loop"


@pytest.mark.parametrize("seed", range(8))
def test_it_has_no_loop_and_reaches_all_that_can_be_reached_through_losses_and_crashes(seed):
    random = np.random.default_rng(seed)
    radios = Radios(random.uniform(-45, 45, (18, 2)), loss=0.3, seed=seed)
    for lost in (None, *random.permutation(18)[:4] + 1):
        radios.trees.pop(lost, None)
        radios.run(30)
        addresses = [0, *radios.trees]
        gaps = np.array([[np.linalg.norm(radios.place(a) - radios.place(b)) for a in addresses] for b in addresses])
        linked = {addresses[k] for k in nx.descendants(nx.from_numpy_array(gaps <= RANGE), 0)}
        assert {uav for uav, parent in radios.parents().items() if parent >= 0} == linked


def test_a_uav_keeps_its_parent_until_the_new_one_has_heard_it_ask():
    radios = Radios([(20, 0), (18, 12), (40, 0)])
    radios.run(5)
    assert radios.parents()[3] == 1
    radios.beacons[1][STANCE], radios.deaf = LEAVING, {(3, 2)}
    radios.run(10)
    assert (radios.parents()[3], radios.beacons[3][REQUEST], radios.trees[1].has_children) == (1, 2, True)
    radios.deaf = set()
    radios.run(2)
    assert (radios.parents()[3], radios.trees[1].has_children) == (2, False)


@pytest.mark.parametrize("descendant", [2, 3])
def test_a_plan_cannot_hang_a_uav_from_one_that_hangs_from_it(descendant):
    radios = Radios([(20, 0), (40, 0), (35, 12)])
    radios.planned = {1: 0, 2: 1, 3: 2}
    radios.run(5)
    assert radios.parents() == radios.planned
    radios.planned[1] = descendant
    radios.run(5)
    assert radios.parents() == {1: 0, 2: 1, 3: 2}


def test_a_named_parent_is_taken_though_its_ancestor_shares_a_bit_with_the_uav():
    radios = Radios([(20, 0), (40, 0), *[(150, 150)] * (BITS - 2), (20, 15)])
    radios.run(5)
    radios.planned = {BITS + 1: 2}
    radios.run(5)
    assert [radios.parents()[uav] for uav in (1, 2, BITS + 1)] == [0, 1, 2]


@pytest.mark.parametrize("seconds", IN_AN_EPOCH)
def test_a_named_parent_is_kept_when_its_route_grows_dearer_and_its_ancestor_shares_a_bit_with_the_uav(seconds):
    radios = Radios([(20, 0), (40, 0), *[(150, 150)] * (BITS - 2), (60, 0), (80, 0)])
    radios.planned = {BITS + 1: 2}
    radios.run(seconds)
    radios.beacons[1][STANCE] = LEAVING
    for _ in range(4):
        radios.run(0.5)
        assert radios.parents()[BITS + 1] == 2


@pytest.mark.parametrize("seconds", IN_AN_EPOCH)
def test_a_relay_that_has_had_to_take_a_dear_parent_does_not_then_take_its_own_descendant(seconds):
    radios = Radios([(20, 0), (40, 0), (60, 0), (55, 15), (22, 14)])
    radios.planned = {1: 0, 2: 1, 3: 2, 4: 3, 5: 0}
    radios.beacons[5][STANCE] = LEAVING
    radios.run(seconds)
    radios.planned[2] = 5
    radios.run(0.5)
    assert radios.parents()[2] == 5
    for uav in (1, 5):
        del radios.trees[uav]
        radios.heard[2][uav][COST] = FAR
    radios.run(0.5)
    assert radios.parents()[2] == NOBODY


def test_a_uav_that_has_lost_its_parent_asks_the_neighbour_whose_route_it_awaits():
    radios = Radios([(20, 0), (40, 0), (10, 25), (35, 28), (55, 20)])
    radios.planned = {2: 1, 3: 0, 4: 3, 5: 4}
    radios.deaf = {(4, 2), (2, 4)}
    radios.run(8)
    radios.counts_epochs = False
    radios.run(2)
    del radios.trees[1], radios.heard[2][1]
    radios.run(0.5)
    assert (radios.parents()[2], radios.beacons[2][REQUEST]) == (NOBODY, 5)
    radios.run(1)
    assert (radios.parents()[2], radios.trees[5].has_children) == (5, True)


def test_a_route_that_is_longer_than_any_chain_is_dropped():
    radios = Radios([(20, 0), (40, 0)])
    radios.run(5)
    radios.trees.pop(1)
    radios.heard[2][1][[STAMP, WAY]] = radios.now, 10 * 2 * RANGE + 1
    assert radios.parents() == {2: 1}
    radios.run(0.5)
    assert radios.parents() == {2: NOBODY}


def test_a_named_parent_is_not_taken_on_a_beacon_from_before_it_went_out_of_sight():
    radios = Radios([(20, 0), (18, 14), (40, 0)])
    radios.run(5)
    radios.deaf = {(2, 3)}
    radios.run(2)
    radios.planned = {3: 2}
    radios.run(1)
    assert (radios.now - radios.heard[3][2][STAMP], radios.parents()[3]) == (radios.briefing.limits.silence, 1)
    radios.deaf = set()
    radios.run(1)
    assert radios.parents()[3] == 2


def test_a_passing_uav_is_a_parent_only_for_one_that_has_no_other():
    radios = Radios([(20, 0), (18, 14), (40, 0)])
    radios.beacons[1][STANCE] = PASSING
    radios.run(8)
    assert radios.parents()[3] == 2
    del radios.trees[2]
    radios.run(8)
    assert radios.parents()[3] == 1


def test_a_relay_knows_its_way_home_and_how_far_those_beyond_it_must_come():
    radios = Radios([(20, 0), (40, 0), (40, 25)])
    radios.run(6)
    assert [each[WAY] for each in radios.beacons[1:]] == [200, 400, 650]
    assert 450 < radios.beacons[1][LOAD] < 600


def test_every_state_of_the_life_cycle_is_reached_from_the_ground_and_leads_back_to_it():
    cycle = nx.DiGraph((state, following) for (state, _), following in NEXT_STATE.items())
    assert set(cycle) == set(State)
    assert nx.is_strongly_connected(cycle)


def test_a_loop_that_has_closed_is_broken_within_seconds():
    radios = Radios([(20, 0), (40, 0), (40, 6), (45, 3)])
    radios.run(5)
    del radios.trees[1]
    for uav, parent in {2: 3, 3: 4, 4: 2}.items():  # as if each had taken the next at one instant
        radios.beacons[uav][PARENT], radios.heard[uav] = parent, {}
    radios.allows_loops = True
    radios.run(4)
    assert set(radios.parents().values()) == {NOBODY}
