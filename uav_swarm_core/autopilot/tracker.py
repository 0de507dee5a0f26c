"""Between the swarm's setpoints and a real vehicle: a smooth stream, a term for drag, and a speed that it can hold."""

import math

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.local_frame import FRESH
from uav_swarm_core.autopilot.telemetry import Target
from uav_swarm_core.flight.goal import Setpoint
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits

FIRST_DRAG, MOST_DRAG = 0.3, 1.2  # 1/s; Gazebo's x500 has about 0.12, and PX4's own simulated quadrotor 1.0
DRAG_LEARNING = 0.35  # m/s² a second at full speed, for each metre by which the vehicle trails
INTEGRATOR_TIME = 4.5  # seconds in which PX4's own integrator takes up a steady push
SLOWEST_LESSON = 4.0  # m/s. In a slower fleet an error says little about drag
STRAYING, SETTLED = 0.75, 0.4  # of the tracking error. The rest is for what the autopilot's estimate does not show
SLOWING, RECOVERY, SLOWEST = 0.25, 0.02, 0.25  # of the fleet's speed: a second, a second, and at least


class Tracker:
    """Carries the last setpoint on in time, and learns from how the vehicle follows. Places are in odom."""

    def __init__(self, limits: Limits, tracking_error: float) -> None:
        self.setpoint: Setpoint | None = None
        self.top_speed = math.inf  # while the vehicle cannot follow at the fleet's
        self._limits, self._margin, self._drag = limits, tracking_error or math.inf, FIRST_DRAG
        self._usual_velocity = np.zeros(2)

    def target(self, now: float, *, with_drag: bool) -> Target:
        """Return where the vehicle should be at a mission time. If no new setpoint has come for a while, it brakes."""
        setpoint = self.setpoint
        assert setpoint
        since = max(now - setpoint.stamp - CONTROL_PERIOD, -FRESH)
        acceleration = setpoint.acceleration
        position, velocity = _after(min(since, 0.0), setpoint.position, setpoint.velocity, acceleration)
        position = position + velocity * min(max(since, 0.0), FRESH)
        if since > FRESH:
            speed, braking = max(float(np.linalg.norm(velocity)), 1e-9), self._limits.braking
            seconds, acceleration = min(since - FRESH, speed / braking), -velocity * braking / speed
            position, velocity = _after(seconds, position, velocity, acceleration)
            acceleration = acceleration * (seconds < speed / braking)
        return Target(position, velocity, acceleration + with_drag * self._drag * velocity * [1, 1, 0])

    def learn(self, error: Floats, velocity: Floats, seconds: float) -> None:
        """Take in by how much the vehicle misses a setpoint that has some velocity."""
        # In a steady cruise the autopilot makes up for any drag, so only a fresh change of velocity shows it.
        self._usual_velocity += (velocity[:2] - self._usual_velocity) * seconds / (INTEGRATOR_TIME + seconds)
        change = velocity[:2] - self._usual_velocity
        # The drag term is the drag times the speed. Dividing by the top speed squared keeps a fast fleet from swinging.
        trailing = float(error[:2] @ change) / max(self._limits.speed, SLOWEST_LESSON) ** 2
        self._drag = min(max(self._drag + DRAG_LEARNING * trailing * seconds, 0.0), MOST_DRAG)
        share, speed = float(np.linalg.norm(error)) / self._margin, self._limits.speed
        if share > STRAYING and seconds:
            slower = min(self.top_speed, float(np.linalg.norm(velocity))) - SLOWING * speed * seconds
            self.top_speed = max(slower, SLOWEST * speed)
        elif share < SETTLED:
            faster = self.top_speed + RECOVERY * speed * seconds
            self.top_speed = faster if faster < speed else math.inf


def _after(seconds: float, position: Floats, velocity: Floats, acceleration: Floats) -> tuple[Floats, Floats]:
    return position + (velocity + acceleration * seconds / 2) * seconds, velocity + acceleration * seconds
