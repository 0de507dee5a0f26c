"""The probability map of a search: where the person may still be, given what the cameras have had in view.

A person in view is noticed at a steady rate, so each cell gathers *exposure*: that rate times the seconds in view.
The chance that they are in a cell and have been missed is its prior times exp(-exposure) (Koopman, 1946).
"""

from __future__ import annotations

import math
from typing import TypeVar

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from uav_swarm_core.arrays import Bools, Floats, kernel
from uav_swarm_core.scenario.prior import prior_weights
from uav_swarm_core.scenario.schema import Fleet, Scenario
from uav_swarm_core.world.camera import footprint_radius
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE
from uav_swarm_core.world.ground_grid import GroundGrid, cells_within, ground_grid
from uav_swarm_core.world.scenery import Scenery, camera_sees, locate, view_radius
from uav_swarm_core.world.terrain import height_at
from uav_swarm_core.world.world import World

AT_ONCE = 1e4  # the rate of a camera that never misses
CERTAIN = 50.0  # the most exposure that a cell keeps count of
CELLS_A_RADIUS = 5  # of the camera's footprint
MOST_CELLS = 200_000

_Heights = TypeVar("_Heights", float, Floats)


def detection_rate(fleet: Fleet) -> float:
    """Return how often a second a target in view is noticed, from `fleet.altitude` or lower."""
    return min(fleet.detection or AT_ONCE, AT_ONCE)


def usual_spacing(scenario: Scenario, area: float) -> float:
    """Return the side of the cells of a map over so many square metres."""
    fleet = scenario.fleet
    return max(footprint_radius(fleet.altitude, fleet.fov) / CELLS_A_RADIUS, math.sqrt(area / MOST_CELLS))


@register_jitable  # type: ignore[untyped-decorator]
def sharpness(altitude: float, height: _Heights) -> _Heights:
    """Return the share of the detection rate that is left at a height above the target. Kernels may call it too."""
    share: _Heights = np.minimum(1.0, (altitude / np.maximum(height, 1e-9)) ** 2)
    return share


class ChanceMap:
    """The prior and the exposure of each point of a grid over the open ground."""

    REMEMBERS = ("_packed", "found")

    def __init__(self, scenario: Scenario, world: World, spacing: float | None = None) -> None:
        """Cameras are given in the frame of `world`."""
        fleet = scenario.fleet
        self.grid = ground_grid(world.site, spacing or usual_spacing(scenario, world.site.area.area))
        self.exposure: Floats = np.zeros(len(self.grid.points))
        self.found = 0.0  # the chance that a person placed by the prior has been noticed
        self._scenery, self._altitude, self._rate = world.scenery, float(fleet.altitude), detection_rate(fleet)
        self.expect(scenario)

    def expect(self, scenario: Scenario) -> None:
        """Go by the prior of a scenario. What has been searched stays searched."""
        weights = prior_weights(scenario, self.grid.points)
        if not weights.any() and len(weights):  # the prior is so small that it falls between the points
            centre = scenario.prior and scenario.prior.last_seen
            weights[np.hypot(*(self.grid.points - centre).T).argmin() if centre else slice(None)] = 1.0
        self.prior: Floats = weights / (weights.sum() or 1.0)
        self.found = float(self.prior @ -np.expm1(-self.exposure))

    @property
    def _packed(self) -> NDArray[np.uint8]:
        """The exposure in 24ths, which is all that a restart needs."""
        return np.minimum(np.rint(24 * self.exposure), 255).astype(np.uint8)

    @_packed.setter
    def _packed(self, packed: NDArray[np.uint8]) -> None:
        self.exposure = np.where(packed < 255, packed / 24, CERTAIN)

    def look(self, cameras: Floats, seconds: float, spare: float = 0.0) -> None:
        """Count so many seconds for the ground that some cameras have in view, `spare` metres inside the picture."""
        if len(cameras):
            optics = self._altitude, self._rate * seconds, float(spare)
            cameras = np.ascontiguousarray(cameras, float)
            self.found += _expose(self._scenery, self.grid, cameras, *optics, self.prior, self.exposure)

    def left(self) -> Floats:
        """Return for each point the chance that the person is there and has not been noticed."""
        left: Floats = self.prior * np.exp(-self.exposure)
        return left

    def as_raster(self, values: Floats | Bools, outside: float = math.nan) -> Floats:
        """Return a value for each point by [row, column], with the rows from the south."""
        return np.append(values, outside)[self.grid.cells]


@kernel
def _expose(
    scenery: Scenery,
    grid: GroundGrid,
    cameras: Floats,
    altitude: float,
    dose: float,
    spare: float,
    prior: Floats,
    exposure: Floats,
) -> float:
    """Add to the exposure of what each camera sees, and return the chance that this gains."""
    scratch, gained = np.empty(MOST_WALLS_AT_ONCE, np.int64), 0.0
    for camera in cameras:
        radius, z = view_radius(scenery, camera), locate(scenery, camera[0], camera[1], camera[2])[2]
        left, right = cells_within(camera[0] - grid.west, radius, grid.spacing, grid.cells.shape[1])
        bottom, top = cells_within(camera[1] - grid.south, radius, grid.spacing, grid.cells.shape[0])
        for row in range(bottom, top):
            for column in range(left, right):
                k = grid.cells[row, column]
                if k < 0 or exposure[k] >= CERTAIN:
                    continue
                x, y = grid.points[k, 0], grid.points[k, 1]
                is_near = (x - camera[0]) ** 2 + (y - camera[1]) ** 2 <= radius * radius
                if is_near and camera_sees(scenery, camera, x, y, spare, scratch):
                    more = dose * sharpness(altitude, z - height_at(scenery.terrain, x, y))
                    gained -= prior[k] * math.exp(-exposure[k]) * math.expm1(-more)
                    exposure[k] = min(exposure[k] + more, CERTAIN)
    return gained
