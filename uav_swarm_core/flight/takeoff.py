"""When a UAV that is told to fly may leave the ground.

Neighbours pass close to a parked UAV, as they must to land beside it. So it first announces itself as airborne, for as
long as they may take to hear that, and then waits until none of them is too near.
"""

from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, STAMP, VELOCITY, slots_in_use
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.flight.prediction import likely_track, worst_deviation
from uav_swarm_core.flight.vectors import norm, to_segment, vector_at


@leaf
def may_take_off(now: float, announced: float, address: int, p: Floats, table: Floats, limits: Limits) -> bool:
    """Tell whether a UAV may take off, which has been announcing that since the time `announced`."""
    heard = announced + limits.time_to_hear
    if now < heard:
        return False
    for s in range(slots_in_use(table)):
        beacon, age = table[s], max(now - table[s, STAMP], 0.0)
        if not beacon[AIRBORNE] or age > limits.memory:
            continue
        speed, keep = norm(vector_at(beacon, VELOCITY)), limits.separation - limits.slack / 2
        if speed < limits.creep_speed / 2 and beacon[POSITION + 2] <= limits.flare_height + limits.slack:
            # One that has had the time to move off and has not is waiting on the ground too. The lower address leads.
            if address < beacon[SENDER] and now > heard + limits.separation / limits.creep_speed:
                continue
            keep = limits.separation - limits.slack - 1e-3  # pads may be just the scenario's separation apart
        if beacon[STAMP] < heard:  # it may have turned this way before it heard
            keep += worst_deviation(speed, age, limits) + speed * age / 2
        start, span = likely_track(beacon, age, limits)
        if norm(to_segment(vector_at(p, 0), start, span)) < keep:
            return False
    return True
