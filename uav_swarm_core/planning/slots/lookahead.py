"""A quick way to good schedules: swap only when the charging that the fleet is owed leaves no choice."""

from dataclasses import dataclass

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.planning.slots.model import SlotModel

MOST_SPANS = 1000  # looked at in each slot; more are thinned out, to bound time and memory


@dataclass(frozen=True)
class Habits:
    """What the rule leaves open. No one choice suits every fleet, so a search tries many."""

    margin: float = 0.0  # joules that each UAV keeps for swaps that it does not foresee
    shortest_stay: int = 1  # slots before a full UAV gives up its charger
    longest_stay: float = np.inf
    patient: bool = False  # leave a charger idle until it has to be used

    @classmethod
    def drawn(cls, model: SlotModel, rng: np.random.Generator) -> "Habits":
        turn = model.capacity / model.drain * model.chargers / max(model.uavs - model.chargers, 1)
        return cls(
            margin=rng.choice([0, 2 * model.climb_energy, model.drain + model.gain]) * 3 * rng.random(),
            shortest_stay=1 + int(turn * rng.random() ** 5),
            longest_stay=1 + int(1.5 * turn * rng.random()) if rng.random() < 0.3 else np.inf,
            patient=rng.random() < 0.25,
        )


def slots_owed(model: SlotModel, energies: Floats, charging: Bools, ahead: Ints) -> Floats:
    """Return for each [UAV, entry of `ahead`] a lower bound on the slots it must charge to live that many more."""
    lack = ahead * model.drain - (energies[:, None] - model.empty)
    # A UAV aloft pays for a descent; the ascent is saved only by charging to the very end, and so by charging late.
    climbs = model.climb_energy * np.where(charging, 1, 2)[:, None]
    early = np.floor((lack + climbs) / (model.drain + model.gain)) + 1
    late = np.floor(lack / model.drain) + 1
    owed: Floats = np.clip(np.where(charging[:, None], early, np.minimum(early, late)), 0, ahead)
    return owed


class Lookahead:
    """A scheduler that aims to last `target` slots. Any UAV may use any charger.

    For each span ahead, the chargers' slots less those owed within it are spare. A UAV keeps its charger while every
    span in which it is owed nothing has a slot to spare. Free chargers go to the emptiest UAVs.
    """

    def __init__(self, model: SlotModel, target: int, habits: Habits, opening: Bools) -> None:
        """`opening` is a schedule for the first slots, which it follows before it chooses for itself."""
        self._model, self._habits, self._opening = model, habits, iter(opening)
        self._left = target
        self._stayed = np.zeros(model.uavs, dtype=np.int64)

    def __call__(self, energies: Floats) -> Ints:
        given = next(self._opening, None)
        sent = self._choose(energies) if given is None else np.flatnonzero(given)
        stayed, self._stayed = self._stayed, np.zeros_like(self._stayed)
        self._stayed[sent] = stayed[sent] + 1
        self._left -= 1
        return sent

    def _choose(self, energies: Floats) -> Ints:
        model, habits, charging = self._model, self._habits, self._stayed > 0
        window = int(min(self._left, 2 * model.capacity / model.drain + 2))
        ahead = np.append(np.arange(1, window, 1 + window // MOST_SPANS), self._left)
        owed = slots_owed(model, energies - habits.margin, charging, ahead)
        owed[:, -1] = slots_owed(model, energies, charging, ahead[-1:])[:, 0]
        spare = np.maximum(model.chargers * ahead - owed.sum(axis=0), 0)

        full = (energies + model.gain / 2 > model.capacity) & (self._stayed >= habits.shortest_stay)
        wanting = owed[:, -1] > 0
        settled = charging & wanting & ~full & (self._stayed < habits.longest_stay)
        urgency = np.argsort(energies - model.climb_energy * charging, kind="stable")
        chosen = (owed[:, 0] > 0) & wanting
        staying = urgency[(settled & ~chosen)[urgency]]
        # An emptier UAV is owed a slot sooner, so once one must give up its charger, so must all fuller ones.
        taken = np.cumsum(owed[staying] == 0, axis=0)
        staying = staying[(taken <= spare).all(axis=1)]
        chosen[staying] = True
        places = model.chargers
        if habits.patient:
            places = max(int(chosen.sum()), places - int((spare - (owed[staying] == 0).sum(axis=0)).min()))
        first = np.concatenate([urgency[chosen[urgency]], urgency[(wanting & ~chosen)[urgency]]])
        return first[: min(places, model.chargers)]
