"""The paper's methods on one model, side by side."""

import numpy as np

from uav_swarm_core.planning.slots.central import ccpanp, round_robin
from uav_swarm_core.planning.slots.local import random, stimulus_response
from uav_swarm_core.planning.slots.model import Outcome, SlotModel, play


def baselines(model: SlotModel, slots: int, seed: int) -> dict[str, Outcome]:
    """Play the paper's four schedulers for at most `slots` slots."""
    schedulers = {
        "random": random(model, np.random.default_rng(seed)),
        "stimulus_response": stimulus_response(model, np.random.default_rng(seed)),
        "round_robin": round_robin(model),
        "ccpanp": ccpanp(model),
    }
    return {name: play(model, scheduler, slots) for name, scheduler in schedulers.items()}
