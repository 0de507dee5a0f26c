"""How long the packets of a simulated run would be, when there is no need to make them."""

from collections.abc import Sequence

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Digest, Heard, Message, Orders
from uav_swarm_core.comms.neighbours import COMMAND
from uav_swarm_core.comms.seal import PACKET_TAG_LENGTH
from uav_swarm_core.comms.wire.beacon import beacon_sizes
from uav_swarm_core.comms.wire.numbers import TICKS, Origin
from uav_swarm_core.comms.wire.orders import write_orders
from uav_swarm_core.comms.wire.packet import write_header
from uav_swarm_core.comms.wire.references import SentRoutes
from uav_swarm_core.comms.wire.reports import write_digest, write_silences, write_status


class PacketSizes:
    """Counts what modems with a fleet key and no limit would send, if every receiver held the reference of orders."""

    def __init__(self, radios: int, origin: Origin) -> None:
        self._origin = origin
        self._routes = [SentRoutes(origin) for _ in range(radios)]
        self._headers = [_header_size(address, full_time=True) for address in range(radios)]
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
            sizes[sender] = sizes.get(sender, headers[sender]) + len(self._written(now, time, sender, message))
        return sizes

    def _written(self, now: float, time: int, sender: int, message: Message) -> bytes:
        if isinstance(message, Digest):
            return write_digest(message, [write_status(each, self._origin, time) for each in message.statuses], time)
        if isinstance(message, Orders):
            return write_orders(message, self._origin, time, self._routes[sender].known_steps(now, message))
        return write_silences(message.entries, self._origin, time)


def _header_size(address: int, *, full_time: bool) -> int:
    return len(write_header(address, 0, 0, full_time=full_time)) + PACKET_TAG_LENGTH
