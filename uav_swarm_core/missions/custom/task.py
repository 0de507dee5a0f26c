"""The task of a UAV that goes wherever its behaviour aims."""

import math
from numbers import Integral, Real

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, VELOCITY
from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.custom import payload
from uav_swarm_core.missions.custom.behaviour import Behaviour, Neighbour, View
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.payload import MISSION
from uav_swarm_core.swarm.task import Situation, Steer, Task

REPORT_PERIOD = 3.0  # seconds
NOTE_RANGE = (-(2**31), 2**31 - 1)


class CustomTask(Task):
    """Asks a behaviour where to fly, and carries its note."""

    sleeps = False

    def __init__(self, behaviour: type[Behaviour], briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav, REPORT_PERIOD)
        self._behaviour, self._width = behaviour(uav, briefing.scenario), len(behaviour.note)
        self._name = behaviour.__name__
        self._read_the_note()

    def is_cleared(self, situation: Situation) -> bool:
        return self.briefing.scenario.fleet.battery is None or super().is_cleared(situation)

    def wish(self, situation: Situation) -> Steer:
        aim, limits = self._behaviour.aim(_view(situation.senses, situation.beacons)), self.briefing.limits
        self._read_the_note()
        numbers = [float(each) if isinstance(each, Real) else math.nan for each in (() if aim is None else aim)]
        if len(numbers) not in (2, 3) or not all(map(math.isfinite, numbers)):
            raise BadInput(f"{self._name}.aim returned {aim!r}. Return two or three finite numbers.")
        x, y, z = [*numbers, margins.working_height(self.briefing)][:3]
        return Steer((x, y, min(max(z, limits.separation, limits.floor), limits.ceiling)))

    def _read_the_note(self) -> None:
        note = tuple(self._behaviour.note)
        fits = all(isinstance(each, Integral) and payload.LEAST <= int(each) <= payload.MOST for each in note)
        if len(note) != self._width or not fits:
            raise BadInput(f"{self._name}.note is {note}. Keep it to {self._width} whole numbers from -2³¹ to 2³² - 1.")
        self.payload = payload.pack(note)


def _view(senses: Senses, beacons: Floats) -> View:
    neighbours = [
        Neighbour(
            int(each[SENDER]),
            tuple(each[POSITION:VELOCITY]),
            tuple(each[VELOCITY:AIRBORNE]),
            payload.unpack(each[MISSION:]),
        )
        for each in beacons.tolist()
        if each[AIRBORNE]
    ]
    own = tuple(senses.position.tolist()), tuple(senses.velocity.tolist()), senses.energy
    return View(senses.now, *own, [(x, y) for x, y in senses.targets.tolist()], neighbours)
