"""How long the packets of a simulated run would be, when there is no need to make them."""

from collections.abc import Sequence

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.comms.messages import Bulletin, Digest, Heard, Message, Orders
from uav_swarm_core.comms.neighbours import COMMAND, PAYLOAD, SENDER
from uav_swarm_core.comms.seal import PACKET_TAG_LENGTH
from uav_swarm_core.comms.wire.beacon import beacon_sizes
from uav_swarm_core.comms.wire.bulletin import write_bulletin
from uav_swarm_core.comms.wire.numbers import TICKS, Origin
from uav_swarm_core.comms.wire.orders import write_orders
from uav_swarm_core.comms.wire.packet import write_header
from uav_swarm_core.comms.wire.references import SentRoutes
from uav_swarm_core.comms.wire.reports import write_silences, write_status

Period = tuple[float, Floats, list[Heard]]  # its time, and what was sent in it

DIGEST_HEADING = 3  # bytes, if each of its numbers takes one
SHORT_AGE = 0.615  # seconds up to which an age takes one byte
REMEASURE = 10.0  # seconds after which a UAV's status is written again, to see how long it has become


class PacketSizes:
    """Counts what modems with a fleet key and no limit would send, if every receiver held the reference of orders."""

    def __init__(self, radios: int, origin: Origin) -> None:
        self._origin = origin
        self._routes = [SentRoutes(origin) for _ in range(radios)]
        self._statuses: list[tuple[float, object, int]] = [(0.0, None, 0)] * radios
        # By whether a radio still waits for the start, and by its address.
        self._headers = np.array(
            [[_header_size(each, full_time=full) for each in range(radios)] for full in (False, True)]
        )
        self._is_waiting = np.ones(radios, np.int64)

    def of(self, periods: Sequence[Period]) -> Ints:
        """Return by address the bytes that were sent in some control periods."""
        sizes, times = np.zeros(len(self._routes), np.int64), [round(now * TICKS) for now, _, _ in periods]
        rows = [beacons for _, beacons, _ in periods if len(beacons)]
        beacons, counts = np.concatenate(rows or [np.zeros((0, PAYLOAD))]), [len(each) for _, each, _ in periods]
        bodies = beacon_sizes(beacons, self._origin, np.repeat(times, counts))
        messages = [
            (index, sender, self._size(now, time, sender, message))
            for index, ((now, _, said), time) in enumerate(zip(periods, times, strict=True))
            for sender, message in said
        ]
        parts = beacons, np.array(counts), bodies, np.array(messages, np.int64).reshape(-1, 3)
        _add_up(*parts, self._headers, self._is_waiting, sizes)
        return sizes

    def _size(self, now: float, time: int, sender: int, message: Message) -> int:
        if isinstance(message, Digest):
            return self._digest_size(now, message)
        if isinstance(message, Orders):
            return len(write_orders(message, self._origin, time, self._routes[sender].known_steps(now, message)))
        if isinstance(message, Bulletin):
            return len(write_bulletin(message, time))
        return len(write_silences(message.entries, self._origin, time))

    def _digest_size(self, now: float, digest: Digest) -> int:
        """Writing every status would slow a run by a tenth. One that is like its UAV's last is taken to be as long."""
        size = DIGEST_HEADING + (digest.hops > 127) + (now - digest.orders_issued > SHORT_AGE)
        for each in digest.statuses:
            until, like, length = self._statuses[each.uav]
            kind = each.condition, len(each.events), each.remark, each.warning
            if now > until or kind != like:
                length = len(write_status(each, self._origin, round(each.stamp * TICKS)))
                self._statuses[each.uav] = now + REMEASURE, kind, length
            size += length + (now - each.stamp > SHORT_AGE)
        return size


def _header_size(address: int, *, full_time: bool) -> int:
    return len(write_header(address, 0, 0, full_time=full_time)) + PACKET_TAG_LENGTH


@kernel
def _add_up(
    beacons: Floats, counts: Ints, bodies: Ints, messages: Ints, headers: Ints, is_waiting: Ints, sizes: Ints
) -> None:
    """Add the parts to their senders' sizes, and a header for each period in which one sent any."""
    last_period, row, message = np.full(len(sizes), -1), 0, 0
    for period in range(len(counts)):
        for _ in range(counts[period]):
            sender = int(beacons[row, SENDER])
            is_waiting[sender], last_period[sender] = beacons[row, COMMAND] == 0, period
            sizes[sender] += headers[is_waiting[sender], sender] + bodies[row]
            row += 1
        while message < len(messages) and messages[message, 0] == period:
            sender = messages[message, 1]
            sizes[sender] += headers[is_waiting[sender], sender] * (last_period[sender] < period) + messages[message, 2]
            last_period[sender] = period
            message += 1
