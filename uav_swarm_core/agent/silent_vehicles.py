"""How a swarm learns that one of its vehicles has fallen silent in the air, and forgets it again.

A UAV also falls silent when it merely flies out of reach. So a radio that misses a neighbour which it should still hear
first asks its other neighbours, and any that has heard that UAV since says so. A suspicion that stands is passed on to
everyone, and repeated until the UAV is heard again, its failsafe must have landed it, or the operator clears it.
"""

from collections.abc import Iterable

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Silence, Silences
from uav_swarm_core.comms.neighbours import (
    AIRBORNE,
    DOWN_WITHIN,
    LINGER,
    POSITION,
    SENDER,
    STAMP,
)
from uav_swarm_core.flight.keep_clear import END, RADIUS, START, TOP, ZONE_WIDTH, zone_of
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.world.world import World

DOUBT = LINGER / 2  # seconds for which a suspicion waits to be refuted. The safety filter covers those by itself
_AROUND = np.array([(east, north) for east in (-1, 0, 1) for north in (-1, 0, 1)])


class SilentVehicles:
    """What one radio, a UAV's or the base's, knows of the vehicles that are silent."""

    def __init__(self, address: int, limits: Limits) -> None:
        self.silent: tuple[Silence, ...] = ()  # those to keep clear of. It is replaced only when they change
        self._address, self._limits = address, limits
        self._known: dict[int, Silence] = {}  # the latest about each UAV, be it that its silence is over
        self._to_tell: set[int] = set()
        self._witnessed: set[int] = set()
        self._repeat_at = -np.inf

    def set_limits(self, limits: Limits) -> None:
        self._limits = limits

    @property
    def zones(self) -> Floats:
        zones = [zone_of(each.position, each.velocity, self._limits) for each in self.silent]
        return np.array(zones).reshape(-1, ZONE_WIDTH)

    def zones_over(self, world: World) -> Floats:
        """Return the zones in the ground frame. Each is as high as it is over the lowest ground round it."""
        zones = self.zones
        for zone in zones if not world.site.is_flat else ():
            ends = np.array([zone[START:END], zone[END:TOP]])
            zone[TOP] -= world.ground_height((ends[:, None] + zone[RADIUS] * _AROUND).reshape(-1, 2)).min()
        return zones

    @property
    def is_idle(self) -> bool:
        """Whether there is nothing to keep clear of, to wait for or to tell."""
        return not (self.silent or self._to_tell) and all(each.is_over for each in self._known.values())

    def suspect(self, beacon: Floats) -> None:
        """Take note of a UAV that this radio should still hear, by its last beacon."""
        if self._take(silence := _silence_after(beacon)):
            self._witnessed.add(silence.uav)
            self._to_tell.add(silence.uav)

    def hear(self, entries: Iterable[Silence]) -> None:
        for each in entries:
            if each.uav != self._address:
                self._take(each)

    def clear(self, now: float, uav: int) -> None:
        """Take the operator's word that a vehicle is out of the air."""
        self._take(Silence.ended(uav, now))

    def update(self, now: float, table: Floats) -> list[Silences]:
        """Check what is known against this radio's own table of beacons, and return what to send."""
        limits = self._limits
        self._known = {uav: each for uav, each in self._known.items() if each.is_over or each.until > now}
        for each in [each for each in self._known.values() if not each.is_over]:
            for beacon in table[(table[:, SENDER] == each.uav) & (table[:, STAMP] > each.stamp)]:
                self._weigh(now, each, beacon)
        suspected = [each for _, each in sorted(self._known.items()) if not each.is_over]
        silent = tuple(each for each in suspected if now >= each.stamp + limits.silence + DOUBT)
        if silent != self.silent:
            self._to_tell.update(each.uav for each in silent if each not in self.silent)
            self.silent = silent
        if now >= self._repeat_at:
            self._repeat_at = now + 2 * limits.latency
            self._to_tell.update(each.uav for each in suspected if each in silent or each.uav in self._witnessed)
        told, self._to_tell = sorted(self._to_tell & self._known.keys()), set()
        return [Silences(tuple(self._known[uav] for uav in told))] if told else []

    def _weigh(self, now: float, suspicion: Silence, beacon: Floats) -> None:
        """A later beacon than the one in a suspicion refutes it, unless it may itself have been the last."""
        stamp, silence = beacon.item(STAMP), self._limits.silence
        is_fresh = suspicion.stamp + silence / 2 < stamp and now < stamp + silence
        if is_fresh or not beacon[AIRBORNE]:
            self._take(Silence.ended(suspicion.uav, max(stamp, suspicion.stamp + silence)))
        else:
            self.suspect(beacon)

    def _take(self, news: Silence) -> bool:
        """Keep the later of some news and what is known, and tell whether that is the news."""
        known = self._known.get(news.uav)
        if known and known.is_over != news.is_over:
            over, silent = (known, news) if known.is_over else (news, known)
            is_refuted = over.stamp > silent.stamp + self._limits.silence / 2
            if is_refuted:  # whoever said that it is silent must learn better
                self._to_tell.add(news.uav)
            is_later = is_refuted == news.is_over
        else:
            is_later = known is None or news.stamp > known.stamp
        if is_later:
            self._known[news.uav] = news
            self._witnessed.discard(news.uav)
        return is_later


def _silence_after(beacon: Floats) -> Silence:
    stamp, motion = beacon.item(STAMP), beacon[POSITION:AIRBORNE].copy()
    return Silence(int(beacon[SENDER]), stamp, motion[:3], motion[3:], stamp + beacon.item(DOWN_WITHIN))
