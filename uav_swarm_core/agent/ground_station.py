"""Everything that runs at the base: its agent and its beacon."""

import math
from concurrent.futures import Executor, Future

import numpy as np

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission, Refused
from uav_swarm_core.agent.link_survey import LinkSurvey
from uav_swarm_core.agent.lookout import Lookout
from uav_swarm_core.agent.silent_vehicles import SilentVehicles
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import BASE, Heard, Message, Silences
from uav_swarm_core.comms.neighbours import beacons
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.flight.terrain_following import lower_beacons
from uav_swarm_core.world.terrain import FLAT


class GroundStation:
    """Runs the base's agent once a beacon period, on what its radio has heard."""

    def __init__(self, briefing: Briefing, mission: Mission, background: Executor | None = None) -> None:
        """Where time does not wait, give a `background` in which to work out the sites for a new belief."""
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

    def hear(self, now: float, sent: Floats, pairs: Ints, signals: Floats) -> None:
        """Take in beacon `sent[i]` for each pair (i, BASE), with its signal in dB or NaN."""
        missed = self._table.hear(now, sent, pairs, signals, self._antenna)
        self._survey.hear(sent, pairs, signals, missed, self._antenna, 0)

    def deliver(self, sender: int, message: Message) -> None:
        if type(message) is Silences:
            self._silent.hear(message.entries)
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
        self._follow_the_belief(now)
        heard, self._inbox = self._inbox, []
        silences, neighbours = self._watch_the_silent(now), self._table.recent(0, now)
        if self._terrain is not FLAT:
            lower_beacons(self._terrain, neighbours, neighbours)
        messages = [*silences, *self.agent.think(now, heard, neighbours)]
        payload = np.array([self.agent.payload], float)
        still = np.zeros((1, 3)), np.zeros(1, bool)
        beacon = beacons(np.array([0]), np.array([BASE]), now, self._antenna, *still, payload, 0.0, 1.0)
        self._survey.sign(beacon, np.array([0]))
        return beacon, [(BASE, message) for message in messages]

    def _follow_the_belief(self, now: float) -> None:
        if self._survey.update(now) and (belief := self._survey.belief(0)) != self._briefing.belief:
            self._briefing = briefing = self._briefing.believing(belief)
            self._silent.set_limits(briefing.limits)
            self._lookout.rebrief(0, briefing)
            self._preparing = self._background.submit(self._assess, briefing) if self._background else None
        if self.agent.briefing is not self._briefing and (self._preparing is None or self._preparing.done()):
            self.agent.rebrief(self._briefing)

    def _watch_the_silent(self, now: float) -> list[Silences]:
        for _, beacon in self._lookout.missed(now, self._antenna):
            self._silent.suspect(beacon)
        before, messages = self._silent.silent, self._silent.update(now, self._table.rows[0])
        if self._silent.silent is not before:
            self.agent.keep_clear(self._silent)
        return messages
