"""What one radio remembers of earlier orders, in order to write and to read those that refer to them."""

import math
from collections import deque

from uav_swarm_core.comms.messages import Orders
from uav_swarm_core.comms.wire.numbers import Origin
from uav_swarm_core.comms.wire.orders import NO_ROUTE, Difference, Route, route_of

REFERENCE_AGE = 0.9  # seconds at least, so a step is written in two issues of joint steps and one may be lost
WHOLE_EVERY = 30.0  # seconds, for a receiver whose asking is not heard
ROUTES_SENT, ROUTES_HELD = 16, 4


class SentRoutes:
    """The sender's end. It picks the reference."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._sent: deque[tuple[float, Route]] = deque(maxlen=ROUTES_SENT)  # with their issues, the latest first
        self._oldest_held = math.inf
        self._whole_due = -math.inf

    def neighbour_holds(self, issued: float) -> None:
        """Learn which issue a neighbour has, or with minus infinity that it needs the next one whole."""
        self._oldest_held = min(self._oldest_held, issued)

    def known_steps(self, now: float, orders: Orders) -> int:
        """Return how many steps to leave out of orders that are being sent."""
        route, latest = route_of(orders, self._origin), min(orders.issued - REFERENCE_AGE, self._oldest_held + 1e-3)
        reference = next((each for issued, each in self._sent if issued <= latest), NO_ROUTE)
        known, self._oldest_held = route.shared_with(reference) if now < self._whole_due else 0, math.inf
        if not self._sent or orders.issued != self._sent[0][0]:
            self._sent.appendleft((orders.issued, route))
        if not known:
            self._whole_due = now + WHOLE_EVERY
        return known


class HeldRoutes:
    """The receiver's end."""

    def __init__(self) -> None:
        self.lacks_reference = False  # of orders later than any that it has read
        self._held: deque[Route] = deque(maxlen=ROUTES_HELD)
        self._latest: Orders | None = None

    def complete(self, now: float, difference: Difference) -> Orders | None:
        """Return the orders, or None for lack of their reference. Raise ValueError if they make no sense."""
        latest, issued = self._latest, difference.heading.issued
        if latest and issued == latest.issued and difference.known:
            return latest
        if found := difference.completed(self._held):
            self.hold(now, *found)
            return found[0]
        self.lacks_reference |= self._is_news(now, issued)
        return None

    def hold(self, now: float, orders: Orders, route: Route) -> None:
        """Remember orders that this radio has read, or has been given to send."""
        if self._is_news(now, orders.issued):
            self._latest, self.lacks_reference = orders, False
            if route.steps and route not in self._held:
                self._held.appendleft(route)

    def _is_news(self, now: float, issued: float) -> bool:
        """Orders from the future must not make all that follow look old."""
        return self._latest is None or not issued <= self._latest.issued <= now + 1
