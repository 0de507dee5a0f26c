"""Simulated vehicles: points with limits on speed and acceleration, and a battery."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, leaf
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.goal import Intent
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.failsafe import Failsafes
from uav_swarm_core.world.energy import Chargers, wind_of
from uav_swarm_core.world.proximity import length
from uav_swarm_core.world.terrain import Terrain, height_at, heights_at, is_flat, terrain_of

TOUCHDOWN = 0.02  # metres
SKIDDING = (
    2.0  # m/s over the ground. A vehicle that meets a slope any faster goes into it, so that the tracks show a hit
)


class _Drain(NamedTuple):
    """The battery's keys, and the true wind."""

    capacity: float
    power: float
    climb_cost: float
    drag: float
    east: float
    north: float


class Vehicles:
    """The true state of the whole fleet, a row for each UAV."""

    def __init__(self, scenario: Scenario, pads: Floats) -> None:
        fleet = scenario.fleet
        self._terrain = terrain_of(scenario.site)
        self.positions: Floats = np.column_stack([pads, heights_at(self._terrain, np.array(pads, float))])
        self.velocities: Floats = np.zeros((fleet.count, 3))
        self.conditions: Ints = np.full(fleet.count, Condition.GROUND, np.int64)
        self.energy: Floats = np.full(fleet.count, fleet.battery.capacity if fleet.battery else np.inf)
        self._chargers, self._watts = Chargers(scenario, pads), np.zeros(fleet.count)
        self._motion = fleet.speed, fleet.acceleration, fleet.motion == "ideal"
        battery = fleet.battery
        self._battery = battery and _Drain(
            battery.capacity, battery.flight_power, battery.climb_cost, battery.drag, *wind_of(scenario)
        )
        self._swapping: dict[int, int] = {}  # by row: the control periods until it has a fresh battery
        self._climbs, self._failsafes = np.zeros(fleet.count), Failsafes(scenario)
        self._plug_in()

    def fly(self, positions: Floats, velocities: Floats, intents: Ints) -> None:
        """Follow the setpoints for one control period."""
        if self._failsafes:
            positions, velocities, intents = positions.copy(), velocities.copy(), intents.copy()
            own = self.positions, self.conditions, self.energy
            self.crash(self._failsafes.steer(*own, positions, velocities, intents))
        state = self.positions, self.velocities, self.conditions, self.energy, self._climbs
        if _move(*state, positions, velocities, intents, self._terrain, *self._motion):
            self._plug_in()
        if self._battery:
            _drain(self.energy, self.conditions, self.velocities, self._climbs, self._watts, *self._battery)
            self._go_on_swapping(self._battery.capacity)

    def abandon(self, row: int) -> None:
        """Leave a vehicle to its failsafe, as its node has stopped. It counts as lost once it is down."""
        self._failsafes.begin(row)

    def resume(self, row: int) -> None:
        """Have a vehicle follow its setpoints again."""
        self._failsafes.end(row)

    def is_abandoned(self, row: int) -> bool:
        return row in self._failsafes

    def crash(self, rows: Iterable[int]) -> None:
        for row in rows:
            if self.conditions.item(row) != Condition.LOST:
                self.conditions[row], self.velocities[row] = Condition.LOST, 0.0
                self._plug_in()

    def _plug_in(self) -> None:
        """Work out the power that each UAV draws. It changes only when one lands or leaves."""
        parked, self._watts[:] = np.flatnonzero(self.conditions == Condition.GROUND.value), 0.0
        rows = parked[self._chargers.users(self.positions[parked])].tolist()
        if swap := self._chargers.swap:
            self._swapping = {row: self._swapping.get(row, math.ceil(swap / CONTROL_PERIOD)) for row in rows}
        else:
            self._watts[rows] = self._chargers.power

    def _go_on_swapping(self, capacity: float) -> None:
        """A UAV that leaves before its battery has been changed has gained nothing."""
        for row, periods in self._swapping.items():
            self._swapping[row] = periods - 1
            if periods == 0:
                self.energy[row] = capacity


@leaf
def _move(
    positions: Floats,
    velocities: Floats,
    conditions: Ints,
    energy: Floats,
    climbs: Floats,
    wanted_positions: Floats,
    wanted: Floats,
    intents: Ints,
    terrain: Terrain,
    speed: float,
    acceleration: float,
    ideal: bool,
) -> bool:
    """Move the vehicles and note the metres that each went up or down. Tell whether any has taken off or landed."""
    changed = False
    for i in range(len(positions)):
        p, v, w, climbs[i] = positions[i], velocities[i], wanted[i], 0.0
        # A UAV whose battery has run out is on record as flying for one period, so that the tracks show why it fell.
        if conditions[i] == Condition.FLYING and energy[i] <= 0:
            conditions[i] = Condition.LOST.value
            v[0] = v[1] = v[2] = 0.0
        if conditions[i] == Condition.GROUND and intents[i] == Intent.FLY:
            conditions[i], changed = Condition.FLYING.value, True
        if conditions[i] != Condition.FLYING:
            continue
        height, slower = p[2], min(1.0, speed / max(length(w), 1e-12))
        change = ((w[0] * slower - v[0]) ** 2 + (w[1] * slower - v[1]) ** 2 + (w[2] * slower - v[2]) ** 2) ** 0.5
        share = min(1.0, acceleration * CONTROL_PERIOD / max(change, 1e-12))
        for axis in range(3):
            gain = share * (w[axis] * slower - v[axis])
            p[axis] = wanted_positions[i, axis] if ideal else p[axis] + (v[axis] + gain / 2) * CONTROL_PERIOD
            v[axis] += gain
        ground = height_at(terrain, p[0], p[1])
        can_settle = is_flat(terrain) or math.hypot(v[0], v[1]) < SKIDDING
        if p[2] < ground and can_settle:
            p[2], v[2] = ground, 0.0 if is_flat(terrain) else max(v[2], 0.0)
        if intents[i] == Intent.LAND and p[2] < ground + TOUCHDOWN and can_settle:
            conditions[i], p[2], changed = Condition.GROUND.value, ground, True
            v[0] = v[1] = v[2] = 0.0
        climbs[i] = abs(p[2] - height)
    return changed


@leaf
def _drain(
    energy: Floats,
    conditions: Ints,
    velocities: Floats,
    climbs: Floats,
    watts: Floats,
    capacity: float,
    power: float,
    climb_cost: float,
    drag: float,
    east: float,
    north: float,
) -> None:
    for i in range(len(energy)):
        airspeed = math.hypot(velocities[i, 0] - east, velocities[i, 1] - north) if drag else 0.0
        aloft = CONTROL_PERIOD * (conditions[i] == Condition.FLYING)
        spent = (power + drag * airspeed**3) * aloft + climb_cost * climbs[i]
        energy[i] = min(max(energy[i] + (CONTROL_PERIOD * watts[i] - spent), 0.0), capacity)
