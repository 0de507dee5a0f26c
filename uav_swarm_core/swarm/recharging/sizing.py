"""How long a fleet lasts, and what would make it last for good."""

import math

from uav_swarm_core.agent.interface import Assessment, Briefing
from uav_swarm_core.scenario.schema import Chargers
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.energy import seconds_home, seconds_left
from uav_swarm_core.swarm.recharging.rehearsal import BATTERIES, rehearse
from uav_swarm_core.text import counted

MOST_TRIES = 5


def sustainable(briefing: Briefing, way: float) -> int:
    """Return how many UAVs the chargers can keep at work for good, on posts that are typically `way` metres out."""
    battery, chargers, height = briefing.scenario.fleet.battery, briefing.chargers, margins.working_height(briefing)
    way *= briefing.derived(margins.slowdown)
    assert battery
    trip = seconds_home(briefing, way, height)
    on_post = max(seconds_left(briefing, battery.capacity, way, height) - trip, 0.0)
    turn = chargers.seconds_to_fill(battery.capacity * (1 - battery.reserve)) + trip
    return math.floor(
        min(briefing.scenario.fleet.count * on_post / (on_post + turn), len(chargers) * on_post / turn) + 0.25
    )


def endurance(briefing: Briefing, aloft: int, way: float) -> Assessment:
    """Say whether `aloft` UAVs can be kept on posts that are typically `way` metres out, for the whole duration."""
    scenario, height = briefing.scenario, margins.working_height(briefing)
    if (battery := scenario.fleet.battery) is None:
        return Assessment([], [])
    way *= briefing.derived(margins.slowdown)
    trip = seconds_home(briefing, way, height)
    on_post = seconds_left(briefing, battery.capacity, way, height) - trip
    if on_post <= 0:
        return Assessment([], ["A battery does not last for the way out and back. Raise fleet.battery.capacity."])
    facts, aloft = [f"A battery gives {on_post:.0f} s on a post."], min(aloft, scenario.fleet.count)
    if math.isinf(lasts := rehearse(briefing, aloft, way, math.inf)) and briefing.chargers:
        return Assessment([*facts, f"{aloft} can stay aloft for good."], [])
    if lasts < scenario.duration:  # near its end, a mission leaves out swaps that it no longer needs
        lasts = max(lasts, min(rehearse(briefing, aloft, way, scenario.duration), scenario.duration))
    lasts = min(lasts, BATTERIES * battery.capacity / briefing.power.hover)
    text = f"The fleet keeps {aloft} aloft for about {lasts:.0f} s.{_remedy(briefing, aloft, way, on_post, trip)}"
    return Assessment(facts, [text]) if lasts < scenario.duration else Assessment([*facts, text], [])


def _remedy(briefing: Briefing, aloft: int, way: float, on_post: float, trip: float) -> str:
    """Return chargers and a fleet that last for good in a rehearsal, starting from an estimate of the least."""
    scenario = briefing.scenario
    assert scenario.fleet.battery
    usable = scenario.fleet.battery.capacity * (1 - scenario.fleet.battery.reserve)
    # In each cycle a UAV spends `on_post` at work, and the rest on its two trips and on a charger.
    least = max(len(briefing.chargers), math.ceil(aloft / 4), math.ceil(3 * trip * aloft / on_post))
    for more in range(MOST_TRIES):
        pads = least + math.ceil(more * least / 4)
        watts = max(math.ceil(usable / (pads * on_post / aloft - 2 * trip) * (1 + more / 4)), briefing.chargers.power)
        swap = briefing.chargers.swap
        trial = scenario.with_fleet(count=aloft + pads, pads=[(10.0 * k, 0.0) for k in range(aloft + pads)])
        trial = trial.model_copy(update={"chargers": Chargers(count=pads, power=None if swap else watts, swap=swap)})
        if math.isinf(rehearse(Briefing(trial), aloft, way, math.inf)):
            chargers = f"{counted(pads, 'pad')} for swaps" if swap else f"{counted(pads, 'charger')} of {watts:g} W"
            return f" To last for good it needs {chargers} and {aloft + pads} UAVs."
    return " Larger batteries would help most."
