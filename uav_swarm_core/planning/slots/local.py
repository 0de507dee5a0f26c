"""The paper's distributed rules, as functions of what one UAV knows, and the slot model's schedulers that use them."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.planning.slots.model import Scheduler, SlotModel

HEXAGON = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))  # steps to the adjacent sites, on axes 60° apart


def charge_slots(model: SlotModel, energy: float, neighbour_energies: Sequence[float]) -> int:
    """Return for how many slots a UAV charges (Eq. 14): at least one. With no neighbour it goes by its own energy."""
    typical = sum(neighbour_energies) / len(neighbour_energies) if len(neighbour_energies) else energy
    return max(1, math.floor((typical - 2 * model.climb_energy) / (model.drain * max(model.uavs - 1, 1))))


def stimulus_chance(
    model: SlotModel, energy: float, neighbour_energies: Sequence[float], slots_since_charge: float
) -> float:
    """Return the chance that a flying UAV leaves for a charger in this slot (Eq. 15 to 17).

    It grows with the time since the UAV last charged or started, and falls as its energy ranks higher among its
    neighbours' and as it has fewer of them.
    """
    neighbours = max(len(neighbour_energies), 1)
    known = [energy, *neighbour_energies]
    least, most = min(known), max(known)
    fullness = (energy - least) / (most - least) if most > least else 0.5
    overdue = max(slots_since_charge, 0) / (charge_slots(model, energy, neighbour_energies) * neighbours)
    # Above 1 a power grows with its exponent, so there the printed exponent would send the fullest UAV first.
    stimulus = math.pow(overdue, fullness if overdue <= 1 else 1 - fullness)
    threshold = max(len(HEXAGON) / neighbours, 1)
    return stimulus / (threshold + stimulus)


def random_chance(model: SlotModel, energy: float) -> float:
    """Return the chance that a flying UAV leaves to charge for one slot: the share of its battery that is spent."""
    return min(max(1 - energy / model.capacity, 0.0), 1.0)


def hexagonal_neighbours(uavs: int) -> list[list[int]]:
    """Return the neighbours of each UAV, when the fleet takes the sites of a hexagonal lattice nearest its centre."""
    reach = math.isqrt(uavs)
    lattice = [(a, b) for a in range(-reach, reach + 1) for b in range(-reach, reach + 1)]
    lattice.sort(key=lambda site: site[0] ** 2 + site[0] * site[1] + site[1] ** 2)
    uav_at = {site: uav for uav, site in enumerate(lattice[:uavs])}
    return [[uav_at[site] for da, db in HEXAGON if (site := (a + da, b + db)) in uav_at] for a, b in uav_at]


def stimulus_response(model: SlotModel, rng: np.random.Generator) -> Scheduler:
    """Return a scheduler in which each UAV decides by `stimulus_chance` and stays for `charge_slots`."""
    return _Uncoordinated(
        model,
        rng,
        chance=lambda energy, heard, waited: stimulus_chance(model, energy, heard, waited),
        stay=lambda energy, heard: charge_slots(model, energy, heard),
    )


def random(model: SlotModel, rng: np.random.Generator) -> Scheduler:
    """Return a scheduler in which each UAV decides by `random_chance` and stays for one slot."""
    return _Uncoordinated(model, rng, chance=lambda energy, _, __: random_chance(model, energy), stay=lambda _, __: 1)


class _Uncoordinated:
    """Each flying UAV hears its flying neighbours and decides alone. Those that leave arrive in a random order."""

    def __init__(
        self,
        model: SlotModel,
        rng: np.random.Generator,
        chance: Callable[[float, list[float], int], float],
        stay: Callable[[float, list[float]], int],
    ) -> None:
        self._model, self._rng, self._chance, self._stay = model, rng, chance, stay
        self._neighbours = hexagonal_neighbours(model.uavs)
        self._slot = 0
        self._charged_until = [0] * model.uavs
        self._aloft = [True] * model.uavs

    def __call__(self, energies: Floats) -> Ints:
        levels, draws = energies.tolist(), self._rng.random(self._model.uavs).tolist()
        sent = [uav for uav, until in enumerate(self._charged_until) if until > self._slot]
        for uav in self._rng.permutation(np.flatnonzero(self._aloft)).tolist():
            heard = [levels[other] for other in self._neighbours[uav] if self._aloft[other]]
            if draws[uav] < self._chance(levels[uav], heard, self._slot - self._charged_until[uav]):
                if len(sent) < self._model.chargers:
                    self._charged_until[uav] = self._slot + self._stay(levels[uav], heard)
                sent.append(uav)
        self._aloft = [until <= self._slot for until in self._charged_until]
        self._slot += 1
        return np.array(sent, dtype=np.int64)
