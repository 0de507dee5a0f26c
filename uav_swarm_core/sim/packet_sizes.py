"""How long the packets of a simulated run would be, when there is no need to make them."""

from collections.abc import Sequence

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Digest, Heard, Orders
from uav_swarm_core.comms.neighbours import COMMAND
from uav_swarm_core.comms.seal import PACKET_TAG_LENGTH
from uav_swarm_core.comms.wire.beacon import beacon_sizes
from uav_swarm_core.comms.wire.numbers import TICKS, Origin
from uav_swarm_core.comms.wire.orders import write_orders
from uav_swarm_core.comms.wire.packet import write_header
from uav_swarm_core.comms.wire.references import SentRoutes
from uav_swarm_core.comms.wire.reports import write_silences, write_status

DIGEST_HEADING = 3  # bytes, if each of its numbers takes one
SHORT_AGE = 0.615  # seconds up to which an age takes one byte
REMEASURE = 10.0  # seconds after which a UAV's status is written again, to see how long it has become


class PacketSizes:
    """Counts what modems with a fleet key and no limit would send, if every receiver held the reference of orders."""

    def __init__(self, radios: int, origin: Origin) -> None:
        self._origin = origin
        self._routes = [SentRoutes(origin) for _ in range(radios)]
        self._headers = [_header_size(address, full_time=True) for address in range(radios)]
        self._statuses: list[tuple[float, object, int]] = [(0.0, None, 0)] * radios
        self._waiting = set(range(radios))  # for the start

    def of(self, now: float, senders: Sequence[int], beacons: Floats, messages: Sequence[Heard]) -> dict[int, int]:
        """Return the bytes of each radio that sends in this control period. `senders` begin with the beacons'."""
        time, headers = round(now * TICKS), self._headers
        if not self._waiting.isdisjoint(senders):
            for sender, command in zip(senders, beacons[:, COMMAND].tolist(), strict=False):
                if command and sender in self._waiting:
                    self._waiting.remove(sender)
                    headers[sender] = _header_size(sender, full_time=False)
        bodies = beacon_sizes(beacons, self._origin, time).tolist()
        sizes = {sender: headers[sender] + body for sender, body in zip(senders, bodies, strict=False)}
        for sender, message in messages:
            if isinstance(message, Digest):
                size = self._digest_size(now, message)
            elif isinstance(message, Orders):
                size = len(write_orders(message, self._origin, time, self._routes[sender].known_steps(now, message)))
            else:
                size = len(write_silences(message.entries, self._origin, time))
            sizes[sender] = sizes.get(sender, headers[sender]) + size
        return sizes

    def _digest_size(self, now: float, digest: Digest) -> int:
        """Writing every status would slow a run by a tenth. One that is like its UAV's last is taken to be as long."""
        size = DIGEST_HEADING + (digest.hops > 127) + (now - digest.orders_issued > SHORT_AGE)
        for each in digest.statuses:
            until, like, length = self._statuses[each.uav]
            kind = each.condition, each.anchored, each.events, each.remark, each.warning
            if now > until or kind != like:
                length = len(write_status(each, self._origin, round(each.stamp * TICKS)))
                self._statuses[each.uav] = now + REMEASURE, kind, length
            size += length + (now - each.stamp > SHORT_AGE)
        return size


def _header_size(address: int, *, full_time: bool) -> int:
    return len(write_header(address, 0, 0, full_time=full_time)) + PACKET_TAG_LENGTH
