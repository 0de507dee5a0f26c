"""The way to a parent, for a UAV whose link to it is no edge."""

import numpy as np
import pytest
from random_scenarios import draw

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.swarm.airways import Airways

TOWER_BY_THE_FENCE = 130076  # a drawn site with a gap of 5 m at (257, 174), which the airways do not lead through


@pytest.mark.parametrize("start", [(259.6, 177, 30), (263.5, 198.7, 35)])
def test_it_comes_in_by_the_gap_that_its_link_passes_through(start):
    briefing = Briefing(draw(TOWER_BY_THE_FENCE))
    airways, parent = Airways(briefing), (257.3, 161.1, 35.0)
    first = np.array(airways.along_the_link(np.array(start, float), parent))
    round_the_tower = np.array(airways.toward(np.array(start, float), parent))
    kept, lost = briefing.world.link_margin(np.array([first, round_the_tower]), np.array([parent]))
    assert kept > 0 > lost
    assert airways.along_the_link(first, parent) == parent
