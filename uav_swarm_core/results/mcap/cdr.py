"""The messages of ros_types.py as little-endian CDR, the bytes that ROS 2 sends and records.

General serialisers want an object for each point and field, which costs more than simulating the flight. Here the
parts that never change are packed once, and points go in as whole arrays.

In CDR a number starts at a multiple of its size, counted from the end of the four-byte preamble.
"""

import struct
from collections.abc import Sequence
from functools import cache, lru_cache

from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.arrays import Floats
from uav_swarm_core.results.health import Diagnosis, Vitals
from uav_swarm_core.results.scene import FRAME, Colour, Shape, Style

PREAMBLE = b"\0\1\0\0"
_ADD, _DELETE = 0, 2
_count, _double = struct.Struct("<I").pack, struct.Struct("<d").pack


def _string(text: str) -> bytes:
    data = text.encode(errors="replace")
    return _count(len(data) + 1) + data + b"\0"


def _padded(data: bytes, size: int = 4, start: int = 0) -> bytes:
    """Pad bytes that begin at offset `start`, so that a number of some size may follow."""
    return data + bytes(-(start + len(data)) % size)


@lru_cache(4096)
def _text(text: str) -> bytes:
    return _padded(_string(text))


_FRAME, _NO_TEXT, _NO_ITEMS = _text(FRAME), _text(""), _count(0)
_UNROTATED, _NO_COVARIANCE = struct.pack("<4d", 0, 0, 0, 1), bytes(36 * 8)
_NO_TEXTURE = _NO_TEXT + bytes(8) + 2 * _NO_TEXT + 2 * _NO_ITEMS
_MARKER_END = _NO_TEXTURE + 3 * _NO_TEXT + _NO_ITEMS + b"\0"  # with no text and no mesh


def stamp(nanoseconds: int) -> bytes:
    return struct.pack("<iI", *divmod(nanoseconds, 10**9))


def clock(when: bytes) -> bytes:
    return PREAMBLE + when


def number(value: float) -> bytes:
    return PREAMBLE + _double(value)


def odometries(when: bytes, motion: Floats, rows: Sequence[int]) -> list[bytes]:
    """Return a nav_msgs/Odometry for some UAVs, given the position and the velocity of each in a row."""
    start, numbers, frames = PREAMBLE + when, _doubles(motion), _odometry_frames(len(motion))
    middle, end = _UNROTATED + _NO_COVARIANCE, bytes(24) + _NO_COVARIANCE
    return [
        b"".join((start, frames[row], numbers[(at := 48 * row) : at + 24], middle, numbers[at + 24 : at + 48], end))
        for row in rows
    ]


@cache
def _odometry_frames(count: int) -> list[bytes]:
    return [_padded(_FRAME + _string(f"uav_{uav}"), 8) for uav in range(1, count + 1)]


def uav_state(time: float, vitals: Vitals, position: Sequence[float], velocity: Sequence[float]) -> bytes:
    heard, words = vitals.neighbours, _state_words(vitals.role, vitals.condition, vitals.remark)
    numbers = *position, *velocity, vitals.energy, vitals.clock_lead, len(heard), *heard, vitals.frames_dropped
    packed = struct.pack(f"<8dI{len(heard)}H{len(heard) % 2 * 2}xI", *numbers)
    data = _padded(_double(time) + words + packed + _string(vitals.warning), 2) + struct.pack("<h", vitals.parent)
    data = _padded(_padded(data) + struct.pack("<2f", vitals.delivery, vitals.signal), 8)
    return PREAMBLE + data + struct.pack("<Qd", vitals.bytes_sent, vitals.age)


@lru_cache(256)
def _state_words(role: str, condition: int, remark: str) -> bytes:
    return _padded(_padded(_string(role) + bytes([condition])) + _string(remark), 8)


def swarm_status(time: float, progress: Progress) -> bytes:
    data = _padded(_double(time) + _text(progress.phase) + _text(progress.remark), 8)
    data += struct.pack("<d??2xI", progress.share, progress.finished, progress.completed, len(progress.figures))
    return (
        PREAMBLE + data + b"".join(_padded(_text(name), 8) + _double(each) for name, each in progress.figures.items())
    )


def diagnostics(when: bytes, diagnoses: Sequence[Diagnosis]) -> bytes:
    data = bytearray(PREAMBLE + when + _FRAME + _count(len(diagnoses)))
    for each in diagnoses:
        data.append(each.level)
        data += bytes(-len(data) % 4) + _status(each)
    return bytes(data)


@lru_cache(4096)
def _status(diagnosis: Diagnosis) -> bytes:
    """Return all of a DiagnosticStatus after its level. The next one's level follows with no padding."""
    data = _text(diagnosis.name) + _text(diagnosis.message) + _text(diagnosis.hardware) + _count(len(diagnosis.values))
    texts = [text for pair in diagnosis.values for text in pair]
    return data + b"".join(map(_text, texts[:-1])) + _string(texts[-1]) if texts else data


def markers(when: bytes, shapes: Sequence[Shape]) -> bytes:
    data = bytearray(PREAMBLE + _count(len(shapes)))
    for style, points, colours in shapes:
        data += bytes(-len(data) % 4) + when
        data += _marker_start(style, (len(data) - len(PREAMBLE)) % 8, _ADD if len(points) else _DELETE)
        data += b"".join((_count(len(points)), _doubles(points), _count(len(colours)), *map(_colour, colours)))
        data += _MARKER_END
    return bytes(data)


@lru_cache(256)
def _marker_start(style: Style, start: int, action: int) -> bytes:
    """Return a marker from its frame up to its points."""
    names = _padded(_FRAME + _text(style.name) + struct.pack("<3i", 0, style.kind, action), 8, start)
    looks = struct.pack("<3d", *style.size) + _colour(style.colour)
    return names + bytes(24) + _UNROTATED + looks + bytes(12)  # for ever, and not locked to its frame


@cache
def _colour(colour: Colour) -> bytes:
    return struct.pack("<4f", *colour)


def _doubles(values: Floats) -> bytes:
    return values.astype("<f8", copy=False).tobytes()
