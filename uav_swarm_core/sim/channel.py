"""One radio channel that all share: a packet takes its time on the air, waits its turn, and may collide.

The rules are those of 802.11's distributed coordination function for broadcasts, which are neither acknowledged nor
repeated. The times are 802.11g's at 6 Mbit/s, counted in bits, so that they stretch to fit a narrower channel.
"""

import heapq
import itertools
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from uav_swarm_core.arrays import Bools, Ints
from uav_swarm_core.flight.limits import CONTROL_PERIOD

# In bit times, of which a microsecond has six.
OVERHEAD = 120 + 22 + 32  # the preamble and signal field, 20 µs; the service and tail bits; the checksum
SLOT = 54  # 9 µs
GAP = 204  # the silence before anyone may send: DIFS, 28 µs, after the signal extension, 6 µs
SENSING = 24  # 4 µs pass before a radio notices that another has begun
MOST_SLOTS = 15  # of a backoff: CWmin. Nothing tells a broadcast's sender of a collision, so it never grows
MOST_WAITING = 32  # packets at one radio: so many urgent ones, and so many others

_Ticket = TypeVar("_Ticket")


def airtime(bitrate: float, size: int) -> float:
    """Return the seconds for which a packet of `size` bytes is on the air."""
    return (OVERHEAD + 8 * size) / bitrate


@dataclass(slots=True, eq=False)
class _Packet(Generic[_Ticket]):
    sender: int
    bits: int
    hearers: Ints
    ticket: _Ticket
    ready: int  # when its radio gets it
    jammed: set[int] = field(default_factory=set)  # the radios that sent or heard another during it


@dataclass(slots=True)
class _Radio(Generic[_Ticket]):
    urgent: deque[_Packet[_Ticket]] = field(default_factory=deque)
    others: deque[_Packet[_Ticket]] = field(default_factory=deque)
    handed: float = -1.0  # the control period in which it was last handed a packet
    ready: int = 0  # the moment in that period at which it got them
    quiet_from: int = 0  # a GAP after the end of all that it has sent or noticed
    slots: int | None = None  # of silence that it has yet to count, from `quiet_from`. None if it is not waiting
    sending: _Packet[_Ticket] | None = None

    def next_queue(self, time: int) -> deque[_Packet[_Ticket]] | None:
        """Return the queue whose first packet goes next, if any is ready."""
        return next((queue for queue in (self.urgent, self.others) if queue and queue[0].ready <= time), None)


class Channel(Generic[_Ticket]):
    """Carries packets among radios that are numbered from 0, and tells who got each one whole.

    A radio sends at once if it has heard silence for a gap. Otherwise it draws a number of slots, and counts them down
    while all is silent. A packet is lost at each radio that sends, or hears another packet, during any part of it.
    That happens when two count down to the same slot, and far more often when they cannot hear each other.

    >>> channel = Channel(64_000, radios=3, seed=1)
    >>> channel.send(0.0, 0, 100, np.array([1, 2]), "hello")
    True
    >>> channel.advance(0.2)
    [('hello', array([ True,  True]))]
    """

    def __init__(self, bitrate: float, radios: int, seed: int) -> None:
        self._bitrate, self._random = bitrate, random.Random(seed)
        self._radios = [_Radio[_Ticket]() for _ in range(radios)]
        self._time = 0  # like all times in here, in bits
        self._events: list[tuple[int, int, Callable[[int], None], int]] = []  # when, in what order, what, for whom
        self._order = itertools.count()
        self._on_air: list[_Packet[_Ticket]] = []
        self._ended: list[tuple[_Ticket, Bools]] = []

    def send(self, now: float, sender: int, size: int, hearers: Ints, ticket: _Ticket, urgent: bool = False) -> bool:
        """Queue a packet of `size` bytes, which `advance` will know by its `ticket`.

        The `hearers` are the radios that could hear it: they wait for it, and at each it jams any other.
        Computers are not in step, so all that one hands over at `now` is ready at one random moment of that control
        period. Urgent packets go before the sender's others.

        Returns False if the queue is full. Such a packet is dropped, and its ticket never comes back.
        """
        radio = self._radios[sender]
        queue = radio.urgent if urgent else radio.others
        if len(queue) >= MOST_WAITING:
            return False
        if radio.handed != now or radio.ready <= self._time:
            moment = round((now + CONTROL_PERIOD * self._random.random()) * self._bitrate)
            radio.handed, radio.ready = now, max(moment, self._time)
            self._plan(radio.ready, self._contend, sender)
        queue.append(_Packet(sender, OVERHEAD + 8 * size, hearers, ticket, radio.ready))
        return True

    def advance(self, until: float) -> list[tuple[_Ticket, Bools]]:
        """Return the ticket of each packet that has ended since the last call, and which hearers got it whole."""
        events, last = self._events, round(until * self._bitrate)
        while events and events[0][0] <= last:
            self._time, _, happen, address = heapq.heappop(events)
            happen(address)
        ended, self._ended, self._time = self._ended, [], max(last, self._time)
        return ended

    def backlog(self, sender: int) -> int:
        """Return how many of a radio's packets have yet to go on the air."""
        radio = self._radios[sender]
        return len(radio.urgent) + len(radio.others)

    def _plan(self, time: int, happen: Callable[[int], None], address: int) -> None:
        heapq.heappush(self._events, (time, next(self._order), happen, address))

    def _contend(self, address: int) -> None:
        """Send a packet that is ready, or else back off. A radio that is busy with another comes back to it."""
        radio = self._radios[address]
        if radio.sending or radio.slots is not None or not radio.next_queue(self._time):
            return
        radio.slots = 0 if self._time >= radio.quiet_from else self._random.randint(0, MOST_SLOTS)
        self._try_to_begin(address)

    def _try_to_begin(self, address: int) -> None:
        """Go on the air if the backoff has run out. What was heard meanwhile may have put that off."""
        radio = self._radios[address]
        if (due := radio.quiet_from + SLOT * (radio.slots or 0)) > self._time:
            self._plan(due, self._try_to_begin, address)
        elif queue := radio.next_queue(self._time):
            packet = radio.sending = queue.popleft()
            radio.slots, radio.quiet_from = None, self._time + packet.bits + GAP
            for other in self._on_air:
                other.jammed.update(packet.hearers.tolist(), [address])
                packet.jammed.update(other.hearers.tolist(), [other.sender])
            self._on_air.append(packet)
            self._plan(self._time + SENSING, self._be_noticed, address)
            self._plan(self._time + packet.bits, self._end, address)

    def _be_noticed(self, address: int) -> None:
        """Make the hearers wait for a packet. Those that were counting slots keep what is left of them."""
        packet, time = self._radios[address].sending, self._time
        assert packet
        quiet_from = time - SENSING + packet.bits + GAP
        for hearer in packet.hearers.tolist():
            radio = self._radios[hearer]
            if radio.slots and time > radio.quiet_from:
                radio.slots -= (time - radio.quiet_from) // SLOT
            radio.quiet_from = max(radio.quiet_from, quiet_from)

    def _end(self, address: int) -> None:
        radio = self._radios[address]
        packet, radio.sending = radio.sending, None
        assert packet
        self._on_air.remove(packet)
        clear = np.array([hearer not in packet.jammed for hearer in packet.hearers.tolist()], bool)
        self._ended.append((packet.ticket, clear))
        self._contend(address)
