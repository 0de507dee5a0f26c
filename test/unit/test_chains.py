import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_matrix

from uav_swarm_core.errors import Unreachable
from uav_swarm_core.planning.chains import LinkGraph, cheapest_chain

SIZE = 7
cost_tables = st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, 5, 9, 20]), min_size=SIZE**2, max_size=SIZE**2)


def graph(table):
    matrix = csr_matrix(table.astype(float))
    return LinkGraph(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)


def cost(table, chain):
    return sum(table[a, b] or math.inf for a, b in itertools.pairwise([0, *chain]))


@given(cost_tables, st.integers(1, 5), st.sampled_from(["exact", "dual_ascent"]))
def test_a_chain_is_found_whenever_brute_force_finds_one(costs, max_hops, method):
    table, head = np.reshape(costs, (SIZE, SIZE)), SIZE - 1
    relays = (each for count in range(max_hops) for each in itertools.permutations(range(1, head), count))
    least = min(cost(table, [*each, head]) for each in relays)
    if math.isinf(least):
        with pytest.raises(Unreachable):
            cheapest_chain(graph(table), head, max_hops=max_hops, method=method)
        return
    chain = cheapest_chain(graph(table), head, max_hops=max_hops, method=method)
    assert len(chain) <= max_hops
    assert chain[-1] == head
    assert cost(table, chain) == least if method == "exact" else least <= cost(table, chain) < math.inf


def test_dual_ascent_steps_over_the_cheapest_chain_that_fits():
    table = np.zeros((8, 8))
    for chain, each in (([1, 7], 5), ([2, 3, 7], 3), ([4, 5, 6, 7], 1)):
        table[[0, *chain[:-1]], chain] = each
    found = [cheapest_chain(graph(table), 7, max_hops=3, method=method) for method in ("exact", "dual_ascent")]
    assert [cost(table, chain) for chain in found] == [9, 10]
