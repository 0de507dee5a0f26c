"""When to leave the rest of a landing to the autopilot, on ground that may be higher or lower than the map has it."""

import math

import numpy as np

from uav_swarm_core.autopilot.telemetry import Motion
from uav_swarm_core.flight.goal import Setpoint

HANDOVER_HEIGHT = 1.0  # metres; PX4 does not see a position setpoint on the ground as a landing, so it does the rest
# A vehicle that is told to descend, and stays this many metres above its setpoints at under this many m/s for so many
# seconds, has met the ground early.
STALLED_ABOVE, STALLED_SPEED, STALLED_FOR = 0.5, 0.15, 1.5


class Touchdown:
    """Watches one vehicle's descent."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._stalled_since = math.inf

    def is_near(self, wall: float, setpoint: Setpoint, height: float, motion: Motion) -> bool:
        """`height` is the setpoint's above the map's ground. The setpoint and the motion are in one frame."""
        is_above = motion.position[2] > setpoint.position[2] + STALLED_ABOVE and setpoint.velocity[2] < 0
        is_stalled = is_above and np.linalg.norm(motion.velocity) < STALLED_SPEED
        self._stalled_since = min(self._stalled_since, wall) if is_stalled else math.inf
        return height < HANDOVER_HEIGHT or wall > self._stalled_since + STALLED_FOR
