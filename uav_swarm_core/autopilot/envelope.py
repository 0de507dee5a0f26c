"""How far a scenario takes a vehicle from its home, from which an autopilot counts its fence and its return height."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.terrain import heights_at, terrain_of

SPARE = 30.0  # metres beyond what is needed, in a value that we advise: a vehicle may start from beside the pads
SOUNDINGS = 300  # of the ground, along each side of the site


class Envelope(NamedTuple):
    """Metres from the pad that is the least favourable for each."""

    across: float
    above: float  # up to the ceiling over the highest ground
    below: float  # down to the lowest ground
    over_the_hills: float | None  # the height at which a straight flight keeps the clearance. None on a flat site

    @classmethod
    def of(cls, scenario: Scenario) -> "Envelope":
        site, fleet = scenario.site, scenario.fleet
        homes = np.array(fleet.pads if fleet.pads else [site.base[:2]], float)
        across = float(np.linalg.norm(np.array(site.area)[:, None] - homes, axis=2).max())
        if site.terrain is None:
            return cls(across, site.ceiling, 0.0, None)
        # An autopilot flies home in a straight line, which may cross a bay in the fence.
        hull, terrain = shapely.Polygon(site.area).convex_hull, terrain_of(site)
        west, south, east, north = hull.bounds
        grid = np.meshgrid(np.linspace(west, east, SOUNDINGS), np.linspace(south, north, SOUNDINGS))
        places = np.stack(grid, axis=2).reshape(-1, 2)
        ground = heights_at(terrain, np.vstack([places[shapely.contains_xy(hull, *places.T)], site.area]))
        pads = heights_at(terrain, homes)
        rise, fall = float(ground.max() - pads.min()), float(pads.max() - ground.min())
        return cls(across, rise + site.ceiling, fall, rise + (fleet.clearance or fleet.altitude))


def with_spare(metres: float) -> float:
    """Return the value to advise for a limit that must be at least so much."""
    return float(math.ceil(metres + SPARE))
