"""What the base checks before it lets real vehicles arm."""

import itertools
import math

import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Condition, Status

CLOCK_ERROR = 0.3  # seconds. A clock that is behind shows only once it is more so than a report can be old


def objections(briefing: Briefing, statuses: dict[int, Status], heard: dict[int, float]) -> list[str]:
    """Return each reason not to start, given the UAVs that have reported and when the base heard each."""
    fleet, found = briefing.scenario.fleet, []
    ground = briefing.site.open_above(0)
    for uav in range(1, fleet.count + 1):
        status = statuses.get(uav)
        if status is None:
            found.append(f"UAV {uav} has not reported. Check its node and its radio.")
        elif not -CLOCK_ERROR <= (age := heard[uav] - status.stamp) <= briefing.limits.memory / 2 + CLOCK_ERROR:
            found.append(f"The clock of UAV {uav} seems {abs(age):.1f} s off the base's. Synchronise them.")
        elif status.condition is not Condition.GROUND:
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
    for one, other in itertools.combinations(statuses.values(), 2):
        if one.system_id and one.system_id == other.system_id:
            found.append(f"UAVs {one.uav} and {other.uav} both have MAV_SYS_ID {one.system_id}. Give each its own.")
    return found
