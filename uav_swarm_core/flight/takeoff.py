"""When a UAV that is told to fly may leave the ground.

Neighbours pass close to a parked UAV, as they must to land beside it. So it first announces itself as airborne, for as
long as they may take to hear that, and then waits until none of them is too near.
"""

from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, STAMP, slots_in_use
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.flight.prediction import likely_track
from uav_swarm_core.flight.vectors import norm, to_segment, vector_at


@leaf
def may_take_off(now: float, announced: float, p: Floats, table: Floats, limits: Limits) -> bool:
    """Tell whether a UAV may take off, which has been announcing that since the time `announced`."""
    if now < announced + limits.time_to_hear:
        return False
    for s in range(slots_in_use(table)):
        beacon, age = table[s], max(now - table[s, STAMP], 0.0)
        # Two that are both still on their pads must not wait for each other.
        if beacon[AIRBORNE] and age <= limits.memory and beacon[POSITION + 2] > limits.slack:
            start, span = likely_track(beacon, age, limits)
            if norm(to_segment(vector_at(p, 0), start, span)) < limits.separation - limits.slack / 2:
                return False
    return True
