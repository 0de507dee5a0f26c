"""Vectors as tuples of three numbers, which a compiled kernel can make without allocating."""

import math

from uav_swarm_core.arrays import Floats, leaf

Vector = tuple[float, float, float]


@leaf
def vector_at(row: Floats, first: int) -> Vector:
    return row[first], row[first + 1], row[first + 2]


@leaf
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@leaf
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@leaf
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@leaf
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@leaf
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@leaf
def moved(start: Vector, velocity: Vector, seconds: float) -> Vector:
    return start[0] + velocity[0] * seconds, start[1] + velocity[1] * seconds, start[2] + velocity[2] * seconds


@leaf
def unit(a: Vector) -> Vector:
    """Return the direction of a vector, or zero if it has none."""
    return scaled(a, 1 / max(norm(a), 1e-12))


@leaf
def share_nearest(point: Vector, start: Vector, span: Vector) -> float:
    """Return how far along the segment from `start` to `start + span` its nearest place to a point is, from 0 to 1."""
    return min(1.0, max(0.0, dot(minus(point, start), span) / max(dot(span, span), 1e-18)))


@leaf
def to_segment(point: Vector, start: Vector, span: Vector) -> Vector:
    """Return the shortest vector from a point to a segment."""
    return minus(moved(start, span, share_nearest(point, start, span)), point)


@leaf
def between_segments(a: Vector, a_span: Vector, b: Vector, b_span: Vector) -> tuple[float, Vector]:
    """Return how far along segment a it passes nearest segment b, and the vector from there to b."""
    offset, both, b_squared = minus(b, a), dot(a_span, b_span), dot(b_span, b_span)
    skew = dot(a_span, a_span) * b_squared - both * both
    share = (dot(offset, a_span) * b_squared - dot(offset, b_span) * both) / skew if skew > 1e-12 else 0.0
    on_b = moved(b, b_span, share_nearest(moved(a, a_span, min(1.0, max(0.0, share))), b, b_span))
    share = share_nearest(on_b, a, a_span)
    return share, minus(on_b, moved(a, a_span, share))
