"""Getting past a neighbour that blocks a climb or a descent.

Guidance takes a UAV over a neighbour in its level way. That is no help to two that must swap heights, whom the safety
filter alone would hold one above the other for good.
"""

import math

from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, STAMP, VELOCITY, slots_in_use
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.flight.vectors import Vector, dot, minus, moved, norm, scaled, unit, vector_at
from uav_swarm_core.world.proximity import length


@leaf
def sidestep(wanted: Floats, now: float, p: Floats, v: Floats, goal: Floats, table: Floats, limits: Limits) -> None:
    """Bend the wanted velocity of a UAV that is held up, to go round a neighbour between it and its goal."""
    here = vector_at(p, 0)
    way, gap = minus(vector_at(goal, 0), here), limits.resting_gap
    if abs(way[2]) < limits.separation or length(v) > 2 * limits.creep_speed:
        return
    forward = unit(way)
    for s in range(slots_in_use(table)):
        beacon = table[s]
        offset = minus(vector_at(beacon, POSITION), here)
        ahead = dot(offset, forward)
        if not (0 < ahead < min(gap, norm(way)) and abs(offset[2] - way[2]) > limits.separation):
            continue
        aside, drawing_off = moved(offset, forward, -ahead), dot(vector_at(beacon, VELOCITY), forward)
        is_current = beacon[AIRBORNE] and now - beacon[STAMP] <= limits.memory
        if is_current and norm(aside) < limits.separation and drawing_off < limits.creep_speed / 2:
            away = scaled(unit(aside), -1.0) if norm(aside) > limits.slack else _right_of(forward)
            bent = scaled(unit(moved(forward, away, 2.0)), length(wanted))
            wanted[0], wanted[1], wanted[2] = bent
            return


@leaf
def _right_of(way: Vector) -> Vector:
    """Return a level direction across a way. Two that fly opposite ways get opposite ones."""
    return unit((way[1], -way[0], 0.0)) if math.hypot(way[0], way[1]) > 0.1 else unit((0.0, way[2], 0.0))
