"""What a node keeps on disk while it runs, so that after a restart it can show that a vehicle in the air is its own."""

import numpy as np
from pydantic import BaseModel

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.state_machine import CAME_DOWN, COMING_DOWN, LIFTED, Outcome, State
from uav_swarm_core.autopilot.telemetry import Altitude, Heartbeat
from uav_swarm_core.flight.limits import Limits

CLAIM_PERIOD = 1.0  # seconds between saves, at most
CLOCK_SLIP = 15.0  # seconds by which the autopilot's clock and the computer's may part during a restart
_OURS = State.ARMING, State.TAKING_OFF, State.FLYING, State.RECLAIMING, *COMING_DOWN
_ALOFT = *_OURS, State.UNSURE, State.PILOTED


class Claim(BaseModel, frozen=True):
    """The vehicle as its node last knew it."""

    firmware: str
    clock: float  # the autopilot's
    state: State
    remark: str
    position: tuple[float, float, float]
    speed: float
    ground: float  # the site's z of 0, in the autopilot's frame
    charge: float
    parameters: dict[str, float]
    misfit: Altitude | None = None  # these two are the altimeter's
    datum: float | None = None
    age: float = 0.0  # seconds since it was saved
    is_automatic: bool = False  # the node was restarted by what started it, and not by the operator

    @property
    def was_aloft(self) -> bool:
        return self.state in _ALOFT

    def is_about(self, beat: Heartbeat, clock: float, waited: float) -> bool:
        """Tell whether an autopilot is the one of this claim, and has not been switched off since."""
        elapsed = clock - self.clock
        return beat.firmware.name == self.firmware and elapsed >= 0 and abs(elapsed - self.age - waited) < CLOCK_SLIP

    def outcome(self, beat: Heartbeat, position: Floats, height: float, limits: Limits) -> Outcome | None:
        """Return the state to go on in with that autopilot, or None to start afresh. `height` is over the ground."""
        if not beat.armed:
            if self.state in (State.RETIRED, State.TERMINATED) and self.is_automatic:
                return self.state, self.remark
            came_down = self.was_aloft and self.state not in (State.ARMING, *COMING_DOWN)
            return (State.RETIRED, CAME_DOWN) if came_down and self.is_automatic else None
        if self.state in COMING_DOWN and beat.mode == beat.firmware.land_mode:
            return State.LANDING, ""
        if self.state in _OURS and beat.firmware.awaits_our_setpoints(beat.mode, beat.status):
            # A pilot who has steered it and left it as it was shows only by where it is.
            fastest = min(self.speed + limits.acceleration * CLAIM_PERIOD, limits.speed)
            reach = fastest * (CLAIM_PERIOD + limits.coasting + fastest / (2 * limits.braking)) + limits.separation
            if np.hypot(*(position[:2] - self.position[:2])) <= reach:
                is_down = height < LIFTED and beat.firmware.take_off_height
                return State.TAKING_OFF if is_down else State.RECLAIMING, "its node has restarted"
            return State.RETIRED, "someone has flown it elsewhere while its node was away"
        return (State.PILOTED, f"it is in {beat.mode}") if self.was_aloft else None
