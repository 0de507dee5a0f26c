"""When a relay may move, by what its children's beacons say."""

import numpy as np
import pytest

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.leg_checks import FREE_TO_GO, HELD_BACK, MUST_WAIT, ask_the_children
from uav_swarm_core.swarm.margins import flight_rules
from uav_swarm_core.swarm.payload import AIM, LOAD, PARENT, PASSING, STANCE, blank_beacon

FIELD = ["site.area=[[-200,-200],[200,-200],[200,200],[-200,200]]", "site.base=[0,0]", "site.obstacles=[]"]


@pytest.mark.parametrize(
    ("child", "aim", "answer"),
    [(30, 30, FREE_TO_GO), (47, 47, HELD_BACK), (10, 30, FREE_TO_GO), (10, 47, MUST_WAIT), (47, 10, MUST_WAIT)],
)
def test_a_relay_moves_if_its_childs_link_holds_wherever_the_child_is_going(child, aim, answer):
    """The relay would fly 5 m west from x = 0. Its child is east of it, and the radio reaches 50 m."""
    briefing, beacon = Briefing(load_scenario("patrol", [*FIELD, "radio.range=50"])), blank_beacon(2)
    beacon[[AIRBORNE, LOAD, PARENT, STANCE]] = 1, 1, 1, PASSING
    beacon[POSITION : POSITION + 3], beacon[AIM : AIM + 3] = (child, 0, 10), (10 * aim, 0, 100)
    flight = np.array([[0, 0, 10.0], [-5, 0, 10]])
    assert (
        ask_the_children(flight_rules(briefing), lanes_of(briefing), blank_beacon(1), *flight, beacon[None]) == answer
    )
