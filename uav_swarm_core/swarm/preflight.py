"""What the base checks before it lets real vehicles arm."""

import itertools
import math

import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Condition, Status

CLOCK_ERROR = 0.3  # seconds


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
    ready = [status for status in statuses.values() if status.condition is Condition.GROUND]
    least = fleet.separation + 2 * (fleet.tracking_error or 0.0)
    for one, other in itertools.combinations(ready if fleet.motion == "dynamic" else [], 2):
        if (gap := math.dist(one.position[:2], other.position[:2])) < least:
            found.append(f"UAVs {one.uav} and {other.uav} stand {gap:.1f} m apart. Set them {least:g} m apart or more.")
    return found


def _timing(briefing: Briefing, status: Status, age: float) -> list[str]:
    """A delay only ever makes a frame seem older. So one that seems to come from the future shows a wrong clock."""
    if min(age, status.orders_delay) < -CLOCK_ERROR:
        error = f"{-age:.1f} s or more ahead of" if age < 0 else f"{-status.orders_delay:.1f} s or more behind"
        return [f"The clock of UAV {status.uav} is {error} the base's. Synchronise them."]
    if age > briefing.limits.memory / 2 + CLOCK_ERROR:
        return [f"The reports of UAV {status.uav} take {age:.1f} s to arrive. A computer or the radio is overloaded."]
    return []
