"""Who can hear whom. Points are in the site's frame.

Obstacles block every link. The ground blocks one with a plain range too, and takes its share of a link budget.
"""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.world.budget import Budget, ground_loss, margin_at, range_at
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, Walls, is_blocked
from uav_swarm_core.world.proximity import FEW, distance, points_near, sort_into_cells
from uav_swarm_core.world.terrain import Terrain, clears_the_ground, is_flat


@leaf
def _shadow(walls: Walls, terrain: Terrain, budget: Budget, a: Floats, b: Floats, scratch: Ints) -> float:
    """Return the dB that the obstacles and the ground take from a link."""
    if is_blocked(walls, a, b, scratch):
        return math.inf
    if budget.wavelength:
        return ground_loss(budget, terrain, (a[0], a[1], a[2]), (b[0], b[1], b[2]))
    is_clear = is_flat(terrain) or clears_the_ground(terrain, (a[0], a[1], a[2]), (b[0], b[1], b[2]), 0.0, 0.0)
    return 0.0 if is_clear else math.inf


@leaf
def _is_linked(walls: Walls, terrain: Terrain, budget: Budget, a: Floats, b: Floats, scratch: Ints) -> bool:
    """Tell whether two radios that are within reach have a link."""
    shadow = _shadow(walls, terrain, budget, a, b, scratch)
    return shadow == 0 or shadow <= margin_at(budget, distance(a, b))


@kernel
def signal_margins(walls: Walls, terrain: Terrain, budget: Budget, starts: Floats, ends: Floats) -> Floats:
    scratch, margins = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(starts))
    for i in range(len(starts)):
        shadow = _shadow(walls, terrain, budget, starts[i], ends[i], scratch)
        margins[i] = margin_at(budget, distance(starts[i], ends[i])) - shadow
    return margins


@kernel
def links_from(
    walls: Walls, terrain: Terrain, budget: Budget, least: float, positions: Floats, working: Bools, senders: Ints
) -> tuple[Ints, Floats]:
    """Return the links among working radios that have at least so many dB left, and how many each has.

    They are sorted pairs of an index into `senders` and a receiver.
    """
    scratch, near = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(positions), np.int64)
    reach = range_at(budget, least)
    cells = sort_into_cells(positions, reach)
    pairs, count = np.empty((16 * len(senders) + len(positions), 2), np.int64), 0
    margins = np.empty(len(pairs))
    for index in range(len(senders)):
        sender = senders[index]
        found = points_near(cells, positions, sender, reach, near) if working[sender] else 0
        if count + found > len(pairs):
            pairs, margins = np.concatenate((pairs, pairs)), np.concatenate((margins, margins))
        if len(positions) > FEW:
            _sort(near[:found])
        for k in range(found):
            if working[near[k]]:
                a, b = positions[sender], positions[near[k]]
                margin = max(margin_at(budget, distance(a, b)), least) - _shadow(walls, terrain, budget, a, b, scratch)
                pairs[count, 0], pairs[count, 1], margins[count] = index, near[k], margin
                count += margin >= least
    return pairs[:count], margins[:count]


@kernel
def _sort(values: Ints) -> None:
    """Shell's sort. numba's own allocates, which for a handful takes ten times as long."""
    gap = 1
    while gap < len(values) // 6:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, len(values)):
            value, j = values[i], i
            while j >= gap and values[j - gap] > value:
                values[j] = values[j - gap]
                j -= gap
            values[j] = value
        gap //= 3


@kernel
def link_tree(walls: Walls, terrain: Terrain, budget: Budget, positions: Floats, working: Bools) -> Ints:
    """Return each radio's next hop on a shortest path to radio 0, the base, or -1 where there is none."""
    scratch, near = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(positions), np.int64)
    cells = sort_into_cells(positions, budget.reach)
    parents, queue, queued = np.full(len(positions), -1), np.zeros(len(positions), np.int64), 1
    parents[0] = 0
    for head in range(len(positions) if working[0] else 0):
        if head == queued or queued == len(positions):
            break
        parent = queue[head]
        for k in range(points_near(cells, positions, parent, budget.reach, near)):
            j = near[k]
            if (
                parents[j] < 0
                and working[j]
                and _is_linked(walls, terrain, budget, positions[parent], positions[j], scratch)
            ):
                parents[j], queue[queued] = parent, j
                queued += 1
    return parents


@kernel
def hops_to_base(walls: Walls, terrain: Terrain, budget: Budget, base: Floats, uavs: Floats, alive: Bools) -> Ints:
    """Return the address of each UAV's next hop toward the base, or -1 where it is cut off."""
    radios, working = np.empty((len(uavs) + 1, 3)), np.ones(len(uavs) + 1, np.bool_)
    for i in range(len(radios)):
        working[i] = i == 0 or alive[i - 1]
        for axis in range(3):
            radios[i, axis] = uavs[i - 1, axis] if i else base[axis]
    return link_tree(walls, terrain, budget, radios, working)[1:]
