"""Recharging during joint steps. The team brings a UAV over its charger, and lets it go once no link needs it."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.planning.legs import PIN, RETRACT
from uav_swarm_core.planning.partial_plan import DIRECT, Formation, PartialPlan, StepMap, sturdiest_tree
from uav_swarm_core.planning.roadmap import slacks
from uav_swarm_core.swarm.base import Statuses
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.recharging.rota import Rota

NOTICE = 45.0  # seconds for the team to finish its published steps, and to stop for a change of members


def porch_height(briefing: Briefing) -> float:
    """Return the height at which a UAV that has taken off waits, under the team, to be taken in."""
    lanes = briefing.derived(lanes_of)
    return max(lanes.height - lanes.gap, lanes.clear_height)


class BatterySwap:
    """Brings the UAVs that the rota calls to their pads, one at a time."""

    def __init__(self, briefing: Briefing, step_map: StepMap, rota: Rota) -> None:
        self.leaver = 0  # the UAV that is being brought to its pad
        self._briefing, self._map, self._rota = briefing, step_map, rota
        self._longest_tether = 0.0

    def update(self, now: float, statuses: Statuses, wanted: int, team: list[int], last: Formation | None) -> None:
        """Have `wanted` UAVs aloft."""
        rota, book = self._rota, self._rota.book
        if last:
            self._longest_tether = max(self._longest_tether, float(last.tether_lengths().max()))
        if self._briefing.chargers:  # any UAV may be sent to the far end of the longest chain before its turn comes
            rota.update(now, statuses, wanted, NOTICE, self._longest_tether + self._map.air.link_range / 2)
        else:  # there are no turns: the whole team comes home at once
            rota.update(now, statuses, wanted, 0.0)
        waiting = [uav for uav in book.reserved if uav in rota.left and book.is_clear(uav)]
        for uav in waiting:
            if uav not in team or rota.left[uav] < -NOTICE:  # it goes by the plain moves
                book.release(uav)
        waiting = [uav for uav in waiting if uav in book.reserved]
        if self.leaver not in waiting:
            self.leaver = min(waiting, key=rota.left.__getitem__, default=0)

    def release(self) -> int:
        """Let the leaver go down to its pad, and return it."""
        leaver, self.leaver = self.leaver, 0
        self._rota.book.release(leaver)
        return leaver

    def doorstep(self) -> Floats:
        """Return where the team takes the leaver: over its pad, or as near as plans may fly."""
        pad, step_map = self._briefing.pads[self._rota.book.reserved[self.leaver]], self._map
        point: Floats = (
            pad if slacks(step_map.air, pad[None], 0)[0] > 0 else step_map.roads.points[step_map.vertex_near(pad)]
        )
        return point

    def has_arrived(self, last: Formation, row: int) -> bool:
        return math.dist(last.here[row], self.doorstep()) < self._map.gait.gap / 2

    def can_go(self, last: Formation, row: int) -> bool:
        rest = np.delete(last.here, row, axis=0)
        if not self.has_arrived(last, row):
            return False
        return bool(row not in last.parents[1:] or (sturdiest_tree(self._map.air, rest)[1] >= 0).all())

    def draw_in(self, start: PartialPlan, row: int) -> PartialPlan:
        """Return a step in which the team closes up along its links, and the leaver stays if it has arrived."""
        plan = start.branch()
        tasks, goals = plan.all_doing(RETRACT)
        tasks[row] = PIN if self.has_arrived(start.end, row) else RETRACT
        plan.leg(tasks, goals, (np.argsort(start.end.tether_lengths()[1:]) + 1).tolist(), DIRECT, 1)
        return plan
