"""What each radio learns of its links from the beacons that arrive, and the belief that the fleet comes to share.

Every beacon is set against the margin that the scenario's radio gives its link. Its count shows whether the one before
it was lost, and its strength, where the radio tells that, by how much the link is weaker than it should be.

From that evidence each radio votes for a `RadioBelief`. Beacons carry the worst vote that their sender has heard of
in this minute, and all act on the worst of this minute and the last. So bad news spreads at once, with no need of the
base, and a belief that no radio holds any more lapses.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.agent.votes import BINS, LOSSES, SQUARES, SUM, vote
from uav_swarm_core.arrays import Floats, Ints, kernel, leaf, pinned
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.comms.neighbours import BELIEF, COUNT, COUNTS, POSITION, STAMP, VELOCITY
from uav_swarm_core.world.belief import MARGIN_STEP, MARGIN_STEPS, RadioBelief
from uav_swarm_core.world.budget import GRAZING_LOSS, budget_of, ground_loss, margin_at
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE
from uav_swarm_core.world.links import Slack, link_margin
from uav_swarm_core.world.proximity import distance, length
from uav_swarm_core.world.scenery import Scenery
from uav_swarm_core.world.terrain import height_at

ROUND = 60.0  # seconds for which a vote stands. Evidence fades in about as long
SHORT_MEMORY = 10.0  # seconds, for a second mean of the signals. It is rougher, but soon shows a change
VOTING_PERIOD = 2.0  # seconds
NEAREST = 10.0  # times the way that its ends may have flown unheard. A shorter link's length is too uncertain
STRONG = 6.0  # dB beyond the belief, at which fading takes next to nothing
LONGEST_RUN = 6  # beacons
LOOK_BACK = 2  # beacons, for which a link must have been in reach for its frames to count


class Tally(NamedTuple):
    """A row for each radio."""

    frames: Floats  # [radio, arrived or lost, the link's margin in whole dB]
    signals: Floats  # [radio, long or short memory]: their number by margin, then SUM and SQUARES
    worst: Ints  # [radio]: the steps of margin and of loss, in this round
    held: Ints  # the same, as it believes them
    votes: Ints  # the same, as it last voted


class LinkSurvey:
    """The evidence and the beliefs of some radios: a single one on board, the whole fleet's in the simulator."""

    def __init__(self, briefing: Briefing, radios: int) -> None:
        told = briefing.as_told
        budget = budget_of(told)
        self._scenery = briefing.world.scenery._replace(over_ground=False, budget=budget, radio_range=budget.reach)
        self._stride = briefing.limits.speed, 1 / told.radio.beacon_rate
        self._tally = Tally(
            np.zeros((radios, 2, BINS)), np.zeros((radios, 2, SQUARES + 1)), *np.zeros((3, radios, 2), np.int64)
        )
        self.assume(briefing.belief)
        self._round, self._voted, self._collides = math.nan, -math.inf, told.radio.bitrate is not None
        self._has_news, self._counts = False, np.zeros(radios, np.int64)

    def assume(self, belief: RadioBelief) -> None:
        """Have every radio believe something, until it learns better."""
        for each in (self._tally.held, self._tally.worst, self._tally.votes):
            each[:] = round(belief.margin / MARGIN_STEP), LOSSES.index(belief.loss)

    def belief(self, row: int) -> RadioBelief:
        margin, loss = self._tally.held[row].tolist()
        return RadioBelief(margin * MARGIN_STEP, LOSSES[loss])

    def hear(self, sent: Floats, pairs: Ints, signals: Floats, missed: Ints, positions: Floats, first: int) -> None:
        """Take in beacon `sent[i]` at radio `j - first`, for each pair (i, j). `missed` is as the tables return it."""
        places, this_round = np.ascontiguousarray(positions, float), float(self._round)
        heard = np.ascontiguousarray(sent), np.ascontiguousarray(pairs), np.ascontiguousarray(signals), missed
        self._has_news |= _weigh(self._tally, self._scenery, *self._stride, *heard, places, first, this_round)

    def update(self, now: float, conditions: Ints | None = None) -> bool:
        """Vote if that is due, and tell whether any radio's belief may have changed since the last call.

        `conditions` are those of the radios' vehicles. The base has none.
        """
        tally, has_news = self._tally, self._has_news
        if now // ROUND != self._round:
            if not math.isnan(self._round):
                tally.held[:] = tally.worst
            tally.worst[:], self._round, self._voted, has_news = 0, now // ROUND, -math.inf, True
        if now >= self._voted + VOTING_PERIOD:
            self._voted = now
            tally.frames[:] *= math.exp(-VOTING_PERIOD / ROUND)
            tally.signals[:] *= np.exp(-VOTING_PERIOD / np.array([[ROUND], [SHORT_MEMORY]]))
            if tally.held.any() or tally.frames[:, 1].any() or tally.signals.any():
                parked = np.zeros(len(tally.held), bool) if conditions is None else conditions != Condition.FLYING
                votes = vote(tally.frames, tally.signals, tally.held, tally.votes, parked, collides=self._collides)
                tally.votes[:] = votes
                has_news |= bool((votes > tally.held).any())
                np.maximum(tally.worst, votes, out=tally.worst)
                np.maximum(tally.held, votes, out=tally.held)
        self._has_news = False
        return has_news

    def sign(self, sent: Floats, rows: Ints) -> None:
        """Put into the beacons of some radios their counts, and the worst vote that each has heard of."""
        _sign(self._tally.worst, self._counts, sent, rows)


