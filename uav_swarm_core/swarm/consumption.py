"""Learning in flight what flying really takes, from how fast batteries drain on each heading.

A fast heading and a slow one drain differently in a wind, so the drain tells the wind. What is left over is a factor on
the scenario's keys, as for a heavy payload or an old battery. Each UAV learns from its own battery, and the base from
all the reports.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.world.energy import Power, wind_of

SAMPLE_PERIOD, LONGEST_GAP = 1.9, 8.0  # seconds between the positions that a flight is reckoned from
SPELL = 0.01  # of a battery. Its reading may come in steps that large, so a spell of flight ends at such a step
MEMORY = 0.97  # the weight that a spell keeps with each later one
WINDS = np.mgrid[-16:17:2, -16:17:2].reshape(2, -1).T  # m/s east and north: those that are tried
# How far out each may be: a spell's reading and the keys as shares, and the forecast in m/s.
READING_ERROR, KEYS_ERROR, FORECAST_ERROR = 0.05, 0.15, 5.0
NOTICEABLE = 1.03  # a lesser factor is within the error of the reckoning


@dataclass(slots=True)
class _Spell:
    """One UAV's flight since its battery last read `energy`."""

    energy: float
    time: float
    position: list[float]
    expected: Floats | float = 0.0  # joules, in each wind


class Consumption:
    """The best estimate so far. It starts from the scenario's keys, and never counts on less than those."""

    def __init__(self, briefing: Briefing) -> None:
        self.power = briefing.power
        self._briefing, self._battery = briefing, briefing.scenario.fleet.battery
        self._spells: dict[int, _Spell] = {}
        self._winds, self._doubts = briefing.derived(_winds_to_try)
        self._sums: tuple[float, Floats | float, Floats | float] = 0.0, 0.0, 0.0  # of 1, the ratios and their squares

    def observe(self, uav: int, time: float, position: Floats, energy: float, *, is_flying: bool) -> None:
        """Take in one UAV's state. It may be the same as the last."""
        battery, spell = self._battery, self._spells.get(uav)
        if battery is None or not is_flying:
            self._spells.pop(uav, None)
            return
        if spell and time < spell.time + SAMPLE_PERIOD:
            return
        here = self._briefing.world.in_site_frame(position).tolist()
        if spell and time < spell.time + LONGEST_GAP and energy <= spell.energy:
            seconds, (east, north, up) = time - spell.time, (a - b for a, b in zip(here, spell.position, strict=True))
            spell.expected += battery.flight_power * seconds + battery.climb_cost * abs(up)
            if battery.drag:
                airspeeds = np.hypot(east / seconds - self._winds[0], north / seconds - self._winds[1])
                spell.expected += battery.drag * seconds * airspeeds * airspeeds * airspeeds
            spell.time, spell.position = time, here
            if spell.energy - energy < SPELL * battery.capacity:
                return
            self._learn(spell.expected / (spell.energy - energy))
        self._spells[uav] = _Spell(energy, time, here)

    def _learn(self, ratios: Floats | float) -> None:
        """Take in a spell's expected drain over its real one, in each wind, and fit by least squares."""
        count, total, squares = (MEMORY * each for each in self._sums)
        self._sums = count, total, squares = float(count) + 1, total + ratios, squares + ratios * ratios
        prior = (READING_ERROR / KEYS_ERROR) ** 2
        factors = (total + prior) / (squares + prior)
        wind, factor = math.hypot(self._winds.item(0, 0), self._winds.item(1, 0)), factors
        if isinstance(factors, np.ndarray):
            best = int((count + prior - factors * (total + prior) + self._doubts).argmin())
            wind, factor = max(wind, math.hypot(*self._winds[:, best].tolist())), factors[best]
        speed = self._briefing.limits.speed
        self.power = Power.of(self._battery, speed, wind, float(factor) if factor > NOTICEABLE else 1.0)


def _winds_to_try(briefing: Briefing) -> tuple[Floats, Floats]:
    """Return the winds by [axis, wind], the forecast first, and what speaks against each before any flight."""
    winds = np.vstack([wind_of(briefing.scenario), WINDS]).T.copy()
    return winds, ((winds - winds[:, :1]) ** 2).sum(axis=0) * (READING_ERROR / FORECAST_ERROR) ** 2
