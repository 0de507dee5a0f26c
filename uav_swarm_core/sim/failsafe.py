"""What a simulated vehicle does when its node has stopped: it brakes, hovers, and lands on whatever is below it."""

import math
from functools import cached_property

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.constraints import TOUCHDOWN_SPEED
from uav_swarm_core.flight.goal import Intent
from uav_swarm_core.flight.limits import CONTROL_PERIOD, HOVER, Limits, stoppable_speed
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.energy import energy_spent, wind_of
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, roof_below
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.terrain import height_at

RESTING = 2 * TOUCHDOWN_SPEED * CONTROL_PERIOD  # metres over a roof or the ground at which it counts as down


class Failsafes:
    """The vehicles that are left to themselves. It is false while there are none."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._limits = scenario, Limits.of(scenario)
        self._waited: dict[int, float] = {}  # seconds, by row

    def __bool__(self) -> bool:
        return bool(self._waited)

    def __contains__(self, row: int) -> bool:
        return row in self._waited

    def begin(self, row: int) -> None:
        self._waited.setdefault(row, 0.0)

    def end(self, row: int) -> None:
        self._waited.pop(row, None)

    def steer(
        self,
        positions: Floats,
        conditions: Ints,
        energy: Floats,
        wanted_positions: Floats,
        wanted: Floats,
        intents: Ints,
    ) -> list[int]:
        """Overwrite these vehicles' setpoints for one control period, and return the rows of those that are down."""
        down, limits = [], self._limits
        for row in self._waited:
            self._waited[row] += CONTROL_PERIOD
            (x, y, z), sink = positions[row].tolist(), 0.0
            roof = roof_below(self._site.walls, x, y, np.empty(MOST_WALLS_AT_ONCE, np.int64))
            height = z - max(roof, height_at(self._site.terrain, x, y))
            if conditions[row] != Condition.FLYING or height < RESTING:
                down.append(row)
            elif self._waited[row] > HOVER or self._is_low(energy.item(row), height):
                stoppable = stoppable_speed(height - RESTING, CONTROL_PERIOD, limits.braking)
                sink = min(limits.descent_speed, max(stoppable, TOUCHDOWN_SPEED))
            wanted[row], intents[row] = (0.0, 0.0, -sink), Intent.LAND
            wanted_positions[row] = x, y, z - sink * CONTROL_PERIOD
        return down

    @cached_property
    def _site(self) -> SiteMap:
        return SiteMap(self._scenario.site)

    def _is_low(self, energy: float, height: float) -> bool:
        """Tell whether the battery has only its reserve, and what the landing takes."""
        battery, limits = self._scenario.fleet.battery, self._limits
        if battery is None:
            return False
        wind = math.hypot(*wind_of(self._scenario))
        seconds = height / limits.descent_speed + 2 * limits.speed / limits.braking
        return energy < battery.reserve * battery.capacity + energy_spent(battery, seconds, height, wind)
