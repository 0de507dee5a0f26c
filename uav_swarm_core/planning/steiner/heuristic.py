"""Good covers without proof: grow by cheapest paths, prune, and anneal by tearing out a part and mending it."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.planning.steiner.graph import (
    Graph,
    as_words,
    filled,
    flood,
    groups_missed,
    joined,
    lowest_bit,
    only,
    spread,
    sweep_steps,
)

MOST_TORN = 6  # nodes in one move
HEAT = 0.12  # the usual setback that a move may bring, as a share of the mean cost of the cover's nodes
LEAST_PRUNING = 1e7  # steps that are allowed for it even when there are none left
SEED, STEPS = 0, 1  # the entries of a tally


def new_tally() -> Ints:
    """Return what these kernels carry from call to call: their random state, and the steps that they have taken."""
    return np.array([2463534242, 0], np.int64)


@leaf
def _random(tally: Ints) -> float:
    state = tally[SEED]
    state ^= (state << 13) & 0xFFFFFFFF
    state ^= state >> 17
    state ^= (state << 5) & 0xFFFFFFFF
    tally[SEED] = state
    return float(state / 4294967296.0)


@leaf
def _any_of(chosen: Bools, tally: Ints) -> int:
    count = 0
    for each in chosen:
        count += each
    skip = int(_random(tally) * count)
    for index in range(len(chosen)):
        skip -= chosen[index]
        if skip < 0:
            return index
    return -1


@leaf
def _cost(graph: Graph, inside: Bools) -> float:
    total = 0.0
    for node in range(len(inside)):
        total += graph.costs[node] if inside[node] else 0.0
    return total


@leaf
def _add_path(inside: Bools, before: Ints, node: int) -> None:
    while node >= 0:
        inside[node] = True
        previous = before[node]
        before[node] = -1  # so that a later path stops where it meets this one
        node = previous


@kernel
def mend(graph: Graph, inside: Bools, prices: Floats, most_steps: float, tally: Ints) -> bool:
    """Make the nodes `inside` a cover and prune it, adding one path at a time for the least price a group gained.

    Return False if `most_steps` ran out first; another call goes on from there. Given no steps at all, it adds every
    path at once, and always leaves a cover.
    """
    size, stop, hurried = len(inside), tally[STEPS] + most_steps, most_steps <= 0
    weights, before, unlimited = np.empty(size), np.empty(size, np.int64), filled(size, math.inf)
    inside[graph.root] = True
    while True:
        missed, linked, gains = groups_missed(graph, inside), joined(graph, inside), np.zeros(size)
        focus = _any_of(missed, tally)
        for group in range(len(missed)):
            if missed[group]:
                tally[STEPS] += graph.member_starts[group + 1] - graph.member_starts[group]
                for k in range(graph.member_starts[group], graph.member_starts[group + 1]):
                    gains[graph.members[k]] += 1
        apart = False
        for node in range(size):
            apart |= inside[node] != linked[node]
        if focus < 0 and not apart:
            return _prune(graph, inside, prices, max(stop, tally[STEPS] + LEAST_PRUNING), tally) or hurried
        if tally[STEPS] > stop and not hurried:
            return False
        joining = hurried or focus < 0 or (apart and _random(tally) < 0.5)
        paths, favour = np.empty(size), _random(tally)
        for node in range(size):
            weights[node] = 0.0 if inside[node] else prices[node]
            paths[node] = 0.0 if (linked[node] if joining else inside[node]) else math.inf
            if joining:
                weights[node] /= 1 + favour * gains[node]  # a relay may as well be in a group that is still missed
                gains[node] = inside[node] and not linked[node]
        if not joining and favour < 0.5:
            all_gains, gains = gains, np.zeros(size)
            for node in graph.members[graph.member_starts[focus] : graph.member_starts[focus + 1]]:
                gains[node] = all_gains[node]
        end = spread(graph, weights, paths, unlimited, np.empty(0) if hurried else gains, before)
        tally[STEPS] += 500 + sweep_steps(graph) // 3  # it stops early
        if hurried:
            _add_every_path(graph, inside, missed, paths, before)
        else:
            _add_path(inside, before, end)


@kernel
def _add_every_path(graph: Graph, inside: Bools, missed: Bools, paths: Floats, before: Ints) -> None:
    for node in range(len(inside)):
        if inside[node]:
            _add_path(inside, before, node)
    for group in range(len(missed)):
        if missed[group]:
            nearest = graph.members[graph.member_starts[group]]
            for node in graph.members[graph.member_starts[group] : graph.member_starts[group + 1]]:
                if inside[node] or (paths[node] < paths[nearest] and not inside[nearest]):
                    nearest = node
            _add_path(inside, before, nearest)


@kernel
def _joints(graph: Graph, inside: Bools, tally: Ints) -> Bools:
    """Return the root, and the nodes without which those `inside` would fall apart (Hopcroft and Tarjan)."""
    size, alive = len(inside), as_words(inside)
    joints, depths, lows = np.zeros(size, np.bool_), np.zeros(size, np.int64), np.empty(size, np.int64)
    stack, packs, left = np.empty(size + 1, np.int64), np.empty(size + 1, np.int64), np.empty(size + 1, np.int64)
    depth, steps = 1, 300 + 6 * size
    stack[1], packs[1], left[1] = graph.root, graph.starts[graph.root] - 1, 0
    depths[graph.root], lows[graph.root], joints[graph.root] = 1, 1, True
    while depth:
        node, steps = stack[depth], steps + 8
        if left[depth]:
            bit = lowest_bit(left[depth])
            left[depth] ^= 1 << bit
            other = 64 * graph.words[packs[depth]] + bit
            if depths[other]:
                lows[node] = min(lows[node], depths[other])
            else:
                depth += 1
                stack[depth], packs[depth], left[depth] = other, graph.starts[other] - 1, 0
                depths[other], lows[other] = depth, depth
        elif packs[depth] + 1 < graph.starts[node + 1]:
            packs[depth] += 1
            left[depth] = graph.bits[packs[depth]] & alive[graph.words[packs[depth]]]
        else:
            depth -= 1
            if depth:
                joints[stack[depth]] |= lows[node] >= depth
                lows[stack[depth]] = min(lows[stack[depth]], lows[node])
    tally[STEPS] += steps
    return joints


@kernel
def _prune(graph: Graph, inside: Bools, prices: Floats, stop: float, tally: Ints) -> bool:
    """Take out the dearest node that a cover can spare, until `stop` steps. Tell whether there is none left."""
    holders = np.zeros(len(graph.member_starts) - 1, np.int64)
    for node in range(len(inside)):
        if inside[node]:
            for k in range(graph.group_starts[node], graph.group_starts[node + 1]):
                holders[graph.groups[k]] += 1
    while tally[STEPS] < stop:
        joints, dearest = _joints(graph, inside, tally), -1
        for node in range(len(inside)):
            if inside[node] and not joints[node] and (dearest < 0 or prices[node] > prices[dearest]):
                spare = True
                for k in range(graph.group_starts[node], graph.group_starts[node + 1]):
                    spare &= holders[graph.groups[k]] > 1
                dearest = node if spare else dearest
        if dearest < 0:
            return True
        inside[dearest] = False
        for k in range(graph.group_starts[dearest], graph.group_starts[dearest + 1]):
            holders[graph.groups[k]] -= 1
    return False


@kernel
def anneal(graph: Graph, current: Bools, steps: float, tally: Ints) -> Bools:
    """Walk from the cover `current` through others for so many steps, and return the cheapest that it meets."""
    size, stop = len(current), tally[STEPS] + steps
    best, prices, cost = current.copy(), np.empty(size), _cost(graph, current)
    best_cost = cost
    while tally[STEPS] < stop:
        trial, noise, count = current.copy(), 0.5 * _random(tally) ** 2, 0
        for node in range(size):
            prices[node] = graph.costs[node] * (1 + noise * _random(tally))
            count += current[node]
        tally[STEPS] += 1000 + 20 * size
        tearing = int(_random(tally) * (MOST_TORN + 1))
        near = flood(graph, only(_any_of(current, tally)), current)
        for node in near:
            if tearing and current[node] and (node == near[0] or _random(tally) < 0.7):
                trial[node] = False
                prices[node] *= 1 + _random(tally)
                tearing -= 1
        if _random(tally) < 0.5:  # a cheapest path never finds a junction that pays only once three ways meet in it
            junction = near[int(_random(tally) ** 2 * len(near))]
            trial[junction], prices[junction] = True, 0.0
        if not mend(graph, trial, prices, 20.0 * sweep_steps(graph), tally):
            mend(graph, trial, prices, 0.0, tally)
        trial_cost = _cost(graph, trial)
        if trial_cost <= cost - HEAT * cost / count * math.log(_random(tally)):
            for node in range(size):
                current[node] = trial[node]
            cost = trial_cost
            if cost < best_cost:
                best, best_cost = trial, cost
    return best
