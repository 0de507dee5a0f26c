"""Simulated vehicles: points with limits on speed and acceleration, and a battery."""

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, leaf
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.goal import Intent
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.energy import Chargers, energy_spent

TOUCHDOWN = 0.02  # metres
_GROUND, _FLYING, _FLY, _LAND = Condition.GROUND.value, Condition.FLYING.value, Intent.FLY.value, Intent.LAND.value


class Vehicles:
    def __init__(self, scenario: Scenario, pads: Floats) -> None:
        fleet = scenario.fleet
        self.positions: Floats = np.column_stack([pads, np.zeros(fleet.count)])
        self.velocities: Floats = np.zeros((fleet.count, 3))
        self.conditions: Ints = np.full(fleet.count, Condition.GROUND, np.int64)
        self.energy: Floats = np.full(fleet.count, fleet.battery.capacity if fleet.battery else np.inf)
        self._fleet, self._chargers = fleet, Chargers(scenario, pads)
        self._parked, self._watts = np.zeros(fleet.count, bool), np.zeros(fleet.count)

    def fly(self, positions: Floats, velocities: Floats, intents: Ints) -> None:
        """Follow the setpoints for one control period."""
        fleet, heights = self._fleet, self.positions[:, 2].copy()
        # A UAV whose battery has run out is on record as flying for one period, so that the tracks show why it fell.
        self.crash(np.flatnonzero((self.energy <= 0) & (self.conditions == _FLYING)))
        ideal = fleet.motion == "ideal"
        arguments = positions, velocities, intents, fleet.speed, fleet.acceleration, ideal
        _move(self.positions, self.velocities, self.conditions, *arguments)
        if fleet.battery:
            seconds = CONTROL_PERIOD * (self.conditions == _FLYING)
            spent = energy_spent(fleet.battery, seconds, np.abs(self.positions[:, 2] - heights))
            self.energy += CONTROL_PERIOD * self._charging() - spent
            np.minimum(np.maximum(self.energy, 0), fleet.battery.capacity, out=self.energy)

    def _charging(self) -> Floats:
        """Return the power that each UAV draws. It changes only when one lands or leaves."""
        parked = self.conditions == _GROUND
        if (parked != self._parked).any():
            self._parked, self._watts[:] = parked, 0.0
            self._watts[np.flatnonzero(parked)[self._chargers.users(self.positions[parked])]] = self._chargers.power
        return self._watts

    def crash(self, rows: Ints) -> None:
        self.conditions[rows], self.velocities[rows] = Condition.LOST, 0.0


@leaf
def _move(
    positions: Floats,
    velocities: Floats,
    conditions: Ints,
    wanted_positions: Floats,
    wanted: Floats,
    intents: Ints,
    speed: float,
    acceleration: float,
    ideal: bool,
) -> None:
    for i in range(len(positions)):
        if conditions[i] == _GROUND and intents[i] == _FLY:
            conditions[i] = _FLYING
        if conditions[i] != _FLYING:
            continue
        p, v, w = positions[i], velocities[i], wanted[i]
        slower = min(1.0, speed / max((w[0] ** 2 + w[1] ** 2 + w[2] ** 2) ** 0.5, 1e-12))
        change = ((w[0] * slower - v[0]) ** 2 + (w[1] * slower - v[1]) ** 2 + (w[2] * slower - v[2]) ** 2) ** 0.5
        share = min(1.0, acceleration * CONTROL_PERIOD / max(change, 1e-12))
        for axis in range(3):
            gain = share * (w[axis] * slower - v[axis])
            p[axis] = wanted_positions[i, axis] if ideal else p[axis] + (v[axis] + gain / 2) * CONTROL_PERIOD
            v[axis] += gain
        if p[2] < 0:
            p[2] = v[2] = 0.0
        if intents[i] == _LAND and p[2] < TOUCHDOWN:
            conditions[i], p[2] = _GROUND, 0.0
            v[0] = v[1] = v[2] = 0.0
