"""Fits the link budget's terms to measurements of a real radio."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize, special

from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.errors import BadInput

STRETCHES = 20  # of the measurements, which are left out in turn to see how much the fit depends on each
LEAST_SPAN = 1.2  # the longest distance over the shortest, below which they count as one
FREE_SPACE = 2.0  # its exponent
_SHARPEST = 0.1  # dB of fading, below which the fits need not tell it from none


@dataclass(frozen=True)
class Measurements:
    """What a radio did at some distances, in the order in which that was measured.

    The values are a path `loss` in dB, a `signal` in dBm, a `margin` in dB above the receiver's sensitivity, or
    `delivery`, the share of the frames that arrived.
    """

    kind: Literal["loss", "signal", "margin", "delivery"]
    distances: Floats
    values: Floats
    frames: Floats  # behind each share, or any equal numbers
    diffraction: Floats  # the dB that the ground took, by the model
    notes: list[str] = field(default_factory=list)
    hidden_fading: float = 0.0  # dB that were averaged out of the values before they were recorded


class Terms(NamedTuple):
    """A level that falls with the logarithm of the distance, and what scatters it."""

    level: float  # dB at 1 m: a margin, a signal, or minus a loss
    exponent: float
    spread: float  # dB
    lost: float = 0.0  # the share of the frames that are lost however strong the signal

    def level_at(self, distances: Floats | float) -> Floats:
        levels: Floats = self.level - 10 * self.exponent * np.log10(distances)
        return levels


class Fit(NamedTuple):
    """The best terms, and by how much each may be out, at 95% confidence."""

    terms: Terms
    errors: Terms
    far_error: float  # of the level at the longest distance, which is known far better than that at 1 m


def fit_levels(measured: Measurements, exponent: float | None = None, weakest: float | None = None) -> Fit:
    """Fit losses or signals by least squares. With an `exponent`, only the rest is fitted.

    A receiver reports no signal below its sensitivity, so far links seem stronger than they are. Given that `weakest`
    level, the fit is that of a normal distribution which is cut off there.
    """
    distances, levels = measured.distances, -measured.values if measured.kind == "loss" else measured.values
    decades = 10 * np.log10(distances)
    if exponent is None:
        _require_distances(distances, "Measure at others too, or give --exponent.")
    if len(distances) < (least := 4 if exponent is None else 3):
        raise BadInput(f"has too few measurements to tell a fit from chance. Give at least {least}.")

    def fit(rows: Bools) -> Terms:
        x, y, ground = decades[rows], levels[rows] + measured.diffraction[rows], measured.diffraction[rows]
        if exponent is None and np.ptp(x) == 0:
            return Terms(math.nan, math.nan, math.nan)
        middle = x.mean()
        slope = -float((x - middle) @ y / ((x - middle) @ (x - middle))) if exponent is None else exponent
        mean, x = float(y.mean()), x - middle
        spread = float(np.std(y + slope * x))
        if weakest is not None and spread > _SHARPEST and (mean - slope * x - ground).min() < weakest + 3 * spread:

            def surprise(terms: Floats) -> float:
                expected, sigma = terms[0] - terms[1] * x, terms[2]
                arrives = special.log_ndtr((expected - ground - weakest) / sigma)
                return float(np.mean(((y - expected) / sigma) ** 2 / 2 + math.log(sigma) + arrives))

            bounds = [(None, None), (exponent, exponent), (_SHARPEST, None)]
            mean, slope, spread = _least(surprise, [mean, slope, spread], bounds)
        return Terms(mean + slope * middle, slope, spread)

    return _with_errors(fit, distances)


def fit_delivery(measured: Measurements, exponent: float | None = None) -> Fit:
    """Fit the margin and the fading to the shares of frames that arrived: a probit, with a floor of losses.

    Shares tell where a link gives out and how gradually, which is two of the three terms. So the exponent is not
    fitted. It is that of free space unless it is given.
    """
    exponent = FREE_SPACE if exponent is None else exponent
    shares, frames, distances = measured.values, measured.frames, measured.distances
    losses = 10 * exponent * np.log10(distances) + measured.diffraction
    if shares.min() == 1:
        raise BadInput(
            f"shows no lost frame, so the range is only known to be over {distances.max():,.0f} m. "
            "Measure farther out, until half of the frames are lost."
        )
    if shares.max() == 0:
        raise BadInput("shows no frame that arrived. Measure nearer too, and check that the column is what it says.")
    _require_distances(distances, "Measure from where nearly all frames arrive to where half are lost.")
    if losses[shares < 1].min() >= losses[shares > 0].max():
        raise BadInput(
            f"shows links that give out somewhere near {distances[losses == losses[shares < 1].min()].min():,.0f} m, "
            "but not how gradually. Measure at more distances about there."
        )

    def best(rows: Bools, starts: list[list[float]]) -> Terms:
        loss, share, weights = losses[rows], shares[rows], frames[rows]

        def surprise(terms: Floats) -> float:
            chance = np.clip((1 - terms[2]) * special.ndtr((terms[0] - loss) / terms[1]), 1e-9, 1 - 1e-9)
            return -float(np.average(share * np.log(chance) + (1 - share) * np.log1p(-chance), weights=weights))

        bounds = [(None, None), (_SHARPEST, None), (0.0, 0.9)]
        level, spread, lost = min(
            (_least(surprise, each, bounds) for each in starts), key=lambda x: surprise(np.array(x))
        )
        return Terms(level, exponent, spread, lost)

    guesses = [[level, 4.0, 0.02] for level in np.quantile(losses, [0.25, 0.75, 1]).tolist()]
    whole = best(np.ones(len(shares), bool), guesses)
    chances = special.ndtr((whole.level - np.array([losses.min(), losses.max()])) / whole.spread)
    if chances[0] - chances[1] < 0.1:
        raise BadInput(
            f"shows hardly more frames lost at {distances.max():,.0f} m than at {distances.min():,.0f} m, "
            "so it cannot tell the range. Measure from where nearly all frames arrive to where half are lost."
        )
    fit = _with_errors(lambda rows: best(rows, [[whole.level, whole.spread, whole.lost]]), distances)
    # Leaving rows out shows nothing if hardly any lie where the link gives out. It may do so anywhere between them.
    beyond = losses - whole.level
    if np.count_nonzero(np.abs(beyond) < 1.5 * whole.spread) < 3:
        gaps = (np.abs(side).min() for side in (beyond[beyond < 0], beyond[beyond >= 0]) if len(side))
        error = float(max(fit.far_error, *gaps))
        return Fit(fit.terms, fit.errors._replace(level=error), error)
    return fit


def _require_distances(distances: Floats, remedy: str) -> None:
    if distances.max() < LEAST_SPAN * distances.min():
        raise BadInput(
            f"has only one distance, about {np.median(distances):,.0f} m, "
            f"so it cannot tell how the signal falls with distance. {remedy}"
        )


def _least(
    cost: Callable[[Floats], float], start: list[float], bounds: Sequence[tuple[float | None, float | None]]
) -> list[float]:
    found: list[float] = optimize.minimize(cost, start, method="SLSQP", bounds=bounds, tol=1e-10).x.tolist()
    return found


def _with_errors(fit: Callable[[Bools], Terms], distances: Floats) -> Fit:
    """Fit all rows, and find the errors by the jackknife.

    Whole stretches are left out, not single rows: a UAV that hovers measures the same thing again and again.
    """
    count, stretches = len(distances), min(len(distances), STRETCHES)
    stretch = np.arange(count) * stretches // count
    fits = [fit(stretch != each) for each in range(stretches)]
    values = np.array([[*each, each.level_at(distances.max())] for each in fits])
    errors = special.stdtrit(stretches - 1, 0.975) * np.sqrt(stretches - 1) * values.std(axis=0)
    *of_terms, far = np.where(np.isnan(errors), math.inf, errors).tolist()
    return Fit(fit(np.ones(count, bool)), Terms(*of_terms), far)
