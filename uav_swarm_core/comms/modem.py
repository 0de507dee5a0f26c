"""Between a node's messages and a radio's packets. It does no I/O: the simulator and the radio bridge both drive it.

All radios share one channel. The beacon, which keeps UAVs apart, always goes at once. The rest is thinned by a token
bucket to this radio's share, so that a busy relay sends later news in place of more news.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Bulletin, Digest, Message, Orders, Silence, Status
from uav_swarm_core.comms.neighbours import COMMAND
from uav_swarm_core.comms.seal import OLDEST, PACKET_TAG_LENGTH, Seal
from uav_swarm_core.comms.wire.beacon import write_beacon
from uav_swarm_core.comms.wire.bulletin import write_bulletin
from uav_swarm_core.comms.wire.numbers import TICKS, Origin
from uav_swarm_core.comms.wire.orders import route_of, write_orders
from uav_swarm_core.comms.wire.packet import (
    BEACON,
    BULLETIN,
    DIGEST,
    ORDERS,
    SEALED,
    SILENCES,
    Packet,
    read_header,
    read_packet,
    without_tag,
    write_header,
)
from uav_swarm_core.comms.wire.references import HeldRoutes, SentRoutes
from uav_swarm_core.comms.wire.reports import write_digest, write_silences, write_status

USABLE_SHARE = 0.5  # of the bit rate. Preambles and backing off take some of the rest, and a fuller channel collides
BURST = 2.0  # seconds of its share that a radio may save up, or owe
LONGEST_WAIT = 2.0  # seconds after which a message goes even beyond the share, so that none starves
MTU = 1200  # bytes. Statuses that would make a packet longer go in another. Orders are never split
OVERHEAD = 16  # bytes: about what a packet with a digest takes besides the statuses


def share_of(bitrate: float | None, fleet_size: int) -> float:
    """Return the bytes a second that each radio may send, the base's too."""
    return math.inf if bitrate is None else USABLE_SHARE * bitrate / 8 / (fleet_size + 1)


def origin_at(base: Iterable[float]) -> Origin:
    """Return the wire's origin, given the site's base as [x, y] or [x, y, z]. All radios must have the same."""
    x, y, z, *_ = *map(float, base), 0.0
    return x, y, z


class TokenBucket:
    """The bytes that may be sent. They come at a steady rate, and only so many can be saved up or owed."""

    def __init__(self, rate: float) -> None:
        self._rate, self._level, self._filled = rate, BURST * rate, -math.inf

    def level(self, now: float) -> float:
        if self._rate < math.inf:
            self._level = min(self._level + max(now - self._filled, 0.0) * self._rate, BURST * self._rate)
        self._filled = now
        return self._level

    def spend(self, size: int) -> None:
        self._level = max(self._level - size, -BURST * self._rate)


