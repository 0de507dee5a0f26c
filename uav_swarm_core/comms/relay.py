"""Hop-by-hop delivery: orders spread outward along the link tree, and statuses flow back along it to the base.

The tree may be broken or behind the times, so any neighbour helps a UAV that it fails. Events ride in their UAV's
status until the base acknowledges them, so the base gets each once and in order.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.comms.messages import BASE, Action, Digest, Event, EventKind, Heard, Message, Orders, Status
from uav_swarm_core.comms.neighbours import DELIVERY, PARENT, SENDER, STAMP

NO_ROUTE = 1000  # hops. A digest that says so asks every neighbour to carry it
MOST_EVENTS_A_STATUS = 16
GOOD_LINK, POOR_LINK = 0.9, 0.5  # shares of the frames that arrive
LOST_STATUSES, MOST_SENDINGS = 0.03, 4  # a status is repeated until so few are lost at a hop, unless a later one comes
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, which is all that taking turns needs of chance


class Branch(NamedTuple):
    """A UAV's place in the link tree, as relaying needs it."""

    parent: int
    delivery: float  # from the parent, or 0 if that leads nowhere or has not been heard of late
    hears_the_base: bool  # and well
    children: list[int]  # all whose beacons name it as their parent, also from the ground
    neighbours: int


def branch_of(uav: int, parent: int, beacons: Floats, since: float, latest: float) -> Branch:
    """A parent that has been silent `since` is in doubt. The base counts only if it was heard after `latest`."""
    delivery, hears_the_base, children = _look_round(uav, parent, beacons, since, latest)
    return Branch(parent, delivery, hears_the_base, children.tolist(), len(beacons))


@kernel
def _look_round(uav: int, parent: int, beacons: Floats, since: float, latest: float) -> tuple[float, bool, Ints]:
    delivery, hears_the_base, children, count = 0.0, False, np.empty(len(beacons), np.int64), 0
    for k in range(len(beacons)):
        if beacons[k, SENDER] == parent and beacons[k, STAMP] >= since:
            delivery = beacons[k, DELIVERY]
        if beacons[k, SENDER] == BASE:
            hears_the_base = beacons[k, STAMP] >= latest and beacons[k, DELIVERY] >= GOOD_LINK
        children[count] = beacons[k, SENDER]
        count += beacons[k, PARENT] == uav
    return delivery, hears_the_base, children[:count]


