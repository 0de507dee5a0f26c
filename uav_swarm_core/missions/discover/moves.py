"""Where a spot's next free UAV may go, in each phase. Each spot gets a value, and the least wins."""

import random
from collections.abc import Iterator, Sequence

from uav_swarm_core.missions.discover.border import Around
from uav_swarm_core.missions.discover.lattice import NOWHERE, Lattice
from uav_swarm_core.missions.discover.payload import Payload

C, EPSILON = 100, 20  # the paper's constants

Move = tuple[float, int, Payload | None]  # a value, a spot, and its keeper if it has one


def expanding(me: Payload, around: Around, lattice: Lattice, chance: random.Random) -> Iterator[Move]:
    """Empty spots come first, the nearest to the sink before the others. Then come occupied ones farther out."""
    depths = lattice.depths
    for direction, (spot, keeper) in enumerate(zip(lattice.links[me.spot], around, strict=True)):
        if keeper:
            if depths[spot] > depths[me.spot]:
                yield chance.uniform(keeper.crowd * C + EPSILON, (keeper.crowd + 1) * C), spot, keeper
        elif spot != NOWHERE and not me.explored >> direction & 1:  # an explored one is inside the last border
            value = depths[spot] * C / (4 * max(depths[me.spot], lattice.spacing))
            yield value + 1e-6 * chance.random(), spot, None


def balancing(me: Payload, peers: Sequence[Payload], chance: random.Random) -> Iterator[Move]:
    """Inside, go toward the border. On it, go to a neighbour there that has at least two UAVs fewer."""
    for each in peers:
        if each.way < me.way or (me.border and each.border and each.crowd <= me.crowd - 2):
            yield each.crowd + chance.random(), each.spot, each
