"""The rota played through without flying, so that `check` promises only what the rota will do."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import ALOFT, Condition, Status
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.energy import DETOUR, can_hop, seconds_home, seconds_left
from uav_swarm_core.swarm.recharging.rota import Rota

STEPS_A_BATTERY = 200
SHORTEST_WAY = 0.002  # of the metres that a battery flies
BATTERIES = 5  # that a fleet must last, to be taken to last for good


@dataclass
class _Uav:
    """A UAV that flies to its post and back in a fixed time."""

    pad: int
    energy: float
    out: float | None = None  # the share of the way to its post; None on the ground
    waited: float = 0.0  # seconds on its pad


def rehearse(briefing: Briefing, aloft: int, way: float, seconds: float) -> float:
    """Return for how long the rota keeps `aloft` UAVs on posts `way` metres out, or infinity if for all the `seconds`.

    A post may be vacant for as long as a swap takes. Each swap is played in several steps, so a battery that lasts for
    days would take millions. Its posts are put farther out instead, which promises a little less and never more.
    """
    battery, chargers, height = briefing.scenario.fleet.battery, briefing.chargers, margins.working_height(briefing)
    assert battery
    lasts = battery.capacity / briefing.power.hover
    way = max(way, SHORTEST_WAY * lasts * briefing.limits.speed)
    notice = seconds_home(briefing, way, height) + 10
    trip, step = seconds_home(briefing, way / DETOUR, height), min(lasts / STEPS_A_BATTERY, notice / 6)
    # One of the two trips is against the wind at worst, and neither is all at full speed.
    under_way = briefing.power.hover + (briefing.power.cruise - briefing.power.hover) / 2
    rota, fleet = Rota(briefing), [_Uav(pad, battery.capacity) for pad in range(len(briefing.pads))]
    book, whole, rota.ends_at = rota.book, 2 * trip, seconds
    for now in np.arange(0, min(seconds, BATTERIES * lasts), step).tolist():
        statuses = {uav: _status(briefing, uav, each, now, way) for uav, each in enumerate(fleet, 1)}
        book.update(now, statuses)
        rota.update(now, statuses, aloft, notice)
        for uav in [each for each in book.reserved if book.is_clear(each) and fleet[each - 1].out is not None]:
            relief = fleet[rota.reliefs[uav] - 1].out if uav in rota.reliefs else 1
            if relief == 1 or rota.left[uav] < step:
                book.release(uav)
        for uav, each in enumerate(fleet, 1):
            order = book.orders[uav - 1]
            if each.out is None:
                each.waited += step
                gain = battery.capacity * (each.waited >= chargers.swap) if chargers.swap else step * chargers.power
                each.energy = min(each.energy + gain * (each.pad < len(chargers)), battery.capacity)
                each.out = 0.0 if order == ALOFT and can_hop(briefing, each.energy, 0.0) else None
                continue
            watts = briefing.power.hover if each.out == 1 else under_way
            each.energy, each.waited = each.energy - step * watts, 0.0
            leaves = order >= 0 or seconds_left(briefing, each.energy, way * each.out, height) < -notice
            each.out = each.out - step / trip if leaves else min(each.out + step / trip, 1.0)
            if each.out < 0:
                each.out, each.pad = None, order if order >= 0 else each.pad
        if sum(each.out == 1 for each in fleet) >= aloft:
            whole = now
        elif now > whole + 2 * trip:
            return whole
    return math.inf if whole > min(seconds, BATTERIES * lasts) - trip else whole


def _status(briefing: Briefing, uav: int, state: _Uav, now: float, way: float) -> Status:
    is_aloft = state.out is not None
    position = np.array([*briefing.pads[state.pad], margins.working_height(briefing) * is_aloft])
    condition = Condition.FLYING if is_aloft else Condition.GROUND
    return Status(uav, now, position, 0.0, max(state.energy, 1.0), condition, way_home=way * (state.out or 0.0))
