"""Who can hear whom: within range, and not through an obstacle or the ground. Points are in the site's frame."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, Walls, is_blocked
from uav_swarm_core.world.proximity import FEW, points_near, sort_into_cells
from uav_swarm_core.world.terrain import Terrain, clears_the_ground, is_flat


@leaf
def _in_sight(walls: Walls, terrain: Terrain, a: Floats, b: Floats, scratch: Ints) -> bool:
    if is_blocked(walls, a, b, scratch):
        return False
    return is_flat(terrain) or clears_the_ground(terrain, (a[0], a[1], a[2]), (b[0], b[1], b[2]), 0.0, 0.0)


@kernel
def links_from(walls: Walls, terrain: Terrain, reach: float, positions: Floats, working: Bools, senders: Ints) -> Ints:
    """Return who hears whom among working radios, as sorted pairs of an index into `senders` and a receiver."""
    scratch, near = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(positions), np.int64)
    cells = sort_into_cells(positions, reach)
    pairs, count = np.empty((16 * len(senders) + len(positions), 2), np.int64), 0
    for index in range(len(senders)):
        sender = senders[index]
        found = points_near(cells, positions, sender, reach, near) if working[sender] else 0
        if count + found > len(pairs):
            pairs = np.concatenate((pairs, pairs))
        if len(positions) > FEW:
            _sort(near[:found])
        for k in range(found):
            if working[near[k]] and _in_sight(walls, terrain, positions[sender], positions[near[k]], scratch):
                pairs[count, 0], pairs[count, 1] = index, near[k]
                count += 1
    return pairs[:count]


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
def link_tree(walls: Walls, terrain: Terrain, reach: float, positions: Floats, working: Bools) -> Ints:
    """Return each radio's next hop on a shortest path to radio 0, the base, or -1 where there is none."""
    scratch, near = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(positions), np.int64)
    cells = sort_into_cells(positions, reach)
    parents, queue, queued = np.full(len(positions), -1), np.zeros(len(positions), np.int64), 1
    parents[0] = 0
    for head in range(len(positions) if working[0] else 0):
        if head == queued or queued == len(positions):
            break
        parent = queue[head]
        for k in range(points_near(cells, positions, parent, reach, near)):
            j = near[k]
            if parents[j] < 0 and working[j] and _in_sight(walls, terrain, positions[parent], positions[j], scratch):
                parents[j], queue[queued] = parent, j
                queued += 1
    return parents


@kernel
def hops_to_base(walls: Walls, terrain: Terrain, reach: float, base: Floats, uavs: Floats, alive: Bools) -> Ints:
    """Return the address of each UAV's next hop toward the base, or -1 where it is cut off."""
    radios, working = np.empty((len(uavs) + 1, 3)), np.ones(len(uavs) + 1, np.bool_)
    for i in range(len(radios)):
        working[i] = i == 0 or alive[i - 1]
        for axis in range(3):
            radios[i, axis] = uavs[i - 1, axis] if i else base[axis]
    return link_tree(walls, terrain, reach, radios, working)[1:]
