"""From a radio's evidence to the belief that it votes for.

A vote keeps to the present belief unless the evidence speaks clearly against that, since each change has the base plan
anew. Where signals are measured, their mean and spread give the margin. Otherwise it is the one that best explains how
the lost frames are shared out between long links and short ones. What is lost on short links too is the loss.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtr

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.world.belief import MARGIN_STEP, MARGIN_STEPS
from uav_swarm_core.world.budget import EDGE_SPREADS

LOSSES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)  # those that a swarm can believe in
BINS = 44  # of one dB of margin. The last has all that is more
SUM, SQUARES = BINS, BINS + 1  # of the dB by which signals fall short of the model
ROUNDS = 4  # of the correction for frames that were too weak to arrive
CLEAR = 8.0  # natural logarithms of likelihood, by which evidence must prefer another belief: 3,000 to 1
FLUKE = 12.0  # the same for a shorter range, where frames are lost by chance too. A fleet votes 10,000 times an hour
PLAUSIBLE = 2.0  # within which one belief is as good as the best
FEWEST_SIGNALS, MOST_FRAMES = 16, 60
STANDARD_ERRORS = 3.5  # by which signals must be worse than believed
COLLISIONS = 3.0  # dB of margin that collisions can pass for, on a channel that is half full
LEEWAY = 2.0  # dB by which a radio must be better than believed, for that to be worth a change. Signals need half

_MARGINS = np.arange(0.0, MARGIN_STEP * MARGIN_STEPS)  # dB: those that are tried
_FADINGS = np.array([2.0, 4.0, 8.0])


def _log_chances() -> Floats:
    """Return by [arrived or lost and bin, fading, margin, loss] the logarithm of a frame's chance."""
    bins, fading, margin, loss = np.ix_(np.arange(BINS) + 0.5, _FADINGS, _MARGINS, np.array(LOSSES))
    unfaded = np.where(margin > 0, ndtr((bins - margin) / fading + EDGE_SPREADS), 1.0)
    arrives = np.clip((1 - loss) * unfaded, 0.02, 0.995)  # no radio is perfect, and no model either
    chances: Floats = np.log([arrives, 1 - arrives]).reshape(2 * BINS, *arrives.shape[1:])
    return chances


_LOG_CHANCES = _log_chances().astype(np.float32)


def vote(frames: Floats, signals: Floats, held: Ints, last: Ints, parked: Bools, *, collides: bool = False) -> Ints:
    """Return each radio's vote, given what it believes and its last vote: steps of margin, and an index into `LOSSES`.

    `frames` and `signals` are what the radios have heard, as in `Tally`.
    Lost frames tell nothing of links longer than a radio's own. So it upholds only a margin that it has itself found
    cause for, or one false alarm would draw the swarm in for good. A parked radio goes by its present evidence alone.
    If frames can collide, long links lose more of them, since their ends hear different radios. That is no weakness.
    """
    # No margin speaks for more than so many frames. Or a loss between two of `LOSSES` would pass for a weak signal.
    capped = frames * np.minimum(MOST_FRAMES / (frames.sum(axis=1, keepdims=True) + 1e-9), 1.0)
    believed = held[:, 0].astype(float) * MARGIN_STEP
    whole, upheld = np.ceil([believed, last[:, 0] * MARGIN_STEP * ~parked]).astype(np.int64)
    alarm = np.where(held[:, 1:] > 0, FLUKE, CLEAR)
    by_frames = _revised(_likelihoods(capped, len(_MARGINS)).max(axis=2), whole, upheld, round(LEEWAY), alarm)
    by_frames = np.where(by_frames == whole, believed, by_frames)
    if collides:
        by_frames = np.where(by_frames <= COLLISIONS, np.minimum(by_frames, believed), by_frames)
    margins = by_frames
    if signals.any():
        steady, lately = _by_signals(signals, believed[:, None], parked[:, None]).T
        margins = np.where(np.isnan(steady), by_frames, steady)
        margins = np.where(lately > believed, np.fmax(lately, margins), margins)
    allowed = np.ceil(np.maximum(margins, believed))[:, None] >= _MARGINS
    allowed = allowed[:, allowed.any(axis=0)]
    likelihoods = _likelihoods(frames, allowed.shape[1])
    by_loss = np.where(allowed[:, :, None], likelihoods, -np.inf).max(axis=1)
    losses = _revised(by_loss, held[:, 1], held[:, 1] * ~parked, 1, CLEAR)
    steps = np.clip(np.ceil(margins / MARGIN_STEP), 0, MARGIN_STEPS - 1).astype(np.int64)
    return np.column_stack([steps, losses])


