"""Hop-by-hop delivery: orders flood outward, and statuses flow back toward the base.

Events ride in their UAV's status until the base acknowledges them, so the base gets each once and in order.
"""

import math
from collections.abc import Container, Iterable
from dataclasses import replace

from uav_swarm_core.comms.messages import BASE, Action, Digest, Event, EventKind, Heard, Message, Orders, Status

NO_ROUTE = 1000  # hops
MOST_EVENTS_A_STATUS = 16


class Relay:
    """A UAV's end."""

    def __init__(self, uav: int, period: float, memory: float) -> None:
        self.orders = Orders(-math.inf, Action.WAIT)
        self.orders_heard = -math.inf
        self._uav, self._period, self._memory = uav, period, memory
        self._hops = NO_ROUTE
        self._neighbour_hops: dict[int, tuple[int, float]] = {}
        self._carried: dict[int, Status] = {}
        self._events: list[Event] = []
        self._serial = 0
        self._orders_are_news = False

    def add_event(self, kind: EventKind, time: float, x: float, y: float) -> None:
        self._serial += 1
        self._events.append(Event(self._serial, kind, time, x, y))

    def hear(self, now: float, heard: Iterable[Heard], children: Container[int] = ()) -> None:
        """`children` are neighbours known to be farther from the base, which hop counts show only after a while."""
        for sender, message in heard:
            if type(message) is Digest:
                self._neighbour_hops[sender] = (message.hops, now)
                if message.orders_issued < self.orders.issued:
                    # One issue behind is normal while the latest is on its way.
                    allowed = 1.5 * self._period if now < self.orders_heard + self._period else 0.0
                    self._orders_are_news |= message.orders_issued < self.orders.issued - allowed
                if message.hops > self._hops or sender in children:
                    _keep_latest(self._carried, message.statuses)
            elif type(message) is Orders:
                if sender == BASE:
                    self._neighbour_hops[BASE] = (0, now)
                if message.issued > self.orders.issued:
                    self._adopt(now, message)

    def forward(self) -> list[Message]:
        """Return what must go on without waiting for the next digest."""
        news, self._orders_are_news = self._orders_are_news, False
        return [self.orders] if news else []

    def report(self, status: Status) -> list[Message]:
        """Return this period's digest, and the orders again if a neighbour has missed them."""
        now = status.stamp
        heard_since, kept_since = now - self._memory / 2, now - 4 * self._memory
        routes = [hops for hops, when in self._neighbour_hops.values() if when >= heard_since]
        self._hops = min(min(routes, default=NO_ROUTE) + 1, NO_ROUTE)
        events = tuple(self._events[:MOST_EVENTS_A_STATUS])
        self._carried[self._uav] = replace(status, events=events) if events else status
        self._carried = {uav: each for uav, each in self._carried.items() if each.stamp >= kept_since}
        return [Digest(self._hops, self.orders.issued, tuple(self._carried.values())), *self.forward()]

    def _adopt(self, now: float, orders: Orders) -> None:
        self.orders, self.orders_heard, self._orders_are_news = orders, now, True
        if self._uav <= len(orders.acknowledged):
            acknowledged = orders.acknowledged[self._uav - 1]
            self._events = [event for event in self._events if event.serial > acknowledged]
            self._serial = max(self._serial, acknowledged)  # after a restart, go on from where the base is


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
