"""A beacon on the wire: the width of its payload, and one run of numbers."""

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel, leaf
from uav_swarm_core.comms.neighbours import (
    AIRBORNE,
    BELIEF,
    BELIEFS,
    COUNT,
    COUNTS,
    DOWN_WITHIN,
    PAYLOAD,
    POSITION,
    SENDER,
    STAMP,
    VELOCITY,
)
from uav_swarm_core.comms.wire.numbers import (
    TICKS,
    Bytes,
    Origin,
    Reader,
    put_run,
    put_unsigned,
    room_for,
    within,
)

STEPS = 50  # in a metre, and in a metre a second
WIDEST_PAYLOAD = 512
# These six of the payload are two places near the sender, in decimetres from the base. They are written as their
# offset from the sender, which loses nothing, whatever they hold.
PLACES = PAYLOAD + 12
# The run begins with these, and the payload follows.
_AGE, _POSITION, _VELOCITY, _AIRBORNE, _DOWN_WITHIN, _COUNT, _BELIEF, _PAYLOAD = 0, 1, 4, 7, 8, 9, 10, 11


def write_beacon(beacon: Floats, origin: Origin, time: int) -> bytes:
    """`time` is the packet's, in ticks."""
    return _write(np.ascontiguousarray(beacon, float), origin, time).tobytes()


def read_beacon(reader: Reader, origin: Origin, time: int, sender: int) -> Floats:
    values = reader.run(_PAYLOAD + reader.unsigned(WIDEST_PAYLOAD))
    offset = within(values[_POSITION:_VELOCITY], -(2**40), 2**40)
    beacon = np.zeros(PAYLOAD + len(values) - _PAYLOAD)
    beacon[SENDER], beacon[STAMP], beacon[DOWN_WITHIN] = sender, (time - values[_AGE]) / TICKS, values[_DOWN_WITHIN]
    for axis in range(3):
        beacon[POSITION + axis] = (offset[axis] + round(origin[axis] * STEPS)) / STEPS
        beacon[VELOCITY + axis] = values[_VELOCITY + axis] / STEPS
    for column, place, most in ((AIRBORNE, _AIRBORNE, 1), (COUNT, _COUNT, COUNTS - 1), (BELIEF, _BELIEF, BELIEFS - 1)):
        (beacon[column],) = within([values[place]], 0, most)
    for k in range(min(len(beacon) - PLACES, 6)):
        values[PLACES - PAYLOAD + _PAYLOAD + k] += (offset[k % 3] + 2) // 5
    beacon[PAYLOAD:] = within(values[_PAYLOAD:], -(2**31), 2**31 - 1)
    return beacon


@kernel
def beacon_sizes(beacons: Floats, origin: Origin, times: Ints) -> Ints:
    """Return the length of what `write_beacon` gives for each row and its time."""
    values = np.empty(_PAYLOAD + beacons.shape[1] - PAYLOAD)
    out, sizes = np.empty(room_for(len(values)), np.uint8), np.empty(len(beacons), np.int64)
    for k in range(len(beacons)):
        sizes[k] = _put(beacons[k], origin, times[k], values, out)
    return sizes


@kernel
def _write(beacon: Floats, origin: Origin, time: int) -> Bytes:
    values = np.empty(_PAYLOAD + len(beacon) - PAYLOAD)
    out = np.empty(room_for(len(values)), np.uint8)
    return out[: _put(beacon, origin, time, values, out)]


@leaf
def _put(beacon: Floats, origin: Origin, time: int, values: Floats, out: Bytes) -> int:
    values[_AGE], values[_AIRBORNE] = time - np.rint(beacon[STAMP] * TICKS), beacon[AIRBORNE]
    values[_DOWN_WITHIN] = np.ceil(beacon[DOWN_WITHIN])  # whole seconds, and never too few
    values[_COUNT], values[_BELIEF] = beacon[COUNT], beacon[BELIEF]
    for axis in range(3):
        values[_POSITION + axis] = np.rint(beacon[POSITION + axis] * STEPS) - np.rint(origin[axis] * STEPS)
        values[_VELOCITY + axis] = beacon[VELOCITY + axis] * STEPS
    for column in range(PAYLOAD, len(beacon)):
        values[column - PAYLOAD + _PAYLOAD] = beacon[column]
    for k in range(min(len(beacon) - PLACES, 6)):
        values[PLACES - PAYLOAD + _PAYLOAD + k] -= np.floor((values[_POSITION + k % 3] + 2) / 5)
    return put_run(values, out, put_unsigned(len(beacon) - PAYLOAD, out, 0))