def _likelihoods(frames: Floats, margins: int) -> Floats:
    """Return by [radio, margin, loss] the logarithm of the frames' chance, with the fading that suits them best."""
    counts = frames.reshape(len(frames), -1).astype(np.float32)
    used = counts.any(axis=0)
    chances = _LOG_CHANCES[used, :, :margins]
    summed: Floats = np.einsum("rb,bfml->rfml", counts[:, used], chances)  # a matrix product would start threads
    best: Floats = summed.max(axis=1)
    return best


def _revised(likelihoods: Floats, held: Ints, upheld: Ints, leeway: int, alarm: Floats | float) -> Ints:
    """Return for each row the column to vote for: what it upholds of that held, or the nearest that is plausible."""
    columns, short = np.arange(likelihoods.shape[1]), likelihoods.max(axis=1, keepdims=True) - likelihoods
    plausible, possible = short <= PLAUSIBLE, short <= CLEAR
    least, most = plausible.argmax(axis=1), (plausible * columns).max(axis=1)
    is_worse, is_better = (short <= alarm).argmax(axis=1) > held, (possible * columns).max(axis=1) <= held - leeway
    revised: Ints = np.where(is_worse, least, np.minimum(np.maximum(least, upheld), np.where(is_better, most, held)))
    return revised


def _by_signals(signals: Floats, believed: Floats, parked: Bools) -> Floats:
    """Return the dB to vote for: the mean by which signals fall short, and what their spread calls for; or NaN."""
    count = np.maximum(signals[..., :BINS].sum(axis=-1), 1.0)
    mean, spread = _with_the_unheard(signals / count[..., None])
    needed, error = mean + EDGE_SPREADS * spread, spread * np.sqrt((1 + EDGE_SPREADS**2 / 2) / count)
    is_worse = needed - STANDARD_ERRORS * error > believed + np.minimum(MARGIN_STEP / 2 + spread / 4, LEEWAY / 2)
    is_better = needed + error < believed - LEEWAY / 2  # every radio must find so, for a whole round
    choices = [needed - error / 2, np.minimum(needed, believed), needed + error]
    return np.where(count < FEWEST_SIGNALS, np.nan, np.select([is_worse, parked, is_better], choices, believed))


def _with_the_unheard(means: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the spread of the shortfalls of all frames, given those of the frames that arrived.

    A frame that falls short by more than its link's margin is never measured. So what is measured is a normal
    distribution with its tail cut off, and its moments are corrected for that, in a few rounds.
    """
    shares, heard = means[..., :BINS], means[..., SUM]
    variance = np.maximum(means[..., SQUARES] - heard**2, 1e-6)
    mean, spread = heard, np.sqrt(variance)
    for _ in range(ROUNDS):
        cut = np.clip((np.arange(BINS) + 0.5 - mean[..., None]) / spread[..., None], 0.0, 8.0)
        pull = shares * np.exp(-(cut**2) / 2) / (math.sqrt(math.tau) * ndtr(cut))
        mean = heard + spread * pull.sum(axis=-1)
        spread = np.sqrt((variance + (mean - heard) ** 2) / (1 - (cut * pull).sum(axis=-1)))
    return mean, spread
