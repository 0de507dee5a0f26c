"""What can be said of the radio before take-off: how far it reaches, and whether the fleet's frames fit it."""

import math

from uav_swarm_core.agent.interface import Assessment, Briefing
from uav_swarm_core.comms.load import capacity, expected_load, largest_fleet
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.belief import as_believed
from uav_swarm_core.world.budget import budget_of, range_at

MASTS = 2.0, 3.0, 5.0, 10.0  # metres
WORTH_A_MAST = 1.05  # times the range


def assess_radio(briefing: Briefing) -> Assessment:
    """A plain range on a channel with room for all needs no remark."""
    return Assessment(_range(briefing), []) + _load(briefing.as_told)


def _range(briefing: Briefing) -> list[str]:
    radio, planned, margin = briefing.as_told.radio, briefing.radio_range, briefing.belief.margin
    if radio.budget is None:
        return []
    budget = budget_of(briefing.as_told)
    reach = f"The link budget reaches {budget.reach:,.0f} m in the open, at a margin of 0"
    relied_on = range_at(budget, float(margin))
    facts = [f"{reach}, and {relied_on:,.0f} m with {margin:g} dB in hand for fading." if margin else f"{reach}."]
    if planned == radio.range:
        cause = ", by radio.range"
    elif round(planned) < round(relied_on):
        cause = ", as the ground takes some of the signal from low antennas"
    else:
        cause = "" if briefing.site.is_flat else ", and shorter where the ground comes near them"
    return [*facts, f"Links are planned up to {planned:,.0f} m{cause}.", *_mast(briefing)]


def _mast(briefing: Briefing) -> list[str]:
    """Name the lowest mast that gives nearly all that any would, if that is worth having."""
    told, (x, y, height) = briefing.as_told, briefing.site.base.tolist()
    ranges = {
        mast: as_believed(told.with_site(base=[x, y, mast]), briefing.belief).radio.range or 0.0
        for mast in MASTS
        if mast > height
    }
    if (best := max(ranges.values(), default=0.0)) < WORTH_A_MAST * briefing.radio_range:
        return []
    mast = min(mast for mast, reach in ranges.items() if WORTH_A_MAST * reach >= best)
    return [
        f"A mast helps: with the base's antenna {mast:g} m up, that is {ranges[mast]:,.0f} m. "
        f"Set site.base to [{x:.10g}, {y:.10g}, {mast:g}]."
    ]


def _load(scenario: Scenario) -> Assessment:
    if (bitrate := scenario.radio.bitrate) is None:
        return Assessment([], [])
    load, room, most = expected_load(scenario), capacity(bitrate), largest_fleet(scenario, bitrate)
    figures = f"about {load:,.0f} B/s, of the {room:,.0f} B/s that {bitrate / 1000:,g} kbit/s can carry"
    if load <= room:
        return Assessment([f"The fleet's frames fit the channel: {figures}. It has room for a fleet of {most}."], [])
    remedies = [f"Raise radio.bitrate to {1000 * math.ceil(bitrate * load / room / 1000)}"]
    if most:
        remedies.append(f"lower fleet.count to {most}")
    problem = f"The fleet's frames do not fit the channel: {figures}. Reports will be late, and beacons may be lost."
    return Assessment([], [f"{problem} {', or '.join(remedies)}."])
