"""Everything that runs at the base: its agent, its beacon, and the desk that takes the operator's commands."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np

from uav_swarm_core.agent.command_desk import CommandDesk, Receipt, in_force
from uav_swarm_core.agent.interface import Assessment, Briefing, Mission, Refused
from uav_swarm_core.agent.link_survey import LinkSurvey
from uav_swarm_core.agent.lookout import Lookout
from uav_swarm_core.agent.retasking import carry_out
from uav_swarm_core.agent.silent_vehicles import SilentVehicles
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import BASE, Bulletin, Heard, Message, Silences
from uav_swarm_core.comms.neighbours import COMMAND, PAYLOAD, SENDER, beacons
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.flight.terrain_following import lower_beacons
from uav_swarm_core.scenario.commands import OperatorCommand, faults_in
from uav_swarm_core.world.terrain import FLAT


class GroundStation:
    """Runs the base's agent once a beacon period, on what its radio has heard."""

    def __init__(self, briefing: Briefing, mission: Mission, background: Executor | None = None) -> None:
        """Where time does not wait, give a `background` in which to work out the sites for a new briefing."""
        self.agent = mission.base(briefing)
        self._terrain, self._antenna = briefing.site.terrain, briefing.site.antenna[None]
        self._period = 1 / briefing.scenario.radio.beacon_rate
        self._due = -math.inf
        self._inbox: list[Heard] = []
        self._table = mission.tables(briefing, 1)
        self._table.owners[0, 0] = BASE
        self._no_beacon = self._table.rows[0, :0]
        self._silent, self._lookout = SilentVehicles(BASE, briefing.limits), Lookout(briefing, self._table)
        self._survey, self._briefing = LinkSurvey(briefing, 1), briefing
        self._background, self._assess = background, mission.assess
        self._preparing: Future[Assessment] | None = None
        self._desk, self._bulletins = CommandDesk(self._period), list[Bulletin]()
        self._followed = self._desk.board.changes

    @property
    def receipts(self) -> list[Receipt]:
        """What became of each command so far. It is another list whenever any has changed."""
        return self._desk.receipts

    @property
    def next_briefing(self) -> Briefing | None:
        """The briefing on which the agent is about to plan anew, if there is one."""
        return None if self.agent.briefing is self._briefing else self._briefing

    def refusals(self) -> dict[str, str]:
        """Return why this mission never takes some kinds of command, by their names."""
        return self.agent.refusals()

    def mission_time(self, now: float) -> float | None:
        """Return the seconds since the start, or None before it."""
        if math.isnan(self.agent.started):  # the agent notes the time at its first thought after the command
            return 0.0 if self._operators_number() else None
        return now - self.agent.started

    def give(self, now: float, command: OperatorCommand, source: str, objection: str = "") -> Receipt:
        """Check a command, obey it or refuse it, and log it. Every command comes this way, whoever gives it.

        A driver that knows of a reason to refuse it gives that as its `objection`.
        """
        changes, reply = None, "Accepted."
        try:
            if fault := objection or next(faults_in(command, self._briefing.scenario), None):
                raise Refused(fault)
            if command.do == "clear" and command.uav:
                self.clear(now, command.uav)
                changes = self._desk.board.changes
            else:
                changes = carry_out(now, command, self.agent, self._desk.board.changes)
            # The start is left out, so that a command is the same just before it as just after.
            changes = changes._replace(command=number if (number := self._operators_number()) > 1 else 0)
            if command.do == "no_fly" and self._briefing.changed_by(changes).site.ground_of_the_job().is_empty:
                reply = "Accepted. It leaves no ground to work on."
        except Refused as refusal:
            reply = str(refusal)
        time = round(self.mission_time(now) or 0.0, 3)
        receipt = Receipt(len(self.receipts) + 1, time, command, source, changes is not None, reply)
        self._desk.log(now, receipt, None if command.do == "start" else changes)
        self._follow_the_changes()
        return receipt

    def saved_commands(self) -> dict[str, Any]:
        """Return what `restore_commands` needs, as plain data."""
        return self._desk.saved()

    def restore_commands(self, saved: Mapping[str, Any]) -> None:
        """Put in force again what a base that was killed had been told. Call it once the agent is restored."""
        self._desk.restore(saved)
        self._briefing = self.agent.briefing
        self._follow_the_changes()
        if prior := in_force(self.receipts).prior:
            self.agent.expect(prior)

    def hear(self, now: float, sent: Floats, pairs: Ints, signals: Floats) -> None:
        """Take in beacon `sent[i]` for each pair (i, BASE), with its signal in dB or NaN."""
        missed = self._table.hear(now, sent, pairs, signals, self._antenna)
        self._survey.hear(sent, pairs, signals, missed, self._antenna, 0)

    def deliver(self, sender: int, message: Message) -> None:
        if type(message) is Silences:
            self._silent.hear(message.entries)
        elif type(message) is Bulletin:
            self._bulletins.append(message)
        else:
            self._inbox.append((sender, message))

    def clear(self, now: float, uav: int) -> None:
        """Let the swarm fly where a silent vehicle was, on the operator's word that it is gone; or raise Refused."""
        if all(each.uav != uav for each in self._silent.silent):
            raise Refused(f"Nothing is being kept clear for UAV {uav}.")
        self._silent.clear(now, uav)

    def is_due(self, now: float) -> bool:
        return now >= self._due - CONTROL_PERIOD / 2

    def step(self, now: float) -> tuple[Floats, list[Heard]]:
        """Return the beacons and the messages to send now."""
        if not self.is_due(now):
            return self._no_beacon, []
        if math.isinf(self._due):  # an agent that was restored has its belief already
            self._survey.assume(self.agent.briefing.belief)
        self._due = now + self._period
        bulletins = self._keep_the_board(now)
        self._follow_the_belief(now)
        heard, self._inbox = self._inbox, []
        silences, neighbours = self._watch_the_silent(now), self._table.recent(0, now)
        if self._terrain is not FLAT:
            lower_beacons(self._terrain, neighbours, neighbours)
        messages = [*silences, *bulletins, *self.agent.think(now, heard, neighbours)]
        payload = np.array([self.agent.payload], float)
        still = np.zeros((1, 3)), np.zeros(1, bool)
        beacon = beacons(np.array([0]), np.array([BASE]), now, self._antenna, *still, payload, 0.0, 1.0)
        self._survey.sign(beacon, np.array([0]))
        return beacon, [(BASE, message) for message in messages]

    def _follow_the_belief(self, now: float) -> None:
        if self._survey.update(now) and (belief := self._survey.belief(0)) != self._briefing.belief:
            self._prepare(self._briefing.believing(belief))
        if self.agent.briefing is not self._briefing and (self._preparing is None or self._preparing.done()):
            self.agent.rebrief(self._briefing)

    def _operators_number(self) -> int:
        return self.agent.payload[COMMAND - PAYLOAD]

    def _prepare(self, briefing: Briefing) -> None:
        self._briefing = briefing
        self._silent.set_limits(briefing.limits)
        self._lookout.rebrief(0, briefing)
        self._preparing = self._background.submit(self._assess, briefing) if self._background else None

    def _keep_the_board(self, now: float) -> list[Bulletin]:
        """A base that has lost its state takes the changes from the UAVs, as any radio would."""
        board, heard, self._bulletins = self._desk.board, self._bulletins, []
        for bulletin in heard:
            board.hear(now, bulletin)
        self._follow_the_changes()
        if self.receipts:
            neighbours = self._table.recent(0, now)
            self._desk.note_holders(frozenset(map(int, neighbours[neighbours[:, COMMAND] > 0, SENDER].tolist())))
        return board.update(now)

    def _follow_the_changes(self) -> None:
        if (changes := self._desk.board.changes) is not self._followed:
            self._followed = changes
            self.agent.follow(changes)
            if (briefing := self._briefing.changed_by(changes)).redrawn != self._briefing.redrawn:
                self._prepare(briefing)

    def _watch_the_silent(self, now: float) -> list[Silences]:
        for _, beacon in self._lookout.missed(now, self._antenna):
            self._silent.suspect(beacon)
        before, messages = self._silent.silent, self._silent.update(now, self._table.rows[0])
        if self._silent.silent is not before:
            self.agent.keep_clear(self._silent)
        return messages
