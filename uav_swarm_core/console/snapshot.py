"""What a driver hands to the console: the swarm at one moment, as far as the operator's side can know it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from uav_swarm_core.agent.command_desk import Receipt
    from uav_swarm_core.agent.interface import Progress

BASE_PATIENCE = 3.0  # seconds on the wall clock for which the base may be unheard before it counts as silent


class UavNews(NamedTuple):
    """The latest that is known of one UAV. The names are those of its state topic."""

    stamp: float  # when it was so, on the clock of `Snapshot.now`
    role: str
    condition: int  # a Condition
    position: Sequence[float]  # in the site's frame. NaN while its autopilot gives none
    velocity: Sequence[float]
    energy: float
    remark: str = ""  # why it cannot fly, or why it is blocked
    warning: str = ""  # what the operator should know, though it flies on
    parent: int = -1  # its next hop toward the base, which is 0
    delivery: float = math.nan  # the share of that one's beacons that arrive
    signal: float = math.nan  # their dB above the receiver's sensitivity


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The swarm at one moment. Another thread reads it, so nothing in it may change once it is handed over."""

    now: float  # on the swarm's clock
    time: float  # seconds since the mission's start, or 0 until then
    uavs: Sequence[UavNews | None]  # by number, from 1. None for one that has never been heard
    progress: Progress
    warnings: Sequence[str] = ()
    objections: Sequence[str] = ()  # what speaks against starting
    receipts: Sequence[Receipt] = ()  # of all the commands so far
    refusals: Mapping[str, str] = field(default_factory=dict)  # why, for each `do` that this mission never takes
    base_silence: float = 0.0  # wall-clock seconds since the base was heard, or infinity if it never was

    @property
    def is_base_silent(self) -> bool:
        return self.base_silence > BASE_PATIENCE
