"""Keeps a vehicle from arming while somebody may be changing its battery.

It is held once it has landed on a swap pad. It is also held, wherever it stands, once its autopilot or its computer has
been switched off, as somebody must have been at it. So a restart forgets nothing: a new node begins by holding.
"""

import math

from uav_swarm_core.autopilot.state_machine import State
from uav_swarm_core.comms.messages import AWAITS_RELEASE, WAITS
from uav_swarm_core.world.energy import FRESH_BATTERY

_STANDING = State.CONNECTING, State.CHECKING, State.READY


class SwapHold:
    """One vehicle's wait for its autopilot, a full battery and the operator's release, in that order."""

    def __init__(self, least_charge: float) -> None:
        """With less than `least_charge` it cannot hop to a swap pad, so it asks for a battery where it stands."""
        self.is_held = True
        self.remark = f"{WAITS}its autopilot"  # what it waits for
        self._least_charge, self._releasable_since = least_charge, math.inf

    def update(self, now: float, state: State, remark: str, charge: float, *, on_a_swap_pad: bool) -> None:
        """Take in the autopilot's state and its remark. A release is void if the vehicle is then found unfit."""
        needed = FRESH_BATTERY if on_a_swap_pad else self._least_charge
        is_low = charge < needed
        if state in _STANDING:
            self.is_held |= state is State.CONNECTING or is_low or (on_a_swap_pad and state is State.CHECKING)
        elif state is State.FLYING:  # a restarted node has taken it back in the air
            self.is_held = False
        if not (self.is_held and state in _STANDING):
            self.remark = ""
        elif is_low and state is not State.CONNECTING:
            self.remark = f"{WAITS}a battery with {needed:.0%} or more, and has {charge:.0%}"
        else:
            self.remark = AWAITS_RELEASE if state is State.READY else f"{WAITS}its autopilot: {remark}"
        self._releasable_since = min(self._releasable_since, now) if self.remark == AWAITS_RELEASE else math.inf

    def release(self, given: float) -> None:
        """Let it fly, unless the release was given while it still waited for something else."""
        if given >= self._releasable_since:
            self.is_held, self.remark, self._releasable_since = False, "", math.inf
