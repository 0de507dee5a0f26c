import itertools
import math
import pickle
import subprocess
import sys
import time

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from placement import PACE_OPTIMA, pace_graph

from uav_swarm_core import connected_cover
from uav_swarm_core.planning.steiner import subsets
from uav_swarm_core.planning.steiner.instance import Instance, TooManyNodes, Uncoverable
from uav_swarm_core.planning.steiner.solve import solve


def problem(seed, size, group_count):
    """A connected graph, sparse or dense, with costs that are equal, whole with zeros, or spread over decades."""
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(size, rng.uniform(1, 4) / size, seed)
    graph.add_edges_from((node, int(rng.integers(node))) for node in range(1, size))
    costs = [np.ones(size), rng.integers(0, 5, size), rng.uniform(1, 3, size), 10 ** rng.uniform(-5, 2, size)][seed % 4]
    nx.set_node_attributes(graph, dict(enumerate(map(float, costs))), "cost")
    groups = [rng.choice(size, rng.integers(1, 4)) for _ in range(group_count)]
    return graph, int(rng.integers(size)), groups


def instance_of(graph, root, groups):
    links = nx.to_scipy_sparse_array(graph, range(len(graph)))
    costs = np.array([graph.nodes[node].get("cost", 1.0) for node in range(len(graph))])
    return Instance(links.indptr, links.indices, costs, root, groups)


def cost_of(graph, nodes):
    return sum(graph.nodes[node].get("cost", 1) for node in nodes)


def is_cover(graph, root, groups, nodes):
    has_all = root in nodes and all(not nodes.isdisjoint(group) for group in groups)
    return has_all and nx.is_connected(graph.subgraph(nodes))


def every_cover(graph, root, groups):
    others = [node for node in graph if node != root]
    sets = ({root, *some} for size in range(len(graph)) for some in itertools.combinations(others, size))
    return [nodes for nodes in sets if is_cover(graph, root, groups, nodes)]


def check(cover, graph, root, groups, optimum):
    assert is_cover(graph, root, groups, cover.nodes)
    assert cover.cost == pytest.approx(cost_of(graph, cover.nodes), rel=1e-9)
    assert cover.bound <= optimum * (1 + 1e-8)
    assert cover.optimal == (cover.bound == cover.cost)


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.integers(1, 10), st.integers(0, 7))
def test_every_method_matches_brute_force(seed, size, group_count):
    case = problem(seed, size, group_count)
    optimum = min(cost_of(case[0], nodes) for nodes in every_cover(*case))
    for cover in connected_cover(*case), *(solve(instance_of(*case), method=each) for each in ("subsets", "cuts")):
        check(cover, *case, optimum)
        assert cover.optimal
    check(solve(instance_of(*case), effort=0), *case, optimum)


@pytest.mark.parametrize("seed", range(24))
def test_exact_methods_agree_even_from_poor_covers(seed, monkeypatch):
    """The heuristic usually finds the optimum, which would hide a bound that is too high."""
    monkeypatch.setattr("uav_swarm_core.planning.steiner.search.Search.improve", lambda *_: None)
    case = problem(seed, 70, 12)
    by_subsets, by_cuts = (solve(instance_of(*case), method=each) for each in ("subsets", "cuts"))
    assert by_subsets.optimal and by_cuts.optimal
    check(by_subsets, *case, by_cuts.cost)
    check(by_cuts, *case, by_subsets.cost)
    for effort in (0, 1, 3):
        check(solve(instance_of(*case), effort=effort), *case, by_cuts.cost)


def test_the_cut_program_takes_over_when_the_table_outgrows_memory(monkeypatch):
    case = problem(4, 150, 40)
    monkeypatch.setattr(subsets, "LARGEST_TABLE", 2000)
    assert not solve(instance_of(*case), method="subsets").optimal
    assert solve(instance_of(*case)).optimal


def test_a_size_limit_gives_the_cheapest_cover_that_fits():
    limits_that_bind = 0
    for seed in range(3, 200, 4):
        case = problem(seed, 9, 3)
        covers = every_cover(*case)
        fewest, cheapest = min(map(len, covers)), min(covers, key=lambda nodes: cost_of(case[0], nodes))
        for most in range(fewest, len(cheapest)):
            limits_that_bind += 1
            optimum = min(cost_of(case[0], nodes) for nodes in covers if len(nodes) <= most)
            exact, counted = (solve(instance_of(*case), most_nodes=most, effort=effort) for effort in (None, 5))
            for cover in exact, counted:
                check(cover, *case, optimum)
                assert len(cover.nodes) <= most
            assert exact.optimal
        with pytest.raises(TooManyNodes) as caught:
            solve(instance_of(*case), most_nodes=fewest - 1)
        assert caught.value.least == caught.value.found == fewest
    assert limits_that_bind > 10


