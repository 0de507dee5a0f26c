"""The work on which simulators are compared: UAVs on a hexagonal lattice, a 20 m radio and beacons at 2 Hz."""

import math

import numpy as np

from uav_swarm_core.scenario.schema import Scenario

SPACING, RADIO_RANGE, BEACON_RATE, ALTITUDE = 17.32, 20.0, 2.0, 10.0


def lattice(count: int) -> np.ndarray:
    """Return points in the rows of a near square."""
    columns = min((each for each in range(1, count + 1) if count % each == 0), key=lambda c: abs(c - count / c))
    row, column = np.divmod(np.arange(count), columns)
    return (SPACING * np.column_stack([column + row % 2 / 2, row * math.sqrt(3) / 2])).round(3)


def cover(count: int, duration: float) -> Scenario:
    """Return a cover mission that takes off from the lattice, with the base in its middle."""
    pads = lattice(count)
    (west, south), (east, north) = pads.min(axis=0) - SPACING / 3, pads.max(axis=0) + SPACING / 3
    middle = pads[np.hypot(*(pads - pads.mean(axis=0)).T).argmin()]
    return Scenario.model_validate(
        {
            "duration": duration,
            "site": {"area": [[west, south], [east, south], [east, north], [west, north]], "base": [*(middle + 3)]},
            "fleet": {"count": count, "altitude": ALTITUDE, "fov": 90, "pads": pads.tolist()},
            "radio": {"range": RADIO_RANGE, "beacon_rate": BEACON_RATE},
            "mission": {"type": "cover"},
        }
    )
