"""Holding the most targets that a fleet can."""

from collections.abc import Callable, Sequence

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.swarm.posts.network import Network
from uav_swarm_core.world.world import World

STATIONS = 5  # along a walk, at which it must be in view. A wall may hide its middle though both ends are seen


def watching(world: World, network: Network, starts: Floats, ends: Floats, margin: float) -> list[Ints]:
    """Return for each straight walk the sites within reach that see all of it."""
    stations = np.linspace(starts, ends, STATIONS if (starts != ends).any() else 1)
    seen = (
        world.sees(network.sites.points, stations.reshape(-1, 2), margin).reshape(-1, *stations.shape[:2]).all(axis=1)
    )
    return [np.flatnonzero(each[1:] & network.reachable[1:]) + 1 for each in seen.T]


def most_that_fit(
    network: Network, groups: Sequence[Ints], fleet: int, solve: Callable[[list[Ints]], list[int]]
) -> tuple[list[int], list[int]]:
    """Return at most `fleet` posts, and the indices of the targets that they hold.

    `solve` returns the posts for some groups, however many it takes. Targets with the longest branch of their own
    are given up first.
    """
    kept = list(range(len(groups)))
    posts = solve(list(groups)) if kept else []
    while len(posts) > fleet:
        without = [network.pruned(posts, [groups[k] for k in kept if k != each]) for each in kept]
        dropped = min(range(len(kept)), key=lambda index: len(without[index]))
        del kept[dropped]
        posts = without[dropped]
        if kept and fleet < len(posts) <= 1.2 * fleet + 1:
            posts = min(posts, solve([groups[k] for k in kept]), key=len)
    return posts, kept
