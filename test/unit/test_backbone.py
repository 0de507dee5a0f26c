"""The patrol's chain of relays, on a line of sites with a node under each."""

import numpy as np
from scipy.sparse import csr_matrix

from uav_swarm_core.missions.patrol.backbone import Backbone
from uav_swarm_core.planning.placement.sites import SiteGraph

EASTS = np.array([0, *range(-120, 0, 10), *range(10, 130, 10)])  # the base, and twelve sites on each side
NOBODY = np.zeros((0, 3))


def backbone_on_a_line():
    """Edges are up to 30 m long, so the ends take a chain of four."""
    gaps = np.abs(EASTS[:, None] - EASTS)
    links = csr_matrix((gaps > 0) & (gaps <= 30))
    sites = SiteGraph(np.column_stack([EASTS, 0 * EASTS, 0 * EASTS]).astype(float), links.indptr, links.indices)
    return Backbone(sites, csr_matrix(np.eye(len(EASTS), dtype=np.float32)[:, 1:]), sites.hops()[1:], 10.0)


def test_every_node_comes_in_turn_and_no_chain_has_a_relay_too_many():
    backbone, wanted = backbone_on_a_line(), np.ones(24, bool)
    for _ in range(10):
        wanted &= ~backbone.update(wanted, 5, 5, NOBODY)
        assert [-(-abs(east) // 30) for east in EASTS[backbone.relays]] == list(range(1, len(backbone.relays) + 1))
    assert not wanted.any()


def test_it_stays_until_the_nodes_round_its_end_are_done():
    backbone, wanted = backbone_on_a_line(), np.abs(EASTS[1:]) > 90
    near, relays = backbone.update(wanted, 5, 5, NOBODY), backbone.relays
    assert near.sum() == 3
    wanted[np.flatnonzero(near)[:2]] = False
    assert backbone.update(wanted, 5, 5, NOBODY).sum() == 1 and backbone.relays == relays


def test_a_fleet_that_is_charging_gets_a_chain_that_leaves_one_uav_to_work():
    backbone, wanted = backbone_on_a_line(), np.abs(EASTS[1:]) > 30
    near = backbone.update(wanted, 2, 5, NOBODY)
    assert len(backbone.relays) == 1 and np.abs(EASTS[1:][near]).max() == 60
    assert not backbone.reaches(np.abs(EASTS[1:]) > 60, 2)
