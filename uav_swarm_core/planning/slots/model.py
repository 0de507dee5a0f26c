"""The slot model: in each slot a UAV either flies or charges, and each change between the two costs energy."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.schema import Cover, Scenario
from uav_swarm_core.world.energy import charging_power

Scheduler = Callable[[Floats], Ints]
"""Called once a slot with every UAV's energy. Returns the indices, from 0, of the UAVs that go to or stay on a charger.

Any beyond the number of chargers find them all taken, and fly back.
"""

MOST_SLOTS = 20_000
ROUNDING = 1e-9


@dataclass(frozen=True)
class SlotModel:
    """A fleet and its chargers, in joules, watts and seconds. All UAVs start full and aloft."""

    uavs: int
    chargers: int
    capacity: float
    flight_power: float
    charge_power: float
    climb_energy: float  # of one descent, or of one ascent
    slot_duration: float

    @classmethod
    def of(cls, scenario: Scenario) -> "SlotModel":
        """Return a scenario's model. A mission other than `cover` gets that mission's default slot.

        Raises:
            BadInput: the scenario has no battery or no chargers.
        """
        fleet, chargers = scenario.fleet, scenario.chargers
        if fleet.battery is None:
            raise BadInput(
                "fleet.battery is absent, so no UAV ever needs to recharge. "
                "Add it, as in battery: {capacity: 130000, flight_power: 100, climb_cost: 5}."
            )
        if chargers is None:
            raise BadInput(
                "chargers is absent, so there is nothing to schedule. Add it, as in chargers: {count: 3, power: 600}."
            )
        mission = scenario.mission if isinstance(scenario.mission, Cover) else Cover(type="cover")
        return cls(
            uavs=fleet.count,
            chargers=chargers.count,
            capacity=fleet.battery.capacity,
            flight_power=fleet.battery.flight_power,
            charge_power=charging_power(scenario),
            climb_energy=fleet.battery.climb_cost * fleet.altitude,
            slot_duration=mission.slot_duration,
        )

    @property
    def drain(self) -> float:
        """The energy that a slot aloft takes."""
        return self.flight_power * self.slot_duration

    @property
    def gain(self) -> float:
        """The energy that a slot on a charger gives."""
        return self.charge_power * self.slot_duration

    @property
    def empty(self) -> float:
        """The energy at which a battery is spent: zero, but for rounding errors."""
        return ROUNDING * self.capacity

    @property
    def usable_chargers(self) -> int:
        return min(self.chargers, self.uavs)

    def after_slot(self, energies: Floats, was_charging: Bools | bool, charging: Bools | bool) -> Floats:
        """Return the energies one slot later. Charge beyond the capacity is lost."""
        change = np.where(charging, self.gain, -self.drain) - self.climb_energy * (was_charging != charging)
        return np.minimum(energies + change, self.capacity)


@dataclass(frozen=True)
class Outcome:
    """What came of a schedule, over the slots that every UAV survived."""

    schedule: Bools  # [slot, UAV]: on a charger
    lifetime: float
    swaps: int  # landings on a charger
    wasted_trips: int  # descents that found every charger taken
    survives: bool  # no battery was spent when play stopped, so the lifetime is at least this

    @property
    def slots(self) -> int:
        return len(self.schedule)


def energy_bound(model: SlotModel) -> float:
    """Return the seconds until the fleet's total energy is gone with every charger busy: infinite if they keep up."""
    spent = (model.uavs - model.usable_chargers) * model.flight_power
    loss = spent - model.usable_chargers * model.charge_power
    return model.uavs * model.capacity / loss if loss > ROUNDING * spent else math.inf


def horizon(model: SlotModel, duration: float) -> int:
    """Return how many slots to play: past the energy bound, or `duration` if there is none. At most MOST_SLOTS."""
    bound = energy_bound(model)
    slots = duration / model.slot_duration - ROUNDING if math.isinf(bound) else bound / model.slot_duration + 1
    return max(1, math.ceil(min(slots, MOST_SLOTS)))


def play(model: SlotModel, scheduler: Scheduler, slots: int) -> Outcome:
    """Run a fresh scheduler until a battery is spent at the end of a slot, or for `slots` slots."""
    energies = np.full(model.uavs, float(model.capacity))
    was_charging = np.zeros(model.uavs, dtype=bool)
    rows: list[Bools] = []
    swaps = wasted_trips = 0
    for _ in range(slots):
        sent = scheduler(energies)
        turned_away = sent[model.chargers :]
        charging = np.zeros(model.uavs, dtype=bool)
        charging[sent[: model.chargers]] = True
        energies = model.after_slot(energies, was_charging, charging)
        energies[turned_away] -= 2 * model.climb_energy
        if energies.min() <= model.empty:
            break
        swaps += int(np.count_nonzero(charging & ~was_charging))
        wasted_trips += len(turned_away)
        rows.append(charging)
        was_charging = charging
    schedule = np.array(rows, dtype=bool).reshape(-1, model.uavs)
    return Outcome(schedule, len(rows) * model.slot_duration, swaps, wasted_trips, survives=len(rows) == slots)


def replay(model: SlotModel, schedule: Bools, slots: int) -> Outcome:
    """Play a table of who charges in which slot. Past its end all UAVs fly."""
    rows = iter(schedule)
    return play(model, lambda _: np.flatnonzero(next(rows, ())), slots)
