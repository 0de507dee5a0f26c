"""What `calibrate` prints: the `radio` keys that fit some measurements, with the fit in comments above them."""

import math
from typing import NamedTuple

from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.schema import Radio
from uav_swarm_core.text import counted
from uav_swarm_core.world.budget import path_loss
from uav_swarm_core.world.calibration import Fit, Measurements, fit_delivery, fit_levels

ROUGH = 0.25  # the share by which a range may be out before the user is told to measure more
MOST_EXPONENT_ERROR = 1.5  # more, and open air could not be told from a town
MOST_LEVEL_ERROR = 20.0  # dB: ten times the range
_WHAT = {"loss": "path loss", "signal": "signal strength", "margin": "signal strength", "delivery": "frames delivered"}


class Known(NamedTuple):
    """What the user knows of the radio, in dB, dBm and MHz."""

    frequency: float
    exponent: float | None = None
    budget: float | None = None
    radiated: float | None = None  # the transmit power plus the gains of both antennas
    sensitivity: float | None = None


def calibration_text(measured: Measurements, known: Known) -> str:
    """Return YAML to paste into a scenario. Raises BadInput, with the rest of a sentence, if nothing can be fitted."""
    if measured.kind == "delivery":
        fit = fit_delivery(measured, known.exponent)
    else:
        weakest = known.sensitivity if measured.kind == "signal" else None
        is_cut_off = weakest is not None and measured.values.min() >= weakest - 1  # or the radio beats its data sheet
        fit = fit_levels(measured, known.exponent, min(weakest or 0.0, measured.values.min()) if is_cut_off else None)
    terms, distances = fit.terms, measured.distances
    offset, assumed = _level_to_margin(measured, known)
    margin = terms.level + offset  # at 1 m
    _require_sense(fit)
    # The formula fixes the loss at 1 m by the frequency, so what was fitted there goes into the budget.
    exponent, fading = round(terms.exponent, 2), math.hypot(terms.spread, measured.hidden_fading)
    at_one_metre = path_loss(Radio(frequency=known.frequency), 1.0)
    budget = round(margin + at_one_metre, 1)
    if not 0 < budget <= 200 or fading > 30:
        raise BadInput(
            f"gives a budget of {budget:.0f} dB with {fading:.0f} dB of fading, which no radio has. "
            "Check the units of the columns, and the options."
        )
    reach, out_by = 10 ** ((budget - at_one_metre) / (10 * exponent)), _range_error(fit, margin, distances.max())
    comments = [
        f"{counted(len(distances), 'measurement')} of {_WHAT[measured.kind]}, "
        f"from {distances.min():,.0f} to {distances.max():,.0f} m.",
        _fit_in_words(measured, known, fit, fading),
        f"In the open, half of the frames arrive at {reach:,.0f} m "
        f"({reach / out_by:,.0f} to {reach * out_by:,.0f} m). Errors are at 95% confidence.",
        *assumed,
    ]
    if reach > 1.5 * distances.max():
        comments.append("That range is far beyond what was measured. Measure farther out before relying on it.")
    elif out_by > 1 + ROUGH:
        comments.append("That range is rough. More measurements, at more distances, would narrow it.")
    keys = {"budget": budget, "frequency": known.frequency, "exponent": exponent, "fading": round(fading, 2)}
    keys |= {"loss": round(terms.lost, 2)} if terms.lost >= 0.005 else {}
    return "\n".join([*(f"# {each}" for each in comments), "radio:", *(f"  {k}: {v:g}" for k, v in keys.items())])


def _level_to_margin(measured: Measurements, known: Known) -> tuple[float, list[str]]:
    """Return the dB that turn a fitted level into a margin, and what had to be assumed for that."""
    if measured.kind == "loss" and known.budget is None:
        most = float(measured.values.max())
        return most, [
            f"The radio is taken to bear no more than the greatest loss measured, {most:g} dB. "
            "Give --budget, or --power and --sensitivity."
        ]
    if measured.kind == "signal" and known.sensitivity is None:
        least = float(measured.values.min())
        return -least, [
            f"The radio is taken to hear no less than the weakest signal, {least:g} dBm. Give --sensitivity."
        ]
    return {"loss": known.budget or 0.0, "signal": -(known.sensitivity or 0.0)}.get(measured.kind, 0.0), []


def _require_sense(fit: Fit) -> None:
    exponent, error = fit.terms.exponent, fit.errors.exponent
    remedy = "Measure over a wider span of distances, or give --exponent: 2 is free space."
    if error > MOST_EXPONENT_ERROR:
        raise BadInput(f"cannot determine the exponent: it could be {exponent:.1f} +/- {error:.1f}. {remedy}")
    if not 1 <= round(exponent, 2) <= 8:
        raise BadInput(f"gives an exponent of {exponent:.2f}, where radios have 1 to 8. Check the columns. {remedy}")
    if fit.far_error > MOST_LEVEL_ERROR:
        raise BadInput(f"cannot determine the budget to within {MOST_LEVEL_ERROR:g} dB. Add more measurements.")


def _range_error(fit: Fit, margin: float, longest: float) -> float:
    """Return the factor by which the range may be out: that at the longest distance, and more beyond it."""
    beyond = max(margin / fit.terms.exponent - 10 * math.log10(longest), 0.0)
    return float(10 ** (min(fit.far_error + fit.errors.exponent * beyond, 100.0) / (10 * fit.terms.exponent)))


def _fit_in_words(measured: Measurements, known: Known, fit: Fit, fading: float) -> str:
    terms, errors = fit.terms, fit.errors
    if known.exponent is not None:
        exponent = f"exponent {terms.exponent:g} as given"
    elif measured.kind == "delivery":
        exponent = f"exponent {terms.exponent:g} assumed, as shares of frames cannot tell it"
    else:
        exponent = f"exponent {terms.exponent:.2f} +/- {errors.exponent:.2f}"
    if measured.kind == "loss" or (measured.kind == "signal" and known.radiated is not None):
        level = f"loss at 1 m {(known.radiated or 0.0) * (measured.kind == 'signal') - terms.level:.1f} dB"
    else:
        level = (
            f"signal at 1 m {terms.level:.1f} dBm"
            if measured.kind == "signal"
            else f"margin at 1 m {terms.level:.1f} dB"
        )
    spread = f"spread {fading:.2f} dB" + ("" if measured.hidden_fading else f" +/- {errors.spread:.2f}")
    lost = f"; {terms.lost:.0%} of frames lost at any distance" if terms.lost >= 0.005 else ""
    return f"Fit: {exponent}; {level} +/- {errors.level:.1f}; {spread}{lost}."
