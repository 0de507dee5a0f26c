"""What moves a covering UAV: springs to its neighbours, and a pull toward the part of its cell that it does not see."""

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, kernel, leaf
from uav_swarm_core.comms.neighbours import POSITION, SENDER
from uav_swarm_core.planning.airspace import Airspace, is_clear, slack_at
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.payload import LEAVING, STANCE, STATE

WINDOW = 2.0  # footprints within which a UAV minds the ground
SAMPLES_A_SIDE = 36
CROWDED = 0.5  # rest lengths, within which springs push under our method
_WORKING = int(State.WORKING)


class Raster(NamedTuple):
    """The open ground, as pixels."""

    is_open: Bools  # [row, column]
    west: float
    south: float
    pixel: float


@kernel
def force(
    x: float, y: float, beacons: Floats, radius: float, springs_alone: bool, ground: Raster, air: Airspace
) -> tuple[float, float]:
    """Return the force on a UAV that sees `radius` round it, from those of its neighbours that are on their posts."""
    rest_length, others = math.sqrt(3) * radius, _posted(x, y, beacons, math.inf)
    if springs_alone:
        return _spring_force(x, y, others, rest_length, air)
    east, north = _cell_pull(x, y, others, radius, ground, air)
    push = _spring_force(x, y, _posted(x, y, beacons, CROWDED * rest_length), CROWDED * rest_length, air)
    return east + push[0] / 2, north + push[1] / 2


@leaf
def is_covering(beacon: Floats) -> bool:
    """Tell whether a neighbour is a UAV at work that is not on its way somewhere."""
    return bool(beacon[STATE] == _WORKING and beacon[STANCE] < LEAVING and beacon[SENDER] > 0)


@kernel
def _posted(x: float, y: float, beacons: Floats, reach: float) -> Floats:
    """Return the way to each UAV within reach that is on its post."""
    ways, count = np.empty((len(beacons), 2)), 0
    for k in range(len(beacons)):
        dx = ways[count, 0] = beacons[k, POSITION] - x
        dy = ways[count, 1] = beacons[k, POSITION + 1] - y
        count += is_covering(beacons[k]) and dx * dx + dy * dy < reach**2
    return ways[:count]


@leaf
def _spring_force(x: float, y: float, others: Floats, rest_length: float, air: Airspace) -> tuple[float, float]:
    """Return the sum of Hooke's forces (Eq. 13), with a stiffness of 1.

    A spring joins two UAVs only if no third lies in the circle between them: with a long radio, springs to all in
    range would crush the lattice. Walls and the fence push as a UAV's mirror image would, from nearer.
    """
    east = north = 0.0
    for i in range(len(others)):
        dx, dy = others[i, 0], others[i, 1]
        screened = False
        for j in range(len(others)):
            ax, ay = others[j, 0], others[j, 1]
            screened |= ax * (ax - dx) + ay * (ay - dy) < -1e-9
        if not screened:
            stretch = 1 - rest_length / max(math.hypot(dx, dy), 1e-6)
            east, north = east + stretch * dx, north + stretch * dy
    step = 4 * air.pixel
    squeeze = 3 * max(0.0, 0.4 * rest_length - slack_at(air, x, y, 0))
    slope_x = min(max((slack_at(air, x + step, y, 0) - slack_at(air, x - step, y, 0)) / (2 * step), -1.0), 1.0)
    slope_y = min(max((slack_at(air, x, y + step, 0) - slack_at(air, x, y - step, 0)) / (2 * step), -1.0), 1.0)
    return east + squeeze * slope_x, north + squeeze * slope_y


@leaf
def _cell_pull(x: float, y: float, others: Floats, radius: float, ground: Raster, air: Airspace) -> tuple[float, float]:
    """Return the way to the middle of the open ground in sight that is nearer to this UAV than to any other.

    Ground counts for more the nearer it is to the rim of the footprint, and most where it is beyond.
    """
    (is_open, west, south, pixel), reach = ground, WINDOW * radius
    stride = max(1, int(2 * reach / pixel / SAMPLES_A_SIDE))
    first_row = max(0, int((y - reach - south) / pixel)) // stride * stride
    east = north = mass = 0.0
    in_the_open = slack_at(air, x, y, 0) > reach
    for row in range(first_row, min(is_open.shape[0], int((y + reach - south) / pixel) + 1), stride):
        dy = south + row * pixel - y
        left, right = _cell_across(dy, others, reach)
        first_column = max(0, math.ceil((x + left - west) / pixel / stride)) * stride
        for column in range(first_column, min(is_open.shape[1], math.floor((x + right - west) / pixel) + 1), stride):
            dx = west + column * pixel - x
            # A UAV behind a wall is unheard, so the ground there would seem uncovered though it is not.
            if is_open[row, column] and (in_the_open or is_clear(air, x, y, x + dx, y + dy, -air.room - air.pixel)):
                weight = min((dx * dx + dy * dy) / radius**2, 1.44) ** 2 + 1e-3
                east, north, mass = east + weight * dx, north + weight * dy, mass + weight
    return east / max(mass, 1e-12), north / max(mass, 1e-12)


@leaf
def _cell_across(dy: float, others: Floats, reach: float) -> tuple[float, float]:
    """Return from where to where a line, `dy` to the north of a UAV, runs through its cell."""
    right = math.sqrt(reach * reach - dy * dy) if abs(dy) <= reach else -reach
    left = -right
    for j in range(len(others)):
        room = (others[j, 0] ** 2 + others[j, 1] ** 2) / 2 - dy * others[j, 1]
        if others[j, 0] > 0:
            right = min(right, room / others[j, 0])
        elif others[j, 0] < 0:
            left = max(left, room / others[j, 0])
        elif room < 0:
            return reach, -reach
    return min(left, reach), max(right, -reach)
