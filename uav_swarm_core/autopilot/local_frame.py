"""Between an autopilot's own frame and the site's.

An autopilot's frame jumps when its estimator resets or its origin is moved, though the vehicle has not stirred. So, as
in REP 105, there is a frame between the two: *odom* is the autopilot's with the jumps taken out. Setpoints are kept in
it, so no jump moves the vehicle. It is tied to the site by latitude and longitude all the time, so that the autopilot's
model of the Earth does not matter. The `Altimeter` ties it in height.
"""

import math
from collections import deque
from itertools import takewhile

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.telemetry import Fix, Motion, Telemetry
from uav_swarm_core.world.geodesy import SiteFrame

LEAST_JUMP = 0.3  # metres between two positions that the velocities do not explain
HARDEST = 10.0  # m/s², which a vehicle may have pulled between two reports
TIE_GAIN = 0.1  # of the difference that one fix shows
FAR_OFF, FIXES_TO_BELIEVE = 1.0, 3  # metres of difference that are taken at once, when so many fixes show them in a row
CREEP_TIME = 0.3  # seconds over which the creep is averaged
MOST_CREEP = 1.5  # m/s
FRESH = 0.25  # seconds for which a position or a setpoint is carried on


class LocalFrame:
    """Follows one vehicle's position reports."""

    def __init__(self, site: SiteFrame, ground: float = 0.0) -> None:
        """`ground` is the site's z of 0 in the autopilot's frame, for a vehicle that is first seen aloft."""
        self.jumps = np.zeros(3)  # a place in the autopilot's frame, less the same in odom
        self.tie = np.array([math.nan, math.nan, ground])  # a place in odom, less the same on the site
        self.creep = np.zeros(3)  # how fast its position moves over the ground, less the velocity that it reports
        self.last_jump = np.zeros(3)  # in flight
        self.jumped_at = -math.inf
        self._site = site
        self._history: deque[Motion] = deque(maxlen=60)  # in odom
        self._seen: Motion | None = None
        self._fix: Fix | None = None
        self._heard, self._far_fixes = -math.inf, 0

    @property
    def is_tied(self) -> bool:
        return not math.isnan(self.tie[0])

    @property
    def latest(self) -> Motion | None:
        return self._history[-1] if self._history else None

    def observe(self, telemetry: Telemetry, *, parked: bool) -> None:
        for motion in reversed(list(takewhile(lambda each: each is not self._seen, reversed(telemetry.motions)))):
            self._seen, self._heard = motion, telemetry.motion_time
            self._add(motion, parked)
        fix = telemetry.fix
        if fix and fix is not self._fix and telemetry.has_fix and self._history:
            self._fix = fix
            self._tie_to(fix, parked)

    def clock(self, wall: float) -> float:
        """Return the time on the autopilot's clock."""
        return self._history[-1].clock + min(wall - self._heard, FRESH)

    def at(self, clock: float) -> tuple[Floats, Floats]:
        """Return the position in odom and the velocity, at a time on the autopilot's clock that is about now."""
        motion = min(self._history, key=lambda each: abs(each.clock - clock))
        return motion.position + motion.velocity * min(max(clock - motion.clock, -FRESH), FRESH), motion.velocity

    def _add(self, motion: Motion, parked: bool) -> None:
        if self._history and motion.clock < self._history[-1].clock:
            self._history.clear()
        if self._history and not parked:
            last = self._history[-1]
            seconds = motion.clock - last.clock
            jump = motion.position - self.jumps - last.position - (motion.velocity + last.velocity) * seconds / 2
            leeway = seconds * (math.dist(motion.velocity, last.velocity) + HARDEST * seconds) / 2
            if np.linalg.norm(jump) > LEAST_JUMP + leeway:
                self.jumps, self.last_jump, self.jumped_at = self.jumps + jump, jump, self._heard
            else:
                creep = (CREEP_TIME * self.creep + jump * [1, 1, 0]) / (CREEP_TIME + seconds)
                self.creep = np.clip(creep, -MOST_CREEP, MOST_CREEP)
        else:
            self.creep = np.zeros(3)
        self._history.append(Motion(motion.clock, motion.position - self.jumps, motion.velocity))

    def _tie_to(self, fix: Fix, parked: bool) -> None:
        if not parked and abs(fix.clock - self._history[-1].clock) > FRESH:
            return
        tie = self.at(fix.clock)[0][:2] - self._site.to_site(fix.latitude, fix.longitude)
        # A fix from after a jump may come before the position that shows it.
        self._far_fixes = 0 if math.dist(tie, self.tie[:2]) < FAR_OFF else self._far_fixes + 1
        if not self._far_fixes:
            self.tie[:2] += TIE_GAIN * (tie - self.tie[:2])
        elif self._far_fixes >= FIXES_TO_BELIEVE or parked or not self.is_tied:
            self.tie[:2], self._far_fixes = tie, 0
