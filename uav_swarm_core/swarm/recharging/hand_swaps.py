"""The base's side of a battery that is changed by hand on a real vehicle: who waits for what, and the release."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from uav_swarm_core.agent.interface import Refused
from uav_swarm_core.comms.messages import AWAITS_RELEASE, RELEASED, WAITS, Condition, Status

RELEASE_LASTS = 10.0  # seconds. One that has not arrived by then must be given again, as people may have gone back
SWITCHED_OFF = f"{WAITS}its computer, which is not heard"


class HandSwaps:
    """The UAVs that hold themselves on the ground, as `autopilot.swap_hold` has them do. It is false if none do."""

    def __init__(self) -> None:
        self._waiting: dict[int, Status] = {}
        self._released: dict[int, float] = {}  # when

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def update(
        self, now: float, last: Mapping[int, Status], in_touch: Container[int], on_swap_pads: Container[int]
    ) -> None:
        """Take in the last status of each UAV, however old."""
        self._waiting = {}
        for uav, status in sorted(last.items()):
            is_held = status.condition is Condition.UNREADY and status.remark.startswith(WAITS)
            if uav in in_touch and is_held:
                self._waiting[uav] = status
            elif uav not in in_touch and status.system_id and (is_held or uav in on_swap_pads):
                self._waiting[uav] = replace(status, remark=SWITCHED_OFF)
        self._released = {
            uav: when for uav, when in self._released.items() if now < when + RELEASE_LASTS and self._is_due(uav)
        }

    def release(self, now: float, uav: int) -> None:
        """Let a UAV fly again, or raise Refused. A release is never kept for later."""
        if uav not in self._waiting:
            raise Refused(f"UAV {uav} is not waiting to be released.")
        if not self._is_due(uav):
            raise Refused(f"UAV {uav} cannot be released yet: {self._waiting[uav].remark}.")
        self._released[uav] = now

    def with_releases(self, pads: Sequence[int]) -> tuple[int, ...]:
        """Return the pads of the orders, with RELEASED for each UAV that has yet to hear of its release."""
        return tuple(RELEASED if uav in self._released else pad for uav, pad in enumerate(pads, 1))

    def as_parked(self, in_touch: dict[int, Status]) -> dict[int, Status]:
        """Return the statuses as a mission should see them: a UAV that waits is parked and empty, and will be back."""
        if not self._waiting:
            return in_touch
        empty = {uav: replace(each, condition=Condition.GROUND, energy=0.0) for uav, each in self._waiting.items()}
        return dict(sorted((in_touch | empty).items()))

    def notices(self) -> list[str]:
        """Return a sentence for the operator on each UAV that waits."""
        return [
            f"UAV {uav}: {each.remark}." + f" Stand clear, and call /swarm/release/uav_{uav}." * self._is_due(uav)
            for uav, each in self._waiting.items()
            if uav not in self._released
        ]

    def _is_due(self, uav: int) -> bool:
        return uav in self._waiting and self._waiting[uav].remark == AWAITS_RELEASE
