"""The one progress check, which watches every UAV that wants to be somewhere else."""

from __future__ import annotations

import math
from enum import Enum

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Status
from uav_swarm_core.swarm import margins

BLOCKED = "it is blocked: "  # how the remark of such a UAV begins


class Cause(Enum):
    """Why a UAV may be getting nowhere, as the operator is told."""

    TRAFFIC = "other UAVs are in its way"
    NO_RELAY = "no relay links the place that it is sent to"
    CHILDREN = "other UAVs still depend on its link"
    LINKS = "its links hold it back"


def is_fit(status: Status) -> bool:
    """Tell whether a UAV reports nothing that keeps it from work. Being blocked does not."""
    return not status.remark or status.remark.startswith(BLOCKED)


def patience(briefing: Briefing) -> float:
    """Return the time to stop, turn and be heard doing so. Any less, and an ordinary detour would count as blocked."""
    limits = briefing.limits
    return 2 * limits.speed / limits.acceleration + 4 * limits.latency + limits.longest_loss_burst / 4


class ProgressCheck:
    """Tells whether a UAV is under way, has arrived, or is blocked and why."""

    def __init__(self, briefing: Briefing) -> None:
        self.arrived = False
        self.blocked: Cause | None = None
        self.stalls = 0  # how many times over it has run out of patience here
        self.vacancy = [math.inf] * 3  # about where the post is that it last had to wait for
        self.patience, self._stride = patience(briefing), 1.5 * margins.lane_gap(briefing)
        self._crawl = briefing.limits.creep_speed * self.patience / 4
        self._place, self._farthest, self._since = [math.inf] * 3, 0.0, -math.inf

    @property
    def remark(self) -> str:
        return BLOCKED + self.blocked.value if self.blocked else ""

    def arrive(self) -> None:
        self.reset()
        self.arrived = True

    def reset(self) -> None:
        self.arrived, self.blocked, self.stalls, self._place = False, None, 0, [math.inf] * 3

    def watch(self, now: float, position: Floats | None, cause: Cause) -> None:
        """Take in where a UAV that has not arrived is, and what would be to blame if it stayed there.

        No position means that its moving is no progress, as when it only gets out of the way.
        """
        if self.blocked is Cause.CHILDREN and cause is not Cause.CHILDREN:
            self.reset()  # it was waiting for them, and has not yet tried to move
        here, self.arrived = self._place if position is None else position.tolist(), False
        away = math.dist(here, self._place)
        if away > self._stride:
            self._place, self._farthest, self._since = here, 0.0, now
        elif away > self._farthest + self._crawl:  # one in a jam gets no farther, but one that crawls does
            self._farthest, self._since = away, now
        self.stalls = int((now - self._since) / self.patience)
        self.blocked = cause if self.stalls else None
