"""The base of a mission from another package. It places nobody, and only keeps the chargers' rota."""

from collections.abc import Sequence

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Action, Event, Orders, Status
from uav_swarm_core.missions.custom.uav import REPORT_PERIOD
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.mesh.base import MeshBase
from uav_swarm_core.swarm.recharging.reserve import seconds_home


def wanted_aloft(briefing: Briefing) -> int:
    return max(briefing.scenario.fleet.count - len(briefing.chargers), 1)


class CustomBase(MeshBase):
    def __init__(self, note_width: int, briefing: Briefing) -> None:
        self._padding = (0,) * note_width
        super().__init__(briefing, REPORT_PERIOD, "flying")

    def _note(self) -> Sequence[int]:
        return (*super()._note(), *self._padding)

    def _direct(self, now: float, statuses: dict[int, Status], events: list[tuple[int, Event]]) -> Orders | None:
        briefing, book = self._briefing, self._rota.book
        if briefing.scenario.fleet.battery is None:
            return None
        if self._operator.is_going:
            farthest = max(map(self._way_home, statuses), default=0.0)
            notice = seconds_home(briefing, farthest, margins.working_height(briefing)) + 2 * REPORT_PERIOD
            self._rota.update(now, statuses, wanted_aloft(briefing), self._way_home, notice)
            for uav in [each for each in book.reserved if book.is_clear(each)]:
                book.release(uav)
        return Orders(now, Action.FLY, pads=tuple(book.orders))
