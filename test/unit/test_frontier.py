"""The growing tree of posts, on a ring of sites with a sample under each."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from uav_swarm_core.planning.placement.sites import SiteGraph
from uav_swarm_core.swarm.posts.network import Network
from uav_swarm_core.swarm.searching.frontier import Frontier


@pytest.mark.parametrize(("detour", "posts"), [(None, [9]), (4, [9]), (1, [11, 10, 9])])
def test_a_chain_that_has_gone_the_long_way_round_is_not_extended(detour, posts):
    angles, chain = np.arange(12) * np.pi / 6, list(range(1, 9))
    links = csr_matrix(np.roll(np.eye(12), 1, axis=0) + np.roll(np.eye(12), -1, axis=0))
    sites = SiteGraph(np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), links.indptr, links.indices)
    assignment = SimpleNamespace(manned={site: site for site in chain}, posts={}, has_arrived=chain.__contains__)
    manning = SimpleNamespace(network=Network(sites), assignment=assignment)
    frontier = Frontier(manning, csr_matrix(np.eye(12, dtype=np.float32)), 100.0, detour)
    frontier.advance(np.arange(12) == 9, chain, 3, 3, {})
    assert frontier.posts == posts
