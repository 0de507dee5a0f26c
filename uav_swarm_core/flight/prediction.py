"""Where a UAV would stop if it braked, and how far a neighbour may have got since its last beacon."""

from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms.neighbours import POSITION, VELOCITY
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.flight.vectors import Vector, dot, moved, norm, scaled, vector_at


@leaf
def stopping_point(position: Vector, velocity: Vector, seconds: float, limits: Limits) -> Vector:
    """Return where a UAV comes to rest if it flies on for some seconds and then brakes in a straight line."""
    return moved(position, velocity, seconds + norm(velocity) / (2 * limits.braking))


@leaf
def likely_track(beacon: Floats, age: float, limits: Limits) -> tuple[Vector, Vector]:
    """Return the start and the span of the segment on which a neighbour is, and would stop, unless it has turned.

    It starts where the neighbour is if it has braked since its beacon, and ends where it stops if it has flown on.
    """
    w = vector_at(beacon, VELOCITY)
    speed = max(norm(w), 1e-9)
    braked = min(age, speed / limits.acceleration)
    least = braked - limits.acceleration * braked**2 / (2 * speed)
    return moved(vector_at(beacon, POSITION), w, least), scaled(w, age + speed / (2 * limits.braking) - least)


@leaf
def worst_advance(
    w: Vector, direction: Vector, seconds: float, accelerating: float, limits: Limits
) -> tuple[float, float]:
    """Return how far a neighbour with velocity w can go in a direction, and how much farther as it then brakes.

    It is taken to fly straight on, except that it accelerates that way for the last `accelerating` of those seconds.
    """
    along = dot(w, direction)
    rising = min(accelerating, max(0.0, (limits.speed - along) / limits.acceleration))
    top = along + limits.acceleration * rising
    come = along * (seconds - accelerating) + (along + top) / 2 * rising + top * (accelerating - rising)
    if top < 0:  # it is drawing off, so count on its shortest stop
        return come, -top * top / (2 * limits.acceleration)
    return come, top * min(limits.speed, norm(w) + limits.acceleration * accelerating) / (2 * limits.braking)


@leaf
def worst_deviation(speed: float, seconds: float, limits: Limits) -> float:
    """Return how far to one side of its likely track a neighbour can have moved its stopping point in some seconds."""
    gained = min(limits.acceleration * seconds, limits.speed)
    return gained * (seconds / 2 + min(limits.speed, speed + gained) / (2 * limits.braking))
