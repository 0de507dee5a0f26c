"""The paper's central schedulers. Charger k serves UAVs k, k + chargers, …, so groups differ by at most one member."""

import itertools
import math
from collections import deque

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.planning.slots.model import Scheduler, SlotModel


def groups(model: SlotModel) -> list[Ints]:
    """Return the UAVs of each charger that has any."""
    return [np.arange(charger, model.uavs, model.chargers) for charger in range(model.usable_chargers)]


def round_robin(model: SlotModel) -> Scheduler:
    """Return a scheduler under which each group's members charge in turn, for one slot each.

    Entry k of its answer is the UAV on charger k.
    """
    sizes = np.array([len(group) for group in groups(model)], dtype=np.int64)
    slots = itertools.count()
    return lambda _: np.arange(len(sizes)) + next(slots) % sizes * model.chargers


def ccpanp(model: SlotModel) -> Scheduler:
    """Return Algorithm 1 of Trotta et al., with the corrections that docs/schedule.md lists.

    A group charges in rounds, each with turns as long as its fullest member can wait for. Once that wait is down to
    a slot a turn, the emptiest member charges. Entry k of the scheduler's answer is the UAV on charger k.
    """
    chargers = [(group, _Charger(model)) for group in groups(model)]
    return lambda energies: np.array(
        [group[charger.next_member(energies[group])] for group, charger in chargers], dtype=np.int64
    )


class _Charger:
    """Algorithm 1 for one group."""

    def __init__(self, model: SlotModel) -> None:
        self._model = model
        self._in_rounds = True
        self._turns: deque[tuple[int, int]] = deque()
        self._member = 0
        self._slots_left = 0

    def next_member(self, energies: Floats) -> int:
        if self._in_rounds and not self._slots_left:
            self._turns = self._turns or self._round(energies)
            self._in_rounds = bool(self._turns)
            if self._turns:
                self._member, self._slots_left = self._turns.popleft()
        if self._in_rounds:
            self._slots_left -= 1
        elif energies.min() < energies[self._member]:
            self._member = int(energies.argmin())
        return self._member

    def _round(self, energies: Floats) -> deque[tuple[int, int]]:
        """Return each member with the slots of its turn, emptiest first; or nothing if no round is possible."""
        others = len(energies) - 1
        longest_wait = math.floor((energies.max() - 2 * self._model.climb_energy) / self._model.drain)
        if not 0 < others < longest_wait:
            return deque()
        length, extra = divmod(longest_wait, others)
        emptiest_first = np.argsort(energies, kind="stable")
        return deque((int(member), length + (place < extra)) for place, member in enumerate(emptiest_first))