class Modem:
    """One radio's outbox, and its decoder. `base` is the scenario's `site.base`, and `key` the fleet's."""

    def __init__(
        self, address: int, fleet_size: int, bitrate: float | None, base: Iterable[float], key: bytes | None = None
    ) -> None:
        self.address, self.origin = address, origin_at(base)
        self._seal = None if key is None else Seal(key)
        # Statuses get what all else leaves of the share. Bulletins, silences and orders yield to beacons alone.
        self._for_statuses, self._for_orders = (TokenBucket(share_of(bitrate, fleet_size)) for _ in range(2))
        self._time = -1  # that of its last packet, in ticks
        self._has_started, self._is_shared = False, bitrate is not None
        self._sent_routes, self._held_routes = SentRoutes(self.origin), HeldRoutes()
        # The outbox. A later message takes the place of one that still waits, and keeps its turn.
        self._beacon: Floats | None = None
        self._silences: dict[int, Silence] = {}
        self._orders: Orders | None = None
        self._digest: Digest | None = None
        self._bulletin: Bulletin | None = None
        self._is_left_over = False  # that digest has gone already, with some of its statuses
        self._statuses: dict[int, tuple[float, Status]] = {}  # with the time since which their UAV has waited
        self._since: dict[int, float] = {}  # the same for the bulletin, silences and orders
        self._turns: dict[int, int] = {}  # when a status of each UAV was last sent

    @property
    def is_idle(self) -> bool:
        return self._beacon is None and self._digest is None and not self._since

    def queue(self, now: float, beacons: Floats, messages: Sequence[Message]) -> None:
        """Take what the node sends. Raise ValueError for orders whose parts do not fit together."""
        if len(beacons):
            self._beacon = beacon = beacons[-1].copy()
            self._has_started = len(beacon) > COMMAND and bool(beacon[COMMAND])
        for message in messages:
            if isinstance(message, Digest):
                self._digest, self._is_left_over = message, False
                for each in message.statuses:
                    self._statuses[each.uav] = self._statuses.get(each.uav, (now,))[0], each
            elif isinstance(message, Orders):
                self._held_routes.hold(now, message, route_of(message, self.origin))
                self._orders = message
                self._since.setdefault(ORDERS, now)
            elif isinstance(message, Bulletin):
                waiting = self._bulletin if self._bulletin and self._bulletin.revision == message.revision else message
                self._bulletin = replace(message, changes=message.changes or waiting.changes)
                self._since.setdefault(BULLETIN, now)
            elif message.entries:
                self._silences |= {each.uav: each for each in message.entries}
                self._since.setdefault(SILENCES, now)

    def packets(self, now: float, *, busy: bool = False) -> list[bytes]:
        """Return what to put on the air now. Call it once a control period, or whenever something has been queued.

        While the radio is `busy` with earlier packets, only the beacon and what has waited too long are added to them.
        """
        if self.is_idle:
            return []
        time = round(now * TICKS)
        # No two packets have the same time, since a seal opens only once. A clock may be set back, though.
        time = self._time + 1 if time <= self._time < time + OLDEST * TICKS else time
        has_room, room = self._for_orders.level(now) > 0 and not busy, self._for_statuses.level(now) - OVERHEAD
        parts, body, packets = 0, b"", []
        if self._is_shared and self._beacon is not None and ORDERS in self._since:
            # Orders can be long, and a long packet is the likelier to be hit by a radio that cannot hear it.
            packets.append(self._packet(time, BEACON, self._take(BEACON, now, time, has_room=True)))
            self._for_orders.spend(len(packets[0]))
            time, room = time + 1, room - len(packets[0])
        if written := self._take(BULLETIN, now, time, has_room=has_room):
            packets.append(self._packet(time, BULLETIN, written))
            self._for_orders.spend(len(packets[-1]))
            time, room = time + 1, room - len(packets[-1])
        for part in (BEACON, SILENCES, ORDERS):
            if written := self._take(part, now, time, has_room=has_room):
                parts, body = parts | part, body + written
        self._for_orders.spend(len(body) + OVERHEAD if parts else 0)
        room = -math.inf if busy else room
        while self._digest and (written := self._take_digest(self._digest, now, time, room - len(body), len(body))):
            packets.append(self._packet(time, parts | DIGEST, body + written))
            parts, body, time, room = 0, b"", time + 1, room - len(packets[-1])
        if parts:
            packets.append(self._packet(time, parts, body))
        return packets

    def receive(self, now: float, packet: bytes) -> tuple[int, Floats, list[Message]]:
        """Return a packet's sender, its beacon as one row or none, and its messages. They are yet to be screened.

        Raises:
            ValueError: it is to be dropped, and why.
        """
        header = read_header(packet, now)
        if self._seal:
            content, tag = without_tag(packet, header)
            self._seal.open(now, header.sender, content, _serial(header.time), tag, PACKET_TAG_LENGTH)
        read = read_packet(packet, header, self.origin)
        return header.sender, read.beacons, self.hear(now, read)

    def hear(self, now: float, packet: Packet) -> list[Message]:
        """Return the messages of a packet that has been read. Orders are left out if their reference is lacking."""
        if packet.header.sender != self.address:  # a broadcast comes back to its sender
            if packet.header.asks_for_whole:
                self._sent_routes.neighbour_holds(-math.inf)
            elif packet.digest:
                self._sent_routes.neighbour_holds(packet.digest.orders_issued)
        orders = packet.orders and self._held_routes.complete(now, packet.orders)
        return [each for each in (packet.silences, orders, packet.digest, packet.bulletin) if each]

    def _take(self, part: int, now: float, time: int, *, has_room: bool) -> bytes:
        """Take one part other than the digest out of the outbox, if it may go, and return it written."""
        if part == BEACON:
            beacon, self._beacon = self._beacon, None
            return b"" if beacon is None else write_beacon(beacon, self.origin, time)
        if part not in self._since or not (has_room or now >= self._since[part] + LONGEST_WAIT):
            return b""
        del self._since[part]
        if part == BULLETIN and (bulletin := self._bulletin):
            self._bulletin = None
            return write_bulletin(bulletin, time)
        if part == ORDERS and self._orders:
            return write_orders(self._orders, self.origin, time, self._sent_routes.known_steps(now, self._orders))
        silences, self._silences = list(self._silences.values()), {}
        return write_silences(silences, self.origin, time)

    def _take_digest(self, digest: Digest, now: float, time: int, room: float, filled: int) -> bytes:
        """Take out the statuses that there is room for, by turns.

        Some of them are not worth a packet of their own. They wait to ride with a beacon or with orders.
        """
        written: dict[int, bytes] = {}
        for uav in sorted(self._statuses, key=lambda each: self._turns.get(each, -1)):
            since, status = self._statuses[uav]
            data = write_status(status, self.origin, time)
            if len(data) > room and now < since + LONGEST_WAIT:
                room = 0  # or short ones would keep passing a long one
                continue
            if (filled or written) and filled + sum(map(len, written.values())) + len(data) > MTU - OVERHEAD:
                room = math.inf  # the rest go in the next packet
                break
            written[uav], room = data, room - len(data)
        is_all = len(written) == len(self._statuses)
        if not (room == math.inf or (written and filled) or (is_all and not self._is_left_over)):
            return b""
        for uav in written:
            del self._statuses[uav]
            self._turns[uav] = time
        self._digest, self._is_left_over = None if is_all else digest, room < math.inf
        return write_digest(digest, list(written.values()), time)

    def _packet(self, time: int, parts: int, body: bytes) -> bytes:
        """Until the start a packet has its whole time, so that preflight sees how far off a clock is."""
        parts |= SEALED if self._seal else 0
        asks = self._held_routes.lacks_reference
        packet = write_header(self.address, time, parts, full_time=not self._has_started, asks_for_whole=asks) + body
        if self._seal:
            packet += self._seal.tag(self.address, _serial(time), packet, PACKET_TAG_LENGTH)
        self._time = time
        self._for_statuses.spend(len(packet))
        return packet


def _serial(time: int) -> int:
    """Return a seal's serial for a time in ticks. It must be positive, also at the start of a simulation."""
    return max(time * (10**6 // TICKS) + 1, 0)
