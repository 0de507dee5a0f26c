"""Gives a random scenario a radio that fades, on one shared channel, in place of its plain range."""

import math

import numpy as np

from uav_swarm_core.scenario.schema import Scenario, Unknown
from uav_swarm_core.world.belief import RadioBelief, as_believed

FREQUENCIES = (433, 868, 915, 2400)  # MHz
BITS_A_RADIO = 5800  # a second: 64 kbit/s for ten UAVs and their base
BITRATES = (64_000, 125_000, 250_000, 1_000_000)


def with_fading(scenario: Scenario) -> Scenario:
    """Return the scenario with a link budget that the swarm would plan the same range with.

    The antenna is on the ground or on a mast. In a third of the draws the radio is weaker than the swarm is told.
    """
    random, (x, y, *mast) = np.random.default_rng([scenario.seed, 16]), scenario.site.base
    wanted, fitting = (
        scenario.radio.range,
        [each for each in BITRATES if each >= BITS_A_RADIO * (scenario.fleet.count + 1)],
    )
    scenario = scenario.with_site(base=[x, y, *(mast or [int(random.choice([0, 2, 3]))])]).with_radio(
        range=None,
        frequency=int(random.choice(FREQUENCIES)),
        exponent=round(random.uniform(2, 2.8), 1),
        fading=round(random.uniform(2, 6), 1),
        loss=float(random.choice([0, 0, 0.1])),
        bitrate=int(random.choice([fitting[0], fitting[0], *fitting])),
    )
    least, most = 30.0, 200.0
    while most - least > 0.05:
        middle = scenario.with_radio(budget=(least + most) / 2)
        reaches = as_believed(middle, RadioBelief.told(middle)).radio.range >= wanted
        least, most = (least, middle.radio.budget) if reaches else (middle.radio.budget, most)
    weaker = int(random.integers(2, 7)) * (random.random() < 1 / 3)
    scenario = scenario.with_radio(budget=math.ceil(10 * most) / 10 + weaker)
    if weaker:
        scenario = scenario.model_copy(
            update={"unknown": (scenario.unknown or Unknown()).model_copy(update={"radio_loss": weaker})}
        )
    return scenario
