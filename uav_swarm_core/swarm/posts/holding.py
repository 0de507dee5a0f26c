"""Holding the most targets that a fleet can."""

from collections.abc import Callable, Sequence

from uav_swarm_core.arrays import Ints
from uav_swarm_core.swarm.posts.network import Network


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
