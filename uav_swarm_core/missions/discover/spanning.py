"""Trees and paths over the keepers.

Each phase that builds a tree starts it afresh, and within it a cost only falls, so no loop can form. While UAVs leave
their spots the tree is frozen, and a keeper leaves only once its neighbours' payloads show that none depends on it.
"""

import random
from collections.abc import Sequence

from uav_swarm_core.missions.discover.lattice import NOWHERE, Lattice
from uav_swarm_core.missions.discover.payload import (
    EXPANSION,
    FAR,
    FREE,
    NEEDED,
    PHASES,
    SHRINKING,
    SPANNING,
    UNDECIDED,
    Payload,
)

DEAR = 1000  # the cost of a UAV that could leave, where one that stays anyway costs 1


def weight(payload: Payload) -> int:
    phase = payload.stage % PHASES
    if phase == EXPANSION:
        return 1 if payload.irremovable else DEAR
    return 1 if (payload.path if phase >= SHRINKING else payload.irremovable or payload.border) else DEAR


def join_tree(me: Payload, peers: Sequence[Payload], lattice: Lattice) -> None:
    """Take the cheapest neighbour for a parent, and of equals the one nearest the sink."""
    best = min(peers, key=lambda each: (each.cost, lattice.depths[each.spot]), default=None)
    if best and best.cost + weight(me) <= min(me.cost, FAR - 1):
        me.parent, me.cost = best.spot, best.cost + weight(me)


def find_border(me: Payload, peers: Sequence[Payload]) -> None:
    me.way = 0 if me.border else min([me.way, *(each.way + 1 for each in peers)])


def build_paths(me: Payload, peers: Sequence[Payload], named: bool, lattice: Lattice, chance: random.Random) -> bool:
    """Join the paths to the sink and to the border that lead here, and tell whether both go on from here.

    `named` says that the sink has chosen this UAV to begin a path.
    """
    me.path |= me.holds or any(each.path and each.toward == me.spot for each in peers)
    if me.stage % PHASES == SPANNING:
        me.spoke |= me.holds or named or any(each.heir == me.spot for each in peers)
        if me.spoke and me.heir == NOWHERE and not me.border:
            outward = [each.spot for each in peers if lattice.depths[each.spot] > lattice.depths[me.spot]]
            me.heir = max(outward, key=lambda spot: (lattice.depths[spot], chance.random()), default=NOWHERE)
    me.irremovable |= me.path | me.spoke
    return not any(
        (me.path and each.spot == me.toward and not each.path) or (each.spot == me.heir and not each.spoke)
        for each in peers
        if me.stage % PHASES == SPANNING or each.spot == me.toward
    )


def is_spanned(me: Payload, peers: Sequence[Payload]) -> bool:
    """Tell whether no neighbour has anything left to learn from this keeper, and all its children say the same."""
    return all(
        each.cost <= me.cost + weight(each) and each.way <= me.way + 1 and (each.calm or each.parent != me.spot)
        for each in peers
    )


def decide_need(me: Payload, peers: Sequence[Payload], stays: bool, all_frozen: bool) -> None:
    """A keeper is needed if it stays for its own sake, or links one that does. It is free once neither can be."""
    children = [each.need for each in peers if each.parent == me.spot]
    if stays or NEEDED in children:
        me.need = NEEDED
    elif all_frozen and me.need == UNDECIDED and UNDECIDED not in children:
        me.need = FREE
