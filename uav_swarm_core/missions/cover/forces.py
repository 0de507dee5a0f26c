"""What moves a covering UAV: springs to its neighbours, and a pull toward the part of its cell that it does not see."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, kernel
from uav_swarm_core.planning.airspace import Airspace, is_clear, slack_at

WINDOW = 2.0  # footprints within which a UAV minds the ground
SAMPLES_A_SIDE = 36


@kernel
def spring_force(x: float, y: float, others: Floats, rest_length: float, air: Airspace) -> tuple[float, float]:
    """Return the sum of Hooke's forces (Eq. 13), with a stiffness of 1.

    A spring joins two UAVs only if no third lies in the circle between them: with a long radio, springs to all in
    range would crush the mesh. Walls and the fence push as a UAV's mirror image would, from nearer.
    """
    east = north = 0.0
    for i in range(len(others)):
        dx, dy = others[i, 0] - x, others[i, 1] - y
        screened = False
        for j in range(len(others)):
            ax, ay = others[j, 0] - x, others[j, 1] - y
            screened |= ax * (ax - dx) + ay * (ay - dy) < -1e-9
        if not screened:
            stretch = 1 - rest_length / max(math.hypot(dx, dy), 1e-6)
            east, north = east + stretch * dx, north + stretch * dy
    step = 4 * air.pixel
    squeeze = 3 * max(0.0, 0.4 * rest_length - slack_at(air, x, y, 0))
    slope_x = min(max((slack_at(air, x + step, y, 0) - slack_at(air, x - step, y, 0)) / (2 * step), -1.0), 1.0)
    slope_y = min(max((slack_at(air, x, y + step, 0) - slack_at(air, x, y - step, 0)) / (2 * step), -1.0), 1.0)
    return east + squeeze * slope_x, north + squeeze * slope_y


@kernel
def cell_pull(
    x: float,
    y: float,
    others: Floats,
    radius: float,
    is_open: Bools,
    west: float,
    south: float,
    pixel: float,
    air: Airspace,
) -> tuple[float, float]:
    """Return the way to the middle of the open ground in sight that is nearer to this UAV than to any other.

    Ground counts for more the nearer it is to the rim of the footprint, and most where it is beyond.
    """
    reach = WINDOW * radius
    stride = max(1, int(2 * reach / pixel / SAMPLES_A_SIDE))
    first_row = max(0, int((y - reach - south) / pixel)) // stride * stride
    first_column = max(0, int((x - reach - west) / pixel)) // stride * stride
    offsets = np.empty((len(others), 3))
    for j in range(len(others)):
        offsets[j, 0], offsets[j, 1] = others[j, 0] - x, others[j, 1] - y
        offsets[j, 2] = (offsets[j, 0] ** 2 + offsets[j, 1] ** 2) / 2
    east = north = mass = 0.0
    in_the_open = slack_at(air, x, y, 0) > reach
    for row in range(first_row, min(is_open.shape[0], int((y + reach - south) / pixel) + 1), stride):
        for column in range(first_column, min(is_open.shape[1], int((x + reach - west) / pixel) + 1), stride):
            dx, dy = west + column * pixel - x, south + row * pixel - y
            mine = is_open[row, column] and dx * dx + dy * dy <= reach * reach
            for j in range(len(others) if mine else 0):
                if dx * offsets[j, 0] + dy * offsets[j, 1] > offsets[j, 2]:
                    mine = False
                    break
            # A UAV behind a wall is unheard, so the ground there would seem uncovered though it is not.
            if mine and (in_the_open or is_clear(air, x, y, x + dx, y + dy, -air.room - air.pixel)):
                weight = min((dx * dx + dy * dy) / radius**2, 1.44) ** 2 + 1e-3
                east, north, mass = east + weight * dx, north + weight * dy, mass + weight
    return east / max(mass, 1e-12), north / max(mass, 1e-12)