def test_an_effort_is_repeatable_and_needs_no_clock_or_highs(monkeypatch):
    graph = nx.convert_node_labels_to_integers(nx.hypercube_graph(8))
    instance = instance_of(graph, 0, [np.array([node]) for node in range(5, 256, 6)])
    monkeypatch.setitem(sys.modules, "highspy", None)
    monkeypatch.setattr("uav_swarm_core.planning.steiner.budget.time", None)
    first, second = solve(instance, effort=80), solve(instance, effort=80)
    assert first == second
    assert not first.optimal
    assert first.cost < solve(instance, effort=0).cost


def test_a_start_that_is_optimal_is_kept():
    instance = instance_of(nx.cycle_graph(6), 0, [np.array([3])])
    for way in ({0, 1, 2, 3}, {0, 5, 4, 3}):
        assert solve(instance, start=way).nodes == way


@pytest.mark.parametrize("name", PACE_OPTIMA)
def test_pace_graphs_are_within_five_percent(shared, name):
    graph, root, groups = pace_graph(shared / "data" / "graphs" / name)
    cover = solve(instance_of(graph, root, [np.array(group) for group in groups]), effort=400)
    check(cover, graph, root, groups, PACE_OPTIMA[name])
    assert cover.cost <= 1.05 * PACE_OPTIMA[name]


def test_running_out_of_time_is_no_proof(shared, monkeypatch):
    graph, root, groups = pace_graph(shared / "data" / "graphs" / "track1_171.gr")
    for looks in (0, 5, 20, 60, 200):
        clock = itertools.count(step=1 / (looks + 0.5))
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", lambda clock=clock: next(clock))
            cover = connected_cover(graph, root, groups, time_limit=1)
        check(cover, graph, root, groups, 43)
        assert not cover.optimal


def test_any_hashable_nodes_and_the_roots_cost():
    graph = nx.MultiGraph([("base", (1, 2)), ("base", (1, 2)), ((1, 2), 7), (7, 7), ("base", "far"), ("far", 7)])
    graph.nodes["base"]["cost"], graph.nodes["far"]["cost"] = 2.5, 9
    cover = connected_cover(graph, "base", (iter(group) for group in [[7, 7], {"base"}]))
    assert (cover.nodes, cover.cost, cover.bound, cover.optimal) == ({"base", (1, 2), 7}, 4.5, 4.5, True)


def test_groups_that_cannot_be_covered_are_named():
    graph = nx.Graph([(0, 1), (2, 3)])
    with pytest.raises(Uncoverable, match=r"empty: 1\. .* groups: 2\.") as caught:
        connected_cover(graph, 0, [[1, 2], [], [2, 3]])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.empty, error.cut_off) == ((1,), (2,))


@pytest.mark.parametrize("cost", [-1, math.nan, math.inf, "3", None])
def test_a_bad_cost_is_refused(cost):
    graph = nx.path_graph(3)
    graph.nodes[1]["cost"] = cost
    with pytest.raises(ValueError, match="Node 1 costs"):
        connected_cover(graph, 0, [[2]])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((nx.DiGraph([(0, 1)]), 0, [[1]]), "directed"),
        ((nx.path_graph(2), 5, [[1]]), "5, the root"),
        ((nx.path_graph(2), 0, [[1], [9]]), "9, in group 1"),
        ((nx.path_graph(2), 0, [1]), "collection of nodes"),
        ((nx.path_graph(2), 0, [[1]], -1), "time_limit"),
        ((nx.path_graph(2), 0, [[1]], math.nan), "time_limit"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        connected_cover(*arguments)


def test_a_second_process_compiles_nothing_and_warming_up_leaves_nothing_to_load():
    script = """
import gc, sys, numba, numpy as np
from uav_swarm_core.planning.placement import objectives
from uav_swarm_core.planning.steiner.warm_up import warm_up
warm_up()
assert not {"highspy", "networkx", "matplotlib"} & set(sys.modules)
kernels = [each for each in gc.get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher)]
before = [len(each.signatures) for each in kernels]
import networkx, uav_swarm_core
uav_swarm_core.connected_cover(networkx.grid_2d_graph(9, 9), (0, 0), [[(k % 9, k // 9)] for k in range(3, 81, 4)], 0.5)
assert before == [len(each.signatures) for each in kernels]
assert not any(each.stats.cache_misses for each in kernels if "steiner" in each.__module__)
"""
    connected_cover(nx.path_graph(2), 0, [[1]])
    subprocess.run([sys.executable, "-c", script], check=True)
