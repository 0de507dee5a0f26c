"""The operator's word: one number that every beacon repeats, and of which the greatest counts.

Each start, pause and resume adds one, so odd numbers mean "go". Coming home and landing outrank all those for good.
"""

import math
from collections.abc import Sequence

from uav_swarm_core.agent.interface import Briefing, Command, Refused, Senses
from uav_swarm_core.comms.messages import Action, Heard, Message, Orders
from uav_swarm_core.comms.relay import Relay, Roster
from uav_swarm_core.swarm.preflight import objections

WAIT, COME_HOME, LAND = 0, 2**30, 2**30 + 1


def is_paused(word: int) -> bool:
    return WAIT < word < COME_HOME and word % 2 == 0


def means_go(word: int) -> bool:
    return WAIT < word < COME_HOME and word % 2 == 1


class Operator:
    """The base's end. Until the start it also calls the roll, so that real vehicles can be checked."""

    REMEMBERS = ("word", "remark", "started")

    def __init__(self, briefing: Briefing) -> None:
        self.word, self.remark = WAIT, ""
        self.started = math.nan
        self._briefing, self._roster = briefing, Roster(briefing.scenario.fleet.count)
        self._now = math.nan

    def command(self, command: Command) -> None:
        if command is Command.START:
            if self.word != WAIT:
                raise Refused("The mission has already started.")
            self.word += 1
        elif command in (Command.LAND, Command.RETURN_HOME):
            if self.word == WAIT:
                self.end(LAND, " ".join(["The mission was called off before take-off.", *self.preflight()]))
            elif command is Command.LAND:
                self.end(LAND, "The operator landed the fleet.")
            else:
                self.end(COME_HOME, "The operator called the fleet home.")
        elif not WAIT < self.word < COME_HOME:
            raise Refused("The fleet is waiting." if self.word == WAIT else "The fleet is on its way down.")
        elif is_paused(self.word) != (command is Command.PAUSE):
            self.word += 1

    def end(self, word: int, remark: str) -> None:
        if word > self.word:
            self.word, self.remark = word, remark

    def preflight(self) -> list[str]:
        fresh = self._roster.in_touch(self._now, 2 * self._briefing.limits.memory)
        return objections(self._briefing, fresh, self._roster.heard)

    @property
    def is_going(self) -> bool:
        return means_go(self.word)

    @property
    def phase(self) -> str:
        """What the word makes the fleet do, or nothing if it is to get on with the mission."""
        return (
            "paused"
            if is_paused(self.word)
            else {WAIT: "waiting", COME_HOME: "returning", LAND: "landing"}.get(self.word, "")
        )

    def hear(self, now: float, heard: Sequence[Heard], word: int) -> list[Message]:
        """Take in messages and the greatest word of the UAVs, which a restarted base goes on from."""
        self._now = now
        self.end(word, "The fleet came home because a battery ran low." if word == COME_HOME else "")
        if self.word == WAIT:
            self._roster.hear(now, heard)
            return [Orders(now, Action.WAIT)]
        if math.isnan(self.started):
            self.started = now
        return []


class Operated:
    """What a base agent that has an `Operator` does with the operator's requests."""

    _operator: Operator

    def command(self, command: Command) -> None:
        self._operator.command(command)

    def preflight(self) -> list[str]:
        return self._operator.preflight()

    def drive(self, x: float, y: float) -> None:
        raise Refused("Only a patrol has a head to drive.")


class RollCall:
    """A UAV's end: it reports its status for as long as the base asks."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        self._uav, self._memory = uav, briefing.limits.memory
        self._period = 1 / briefing.scenario.radio.beacon_rate
        self._relay = Relay(uav, self._period, self._memory)
        self._due = -math.inf

    def answer(self, senses: Senses) -> list[Message]:
        now = senses.now
        self._relay.hear(now, senses.heard)
        if now - self._relay.orders_heard > self._memory:
            return []
        if now < self._due:
            return self._relay.forward()
        self._due = now + 0.9 * self._period
        return self._relay.report(senses.status(self._uav))
