"""Where in hills a base should stand: on level ground, from which its radio sees much of the site."""

import math

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.world.terrain import STEEPEST_LANDING, Terrain, heights_at, slopes_at

ANTENNA = 3.0  # metres: a mast that a team can carry
GENTLE = math.tan(math.radians(8))
PADS = 20.0  # metres round the base that should be level
MOST_TRIED, MOST_VIEWED, PROFILE = 400, 200, 40  # places for the base, places to be seen, and samples between two
CENTRAL = 0.3  # the share of the view that a base at the site's edge must gain over one in its middle


def roughness(terrain: Terrain, places: Floats) -> Floats:
    """Return the steepest slope on the ground that the pads round each place would take."""
    angles = np.arange(8) * math.pi / 4
    ring = PADS * np.column_stack([np.cos(angles), np.sin(angles)])
    round_each = places[:, None] + np.vstack([[0.0, 0.0], ring / 2, ring])
    steepest: Floats = slopes_at(terrain, round_each.reshape(-1, 2)).reshape(len(places), -1).max(axis=1)
    return steepest


def level_places(terrain: Terrain, places: Floats) -> Floats:
    """Return the places that are gentle all round; failing any, those where UAVs can stand at all."""
    slopes = roughness(terrain, places)
    for limit in (GENTLE, STEEPEST_LANDING):
        if (slopes <= limit).any():
            level: Floats = places[slopes <= limit]
            return level
    if not (level := places[slopes_at(terrain, places) <= STEEPEST_LANDING]).size:
        raise MissionFailed("No open ground of the site is level enough for pads. Widen it to a valley or a ridge.")
    return level[np.argsort(roughness(terrain, level))[:1]]


def best_view(terrain: Terrain, level: Floats, site: Floats, altitude: float, reach: float) -> tuple[Floats, float]:
    """Return the one of the level places that is best for a base, and the share of the site that it links to.

    `site` is places all over the site, above which UAVs fly at `altitude`. `reach` is the radio's range.
    """
    tried, viewed = _some(level, MOST_TRIED), _some(site, MOST_VIEWED)
    starts = np.column_stack([tried, heights_at(terrain, tried) + ANTENNA])
    ends = np.column_stack([viewed, heights_at(terrain, viewed) + altitude])
    along, shares = np.linspace(0, 1, PROFILE + 2)[1:-1, None, None] ** 2, np.zeros(len(tried))  # densest near the mast
    for index, start in enumerate(starts):
        lines = start + along * (ends - start)
        below = heights_at(terrain, lines[..., :2].reshape(-1, 2).copy()).reshape(PROFILE, -1)
        shares[index] = np.mean((lines[..., 2] > below).all(axis=0) & (np.linalg.norm(ends - start, axis=1) < reach))
    away = np.hypot(*(tried - site.mean(axis=0)).T) / max(np.ptp(site, axis=0).max() / 2, 1.0)
    best = int(np.argmax((shares + 0.01) * (1 - CENTRAL * away)))
    return tried[best], float(shares[best])


def _some(places: Floats, most: int) -> Floats:
    return places[np.random.default_rng(0).permutation(len(places))[:most]]
