"""Rounds off the sudden changes of acceleration in a stream of setpoints, at the price of some decimetres."""

import math

import numpy as np

from uav_swarm_core.autopilot.telemetry import Target

EASING = 0.2  # seconds over which the acceleration changes: about as long as a multirotor takes to tilt
RETURN_RATE, DAMPING = 0.45, 0.9  # rad/s at which the ground lost by that is made up. Faster would overshoot again
LONGEST_STEP = 0.2  # seconds


class Smoother:
    """A linear filter, so that unlike a limit on jerk it falls no farther behind when the changes come quickly."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._time = math.inf
        self._position, self._velocity = np.zeros(3), np.zeros(3)  # of what is sent, less those of the setpoint
        self._acceleration = np.zeros(3)

    def follow(self, now: float, target: Target) -> Target:
        seconds, self._time = min(max(now - self._time, 0.0), LONGEST_STEP), now
        wanted = target.acceleration - RETURN_RATE * (2 * DAMPING * self._velocity + RETURN_RATE * self._position)
        self._acceleration = wanted + (self._acceleration - wanted) * math.exp(-seconds / EASING)
        self._velocity = self._velocity + (self._acceleration - target.acceleration) * seconds
        self._position = self._position + self._velocity * seconds
        return Target(target.position + self._position, target.velocity + self._velocity, self._acceleration)
