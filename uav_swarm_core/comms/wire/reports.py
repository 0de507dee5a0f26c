"""Digests, with their statuses, and news of silent vehicles on the wire."""

import math
from collections.abc import Sequence

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import NO_STRAY, Condition, Digest, Event, EventKind, Silence, Silences, Status
from uav_swarm_core.comms.wire import beacon
from uav_swarm_core.comms.wire.numbers import (
    LARGEST,
    MOST_ADDRESSES,
    TICKS,
    Origin,
    Reader,
    run,
    signed,
    ticks,
    unsigned,
    within,
)
from uav_swarm_core.comms.wire.text import ROLES, read_text, write_text

STEPS = 20  # in a metre
SPEED_STEPS = 10  # in a metre a second
ENERGY_STEPS = 2048  # in the natural logarithm of 1 + joules, so each is 0.05% of what is left
# A status begins with flags: three bits for its condition, four for its role, and these. A field whose flag is not set
# has its usual value and is left out. The first seven fill two bytes, and the rest are rare.
ANCHORED, HAS_CHILDREN, SPEED, ENERGY, WAY_HOME, DELIVERY, SIGNAL = (1 << bit for bit in range(7, 14))
EVENTS, REMARK, SYSTEM_ID, WARNING, ORDERS_DELAY, STRAY = (1 << bit for bit in range(14, 20))
_ROLE_CODES = {role: code for code, role in enumerate(ROLES)}  # the next code says that the role follows as text


def write_digest(digest: Digest, statuses: Sequence[bytes], time: int) -> bytes:
    """Write a digest's heading, and in place of its own statuses some that `write_status` has written."""
    heading = unsigned(digest.hops), signed(time - ticks(digest.orders_issued)), unsigned(len(statuses))
    return b"".join((*heading, *statuses))


def read_digest(reader: Reader, origin: Origin, time: int) -> Digest:
    hops, issued = reader.unsigned(MOST_ADDRESSES), (time - reader.signed()) / TICKS
    return Digest(hops, issued, tuple(_read_status(reader, origin, time) for _ in range(reader.unsigned(reader.left))))


def write_status(status: Status, origin: Origin, time: int) -> bytes:
    role = _ROLE_CODES.get(status.role, len(ROLES))
    flags = status.condition | role << 3 | ANCHORED * bool(status.anchored) | HAS_CHILDREN * bool(status.has_children)
    x, y, z = status.position.tolist()
    parts = [_write_place(x, y, origin), signed(z * STEPS), unsigned(status.parent + 1)]
    if role == len(ROLES):
        parts.append(write_text(status.role))
    if speed := round(_amount(status.speed * SPEED_STEPS)):
        flags |= SPEED
        parts.append(unsigned(speed))
    if status.energy != math.inf:
        flags |= ENERGY
        energy = math.log1p(status.energy) if status.energy > 0 else 0.0
        parts.append(min(round(energy * ENERGY_STEPS), 65535).to_bytes(2, "big"))
    if way_home := math.ceil(_amount(status.way_home)):
        flags |= WAY_HOME
        parts.append(unsigned(way_home))
    if (percent := round(100 * min(status.delivery, 1)) if status.delivery >= 0 else 101) != 100:
        flags |= DELIVERY
        parts.append(unsigned(percent))
    if not math.isnan(status.signal):
        flags |= SIGNAL
        parts.append(signed(status.signal))
    if status.events:
        flags |= EVENTS
        parts.append(_write_events(status, origin))
    if status.remark:
        flags |= REMARK
        parts.append(write_text(status.remark))
    if status.system_id:
        flags |= SYSTEM_ID
        parts.append(unsigned(status.system_id))
    if status.warning:
        flags |= WARNING
        parts.append(write_text(status.warning))
    if delay := ticks(status.orders_delay):
        flags |= ORDERS_DELAY
        parts.append(signed(delay))
    if any(status.stray):
        flags |= STRAY
        parts += (signed(each * STEPS) for each in status.stray)
    return b"".join((signed(time - ticks(status.stamp)), unsigned(status.uav), unsigned(flags), *parts))


