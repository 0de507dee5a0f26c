"""The base as VESPA's sink. It hears only its neighbours, ends each spanning, and starts a path if there is none."""

from __future__ import annotations

import math

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE
from uav_swarm_core.missions.discover.finds import Finds
from uav_swarm_core.missions.discover.lattice import NOWHERE, lattice_of
from uav_swarm_core.missions.discover.payload import (
    HOMING,
    KEEPING,
    LANDING,
    MOVING,
    NEXT_PHASE,
    PHASES,
    SHRINKING,
    SINK,
    SPANNING,
    WAITING,
    Event,
    Payload,
    read,
    stage_after,
)

WAITING_TIME = 3.0  # latencies without news, after which a spanning is over


class Sink:
    """The base's part in VESPA."""

    REMEMBERS = ("finds",)

    def __init__(self, briefing: Briefing) -> None:
        self.finds, self.me = Finds(), Payload(SINK, briefing.derived(lattice_of).root, stage=PHASES, cost=0)
        self.root: Payload | None = None  # the keeper over it
        self.stirred = math.nan  # when the swarm was last known to be busy
        self.rebrief(briefing)

    def rebrief(self, briefing: Briefing) -> None:
        self._waiting_time = WAITING_TIME * briefing.limits.latency / (1 - briefing.scenario.radio.loss) ** 2

    @property
    def phase(self) -> int:
        return min(self.me.stage % PHASES, HOMING)

    def think(self, now: float, beacons: Floats, *, is_going: bool) -> None:
        me, payloads = self.me, read(beacons)
        here = [each for each in payloads.values() if each.spot == me.spot and MOVING <= each.role <= KEEPING]
        root = self.root = next((each for each in here if each.role == KEEPING), None)
        if root and root.stage > me.stage:
            me.stage, me.round, self.stirred = root.stage, root.round, now
        self.finds.take(me, [root] if root else [])
        waiting = [uav for uav, each in payloads.items() if each.role == WAITING and each.spot == me.spot]
        launches = not here and self.phase < SHRINKING and is_going
        me.sends, me.to = min(waiting, default=0) if launches else 0, me.spot
        at_rest = bool(root.calm and root.stage == me.stage) if root else not beacons[:, AIRBORNE].any()
        landing = any(each.role == LANDING for each in payloads.values())
        if landing or not (at_rest and is_going) or math.isnan(self.stirred):
            self.stirred = now
        if self.phase in (SPANNING, SHRINKING) and root and now - self.stirred > self._waiting_time:
            self._end_spanning(now, root)

    def _end_spanning(self, now: float, root: Payload) -> None:
        me, phase, self.stirred = self.me, self.phase, now
        if phase == SPANNING and not root.irremovable:  # nothing was found, so no path holds the border yet
            me.heir = me.spot
        else:
            me.stage, me.heir = stage_after(me.stage, NEXT_PHASE[phase, Event.PATHS_BUILT]), NOWHERE
