"""Transfers between trees of posts, on graphs alone."""

import networkx as nx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_swarm_core.planning.placement.sites import SiteGraph
from uav_swarm_core.swarm.posts.network import Network
from uav_swarm_core.swarm.posts.transfer import Transfer, Tree


def network_of(graph, points=None):
    links = nx.to_scipy_sparse_array(graph, range(len(graph)))
    points = np.zeros((len(graph), 3)) if points is None else points
    return Network(SiteGraph(points, links.indptr.astype(np.int64), links.indices.astype(np.int64)))


@st.composite
def two_trees(draw):
    """Return a connected graph whose vertex 0 is the base, and two sets of posts that are linked to it."""
    size = draw(st.integers(3, 24))
    graph = nx.Graph([(site, draw(st.integers(max(0, site - 3), site - 1))) for site in range(1, size)])
    more = draw(st.lists(st.tuples(st.integers(0, size - 1), st.integers(0, size - 1)), max_size=size))
    graph.add_edges_from((a, b) for a, b in more if a != b)

    def tree():
        posts = []
        for _ in range(draw(st.integers(0, size - 1))):
            posts.append(draw(st.sampled_from(sorted(nx.node_boundary(graph, [0, *posts])))))
        return posts

    return graph, tree(), tree()


def is_linked(graph, posts):
    return nx.is_connected(graph.subgraph([0, *posts]))


@settings(max_examples=300)
@given(two_trees(), st.integers(0, 2), st.data())
def test_a_transfer_between_any_two_trees_ends_and_is_linked_throughout(case, spares, data):
    graph, start, goal = case
    manned, free = set(start), max(len(goal) - len(start), 0) + spares
    targets = data.draw(st.lists(st.sets(st.sampled_from(range(1, len(graph))), min_size=1), max_size=3))
    transfer = Transfer(network_of(graph), goal, [each for each in targets if each.intersection(goal)])
    for _ in range(2 * len(graph) + 1):
        step = transfer.next_step(Tree(frozenset(manned)), free, more_will_come=False)
        for old, new in step.slides.items():
            # On the way it has only the links that reach both ends.
            sliding = graph.subgraph([0, *manned]).copy()
            sliding.remove_edges_from([(old, each) for each in sliding[old] if not graph.has_edge(new, each)])
            assert graph.has_edge(old, new)
            assert nx.is_connected(sliding)
            manned ^= {old, new}
            assert is_linked(graph, manned)
        for site in step.freed:
            manned.remove(site)
            assert is_linked(graph, manned)
        free += len(step.freed)
        for site in step.vacant[:free]:
            manned.add(site)
            free -= 1
            assert is_linked(graph, manned)
    assert manned >= set(goal)


def test_a_target_stays_held_until_its_new_post_is_manned():
    transfer = Transfer(network_of(nx.Graph([(0, 1), (1, 2), (0, 3), (3, 4)])), [3, 4], [{2, 4}])
    assert transfer.next_step(Tree({1, 2}), 0, more_will_come=True) == ({}, [], [3, 4])
    assert transfer.next_step(Tree({1, 2, 3}), 1, more_will_come=False).freed == []
    assert transfer.next_step(Tree({1, 2, 3, 4}), 0, more_will_come=False).freed == [2, 1]


def test_with_no_uav_to_come_a_branch_is_given_up_from_its_tip():
    transfer = Transfer(network_of(nx.Graph([(0, 1), (1, 2), (0, 3), (3, 4)])), [3, 4], [{2, 4}])
    assert transfer.next_step(Tree({1, 2}), 0, more_will_come=False).freed == [2, 1]


def test_a_tired_uavs_post_is_vacant_but_still_links():
    transfer = Transfer(network_of(nx.path_graph(3)), [1, 2])
    assert transfer.next_step(Tree({1, 2}, tired={1}), 0, more_will_come=False) == ({}, [], [1])


def test_a_post_whose_uav_cannot_slide_waits_for_another_to_man_the_new_one():
    transfer = Transfer(network_of(nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])), [2, 3])
    assert transfer.next_step(Tree({1, 3}), 0, more_will_come=True) == ({1: 2}, [], [])
    assert transfer.next_step(Tree({1, 3}, held_fast={1}), 0, more_will_come=True) == ({}, [], [2])
