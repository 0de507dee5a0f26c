"""How numbers are written: as varints, and as runs in which the commonest values take two bits.

A varint has seven bits a byte, the lowest first, and the top bit says that more follow (as in Protocol Buffers).
"""

import math

import numpy as np
from numpy.typing import NDArray

from uav_swarm_core.arrays import Floats, kernel, leaf

Bytes = NDArray[np.uint8]
Origin = tuple[float, float, float]  # the base. Places are written as their offset from it, which is short

TICKS = 100  # of the wire's clock in a second
LARGEST = 2**52  # a number beyond this is written as this
LONGEST_VARINT = 8  # bytes
MOST_ADDRESSES = 2**16 - 1
FAR = 2**30  # what payloads say for "no way", "no limit" and "come home"
SPECIAL = (math.inf, -math.inf, math.nan, float(FAR))  # the first codes of a signed number. The rest zigzag from 0
_SHORT = (0.0, 1.0, -1.0)  # the values that a run's two bits hold by themselves. The fourth says that a code follows
_ONE_BYTE = [bytes([each]) for each in range(128)]


def ticks(seconds: float) -> float:
    """Return a time in whole ticks. Infinity and NaN stay what they are."""
    return round(seconds * TICKS) if math.isfinite(seconds) else seconds


def unsigned(value: int) -> bytes:
    """Write a whole number that is not negative."""
    if value < 128:
        return _ONE_BYTE[max(value, 0)]
    if value < 16384:
        return bytes((value & 127 | 128, value >> 7))
    return bytes((value & 127 | 128,)) + unsigned(min(value, 4 * LARGEST) >> 7)


def signed(value: float) -> bytes:
    """Write the whole number that is nearest to a value, or else infinity or NaN."""
    if -FAR < value < FAR:
        whole = round(value)
        return unsigned(len(SPECIAL) + (2 * whole if whole >= 0 else -2 * whole - 1))
    return run(np.array([value], float))[1:]


def run(values: Floats) -> bytes:
    """Write several signed numbers, whose count the reader knows: two bits for each, and then the codes."""
    return _run(values).tobytes()


@kernel
def _run(values: Floats) -> Bytes:
    out = np.empty(room_for(len(values)), np.uint8)
    return out[: put_run(values, out, 0)]


@leaf
def room_for(count: int) -> int:
    """Return the most bytes that a run takes, with a varint before it."""
    return (count + 1) * (LONGEST_VARINT + 1)


@leaf
def put_unsigned(value: int, out: Bytes, at: int) -> int:
    """Write a varint at some place, and return where it ends."""
    while value >= 128:
        out[at] = value & 127 | 128
        value >>= 7
        at += 1
    out[at] = value
    return at + 1


@leaf
def put_run(values: Floats, out: Bytes, at: int) -> int:
    """Write a run at some place, and return where it ends."""
    end = at + (len(values) + 3) // 4
    for k in range(at, end):
        out[k] = 0
    for k in range(len(values)):
        value = np.rint(values[k])
        if value != 0:
            kind = 1 if value == 1 else 2 if value == -1 else 3
            out[at + (k >> 2)] |= kind << 2 * (k & 3)
            if kind == 3:
                end = put_unsigned(_code(value), out, end)
    return end


@leaf
def _code(value: float) -> int:
    if not math.isfinite(value):
        return 0 if value > 0 else 1 if value < 0 else 2
    whole = int(min(max(value, -LARGEST), LARGEST))
    return 3 if whole == FAR else len(SPECIAL) + (2 * whole if whole >= 0 else -2 * whole - 1)


class Reader:
    """Reads bytes that may be anything. It raises ValueError at their end, and at a number that is out of bounds.

    It is plain Python, since compiled code checks no index.
    """

    def __init__(self, data: bytes) -> None:
        self._data, self.at = data, 0

    @property
    def left(self) -> int:
        return len(self._data) - self.at

    def take(self, count: int) -> bytes:
        if count > self.left:
            raise ValueError("it is cut short")
        self.at += count
        return self._data[self.at - count : self.at]

    def unsigned(self, most: int = 4 * LARGEST) -> int:
        value = shift = 0
        for byte in self._data[self.at : self.at + LONGEST_VARINT]:
            value |= (byte & 127) << shift
            shift += 7
            if byte < 128:
                if value > most:
                    break
                self.at += shift // 7
                return value
        raise ValueError("it is cut short, or a number in it is too large")

    def signed(self) -> float:
        code = self.unsigned() - len(SPECIAL)
        return SPECIAL[code] if code < 0 else float(-(code + 1 >> 1) if code & 1 else code >> 1)

    def run(self, count: int) -> list[float]:
        kinds = [byte >> shift & 3 for byte in self.take((count + 3) // 4) for shift in (0, 2, 4, 6)]
        return [_SHORT[kind] if kind < 3 else self.signed() for kind in kinds[:count]]

    def whole_run(self, count: int, least: int, most: int) -> list[int]:
        return [int(each) for each in within(self.run(count), least, most)]


def within(values: list[float], least: float, most: float) -> list[float]:
    """Return some values, or raise ValueError if one is out of bounds or NaN."""
    if not all(least <= each <= most for each in values):
        raise ValueError("a number in it is out of bounds")
    return values
