"""Ties one vehicle's height to the site, so that the whole fleet counts from one datum.

A satellite altitude is metres out, and so is an elevation file. But an autopilot knows well how far it has climbed. So:

- With terrain, a vehicle that stands is taken to be on the file's ground. In flight its satellite altitude only keeps
  the autopilot's height from drifting far, as a barometer's does over a long climb on a hot or a cold day.
- Without terrain nothing is known of the ground, so z is zero at the highest pad, which the base names. A vehicle
  counts as standing lower only if its receiver shows that beyond doubt.
"""

import math

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.local_frame import LocalFrame
from uav_swarm_core.autopilot.telemetry import Altitude, Telemetry
from uav_swarm_core.scenario.schema import Site
from uav_swarm_core.world.terrain import heights_at, terrain_of

MOST_APART = 10.0  # metres by which the heights of a fleet's pads may differ from what the map says of them
AVERAGING = 5.0  # seconds over which the altitude of a vehicle that stands is averaged
MENDING, FASTEST_MENDING = 3.0, 0.3  # seconds over which a drift in flight is taken out, and m/s at most


class Altimeter:
    """Keeps the height of a `LocalFrame`'s tie, and knows the ground below the vehicle."""

    def __init__(self, site: Site, frame: LocalFrame) -> None:
        assert site.origin
        self.datum: float | None = None  # on a flat site: the misfit of the highest pad
        # Where the vehicle last stood: its satellite altitude, less the map's altitude of the ground.
        self.misfit: Altitude | None = None
        self._frame, self._terrain, self._origin = frame, terrain_of(site), site.origin[2]
        self._is_flat = site.terrain is None
        self._seen: Altitude | None = None
        self._heard, self._samples = math.nan, 0

    @property
    def height(self) -> float:
        """How far the vehicle is above the map's ground. On a flat site, one on a low pad is below that."""
        if not (self._frame.latest and self._frame.is_tied):
            return 0.0
        return self.height_of(self._frame.latest.position - self._frame.tie)

    def height_of(self, point: Floats) -> float:
        return point.item(2) - self.ground(point)

    def ground(self, place: Floats) -> float:
        """Return the z of the map's ground."""
        return 0.0 if self._is_flat else heights_at(self._terrain, np.array([place[:2]], float)).item()

    def observe(self, wall: float, telemetry: Telemetry, *, parked: bool) -> None:
        """Call it after the frame has taken in the same telemetry."""
        frame, altitude = self._frame, telemetry.altitude
        if not (frame.latest and frame.is_tied):
            return
        position = frame.latest.position - frame.tie
        if altitude and altitude is not self._seen:
            seconds = 0.0 if self._seen is None else min(wall - self._heard, 1.0)
            self._seen, self._heard = altitude, wall
            if parked:
                self._average(altitude, self.ground(position), seconds)
            elif not self._is_flat:
                self._mend(altitude, position.item(2), seconds)
        if parked:
            frame.tie[2] = frame.latest.position[2] - self.ground(position) + self._depth()
        if not (parked and altitude):
            self._samples = 0

    def _average(self, altitude: Altitude, ground: float, seconds: float) -> None:
        self._samples += 1
        before, latest = self.misfit.metres if self.misfit else 0.0, altitude.metres - self._origin - ground
        share = max(1 / self._samples, seconds / AVERAGING)
        self.misfit = Altitude(before + share * (latest - before), altitude.accuracy)

    def _depth(self) -> float:
        """Return how far below the highest pad of a flat site the vehicle stands."""
        if self.datum is None or self.misfit is None or not self._is_flat:
            return 0.0
        depth = self.datum - self.misfit.metres
        return min(depth, MOST_APART) if depth > math.sqrt(2) * self.misfit.accuracy else 0.0  # two receivers err

    def _mend(self, altitude: Altitude, z: float, seconds: float) -> None:
        """Take out as much of the difference from the satellites as their errors cannot explain."""
        if self.misfit is None:  # it was first seen in the air, so they are all that there is to go by
            self.misfit = Altitude(0.0, altitude.accuracy)
            self._frame.tie[2] += z - (altitude.metres - self._origin)
            return
        drift = z - (altitude.metres - self._origin - self.misfit.metres)
        excess = max(abs(drift) - math.hypot(altitude.accuracy, self.misfit.accuracy), 0.0)
        self._frame.tie[2] += math.copysign(min(excess / MENDING, FASTEST_MENDING) * seconds, drift)
