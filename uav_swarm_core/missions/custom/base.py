"""The base of a mission from another package. It places nobody, and only keeps the chargers' rota."""

from collections.abc import Sequence

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Event
from uav_swarm_core.missions.custom.task import REPORT_PERIOD
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses, SwarmBase
from uav_swarm_core.swarm.energy import seconds_home


def wanted_aloft(briefing: Briefing) -> int:
    return max(briefing.scenario.fleet.count - len(briefing.chargers), 1)


class CustomBase(SwarmBase):
    """Launches reliefs, and lets the tired go at once."""

    def __init__(self, own_numbers: int, briefing: Briefing) -> None:
        super().__init__(briefing, REPORT_PERIOD, "flying")
        self._padding = (0,) * own_numbers

    def _own_payload(self) -> Sequence[int]:
        return self._padding

    def _direct(self, now: float, statuses: Statuses, events: list[tuple[int, Event]]) -> Directions | None:
        briefing, book = self._briefing, self._rota.book
        if briefing.scenario.fleet.battery is None:
            return None
        if self._operator.is_going:
            farthest = max((each.way_home for each in statuses.values()), default=0.0)
            notice = (
                seconds_home(briefing, farthest * briefing.derived(margins.slowdown), margins.working_height(briefing))
                + 2 * REPORT_PERIOD
            )
            self._rota.update(now, statuses, wanted_aloft(briefing), notice)
            for uav in [each for each in book.reserved if book.is_clear(each)]:
                book.release(uav)
        return Directions()
