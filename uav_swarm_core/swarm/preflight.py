"""What the base checks before it lets real vehicles arm."""

import itertools
import math
import statistics

import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.autopilot.altimeter import MOST_APART
from uav_swarm_core.comms.messages import Condition, Status
from uav_swarm_core.world.terrain import slopes_at

CLOCK_ERROR = 0.3  # seconds
OFF_THE_MAP = 20.0  # metres of altitude, which is more than a receiver and an elevation file are out together


def height_datum(statuses: dict[int, Status]) -> float:
    """Return the satellites' z of the highest pad, or NaN. With flat ground put there, no pad is above the ground."""
    heights = [each.position.item(2) for each in statuses.values() if each.condition is Condition.GROUND]
    return max(heights, default=math.nan)


def objections(briefing: Briefing, statuses: dict[int, Status], heard: dict[int, float]) -> list[str]:
    """Return each reason not to start, given the UAVs that have reported and when the base heard each."""
    fleet, found = briefing.scenario.fleet, []
    ground = briefing.site.open_above(0)
    for uav in range(1, fleet.count + 1):
        status = statuses.get(uav)
        if status is None:
            found.append(f"UAV {uav} has not reported. Check its node and its radio.")
            continue
        found += _timing(briefing, status, heard[uav] - status.stamp)
        if status.condition is not Condition.GROUND:
            found.append(f"UAV {uav} is not ready: {status.remark or 'it is in the air'}.")
        elif not shapely.contains_xy(ground, *status.position[:2]):
            place = f"({status.position[0]:.0f}, {status.position[1]:.0f})"
            found.append(
                f"UAV {uav} stands at {place}, outside the fence or in an obstacle. Move it, or check site.origin."
            )
        elif not (briefing.site.is_flat or briefing.site.is_level(status.position[None])[0]):
            slope = math.degrees(math.atan(slopes_at(briefing.site.terrain, status.position[None]).item()))
            found.append(f"UAV {uav} stands on a slope of {slope:.0f}°, by site.terrain. Move it to level ground.")
    ready = [status for status in statuses.values() if status.condition is Condition.GROUND]
    least = fleet.separation + 2 * (fleet.tracking_error or 0.0)
    for one, other in itertools.combinations(ready if fleet.motion == "dynamic" else [], 2):
        if (gap := math.dist(one.position[:2], other.position[:2])) < least:
            found.append(f"UAVs {one.uav} and {other.uav} stand {gap:.1f} m apart. Set them {least:g} m apart or more.")
    return found + _altitudes(briefing, {each.uav: each.position.item(2) for each in ready})


def _altitudes(briefing: Briefing, heights: dict[int, float]) -> list[str]:
    """Compare how far above the map's ground each vehicle's receiver has it, as it stands."""
    if not heights:
        return []
    found, is_flat, usual = [], briefing.site.is_flat, statistics.median(heights.values())
    odd = max(heights, key=lambda uav: (round(abs(heights[uav] - usual), 3), abs(heights[uav])))
    other = max(heights, key=lambda uav: abs(heights[uav] - heights[odd]))
    if abs(apart := heights[odd] - heights[other]) > MOST_APART:
        cause, mend = (
            ("", "Stand them on one level, or give site.terrain")
            if is_flat
            else (", beyond what site.terrain explains", "Stand it on open ground, not on a roof or under trees")
        )
        found.append(
            f"By its satellite fix UAV {odd} stands {_above_or_below(apart)} UAV {other}{cause}. {mend}. "
            "If it is so already, let its fix settle, or restart it."
        )
    elif abs(usual) > OFF_THE_MAP and not is_flat:
        found.append(
            f"By their satellite fixes the UAVs stand {_above_or_below(usual)} the ground of site.terrain. Check "
            "site.origin's latitude and longitude, and that the file gives the bare ground's height above sea level."
        )
    return found


def _above_or_below(metres: float) -> str:
    return f"{abs(metres):.0f} m {'above' if metres > 0 else 'below'}"


def _timing(briefing: Briefing, status: Status, age: float) -> list[str]:
    """A delay only ever makes a frame seem older. So one that seems to come from the future shows a wrong clock."""
    if min(age, status.orders_delay) < -CLOCK_ERROR:
        error = f"{-age:.1f} s or more ahead of" if age < 0 else f"{-status.orders_delay:.1f} s or more behind"
        return [f"The clock of UAV {status.uav} is {error} the base's. Synchronise them."]
    if age > briefing.limits.memory / 2 + CLOCK_ERROR:
        return [f"The reports of UAV {status.uav} take {age:.1f} s to arrive. A computer or the radio is overloaded."]
    return []
