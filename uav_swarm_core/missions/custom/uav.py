"""A UAV of a mesh whose post is wherever its behaviour aims."""

import math
from numbers import Integral, Real

from uav_swarm_core.agent.interface import Briefing, Decision, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, VELOCITY
from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.custom import payload
from uav_swarm_core.missions.custom.behaviour import Behaviour, Neighbour, View
from uav_swarm_core.swarm.mesh.airways import Point
from uav_swarm_core.swarm.mesh.note import MESH_WIDTH, POSTED, TRAVELLING
from uav_swarm_core.swarm.mesh.uav import BUSY, MeshUav

REPORT_PERIOD = 3.0  # seconds
NOTE_RANGE = (-(2**31), 2**31 - 1)


class CustomUav(MeshUav):
    def __init__(self, behaviour: type[Behaviour], briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav, REPORT_PERIOD)
        self._behaviour, self._width = behaviour(uav, briefing.scenario), len(behaviour.note)

    def think(self, senses: Senses) -> Decision:
        decision = super().think(senses)
        note = tuple(self._behaviour.note)
        fits = all(isinstance(each, Integral) and payload.LEAST <= int(each) <= payload.MOST for each in note)
        if len(note) != self._width or not fits:
            raise BadInput(f"{self._name}.note is {note}. Keep it to {self._width} whole numbers from -2³¹ to 2³² - 1.")
        decision.note = (*(decision.note or ()), *payload.pack(note))
        decision.wake = min(decision.wake, senses.now + BUSY)
        return decision

    @property
    def _name(self) -> str:
        return type(self._behaviour).__name__

    def _is_cleared(self, senses: Senses) -> bool:
        return self._briefing.scenario.fleet.battery is None or super()._is_cleared(senses)

    def _work(self, senses: Senses, beacons: Floats) -> Point:
        airways, aim = self._airways, self._behaviour.aim(_view(senses, beacons))
        numbers = [float(each) if isinstance(each, Real) else math.nan for each in (() if aim is None else aim)]
        if len(numbers) not in (2, 3) or not all(map(math.isfinite, numbers)):
            raise BadInput(f"{self._name}.aim returned {aim!r}. Return two or three finite numbers.")
        x, y, z = [*numbers, airways.height][:3]
        z = min(max(z, self._briefing.limits.separation), self._briefing.limits.ceiling)
        self._take_up(senses.now, POSTED if math.dist((x, y, z), senses.position) < airways.gap else TRAVELLING)
        return airways.way_to(senses.position, (x, y, z), z)


def _view(senses: Senses, beacons: Floats) -> View:
    neighbours = [
        Neighbour(
            int(each[SENDER]),
            tuple(each[POSITION:VELOCITY]),
            tuple(each[VELOCITY:AIRBORNE]),
            payload.unpack(each[MESH_WIDTH:]),
        )
        for each in beacons.tolist()
        if each[AIRBORNE]
    ]
    own = tuple(senses.position.tolist()), tuple(senses.velocity.tolist()), senses.energy
    return View(senses.now, *own, [(x, y) for x, y in senses.targets.tolist()], neighbours)
