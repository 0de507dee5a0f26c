"""How the operator's changes reach every radio, and how the base learns who has them.

This is the Trickle algorithm (RFC 6206): a radio repeats what it holds ever more rarely, and at once when it hears a
neighbour that holds something else. Until the first command it says nothing.
"""

import math

from uav_swarm_core.comms.messages import NO_CHANGES, Bulletin, Changes

LONGEST_SILENCE = 5.0  # seconds, and so the longest that a node which has restarted goes without the changes


class BulletinBoard:
    """One radio's copy of the latest changes, and of the list of UAVs that hold them."""

    def __init__(self, beacon_period: float) -> None:
        self.revision, self.changes = 0, NO_CHANGES
        self.holders: frozenset[int] = frozenset()
        self.due = math.inf
        self._shortest = self._interval = beacon_period
        self._sent = -math.inf
        self._is_wanted = False  # a neighbour may lack the changes themselves

    def post(self, now: float, revision: int, changes: Changes) -> None:
        """Take a later revision, and pass it on at once."""
        self.revision, self.changes, self.holders, self._is_wanted = revision, changes, frozenset(), True
        self.due, self._interval = now, self._shortest

    def sign(self, now: float, uav: int) -> None:
        """Add a UAV to the holders."""
        if uav not in self.holders:
            self.holders |= {uav}
            self._speak_soon(now)

    def hear(self, now: float, bulletin: Bulletin) -> None:
        if bulletin.revision > self.revision and bulletin.changes is not None:
            self.post(now, bulletin.revision, bulletin.changes)
        if bulletin.revision != self.revision:  # one that is behind asks by saying what it holds
            self._is_wanted |= bulletin.revision < self.revision
            self._speak_soon(now)
        elif bulletin.holders != self.holders:
            self.holders |= bulletin.holders
            self._speak_soon(now)

    def update(self, now: float) -> list[Bulletin]:
        """Return what to send."""
        if now < self.due:
            return []
        bulletin = Bulletin(self.revision, self.holders, self.changes if self._is_wanted else None)
        self._sent, self.due, self._is_wanted = now, now + self._interval, False
        self._interval = min(2 * self._interval, max(LONGEST_SILENCE, self._shortest))
        return [bulletin]

    def _speak_soon(self, now: float) -> None:
        self.due, self._interval = min(self.due, max(now, self._sent + self._shortest)), self._shortest
