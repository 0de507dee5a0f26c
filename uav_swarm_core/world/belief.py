"""What a swarm believes of its radio, and the scenario as it would be if that were so."""

from __future__ import annotations

from typing import NamedTuple

from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.budget import EDGE_LOSS, budget_of, fade_margin, ground_loss, range_at
from uav_swarm_core.world.terrain import FLAT

MARGIN_STEP, MARGIN_STEPS = 0.5, 64  # dB, and how many of them a beacon can say
HALVINGS = 20


class RadioBelief(NamedTuple):
    """The two numbers by which the swarm corrects the radio that it was told of."""

    margin: float  # dB that a link must have left by the scenario's keys, to be relied on
    loss: float  # the share of frames that are lost on any link, however short

    @classmethod
    def told(cls, scenario: Scenario) -> RadioBelief:
        """Return the belief before anything is measured. It knows `radio.fading`, but not `radio.loss`."""
        steps = -(-fade_margin(scenario.radio.fading) // MARGIN_STEP)
        return cls(min(steps, MARGIN_STEPS - 1) * MARGIN_STEP, 0.0)


def as_believed(scenario: Scenario, belief: RadioBelief) -> Scenario:
    """Return a scenario whose radio is the one to plan with.

    Its `range` is the longest link to rely on, its `budget` is less the margin, and its `loss` is that of such a link.
    """
    radio, scenario = scenario.radio, scenario.model_copy(update={"unknown": None})
    loss = 1 - (1 - belief.loss) * (1 - EDGE_LOSS) if belief.margin else belief.loss
    if radio.budget is None:
        changes = {"range": range_at(budget_of(scenario), float(belief.margin)) if belief.margin else radio.range}
    else:
        scenario = scenario.with_radio(budget=radio.budget - belief.margin)
        changes = {"range": min(_longest_link(scenario), radio.range or float("inf"))}
    return scenario.with_radio(loss=loss, **changes)


def _longest_link(scenario: Scenario) -> float:
    """Return how far a budget reaches. On flat ground that is from the base to a UAV at half the working height.

    Plans for flat ground use one range for all links, and the ground takes most from the lowest antenna.
    """
    budget, low = budget_of(scenario), scenario.fleet.altitude / 2
    if scenario.site.terrain:
        return budget.reach
    antenna, least, most = (0.0, 0.0, min(float([*scenario.site.base, 0][2]), low)), 0.0, budget.reach
    if not ground_loss(budget, FLAT, antenna, (most, 0.0, low)):
        return most
    for _ in range(HALVINGS):
        length = (least + most) / 2
        holds = range_at(budget, ground_loss(budget, FLAT, antenna, (length, 0.0, low))) >= length
        least, most = (length, most) if holds else (least, length)
    return least
