"""The link budget: how much of a signal is left after distance and the ground have taken their share.

    margin = budget - 20 log10(4 pi / wavelength) - 10 exponent log10(distance) - Bullington's loss

Bullington's method (ITU-R P.526) puts one knife edge in place of all the ground between two antennas. It costs nothing
while the ground keeps out of the inner 55% of the first Fresnel zone, and 12 dB where it grazes the line of sight.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Position, kernel, leaf, routine
from uav_swarm_core.scenario.schema import Radio, Scenario
from uav_swarm_core.world.proximity import distance
from uav_swarm_core.world.terrain import GRAZING, Terrain, clears_the_ground, height_at, is_flat

LIGHT = 299.792458  # metres a microsecond
PROFILE_STEPS = 129  # into which a link is cut, to sound the ground under it
HARMLESS = -0.78  # the diffraction parameter of an edge below which it takes nothing
GRAZING_LOSS = 12.6  # dB at most, on a link whose line of sight just clears the ground
EDGE_LOSS = 0.2  # the share of frames that fading may take from the longest link that is planned
EDGE_SPREADS = 0.8416  # standard deviations of a normal draw, below which that share lies


class Budget(NamedTuple):
    """A radio, for compiled code."""

    reach: float  # metres at which a link with nothing near it has no margin left
    exponent: float  # of the path loss
    wavelength: float  # 0 for a plain range, which the ground either blocks or leaves alone


def budget_of(scenario: Scenario) -> Budget:
    """Return the radio of a scenario, with whatever its `unknown` takes from every link."""
    radio = scenario.radio
    if radio.budget is None:
        return Budget(float(radio.range or 0.0), 2.0, 0.0)
    left = radio.budget - (scenario.unknown.radio_loss or 0.0 if scenario.unknown else 0.0) - path_loss(radio, 1.0)
    return Budget(10 ** min(left / (10 * radio.exponent), 7.0), float(radio.exponent), LIGHT / radio.frequency)


def path_loss(radio: Radio, metres: float) -> float:
    """Return the dB that a distance takes."""
    return 20 * math.log10(4 * math.pi * radio.frequency / LIGHT) + 10 * radio.exponent * math.log10(max(metres, 1.0))


def fade_margin(fading: float) -> float:
    """Return the dB that a link must have left for fading to take no more than `EDGE_LOSS` of its frames."""
    return EDGE_SPREADS * fading


@leaf
def range_at(budget: Budget, margin: float) -> float:
    """Return the length of a link with nothing near it that has so many dB left."""
    return float(budget.reach * 10 ** (-margin / (10 * budget.exponent)))


@leaf
def margin_at(budget: Budget, length: float) -> float:
    """Return the dB that a link of some length has left, with nothing near it."""
    return 10 * budget.exponent * math.log10(budget.reach / max(length, 1.0))


@leaf
def fresnel_room(budget: Budget, near: float, far: float) -> float:
    """Return how far below a link the ground must be to take nothing, at so many metres from its two ends."""
    return -HARMLESS * math.sqrt(budget.wavelength * near * far / (2 * max(near + far, 1e-9)))


@routine
def ground_loss(budget: Budget, terrain: Terrain, a: Position, b: Position) -> float:
    """Return the dB that the ground takes from a link between two points of the site's frame."""
    length = max(distance(a, b), 1.0)
    if budget.wavelength == 0:
        return 0.0
    first, last = 1, PROFILE_STEPS - 1
    if is_flat(terrain) and min(a[2], b[2]) >= 0:  # a plane comes nearest, in Fresnel radii, where it reflects
        first = min(max(int(PROFILE_STEPS * a[2] / max(a[2] + b[2], 1e-9)), 1), last - 1)
        last = first + 1
    elif not is_flat(terrain):
        room = fresnel_room(budget, length / 2, length / 2) + GRAZING
        if clears_the_ground(terrain, a, b, room, room):
            return 0.0
    edges = (-math.inf, -math.inf, -math.inf)
    for k in range(first, last + 1):
        share = k / PROFILE_STEPS
        ground = height_at(terrain, a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]))
        edges = _with_edge(edges, ground - a[2] - share * (b[2] - a[2]), share * length, (1 - share) * length)
    return _loss_of(edges, length, budget.wavelength)


@kernel
def bullington_loss(distances: Floats, heights: Floats, wavelength: float) -> float:
    """Return the dB that a profile takes. Its first and last points are the antennas, and all is in metres."""
    length, edges = distances[-1] - distances[0], (-math.inf, -math.inf, -math.inf)
    for k in range(1, len(distances) - 1):
        near = distances[k] - distances[0]
        rise = heights[k] - heights[0] - (heights[-1] - heights[0]) * near / length
        edges = _with_edge(edges, rise, near, length - near)
    return _loss_of(edges, length, wavelength)


@leaf
def _with_edge(edges: tuple[float, float, float], rise: float, near: float, far: float) -> tuple[float, float, float]:
    """Keep the worst of the ground so far: as each end sees it, and in Fresnel radii. `rise` is over the link."""
    return max(edges[0], rise / near), max(edges[1], rise / far), max(edges[2], rise / math.sqrt(near * far))


@leaf
def _loss_of(edges: tuple[float, float, float], length: float, wavelength: float) -> float:
    # Where the ground hides the ends from each other, the one edge stands where their horizons cross.
    height = edges[2] if edges[2] < 0 else math.sqrt(edges[0] * edges[1])
    v = height * math.sqrt(2 * length / wavelength)
    if v <= HARMLESS:
        return 0.0
    edge = 6.9 + 20 * math.log10(math.hypot(v - 0.1, 1.0) + v - 0.1)
    return float(edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * length / 1000))
