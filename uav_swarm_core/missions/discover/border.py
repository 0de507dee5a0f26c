"""The message that goes round the border by the right-hand rule, and ends a phase when it comes back.

Only a calm keeper passes it on. The paper lets every border UAV start one, so the first to return may have gone round
a hole. Here only a UAV with no neighbour to its east starts one, and anyone farther east drops it. That leaves the
easternmost UAV's, which runs along the outer border.
"""

from collections.abc import Sequence

from uav_swarm_core.missions.discover.lattice import NOWHERE
from uav_swarm_core.missions.discover.payload import FAR, Payload

Around = Sequence[Payload | None]  # the keeper in each direction, anticlockwise from east


def pass_message(me: Payload, around: Around, most_steps: int) -> bool:
    """Set what this keeper passes on, and tell whether its own message has come back."""
    me.token, me.steps, me.passes = NOWHERE, 0, 0
    if not me.calm:
        return False
    starts = not (around[5] or around[0] or around[1])
    if starts and not any(around):
        return True
    offers = [
        (direction, each)
        for direction, each in enumerate(around)
        if each
        and each.passes >> (direction + 3) % 6 & 1
        and each.stage == me.stage
        and each.token >= me.spot + (not starts)
        and each.steps < most_steps  # or one whose sender is gone would go round for ever
    ]
    if not offers and not starts:
        return False
    me.token, me.steps = max((each.token for _, each in offers), default=me.spot), FAR
    mine, returned = me.token == me.spot, False
    if mine:
        me.steps, me.passes = 0, 1 << _clockwise_from(0, around)
    for direction, each in offers:
        if each.token == me.token:
            onward = _clockwise_from(direction, around)
            returned |= mine and onward == _clockwise_from(0, around)
            me.steps, me.passes = min(me.steps, each.steps + 1), me.passes | 1 << onward
    return returned


def _clockwise_from(direction: int, around: Around) -> int:
    return next((direction - turn) % 6 for turn in range(1, 7) if around[(direction - turn) % 6])
