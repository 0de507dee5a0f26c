"""A packet: a header, the parts that it names, and with a fleet key a tag.

    byte     the version in three bits; whether it is sealed; which parts it has
    varint   twice the sender's address, and one more if it asks for whole orders
    3 bytes  the low bits of its time of sending; or, with the top bit set, 6 bytes for all of it
    parts    a beacon, silences, orders, a digest; or, if it names none, a bulletin
    8 bytes  the tag

Nothing in it shows damage unless it is sealed, so the link below must have a checksum, as UDP does.
"""

from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Bulletin, Digest, Silences
from uav_swarm_core.comms.neighbours import PAYLOAD
from uav_swarm_core.comms.seal import PACKET_TAG_LENGTH
from uav_swarm_core.comms.wire.beacon import read_beacon
from uav_swarm_core.comms.wire.bulletin import read_bulletin
from uav_swarm_core.comms.wire.numbers import MOST_ADDRESSES, TICKS, Origin, Reader, unsigned
from uav_swarm_core.comms.wire.orders import Difference, read_orders
from uav_swarm_core.comms.wire.reports import read_digest, read_silences

VERSION = 1
BEACON, SILENCES, ORDERS, DIGEST, SEALED = 1, 2, 4, 8, 16
BULLETIN = 0  # it goes in a packet of its own
LARGEST_PACKET = 65_000  # bytes, which a UDP datagram holds
SHORT_TIME, FULL_TIME = 3, 6  # bytes
CYCLE = 2 ** (8 * SHORT_TIME - 1)  # ticks after which the low bits repeat: 23 hours
MOST_SKEW = 60.0  # seconds from the receiver's clock within which low bits are trusted


class Header(NamedTuple):
    """What a packet says of itself."""

    sender: int
    time: int  # in ticks
    parts: int  # the flags
    asks_for_whole: bool  # its sender lacked the reference of some orders
    length: int  # bytes


class Packet(NamedTuple):
    """What a packet holds."""

    header: Header
    beacons: Floats  # one row or none
    silences: Silences | None
    orders: Difference | None
    digest: Digest | None
    bulletin: Bulletin | None


def write_header(sender: int, time: int, parts: int, *, full_time: bool, asks_for_whole: bool = False) -> bytes:
    length = FULL_TIME if full_time else SHORT_TIME
    top = 1 << 8 * length - 1
    clock = (time % top + top * full_time).to_bytes(length, "big")
    return bytes([VERSION << 5 | parts]) + unsigned(2 * sender + asks_for_whole) + clock


def sender_of(data: bytes) -> int | None:
    """Return whom a packet names as its sender, if it can be read that far. It may not be true."""
    try:
        return Reader(data[1:4]).unsigned(2 * MOST_ADDRESSES + 1) // 2 if data and data[0] >> 5 == VERSION else None
    except ValueError:
        return None


def read_header(data: bytes, now: float) -> Header:
    """Raise ValueError if it cannot be read. `now` is by the receiver's clock."""
    if len(data) > LARGEST_PACKET:
        raise ValueError("it is too long")
    reader = Reader(data)
    version, parts = divmod(reader.take(1)[0], 32)
    if version != VERSION:
        raise ValueError(f"it is of wire format {version}, and this node reads {VERSION}. Give all the same release")
    sender, asks = divmod(reader.unsigned(2 * MOST_ADDRESSES + 1), 2)
    clock = reader.take(SHORT_TIME)
    if clock[0] & 128:
        time = int.from_bytes(clock + reader.take(FULL_TIME - SHORT_TIME), "big") - (1 << 8 * FULL_TIME - 1)
    else:
        here = round(now * TICKS)
        time = here + (int.from_bytes(clock, "big") - here + CYCLE // 2) % CYCLE - CYCLE // 2
        if abs(time - here) > MOST_SKEW * TICKS:
            skew = abs(time - here) / TICKS
            raise ValueError(f"it is a replay, or its sender's clock is {skew:.0f} s or more from this one's")
    return Header(sender, time, parts, bool(asks), reader.at)


def without_tag(data: bytes, header: Header) -> tuple[bytes, bytes]:
    """Return what is sealed, and the tag, which is empty if there is none."""
    end = max(len(data) - PACKET_TAG_LENGTH, 0) if header.parts & SEALED else len(data)
    return data[:end], data[end:]


def read_packet(data: bytes, header: Header, origin: Origin) -> Packet:
    """Raise ValueError if it cannot be read. The tag is not checked here."""
    reader, parts, context = Reader(without_tag(data, header)[0]), header.parts, (origin, header.time)
    reader.take(header.length)
    packet = Packet(
        header,
        read_beacon(reader, *context, header.sender)[None] if parts & BEACON else np.zeros((0, PAYLOAD)),
        read_silences(reader, *context) if parts & SILENCES else None,
        read_orders(reader, *context) if parts & ORDERS else None,
        read_digest(reader, *context) if parts & DIGEST else None,
        read_bulletin(reader, header.time) if parts & ~SEALED == BULLETIN else None,
    )
    if reader.left:
        raise ValueError("it goes on after its last part")
    return packet
