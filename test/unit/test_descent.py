"""Where UAVs come down when several must do so at once, away from the pads."""

import math

import numpy as np
import pytest

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.descent import Descent
from uav_swarm_core.swarm.keep_clear import KeepClear
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.payload import AIM, STATE, blank_beacon


@pytest.fixture(scope="module")
def briefing():
    """A lane 9 m wide runs between the fence and a roof that ends at x = 50."""
    roof = {"polygon": [[50, 10], [90, 10], [90, 41], [50, 41]], "height": 15}
    site = {"area": [[0, 0], [120, 0], [120, 50], [0, 50]], "base": [10, 10], "obstacles": [roof]}
    keys = {"site": site, "fleet": {"count": 3, "tracking_error": 2}, "radio": {"range": 100}}
    return Briefing(Scenario.model_validate(keys | {"mission": {"type": "cover"}}))


def neighbour(uav, place, spot=None):
    beacon = blank_beacon(uav)
    beacon[POSITION : POSITION + 3], beacon[AIRBORNE] = place, 1
    beacon[STATE] = State.WORKING if spot is None else State.DESCENDING
    beacon[AIM : AIM + 2] = 10 * (np.array(place if spot is None else spot)[:2] - (10, 10))
    return beacon


def aim(descent, place, *neighbours):
    own = np.array(place, float), np.zeros(3), 1e3, Condition.FLYING
    senses = Senses(0.0, *own, "", 0, True, 0.0, np.zeros((0, 2)), (), None)
    return descent.goal(senses, np.array(neighbours).reshape(-1, len(blank_beacon(1)))).waypoints[0]


def test_of_two_that_book_one_spot_the_farther_takes_another(briefing):
    descents = {uav: Descent(briefing, uav, KeepClear(briefing)) for uav in (1, 2)}
    places = {1: (60, 25, 22), 2: (52, 25, 22)}
    first = {uav: aim(descents[uav], places[uav]) for uav in places}
    assert first[1] == pytest.approx(first[2])
    then = {uav: aim(descents[uav], places[uav], neighbour(3 - uav, places[3 - uav], first[uav])) for uav in places}
    assert then[2] == pytest.approx(first[2])
    assert math.dist(then[1][:2], then[2][:2]) > briefing.limits.resting_gap


def test_a_uav_that_is_shut_in_a_lane_comes_down_in_it(briefing):
    place = 58, 45.5, 12
    assert aim(Descent(briefing, 1, KeepClear(briefing)), place)[0] < 50
    assert aim(Descent(briefing, 1, KeepClear(briefing)), place, neighbour(2, (50, 45.5, 12))) == pytest.approx(
        (58, 45.5, 0)
    )


def test_a_uav_leaves_the_edge_of_a_roof_before_it_descends(briefing):
    descent, room = Descent(briefing, 1, KeepClear(briefing)), briefing.derived(margins.flight_rules).room
    assert aim(descent, (50 - 1.2 * room, 25, 22))[2] == 22
    assert aim(descent, (50 - 1.7 * room, 25, 22))[2] == 0
