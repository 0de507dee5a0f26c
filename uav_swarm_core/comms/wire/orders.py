"""Orders on the wire. Their route is the large part, so its steps are left out if receivers have them already.

A published step never changes, and posts seldom do. So a route mostly begins with steps of an earlier one, its
*reference*. A checksum stands in for those steps, and any route that a receiver holds will do if it has them.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.comms.messages import Action, Orders
from uav_swarm_core.comms.wire.numbers import (
    MOST_ADDRESSES,
    TICKS,
    Origin,
    Reader,
    run,
    signed,
    ticks,
    unsigned,
    within,
)

STEPS = 50  # in a metre
START_STEPS, PERIOD_STEPS = 1000, 10_000  # in a second. A roll call's datum, in place of the start, is in millimetres
MOST_STEPS = 256
FARTHEST = 2**31 - 1  # steps from the base
_STEP = np.dtype("<i8")  # as the checksum reads it, on any computer


class Route(NamedTuple):
    """The route of some orders, in whole numbers."""

    uavs: tuple[int, ...]
    steps: tuple[bytes, ...]  # each holds x, y, z and the parent of each UAV

    def checksum(self, first: int, count: int) -> int:
        return zlib.crc32(b"".join(self.steps[first : first + count]), zlib.crc32(np.array(self.uavs, _STEP).tobytes()))

    def shared_with(self, earlier: "Route") -> int:
        """Return how many of its first steps are the last of an earlier route."""
        if self.uavs == earlier.uavs:
            for count in range(min(len(self.steps), len(earlier.steps)), 0, -1):
                if self.steps[:count] == earlier.steps[-count:]:
                    return count
        return 0

    def table(self) -> Ints:
        """Return the numbers by [step, uav]."""
        return np.frombuffer(b"".join(self.steps), _STEP).reshape(len(self.steps), len(self.uavs), 4)


NO_ROUTE = Route((), ())


@lru_cache(maxsize=64)
def route_of(orders: Orders, origin: Origin) -> Route:
    if not orders.uavs:
        return NO_ROUTE
    waypoints, parents = np.ascontiguousarray(orders.waypoints, float), np.ascontiguousarray(orders.parents, np.int64)
    if waypoints.shape != (len(parents), len(orders.uavs), 3) or parents.shape != waypoints.shape[:2]:
        raise ValueError("the parts of its route do not fit together")
    return _route(orders.uavs, _rounded(waypoints, parents, origin))


def _route(uavs: tuple[int, ...], table: Ints) -> Route:
    data, size = table.astype(_STEP, copy=False).tobytes(), 4 * _STEP.itemsize * len(uavs)
    return Route(uavs, tuple([data[at : at + size] for at in range(0, len(data), size)]))


@kernel
def _rounded(waypoints: Floats, parents: Ints, origin: Origin) -> Ints:
    table = np.empty((len(parents), parents.shape[1], 4), np.int64)
    for step in range(len(parents)):
        for uav in range(parents.shape[1]):
            table[step, uav, 3] = parents[step, uav]
            for axis in range(3):
                offset = np.rint(waypoints[step, uav, axis] * STEPS) - np.rint(origin[axis] * STEPS)
                table[step, uav, axis] = offset if abs(offset) < FARTHEST else FARTHEST
    return table


@kernel
def _changes(table: Ints, first: int) -> Floats:
    """Return the steps from one on, each less the one before. In the first of all, each UAV is less the one before."""
    changes = np.empty((len(table) - first, table.shape[1], 4))
    for step in range(first, len(table)):
        for uav in range(table.shape[1]):
            for k in range(4):
                before = table[step - 1, uav, k] if step else table[0, uav - 1, k] if uav else 0
                changes[step - first, uav, k] = table[step, uav, k] - before
    return changes.ravel()


def write_orders(orders: Orders, origin: Origin, time: int, known: int = 0) -> bytes:
    """Write orders, less the first `known` steps of their route."""
    return signed(time - ticks(orders.issued)) + _body(orders, origin, known)


@lru_cache(maxsize=64)
def _body(orders: Orders, origin: Origin, known: int) -> bytes:
    """Write all but the age. The simulator would otherwise do so again at each hop."""
    route = route_of(orders, origin)
    start = orders.start - (0.0 if orders.is_roll_call else ticks(orders.issued) / TICKS)
    counts = len(orders.pads), len(orders.acknowledged) - len(orders.pads), len(route.steps) - known, known
    heading = orders.action, orders.master, start * START_STEPS, (orders.period - 1) * PERIOD_STEPS, *counts
    parts = [run(np.array(heading, float)), run(np.array(orders.pads + orders.acknowledged, float))]
    if known:
        parts += unsigned(len(route.uavs)), route.checksum(0, known).to_bytes(4, "big")
    elif route.steps:
        parts += unsigned(len(route.uavs)), run(np.diff(np.array((0, *route.uavs), float)))
    if len(route.steps) > known:
        parts.append(run(_changes(route.table(), known)))
    return b"".join(parts)


@dataclass(slots=True)
class Difference:
    """Orders as they were read, which may lack the first steps of their route."""

    heading: Orders  # without a route
    uavs: tuple[int, ...]  # if no step is left out
    known: int  # steps that are left out,
    checksum: int  # and theirs
    changes: Ints  # the others, by [step, uav]
    origin: Origin
    _whole: tuple[Orders, Route] | None = None  # in the simulator, many receivers share it

    def completed(self, held: Iterable[Route]) -> tuple[Orders, Route] | None:
        """Return the orders and their route, or None if none of some routes has the steps that are left out."""
        found = self._reference(held) if self.known else Route(self.uavs, ())
        if found is not None and self._whole is None:
            self._whole = self._built_on(found) if found.uavs else (self.heading, NO_ROUTE)
        return None if found is None else self._whole

    def _reference(self, held: Iterable[Route]) -> Route | None:
        for route in held:
            for first in range(len(route.steps) - self.known, -1, -1):
                if len(route.uavs) == self.changes.shape[1] and route.checksum(first, self.known) == self.checksum:
                    return Route(route.uavs, route.steps[first : first + self.known])
        return None

    def _built_on(self, reference: Route) -> tuple[Orders, Route]:
        known = reference.table() if self.known else self.changes[:1].cumsum(axis=1)
        table = np.concatenate([known, known[-1] + self.changes[0 if self.known else 1 :].cumsum(axis=0)])
        waypoints, parents = (table[:, :, :3] + np.rint(np.array(self.origin) * STEPS)) / STEPS, table[:, :, 3].copy()
        within([parents.min(), parents.max()], 0, MOST_ADDRESSES)
        orders = replace(self.heading, uavs=reference.uavs, waypoints=waypoints, parents=parents)
        return orders, _route(reference.uavs, table)


def read_orders(reader: Reader, origin: Origin, time: int) -> Difference:
    issued = (time - reader.signed()) / TICKS
    action, master, start, period, pads, more, new, known = reader.run(8)
    within([action], min(Action), max(Action))
    within([master, pads, pads + more], 0, MOST_ADDRESSES)
    within([new, known, new + known], 0, MOST_STEPS)
    numbers = reader.run(int(2 * pads + more))
    booked = tuple(map(int, within(numbers[: int(pads)], -(2**15), 2**15 - 1)))
    acknowledged = tuple(map(int, within(numbers[int(pads) :], 0, 2**32 - 1)))
    start = start / START_STEPS + (0.0 if action == Action.WAIT and not booked else issued)
    heading = Orders(issued, Action(int(action)), int(master), acknowledged, (), start, 1 + period / PERIOD_STEPS)
    count, checksum, uavs = reader.unsigned(MOST_ADDRESSES) if new + known else 0, 0, []
    if known:
        checksum = int.from_bytes(reader.take(4), "big")
    else:
        uavs = within(list(accumulate(reader.run(count))), 0, MOST_ADDRESSES)
    changes = np.array(reader.whole_run(4 * count * int(new), -2 * FARTHEST, 2 * FARTHEST), np.int64)
    route = tuple(map(int, uavs)), int(known), checksum, changes.reshape(int(new), count, 4)
    return Difference(replace(heading, pads=booked), *route, origin)
