"""Where the neighbours of a UAV that has gone deaf may be by now, seen from above."""

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import POSITION, VELOCITY

FORESIGHT = 6.0  # seconds of a neighbour's last course that a deaf UAV keeps off


def courses_of(beacons: Floats) -> NDArray[np.object_]:
    """Return a line for each beacon."""
    places = beacons[:, POSITION : POSITION + 2]
    ahead = places + FORESIGHT * beacons[:, VELOCITY : VELOCITY + 2]
    return np.asarray(shapely.linestrings(np.stack([places, ahead], 1)))
