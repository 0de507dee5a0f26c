"""Holding the most targets that a fleet can."""

import math
from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.swarm.posts.network import Network
from uav_swarm_core.swarm.traffic import KEEP
from uav_swarm_core.world.world import World

SIDES = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
STATIONS = 5  # along a walk, at which it must be in view. A wall may hide its middle though both ends are seen

Solver = Callable[[list[Ints]], list[int]]
"""Returns linked posts with one in each group, however many it takes."""


def watching(world: World, network: Network, starts: Floats, ends: Floats, margin: float) -> list[Ints]:
    """Return for each straight walk the sites within reach that see all of it.

    Where there are any, only those count that still do when the UAV is `margin` metres to one side.
    """
    points, groups = network.sites.points, []
    for walk in np.linspace(starts, ends, STATIONS if (starts != ends).any() else 1).swapaxes(0, 1):
        seeing = np.flatnonzero(world.sees(points[1:], walk, margin).all(axis=1) & network.reachable[1:]) + 1
        cameras = (points[seeing, None] + margin * SIDES).reshape(-1, 3)
        steady = seeing[world.sees(cameras, walk).reshape(len(seeing), len(SIDES) * len(walk)).all(axis=1)]
        groups.append(steady if len(steady) else seeing)
    return groups


def most_that_fit(
    network: Network, groups: Sequence[Ints], fleet: int, gap: float, solve: Solver
) -> tuple[list[int], list[int]]:
    """Return at most `fleet` posts, and the indices of the targets that they hold.

    Targets with the longest branch of their own are given up first. `gap` is that between the lanes.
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
    spaced = _spaced(network.sites.points, posts, [groups[k] for k in kept], KEEP * gap, solve)
    return spaced if len(spaced) <= fleet else posts, kept


def _spaced(points: Floats, posts: list[int], groups: list[Ints], least: float, solve: Solver) -> list[int]:
    """Return the posts, planned again while one that sees a target is within `least` metres of another.

    Two UAVs cannot stand so close. The second would wait in a lane, from where its target may be out of view.
    """
    for _ in range(len(groups)):
        for stays, moves in permutations(posts, 2):
            if math.dist(points[stays], points[moves]) < least and any(moves in each for each in groups):
                is_apart = np.linalg.norm(points - points[stays], axis=1) >= least
                narrowed = [each[is_apart[each] | (each == stays)] for each in groups]
                if all(map(len, narrowed)):
                    groups, posts = narrowed, solve(narrowed)
                    break
        else:
            break
    return posts
