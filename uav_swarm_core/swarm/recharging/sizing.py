"""How long a fleet lasts, and what would make it last for good."""

import math

from uav_swarm_core.agent.interface import Assessment, Briefing
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.energy import seconds_home, seconds_left
from uav_swarm_core.text import counted


def sustainable(briefing: Briefing, way: float) -> int:
    """Return how many UAVs the chargers can keep at work for good, on posts that are typically `way` metres out."""
    battery, chargers, height = briefing.scenario.fleet.battery, briefing.chargers, margins.working_height(briefing)
    assert battery
    trip = seconds_home(briefing, way, height)
    on_post = max(seconds_left(briefing, battery.capacity, way, height) - trip, 0.0)
    turn = battery.capacity * (1 - battery.reserve) / chargers.power + trip
    return math.floor(
        min(briefing.scenario.fleet.count * on_post / (on_post + turn), len(chargers) * on_post / turn) + 0.25
    )


def endurance(briefing: Briefing, aloft: int, way: float) -> Assessment:
    """Say whether `aloft` UAVs can be kept on posts that are typically `way` metres out, for the whole duration."""
    scenario, chargers, height = briefing.scenario, briefing.chargers, margins.working_height(briefing)
    battery, count = scenario.fleet.battery, scenario.fleet.count
    if battery is None:
        return Assessment([], [])
    trip = seconds_home(briefing, way, height)
    on_post = seconds_left(briefing, battery.capacity, way, height) - trip
    if on_post <= 0:
        return Assessment([], ["A battery does not last for the way out and back. Raise fleet.battery.capacity."])
    usable, spares = battery.capacity * (1 - battery.reserve), max(count - aloft, 0)
    facts, used = [f"A battery gives {on_post:.0f} s on a post."], min(len(chargers), spares)
    # In each cycle a UAV spends `on_post` at work, and holds a charger from its relief's launch until it is full.
    turn = usable / chargers.power + trip if chargers else math.inf
    needed = math.ceil(aloft * turn / on_post) if chargers else 0
    if chargers and used >= needed:
        takes = f"{counted(needed, 'charger')} and {aloft + needed} UAVs"
        return Assessment([*facts, f"{aloft} can stay aloft for good: that takes {takes}."], [])
    flying, gain = min(aloft, count), used / turn * on_post  # UAVs that the chargers keep up
    lasts = count * on_post / (flying - gain) if spares else on_post
    remedies = [f"{counted(needed, 'charger')} of {chargers.power:g} W and {aloft + needed} UAVs"] if chargers else []
    pads = len(chargers) or math.ceil(aloft / 4)
    if (time := pads * on_post / aloft - trip) > 0 and (watts := math.ceil(usable / time)) > chargers.power:
        remedies.append(f"{counted(pads, 'charger')} of {watts} W and {aloft + pads} UAVs")
    remedy = ", or ".join(remedies) or "chargers"
    text = f"The fleet keeps {flying} aloft for about {lasts:.0f} s. To last for good it needs {remedy}."
    return Assessment(facts, [text]) if lasts < scenario.duration else Assessment([*facts, text], [])
