"""Who can hear whom: within range, and not through an obstacle."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, Walls, is_blocked


@kernel
def links_from(walls: Walls, reach: float, positions: Floats, working: Bools, senders: Ints) -> Ints:
    """Return who hears whom among working radios, as pairs of an index into `senders` and a receiver."""
    scratch = np.empty(MOST_WALLS_AT_ONCE, np.int64)
    pairs, count = np.empty((len(senders) * len(positions), 2), np.int64), 0
    for index in range(len(senders)):
        sender = senders[index]
        a = positions[sender]
        for receiver in range(len(positions) if working[sender] else 0):
            b = positions[receiver]
            near = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2 <= reach**2
            if near and receiver != sender and working[receiver] and not is_blocked(walls, a, b, scratch):
                pairs[count, 0], pairs[count, 1] = index, receiver
                count += 1
    return pairs[:count].copy()


@kernel
def link_tree(walls: Walls, reach: float, positions: Floats, working: Bools) -> Ints:
    """Return each radio's next hop on a shortest path to radio 0, the base, or -1 where there is none."""
    parents, queue, queued = np.full(len(positions), -1), np.zeros(len(positions), np.int64), 1
    parents[0] = 0
    for head in range(len(positions)):
        if head == queued or queued == len(positions):
            break
        pairs = links_from(walls, reach, positions, working, queue[head : head + 1])
        for k in range(len(pairs)):
            if parents[pairs[k, 1]] < 0:
                parents[pairs[k, 1]], queue[queued] = queue[head], pairs[k, 1]
                queued += 1
    return parents