@kernel
def _sign(worst: Ints, counts: Ints, sent: Floats, rows: Ints) -> None:
    for k, row in enumerate(rows):
        counts[row] = (counts[row] + 1) % COUNTS
        sent[k, COUNT], sent[k, BELIEF] = counts[row], worst[row, 0] + MARGIN_STEPS * worst[row, 1]


@pinned
@kernel
def _weigh(
    tally: Tally,
    scenery: Scenery,
    speed: float,
    period: float,
    sent: Floats,
    pairs: Ints,
    signals: Floats,
    missed: Ints,
    positions: Floats,
    first: int,
    this_round: float,
) -> bool:
    """Add beacons to the evidence, and their votes to the beliefs. Tell whether any belief has changed."""
    scratch, has_news = np.empty(MOST_WALLS_AT_ONCE, np.int64), False
    for k in range(len(pairs)):
        row, beacon = pairs[k, 1] - first, sent[pairs[k, 0]]
        if not 0 <= row < len(positions):
            continue
        if beacon[BELIEF] and beacon[STAMP] // ROUND == this_round:
            has_news |= _take_the_vote(tally.worst[row], tally.held[row], int(beacon[BELIEF]))
        here, there = positions[row], beacon[POSITION : POSITION + 3]
        # Where frames are lost, those that arrive are left out by the same rule. Or links by walls would seem perfect.
        is_judged = missed[k] > 0 or (missed[k] == 0 and tally.held[row, 1] > 0)
        counts = not is_judged or _was_in_sight(scenery, here, there, LOOK_BACK * speed * period, scratch)
        away, shadow = distance(here, there), ground_loss(scenery.budget, scenery.terrain, here, there)
        margin = margin_at(scenery.budget, away) - shadow
        if shadow > GRAZING_LOSS:  # behind a ridge, models are tens of dB apart
            continue
        spare, column = margin - MARGIN_STEP * tally.held[row, 0], min(int(margin), BINS - 1)
        if counts and missed[k] >= 0 and margin >= 0:
            # A run of lost beacons counts only up to a few, and on a strong link as one: it may have been an outage.
            most = 1 if spare > STRONG else LONGEST_RUN
            tally.frames[row, 0, column] += missed[k] < most
            tally.frames[row, 1, column] += min(missed[k], most)
        is_aloft = here[2] > height_at(scenery.terrain, here[0], here[1]) + 1
        is_far = away > NEAREST * period * max(length(beacon[VELOCITY : VELOCITY + 3]), speed * is_aloft)
        if not math.isnan(signals[k]) and is_far and spare > 0:
            shortfall = margin - signals[k]
            for sums in tally.signals[row]:
                sums[column] += 1
                sums[SUM], sums[SQUARES] = sums[SUM] + shortfall, sums[SQUARES] + shortfall**2
    return has_news


@leaf
def _was_in_sight(scenery: Scenery, a: Floats, b: Floats, stride: float, scratch: Ints) -> bool:
    """Tell whether a link held a stride ago. One that has just come round a corner is not to blame for a loss."""
    higher = max(a[2] - height_at(scenery.terrain, a[0], a[1]), b[2] - height_at(scenery.terrain, b[0], b[1]))
    stride *= min(max(higher, 0.0), 1.0)  # two that are on the ground have not moved
    return link_margin(scenery, a, b, Slack(stride, stride, False), scratch) >= stride


@leaf
def _take_the_vote(worst: Ints, held: Ints, number: int) -> bool:
    margin, loss = number % MARGIN_STEPS, min(number // MARGIN_STEPS, len(LOSSES) - 1)
    is_news = margin > held[0] or loss > held[1]
    worst[0], worst[1] = max(worst[0], margin), max(worst[1], loss)
    held[0], held[1] = max(held[0], margin), max(held[1], loss)
    return bool(is_news)
