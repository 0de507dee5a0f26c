"""Which steps a covering UAV may take beside a building that it flies over."""

import numpy as np
import pytest

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.neighbours import POSITION
from uav_swarm_core.missions.cover.shadows import Shadows
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.payload import ANCHORED, STANCE, STATE, blank_beacon

# A wall of 26 m runs across a strip at x = 150. The UAVs fly at 30 m, and see 30 m round them.
STRIP = [
    "site.area=[[0,0],[300,0],[300,60],[0,60]]",
    "site.base=[20,30]",
    "site.obstacles=[{polygon: [[149,0],[151,0],[151,60],[149,60]], height: 26}]",
    "fleet.altitude=30",
    "fleet.fov=90",
]


@pytest.mark.parametrize(
    ("start", "end", "neighbours", "allowed"),
    [
        pytest.param(60, 65, [], True, id="in the open"),
        pytest.param(130, 135, [], False, id="toward the wall"),
        pytest.param(135, 130, [], True, id="away from it"),
        pytest.param(135, 130, [105], False, id="to ground that a neighbour sees"),
    ],
)
def test_beside_a_wall_a_step_must_show_more_ground(start, end, neighbours, allowed):
    beacons = np.array([blank_beacon(uav) for uav in range(1 + len(neighbours))])
    for beacon, x in zip(beacons[1:], neighbours, strict=True):
        beacon[[STATE, STANCE]], beacon[POSITION : POSITION + 3] = (State.WORKING, ANCHORED), (x, 30, 30)
    step = np.array([[start, 30, 30.0], [end, 30, 30]])
    assert Shadows(Briefing(load_scenario("cover", STRIP))).allow(step, beacons) == allowed
