"""Posts that hold targets, on graphs alone."""

import numpy as np
import pytest

from uav_swarm_core.planning.placement.sites import SiteGraph
from uav_swarm_core.swarm.posts.holding import most_that_fit
from uav_swarm_core.swarm.posts.network import Network

POINTS = np.array([[0, 0, 0], [10, 0, 15], [13, 0, 15], [16, 0, 15], [22, 0, 15.0]])
STAR = Network(SiteGraph(POINTS, np.array([0, 4, 5, 6, 7, 8]), np.array([1, 2, 3, 4, 0, 0, 0, 0])))


def first_of_each(groups):
    return sorted({int(each[0]) for each in groups})


@pytest.mark.parametrize(
    ("groups", "gap", "posts"),
    [
        pytest.param([[1], [2, 3, 4]], 3, [1, 2], id="far enough apart"),
        pytest.param([[1], [2, 3, 4]], 5, [1, 3], id="the second moves"),
        pytest.param([[1, 4], [2]], 9, [2, 4], id="the first moves"),
        pytest.param([[1], [2]], 5, [1, 2], id="neither can"),
    ],
)
def test_holders_stand_a_gap_apart_where_they_can(groups, gap, posts):
    assert most_that_fit(STAR, list(map(np.array, groups)), 2, gap, first_of_each) == (posts, [0, 1])
