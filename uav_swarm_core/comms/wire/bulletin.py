"""A bulletin on the wire. Places are whole decimetres, as the base has rounded them, so all radios hold the same map.

varint   twice the revision, and one more if the changes follow
bits     the holders
changes  the operator's number; the zones, each with its time; the area; the look; the dismissed; the recalled
"""

from collections.abc import Collection, Sequence

from uav_swarm_core.comms.messages import PLACE_STEPS, Bulletin, Changes, Place, Zone
from uav_swarm_core.comms.wire.numbers import FAR, LARGEST, MOST_ADDRESSES, TICKS, Reader, signed, unsigned, within


def write_bulletin(bulletin: Bulletin, time: int) -> bytes:
    changes = bulletin.changes
    parts = [unsigned(2 * bulletin.revision + (changes is not None)), _write_uavs(bulletin.holders)]
    if changes is not None:
        parts += unsigned(changes.command), unsigned(len(changes.zones))
        for zone in changes.zones:
            parts += signed(time - round(zone.given * TICKS)), _write_places(zone.corners)
        parts += map(_write_places, (changes.area, [changes.look] if changes.look else [], changes.dismissed))
        parts.append(_write_uavs(changes.recalled))
    return b"".join(parts)


def read_bulletin(reader: Reader, time: int) -> Bulletin:
    (revision, has_changes), holders = divmod(reader.unsigned(FAR), 2), _read_uavs(reader)
    if not has_changes:
        return Bulletin(revision, holders)
    command, zones = reader.unsigned(2 * FAR), []
    for _ in range(reader.unsigned(reader.left)):
        (age,) = within([reader.signed()], -LARGEST, LARGEST)
        zones.append(Zone(_read_places(reader), (time - age) / TICKS))
    area, look, dismissed = (_read_places(reader) for _ in range(3))
    changes = Changes(command, tuple(zones), area, look[0] if look else None, dismissed, _read_uavs(reader))
    return Bulletin(revision, holders, changes)


def _write_uavs(uavs: Collection[int]) -> bytes:
    bits = sum(1 << uav - 1 for uav in uavs)
    length = (bits.bit_length() + 7) // 8
    return unsigned(length) + bits.to_bytes(length, "little")


def _read_uavs(reader: Reader) -> frozenset[int]:
    bits = int.from_bytes(reader.take(reader.unsigned(MOST_ADDRESSES // 8)), "little")
    return frozenset(k + 1 for k in range(bits.bit_length()) if bits >> k & 1)


def _write_places(places: Sequence[Place]) -> bytes:
    return unsigned(len(places)) + b"".join(signed(value * PLACE_STEPS) for place in places for value in place)


def _read_places(reader: Reader) -> tuple[Place, ...]:
    values = within([reader.signed() for _ in range(2 * reader.unsigned(reader.left))], -FAR, FAR)
    return tuple((x / PLACE_STEPS, y / PLACE_STEPS) for x, y in zip(values[::2], values[1::2], strict=True))
