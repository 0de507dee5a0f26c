"""A run's record of its links, as measurements to calibrate the radio by.

A UAV does not report single frames. It reports running means over the beacons that arrived, which lag behind its
flight, hide most of the fading, and leave out the frames that were too weak. All three are allowed for here.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import special

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.neighbours import SMOOTHING
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.folder import LINKS
from uav_swarm_core.results.radio_record import read_rows
from uav_swarm_core.results.tracks import count_instants, track_blocks
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.calibration import Measurements
from uav_swarm_core.world.world import World

SHORTEST = 3.0  # metres. On a shorter link, the error of a position is much of its length
SETTLED = 0.1  # the most weight that a running mean may still give to the time before the record of its link began
LAG = 4  # rows between two means that are compared. A report may be a second or two old
MOST_ROWS = 100_000
_KEPT_OF_FADING = SMOOTHING / (2 - SMOOTHING)  # the share of its variance that is left in a running mean


class _Samples(NamedTuple):
    """The distance and the diffraction are running means too, so that they lag as the measurements do."""

    link: Floats  # a number for each unbroken time for which a UAV kept its parent
    forgotten: Floats  # minus the logarithm of the weight that is left to the start of that time
    decades: Floats  # 10 log10 of the distance
    diffraction: Floats
    delivery: Floats
    signal: Floats


def measurements_of_run(folder: Path, scenario: Scenario) -> Measurements:
    """Return the signals that a run recorded, or the delivery if its radios told none. The scenario is the run's."""
    if not (folder / LINKS).exists():
        raise BadInput(f"{folder}: has no {LINKS}, as an earlier release flew it. Fly it again, or name a table.")
    rows = read_rows(folder, LINKS)
    rows = rows[(rows[:, 3] >= SHORTEST) & np.isfinite(rows[:, 5:]).any(axis=1)]
    rows = rows[(rows[:, 1] >= 1) & (rows[:, 2] >= 0) & (rows[:, 1:3] <= scenario.fleet.count).all(axis=1)][:MOST_ROWS]
    notes = [f"Only the first {MOST_ROWS:,} measurements are used."] * (len(rows) == MOST_ROWS)
    rows = np.column_stack([rows, _diffraction(folder, scenario, rows[:, 0], rows[:, 1:3].astype(np.int64))])
    rows = rows[np.isfinite(rows[:, -1])]
    means = np.array(list(_running_means(rows[np.lexsort((rows[:, 0], rows[:, 1]))], scenario.radio.beacon_rate)))
    if not len(means):
        raise BadInput(f"{folder}: no UAV reported measuring one link for long enough. Name a longer run, or a table.")
    has_signal = np.isfinite(_Samples(*means.T).signal)
    samples = _Samples(*(means[has_signal] if has_signal.any() else means).T)
    distances, frames = 10 ** (samples.decades / 10), np.ones(len(samples.link))
    if has_signal.any():
        margins, hidden = _without_bias(samples)
        return Measurements("margin", distances, margins, frames, samples.diffraction, notes, hidden)
    # The mean is taken as a beacon arrives, so that one always counts as a success.
    shares = ((samples.delivery - SMOOTHING) / (1 - SMOOTHING)).round(6).clip(0, 1)
    return Measurements("delivery", distances, shares, frames, samples.diffraction, notes)


def _diffraction(folder: Path, scenario: Scenario, times: Floats, ends: Ints) -> Floats:
    """Return the dB that a link budget has the ground take from each link, even if the run had only a plain range."""
    world, count = World(scenario.with_radio(budget=100.0)), scenario.fleet.count
    budget, losses = world.scenery.budget, np.full(len(times), math.nan)
    for block in track_blocks(folder, count, count_instants(folder, count)):
        if len(rows := np.flatnonzero(np.isin(times, block.times))):
            radios = np.insert(block.positions, 0, world.site.antenna, axis=1)
            near, far = radios[block.times.searchsorted(times[rows]), ends[rows].T]
            in_the_open = 10 * budget.exponent * np.log10(budget.reach / np.linalg.norm(far - near, axis=1).clip(1))
            losses[rows] = in_the_open - world.signal_margins(near, far)
    return losses


def _running_means(rows: Floats, beacon_rate: float) -> Iterator[tuple[float, ...]]:
    """Yield the fields of `_Samples` for rows that are in order of UAV and time."""
    link, pair, then, forgotten, decades, diffraction = 0, None, 0.0, 0.0, 0.0, 0.0
    longest_step = 3 * float(np.median(np.abs(np.diff(rows[:, 0])))) if len(rows) > 1 else 0.0
    for time, uav, hop, distance, _, delivery, signal, ground in rows.tolist():
        if (uav, hop) != pair or time > then + longest_step:
            link, forgotten, weight = link + 1, 0.0, 1.0
        else:
            beacons = beacon_rate * (time - then) * (1.0 if math.isnan(delivery + signal) else delivery)
            forgotten, weight = forgotten - beacons * math.log1p(-SMOOTHING), 1 - (1 - SMOOTHING) ** beacons
        pair, then = (uav, hop), time
        decades += weight * (10 * math.log10(distance) - decades)
        diffraction += weight * (ground - diffraction)
        if forgotten > -math.log(SETTLED):
            yield link, forgotten, decades, diffraction, delivery, signal


def _without_bias(samples: _Samples) -> tuple[Floats, float]:
    """Return each link's mean margin, weak frames included, and the dB of fading that the running means have hidden.

    Fading is what makes a mean wander within seconds. What the distance explains is taken out first.
    """
    terms, levels = np.column_stack([np.ones(len(samples.link)), samples.decades]), samples.signal + samples.diffraction
    left = levels - terms @ np.linalg.lstsq(terms, levels, rcond=None)[0]
    same = samples.link[LAG:] == samples.link[:-LAG]
    if not same.any():
        return samples.signal, 0.0
    renewed = -np.expm1((samples.forgotten[:-LAG] - samples.forgotten[LAG:])[same])
    wander = float(((left[LAG:] - left[:-LAG])[same] ** 2).sum() / (2 * renewed.sum()))
    fading, margins = math.sqrt(wander / _KEPT_OF_FADING), samples.signal
    # For a normal distribution that is cut off at 0: its mean, and its variance, by the mean of the whole.
    whole = np.linspace(-1.5, 6, 76)
    excess = np.exp(-(whole**2) / 2) / math.sqrt(2 * math.pi) / special.ndtr(whole)
    mean, variance = whole + excess, 1 - excess * (whole + excess)
    for _ in range(4 if fading > 0.01 else 0):
        seen = samples.signal / fading
        margins = samples.signal - fading * np.interp(seen, mean, excess)
        fading = math.sqrt(wander / _KEPT_OF_FADING / np.interp(seen, mean, variance).mean())
    return margins, fading * math.sqrt(1 - _KEPT_OF_FADING)
