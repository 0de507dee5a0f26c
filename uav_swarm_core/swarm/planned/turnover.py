"""Recharging in a planned mission. The team brings a UAV over its charger, and lets it go once no link needs it."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import ALOFT, Status
from uav_swarm_core.planning.draft import DIRECT, Draft, Formation, Terrain, sturdiest_tree
from uav_swarm_core.planning.legs import PIN, RETRACT
from uav_swarm_core.planning.roadmap import slacks
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.recharging.rota import Rota

NOTICE = 45.0  # seconds for the team to finish its published steps, and to stop for a change of members


def porch_height(briefing: Briefing) -> float:
    """Return the height at which a UAV that has charged waits, under the team, to be taken in."""
    height = margins.working_height(briefing)
    return max(height - 1.1 * briefing.limits.resting_gap, height / 3)


class Turnover:
    REMEMBERS = ("rota",)

    def __init__(self, briefing: Briefing, terrain: Terrain) -> None:
        self.rota = Rota(briefing)
        self.leaver = 0  # the UAV that is being brought to its pad
        self._briefing, self._terrain = briefing, terrain
        self._longest_tether = 0.0

    @property
    def pads(self) -> tuple[int, ...]:
        return tuple(self.rota.book.orders) if self._briefing.chargers else ()

    def update(self, now: float, statuses: dict[int, Status], team: list[int], last: Formation | None) -> None:
        rota, book = self.rota, self.rota.book
        if last:
            self._longest_tether = max(self._longest_tether, float(last.tether_lengths().max()))
        # Any UAV may be sent to the far end of the longest chain before its turn comes.
        way = self._longest_tether + self._terrain.air.link_range
        rota.update(now, statuses, len(book.orders), lambda uav: way * statuses[uav].condition.airborne, NOTICE)
        waiting = [uav for uav in team if uav in book.reserved and uav in rota.left and book.is_clear(uav)]
        if self.leaver not in waiting:
            self.leaver = min(waiting, key=rota.left.__getitem__, default=0)

    def is_on_duty(self, status: Status, team: list[int]) -> bool:
        """Tell whether a flying UAV is one to plan with: neither on its way down nor still on its way up."""
        if status.remark or (self._briefing.chargers and self.rota.book.orders[status.uav - 1] != ALOFT):
            return False
        rising = status.position[2] < porch_height(self._briefing) - 1 - (
            self._briefing.scenario.fleet.tracking_error or 0
        )
        return status.uav in team or not (self._briefing.chargers and rising)

    def doorstep(self) -> Floats:
        """Return where the team takes the leaver: over its pad, or as near as plans may fly."""
        pad, terrain = self._briefing.pads[self.rota.book.reserved[self.leaver]], self._terrain
        point: Floats = (
            pad if slacks(terrain.air, pad[None], 0)[0] > 0 else terrain.roads.points[terrain.vertex_near(pad)]
        )
        return point

    def has_arrived(self, last: Formation, row: int) -> bool:
        return math.dist(last.here[row], self.doorstep()) < self._terrain.gait.gap / 2

    def can_go(self, last: Formation, row: int) -> bool:
        rest = np.delete(last.here, row, axis=0)
        if not self.has_arrived(last, row):
            return False
        return bool(row not in last.parents[1:] or (sturdiest_tree(self._terrain.air, rest)[1] >= 0).all())

    def draw_in(self, start: Draft, row: int) -> Draft:
        """Return a step in which the team closes up along its links, and the leaver stays if it has arrived."""
        draft = start.branch()
        tasks, goals = draft.all_doing(RETRACT)
        tasks[row] = PIN if self.has_arrived(start.end, row) else RETRACT
        draft.leg(tasks, goals, (np.argsort(start.end.tether_lengths()[1:]) + 1).tolist(), DIRECT, 1)
        return draft

    def free_pads(self, own: Floats) -> Floats:
        """Return the pads on which the team can land: those that it left from, unless UAVs have come and gone since."""
        if not self._briefing.chargers:
            return own
        book = self.rota.book
        book.reserved.clear()
        return self._briefing.pads[book.free(chargers=True) + book.free(chargers=False)]
