"""Between the swarm's setpoints and a real vehicle: one frame, one clock, and a smooth stream. Without I/O."""

import math
from collections import deque

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.telemetry import Fix, Motion, Target, Telemetry
from uav_swarm_core.flight.goal import Setpoint
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.world.geodesy import SiteFrame

PX4_EARTH_RADIUS = 6_371_000.0
SLEW = 0.02  # of the difference between the clocks, taken up each control period
FRESH = 0.25  # seconds for which a setpoint is carried on, before the stream brakes
DRAG_LEARNING = 0.03  # 1/s of drag, for each m² of error along the way
FIRST_DRAG, MOST_DRAG = 0.55, 1.2  # 1/s; Gazebo's x500 has about 0.12, and PX4's own simulated quadrotor 1.0


class Tracker:
    """Turns the swarm's setpoints into the autopilot's, and its positions into the swarm's."""

    def __init__(self, site: SiteFrame, braking: float) -> None:
        self.lead = 0.0  # how far the autopilot's clock has run ahead of the mission's
        self._site, self._braking = site, braking
        self._own: SiteFrame | None = None
        self._anchor = np.zeros(3)  # where the vehicle stood, in its own frame
        self._ground = 0.0  # the true altitude there
        self._history: deque[Motion] = deque(maxlen=40)
        self._heard = -math.inf
        self._offset = math.nan  # the autopilot's clock less the mission's
        self._setpoint: Setpoint | None = None
        self._drag = FIRST_DRAG

    @property
    def is_located(self) -> bool:
        return self._own is not None

    def observe(self, telemetry: Telemetry, *, parked: bool) -> None:
        """Take in the latest motion. While the vehicle is parked, tie its frame to the site's through its fix."""
        motion = telemetry.motion
        if motion is None or (self._history and motion is self._history[-1]):
            return
        if self._history and motion.clock < self._history[-1].clock:
            self._history.clear()
        self._history.append(motion)
        self._heard = telemetry.motion_time
        if telemetry.fix and telemetry.has_fix and (parked or self._own is None):
            fix, own = telemetry.fix, self._own
            # The projection is costly to set up, and any centre near the vehicle serves.
            if own is None or math.hypot(*own.to_site(fix.latitude, fix.longitude)) > 50:
                own = self._own = SiteFrame(fix.latitude, fix.longitude, PX4_EARTH_RADIUS)
            height = 0.0 if parked else motion.position[2]
            self._anchor = motion.position - [*own.to_site(fix.latitude, fix.longitude), height]
            self._ground = telemetry.truth.altitude - height if telemetry.truth else 0.0

    def state(self, wall: float, now: float) -> tuple[Floats, Floats]:
        """Return the position and velocity in the site's frame at a mission time, which is about the present."""
        self.lead = self._clock(wall) - now - self._offset
        if not abs(self.lead) < 1:
            self._offset, self.lead = self._clock(wall) - now, 0.0
        self._offset += SLEW * self.lead
        clock = now + self._offset
        motion = min(self._history, key=lambda each: abs(each.clock - clock))
        position = motion.position + motion.velocity * min(clock - motion.clock, FRESH) - self._anchor
        assert self._own
        return np.array([*self._site.to_site(*self._own.to_globe(*position[:2])), position[2]]), motion.velocity

    def true_position(self, fix: Fix, altitude: float) -> Floats:
        return np.array([*self._site.to_site(fix.latitude, fix.longitude), altitude - self._ground])

    def follow(self, setpoint: Setpoint | None, error: Floats) -> None:
        """Stream a new setpoint, or with None the vehicle's own position. `error` is by how much it missed the last."""
        self._setpoint = setpoint
        if setpoint:
            # PX4 has no term for drag, so a vehicle trails its setpoint until the feed-forward makes up for it.
            along = float(error[:2] @ setpoint.velocity[:2]) * CONTROL_PERIOD
            self._drag = min(max(self._drag + DRAG_LEARNING * along, 0.0), MOST_DRAG)

    def target(self, wall: float) -> Target | None:
        """Return what to send now, in the vehicle's own frame."""
        setpoint = self._setpoint
        if setpoint is None or self._own is None:
            return Target(self._history[-1].position, np.zeros(3), np.zeros(3)) if self._history else None
        since = max(self._clock(wall) - self._offset - setpoint.stamp - CONTROL_PERIOD, -FRESH)
        position, velocity, acceleration = setpoint.position, setpoint.velocity, setpoint.acceleration
        position, velocity = _after(min(since, 0.0), position, velocity, acceleration)
        position = position + velocity * min(max(since, 0.0), FRESH)
        if since > FRESH:
            speed = max(float(np.linalg.norm(velocity)), 1e-9)
            seconds, acceleration = min(since - FRESH, speed / self._braking), -velocity * self._braking / speed
            position, velocity = _after(seconds, position, velocity, acceleration)
            acceleration = acceleration * (seconds < speed / self._braking)
        local = np.array([*self._own.to_site(*self._site.to_globe(*position[:2])), position[2]]) + self._anchor
        return Target(local, velocity, acceleration + self._drag * velocity * [1, 1, 0])

    def _clock(self, wall: float) -> float:
        return self._history[-1].clock + min(wall - self._heard, FRESH)


def _after(seconds: float, position: Floats, velocity: Floats, acceleration: Floats) -> tuple[Floats, Floats]:
    return position + (velocity + acceleration * seconds / 2) * seconds, velocity + acceleration * seconds