def _read_status(reader: Reader, origin: Origin, time: int) -> Status:
    stamp, uav, flags = time - reader.signed(), reader.unsigned(MOST_ADDRESSES), reader.unsigned(2 * STRAY - 1)
    within([flags & 7], min(Condition), max(Condition))
    position = np.array([*_read_place(reader, origin), reader.signed() / STEPS])
    parent, code = reader.unsigned(2**15) - 1, flags >> 3 & 15
    role = ROLES[code] if code < len(ROLES) else read_text(reader)
    speed = reader.unsigned() / SPEED_STEPS if flags & SPEED else 0.0
    energy = math.expm1(int.from_bytes(reader.take(2), "big") / ENERGY_STEPS) if flags & ENERGY else math.inf
    way_home = float(reader.unsigned()) if flags & WAY_HOME else 0.0
    percent = reader.unsigned(101) if flags & DELIVERY else 100
    signal = reader.signed() if flags & SIGNAL else math.nan
    events = _read_events(reader, origin, stamp) if flags & EVENTS else ()
    return Status(
        uav,
        stamp / TICKS,
        position,
        speed,
        energy,
        Condition(flags & 7),
        remark=read_text(reader) if flags & REMARK else "",
        system_id=reader.unsigned(255) if flags & SYSTEM_ID else 0,
        warning=read_text(reader) if flags & WARNING else "",
        orders_delay=reader.signed() / TICKS if flags & ORDERS_DELAY else 0.0,
        stray=tuple(reader.signed() / STEPS for _ in range(3)) if flags & STRAY else NO_STRAY,
        events=events,
        way_home=way_home,
        anchored=bool(flags & ANCHORED),
        has_children=bool(flags & HAS_CHILDREN),
        parent=parent,
        delivery=percent / 100 if percent <= 100 else math.nan,
        signal=signal,
        role=role,
    )


def _write_events(status: Status, origin: Origin) -> bytes:
    parts = [unsigned(len(status.events))]
    for each in status.events:
        age = ticks(status.stamp) - ticks(each.time)
        parts += unsigned(2 * each.serial + each.kind), signed(age), _write_place(each.x, each.y, origin)
    return b"".join(parts)


def _read_events(reader: Reader, origin: Origin, stamp: float) -> tuple[Event, ...]:
    events = []
    for _ in range(reader.unsigned(reader.left)):
        serial, kind = divmod(reader.unsigned(2**33 - 1), 2)
        events.append(Event(serial, EventKind(kind), (stamp - reader.signed()) / TICKS, *_read_place(reader, origin)))
    return tuple(events)


def _write_place(x: float, y: float, origin: Origin) -> bytes:
    return signed(x * STEPS - round(origin[0] * STEPS)) + signed(y * STEPS - round(origin[1] * STEPS))


def _read_place(reader: Reader, origin: Origin) -> tuple[float, float]:
    east, north = reader.signed(), reader.signed()
    return (east + round(origin[0] * STEPS)) / STEPS, (north + round(origin[1] * STEPS)) / STEPS


def _amount(value: float) -> float:
    """Return what to write for a value that should be finite and not negative. NaN stays absurd."""
    return value if 0 <= value < LARGEST else 0.0 if value < 0 else LARGEST


def write_silences(entries: Sequence[Silence], origin: Origin, time: int) -> bytes:
    """A silence is a last beacon, and as exact. One that is over has no place."""
    parts = [unsigned(len(entries))]
    for each in entries:
        lasts = 0 if each.is_over else max(ticks(each.until) - ticks(each.stamp), 1)
        parts += unsigned(each.uav), signed(time - ticks(each.stamp)), signed(lasts)
        if lasts:
            parts.append(run(np.concatenate([each.position, each.velocity]) * beacon.STEPS - _shift(origin)))
    return b"".join(parts)


def read_silences(reader: Reader, origin: Origin, time: int) -> Silences:
    entries = []
    for _ in range(reader.unsigned(reader.left)):
        uav, stamp, lasts = reader.unsigned(MOST_ADDRESSES), time - reader.signed(), reader.signed()
        motion = (reader.run(6) + _shift(origin)) / beacon.STEPS if lasts else np.zeros(6)
        entries.append(Silence(uav, stamp / TICKS, motion[:3], motion[3:], (stamp + lasts) / TICKS))
    return Silences(tuple(entries))


def _shift(origin: Origin) -> Floats:
    return np.array([*(round(each * beacon.STEPS) for each in origin), 0, 0, 0], float)