class Relay:
    """A UAV's end.

    Without a `Branch` it floods the orders, and carries the statuses of all that count more hops to the base. That
    suits the roll call, which must reach UAVs with something wrong, such as a clock that keeps them out of the tree.
    """

    def __init__(self, uav: int, period: float, memory: float) -> None:
        self.orders = Orders(-math.inf, Action.WAIT)
        self.orders_heard = -math.inf
        self._uav, self._period, self._memory = uav, period, memory
        self._hops = NO_ROUTE
        self._neighbour_hops: dict[int, tuple[int, float]] = {}
        self._carried: dict[int, Status] = {}
        self._sendings: dict[int, int] = {}  # how often each that is still to be passed on has been sent
        self._events: list[Event] = []
        self._serial = 0
        self._must_forward = False
        self._turn = uav * GOLDEN % 1

    def add_event(self, kind: EventKind, time: float, x: float, y: float) -> None:
        self._serial += 1
        self._events.append(Event(self._serial, kind, time, x, y))

    def hear(self, now: float, heard: Iterable[Heard], branch: Branch | None = None) -> None:
        for sender, message in heard:
            if type(message) is Digest:
                self._neighbour_hops[sender] = (message.hops, now)
                if message.orders_issued < self.orders.issued and not self._must_forward:
                    self._must_forward = self._must_repeat(now, sender, message, branch)
                if self._must_carry(sender, message, branch):
                    self._sendings |= {each.uav: 0 for each in _keep_latest(self._carried, message.statuses)}
            elif type(message) is Orders:
                if sender == BASE:
                    self._neighbour_hops[BASE] = (0, now)
                if message.issued > self.orders.issued:
                    self._adopt(now, message)
                    self._must_forward |= branch is None or bool(branch.children)

    def forward(self) -> list[Message]:
        """Return what must go on without waiting for the next digest."""
        must, self._must_forward = self._must_forward, False
        return [self.orders] if must else []

    def report(self, status: Status, branch: Branch | None = None) -> list[Message]:
        """Return this period's digest, and the orders too if a neighbour needs them."""
        now, carried = status.stamp, self._carried
        self._hops, most = self._count_hops(now, branch), _sendings(branch)
        events = tuple(self._events[:MOST_EVENTS_A_STATUS])
        carried[self._uav] = replace(status, events=events) if events else status
        self._sendings[self._uav], since = 0, now - 4 * self._memory
        due = {uav: sent + 1 for uav, sent in self._sendings.items() if carried[uav].stamp >= since}
        self._sendings = {uav: sent for uav, sent in due.items() if sent < most}
        return [Digest(self._hops, self.orders.issued, tuple([carried[uav] for uav in due])), *self.forward()]

    def _count_hops(self, now: float, branch: Branch | None) -> int:
        """Return 1 if the base hears this UAV itself, and NO_ROUTE if it cannot count on its parent."""
        if branch is None:
            routes = [hops for hops, when in self._neighbour_hops.values() if when >= now - self._memory / 2]
            return min(min(routes, default=NO_ROUTE) + 1, NO_ROUTE)
        if branch.hears_the_base:
            return 1
        if branch.delivery < POOR_LINK:
            return NO_ROUTE
        hops = 0 if branch.parent == BASE else self._neighbour_hops.get(branch.parent, (1,))[0]
        return hops + 1 if hops + 1 < NO_ROUTE else 2

    def _must_carry(self, sender: int, digest: Digest, branch: Branch | None) -> bool:
        if branch is None:
            return digest.hops > self._hops
        return digest.hops == NO_ROUTE or (digest.hops > 1 and sender in branch.children)

    def _must_repeat(self, now: float, sender: int, digest: Digest, branch: Branch | None) -> bool:
        """Tell whether to answer a neighbour that is behind with the orders.

        Its parent does. The others take turns, about one at a time at first and more as it falls farther behind.
        """
        missed = (self.orders.issued - digest.orders_issued) / self._period
        if missed < 1.5 and now < self.orders_heard + self._period:  # the latest issue may be on its way
            return False
        if branch is None or sender in branch.children:
            return True
        self._turn = (self._turn + GOLDEN) % 1
        usual = digest.hops - self._hops if self._hops < digest.hops < NO_ROUTE else 0  # each hop may take a period
        return self._turn * branch.neighbours < min(missed - 1 - usual / 2, branch.neighbours / 2 + 1)

    def _adopt(self, now: float, orders: Orders) -> None:
        self.orders, self.orders_heard = orders, now
        if self._uav <= len(orders.acknowledged):
            acknowledged = orders.acknowledged[self._uav - 1]
            self._events = [event for event in self._events if event.serial > acknowledged]
            self._serial = max(self._serial, acknowledged)  # after a restart, go on from where the base is


def _sendings(branch: Branch | None) -> int:
    """Return how often to send a status, given how well the way to the base is heard."""
    if branch is None or (branch.delivery < POOR_LINK and not branch.hears_the_base):
        return MOST_SENDINGS
    lost = 1 - max(branch.delivery, GOOD_LINK * branch.hears_the_base)
    return 1 if lost <= LOST_STATUSES else min(math.ceil(math.log(LOST_STATUSES) / math.log(lost)), MOST_SENDINGS)


class Roster:
    """The base's end: the latest status of each UAV."""

    REMEMBERS = ("acknowledged",)

    def __init__(self, fleet_size: int) -> None:
        self.statuses: dict[int, Status] = {}
        self.heard: dict[int, float] = {}  # when each status arrived, which may be seconds after its stamp
        self.acknowledged = [0] * fleet_size

    def hear(self, now: float, heard: Iterable[Heard]) -> list[tuple[int, Event]]:
        """Return the events that are new, each with its UAV."""
        news = []
        for _, message in heard:
            for status in _keep_latest(self.statuses, message.statuses) if isinstance(message, Digest) else ():
                self.heard[status.uav] = now
                for event in status.events:
                    if event.serial > self.acknowledged[status.uav - 1]:
                        self.acknowledged[status.uav - 1] = event.serial
                        news.append((status.uav, event))
        return news

    def in_touch(self, now: float, patience: float) -> dict[int, Status]:
        """Return the statuses that have come in the last so many seconds, in the order of their UAVs."""
        return {uav: self.statuses[uav] for uav in sorted(self.statuses) if now - self.heard[uav] <= patience}


def _keep_latest(known: dict[int, Status], statuses: Iterable[Status]) -> list[Status]:
    newer = []
    for each in statuses:
        old = known.get(each.uav)
        if old is None or each.stamp > old.stamp:
            known[each.uav] = each
            newer.append(each)
    return newer
