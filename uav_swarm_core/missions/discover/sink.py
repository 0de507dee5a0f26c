"""The base as VESPA's sink. It hears only its neighbours, ends each spanning, and starts a path if there is none."""

import math
from collections.abc import Sequence

from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Heard, Message
from uav_swarm_core.comms.neighbours import AIRBORNE
from uav_swarm_core.missions.discover.finds import Finds
from uav_swarm_core.missions.discover.lattice import NOWHERE, lattice_of
from uav_swarm_core.missions.discover.note import (
    HOMING,
    KEEPING,
    LANDING,
    MOVING,
    NEXT_PHASE,
    PHASE_NAMES,
    PHASES,
    SHRINKING,
    SINK,
    SPANNING,
    WAITING,
    Event,
    Note,
    numbers,
    read,
    stage_after,
)
from uav_swarm_core.swarm.distributed.operator_word import COME_HOME, LAND, WAIT, Operated, Operator, is_paused

WAITING_TIME = 3.0  # latencies without news, after which a spanning is over
DESERTED = 180.0  # seconds without a UAV aloft in reach, after which none will come


class Sink(Operated):
    REMEMBERS = ("_operator", "_finds", "_ended", "_ended_by_itself")

    def __init__(self, briefing: Briefing) -> None:
        self._briefing, self._operator, self._finds = briefing, Operator(briefing), Finds()
        self._me = Note(role=SINK, spot=briefing.derived(lattice_of).root, stage=PHASES, cost=0)
        self.note: Sequence[int] = numbers(self._me)
        limits, loss = briefing.limits, briefing.scenario.radio.loss
        self._waiting_time = WAITING_TIME * limits.latency / (1 - loss) ** 2
        height = max(briefing.derived(lattice_of).berths.heights)
        self._landing_time = 3 * briefing.pads_radius / limits.speed + height / min(limits.descent_speed, 1.0) + 5
        self._now = self._stirred = self._peopled = self._ended = math.nan
        self._root: Note | None = None
        self._ended_by_itself = self._over = False

    def think(self, now: float, heard: Sequence[Heard], neighbours: Floats) -> Sequence[Message]:
        me, operator, notes = self._me, self._operator, read(neighbours)
        messages = operator.hear(now, heard, max((each.word for each in notes.values()), default=WAIT))
        if now - operator.started >= self._briefing.scenario.duration:
            operator.end(COME_HOME, "The time ran out. Raise duration.")
        here = [each for each in notes.values() if each.spot == me.spot and MOVING <= each.role <= KEEPING]
        root = self._root = next((each for each in here if each.role == KEEPING), None)
        if root and root.stage > me.stage:
            me.stage, me.round, self._stirred = root.stage, root.round, now
        if operator.word != me.word:
            self._stirred = self._peopled = now
        if operator.word == COME_HOME and (me.word != COME_HOME or me.stage % PHASES < SHRINKING):
            me.stage = stage_after(me.stage, SHRINKING)
        me.word, phase = operator.word, me.stage % PHASES
        self._finds.take(me, [root] if root else [])
        waiting = [uav for uav, each in notes.items() if each.role == WAITING and each.spot == me.spot]
        launches = not here and phase < SHRINKING and not is_paused(me.word)
        me.sends, me.to = min(waiting, default=0) if launches else 0, me.spot
        airborne = bool(neighbours[:, AIRBORNE].any())
        landing = any(each.role == LANDING for each in notes.values())
        at_rest = bool(root.calm and root.stage == me.stage) if root else not airborne
        if landing or not at_rest or (airborne and me.word == LAND) or me.word == WAIT:
            self._stirred = now
        if airborne or me.word == WAIT:
            self._peopled = now
        if phase in (SPANNING, SHRINKING) and root and now - self._stirred > self._waiting_time:
            self._end_spanning(now, root)
        self._now, self.note = now, numbers(me)
        self._watch_the_end(now)
        return messages

    def progress(self) -> Progress:
        me, remark = self._me, self._operator.remark
        phase = (
            "waiting"
            if me.word == WAIT
            else "paused"
            if is_paused(me.word)
            else PHASE_NAMES[min(me.stage % PHASES, HOMING)]
        )
        aloft = self._over and self._root is not None
        if self._over or me.word == LAND:
            phase = "holding" if aloft else "landed" if self._over else "landing"
        if self._over and not self._ended_by_itself and not remark:
            remark = "No UAV is left in reach of the base. Check that the pads are near it."
        figures = {"time": self._ended - self._operator.started, "rounds": me.round}
        figures["targets_reported"] = len(self._finds.known)
        base = self._briefing.site.base
        for number, (x, y) in enumerate(self._finds.known, 1):
            figures |= {f"target_{number}_x": base[0] + x / 10, f"target_{number}_y": base[1] + y / 10}
        share = (
            1.0
            if self._over
            else 0.9
            if me.stage % PHASES >= SHRINKING
            else 0.9 * (1 - 0.8 ** (me.stage // PHASES / 3))
        )
        return Progress(phase, remark, share, self._over, self._ended_by_itself, figures, aloft)

    def _end_spanning(self, now: float, root: Note) -> None:
        me, phase, self._stirred = self._me, self._me.stage % PHASES, now
        if phase == SPANNING and not root.irremovable:  # nothing was found, so no path holds the border yet
            me.heir = me.spot
        else:
            me.stage, me.heir = stage_after(me.stage, NEXT_PHASE[phase, Event.PATHS_BUILT]), NOWHERE

    def _watch_the_end(self, now: float) -> None:
        """The last UAVs may land out of hearing, so they are given time."""
        me, homing = self._me, self._me.stage % PHASES == HOMING
        ending = homing or me.word == LAND or (me.word == COME_HOME and not self._root)
        self._over = (ending and now - self._stirred > self._landing_time) or now - self._peopled > DESERTED
        if self._over and homing and me.word < COME_HOME and not self._ended_by_itself:
            self._ended_by_itself, self._ended = True, self._stirred
