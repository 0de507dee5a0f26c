"""The operator's command, as one number that every beacon repeats, and of which the greatest counts.

Each start, pause and resume adds one, so odd numbers mean "go". Coming home and landing outrank all those for good.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_swarm_core.agent.interface import Briefing, Command, Refused, Senses
from uav_swarm_core.comms.messages import Heard, Message, Orders, Status
from uav_swarm_core.comms.relay import Relay, Roster
from uav_swarm_core.swarm.preflight import height_datum, objections

WAIT, COME_HOME, LAND = 0, 2**30, 2**30 + 1


def is_paused(number: int) -> bool:
    return WAIT < number < COME_HOME and number % 2 == 0


def means_go(number: int) -> bool:
    return WAIT < number < COME_HOME and number % 2 == 1


class Operator:
    """The base's end. Until the start it also calls the roll, so that real vehicles can be checked."""

    REMEMBERS = ("number", "remark", "started")

    def __init__(self, briefing: Briefing) -> None:
        self.number, self.remark = WAIT, ""
        self.started = math.nan
        self._briefing, self._roster = briefing, Roster(briefing.scenario.fleet.count)
        self._now = math.nan

    def command(self, command: Command) -> None:
        if command is Command.START:
            if self.number != WAIT:
                raise Refused("The mission has already started.")
            self.number += 1
        elif command in (Command.LAND, Command.RETURN_HOME):
            if self.number == WAIT:
                self.end(LAND, " ".join(["The mission was called off before take-off.", *self.preflight()]))
            elif command is Command.LAND:
                self.end(LAND, "The operator landed the fleet.")
            else:
                self.end(COME_HOME, "The operator called the fleet home.")
        elif not WAIT < self.number < COME_HOME:
            raise Refused("The fleet is waiting." if self.number == WAIT else "The fleet is on its way down.")
        elif is_paused(self.number) != (command is Command.PAUSE):
            self.number += 1

    def end(self, number: int, remark: str) -> None:
        if number > self.number:
            self.number, self.remark = number, remark

    def preflight(self) -> list[str]:
        return objections(self._briefing, self._present(), self._roster.heard)

    @property
    def is_going(self) -> bool:
        return means_go(self.number)

    @property
    def phase(self) -> str:
        """What the command makes the fleet do, or nothing if it is to get on with the mission."""
        return (
            "paused"
            if is_paused(self.number)
            else {WAIT: "waiting", COME_HOME: "returning", LAND: "landing"}.get(self.number, "")
        )

    def hear(self, now: float, heard: Sequence[Heard], number: int) -> list[Message]:
        """Take in messages and the greatest command of the UAVs, which a restarted base goes on from."""
        self._now = now
        self.end(number, "The fleet came home because a battery ran low." if number == COME_HOME else "")
        if self.number == WAIT:
            self._roster.hear(now, heard)
            return [Orders.roll_call(now, height_datum(self._present()))]
        if math.isnan(self.started):
            self.started = now
        return []

    def _present(self) -> dict[int, Status]:
        return self._roster.in_touch(self._now, 2 * self._briefing.limits.memory)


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
        delay = self._relay.orders_heard - self._relay.orders.issued
        position = senses.position if senses.measured is None else senses.measured
        return self._relay.report(replace(senses.status(self._uav), position=position, orders_delay=delay))
