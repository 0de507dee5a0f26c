"""The published steps of a plan, and when each is due."""

from collections.abc import Callable, Sequence

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import Status
from uav_swarm_core.flight.guidance import route_point
from uav_swarm_core.planning.airspace import Airspace
from uav_swarm_core.planning.joint_step import Gait
from uav_swarm_core.planning.partial_plan import Formation, sturdiest_tree

STEPS_KEPT = 3  # past steps that orders repeat, for UAVs that run late


class Timetable:
    """The steps that the team has been told of, from a few past ones to the last."""

    def __init__(self, briefing: Briefing, gait: Gait, now: float, start: Formation) -> None:
        radio = briefing.scenario.radio
        self.last_move = start  # the last step that was planned, as opposed to waited
        self._gait, self._steps = gait, [start]
        self._tolerance = gait.stride / 2 + (briefing.scenario.fleet.tracking_error or 0.0)
        hops = len(start.here) - 1
        self._notice = 0.5 + min(hops * (radio.delay + 0.1), 3.0) + 2 * radio.loss  # for orders to reach everyone
        self._lead = self._notice + briefing.limits.memory
        self._origin = now + self._notice - (start.step - 0.5) * gait.period

    @property
    def last(self) -> Formation:
        return self._steps[-1]

    def time_of(self, step: float) -> float:
        return self._origin + step * self._gait.period

    def has_ended(self, now: float) -> bool:
        return now > self.time_of(self.last_move.step + 0.5)

    def extend(self, now: float, next_step: Callable[[float, Formation], Formation | None]) -> None:
        """Publish steps until they reach far enough ahead."""
        # A new waypoint bends the route from half a period before the last. If orders could come later, let all stop.
        while self.time_of(self.last.step - 0.5) < now + self._notice - 1e-6:
            self._steps.append(self.last.rested(self.last.step + 1))
        while self.time_of(self.last.step - 0.5) < now + self._lead and (step := next_step(now, self.last)):
            self._steps.append(step)
            self.last_move = step
        while len(self._steps) > 1 and self.time_of(self._steps[0].step + 2 * STEPS_KEPT) < now:
            self._steps.pop(0)

    def drop(self, now: float, rows: Sequence[int], air: Airspace) -> bool:
        """Take some UAVs out of every step, if the others keep sound links without them. Tell whether they do."""
        kept = np.delete(np.arange(len(self.last.here)), rows)
        numbers, steps = np.full(len(self.last.here), -1), []
        numbers[kept] = np.arange(len(kept))
        for each in self._steps:
            before, here, parents = each.before[kept], each.here[kept], numbers[each.parents[kept]]
            if (parents < 0).any():
                parents, slack = sturdiest_tree(air, here)
                if slack.min() < 0 and self.time_of(each.step + 1) > now:
                    return False
            steps.append(Formation(each.step, here if each.before is each.here else before, here, parents))
        moves = [step for step in steps if step.step == self.last_move.step]
        self._steps, self.last_move = steps, moves[0] if moves else self.last_move
        return True

    def window(self, now: float, past: int = STEPS_KEPT) -> tuple[float, Floats, Ints]:
        """Return what orders carry: the time of the first step, and the waypoints and parent rows by [step, uav]."""
        steps = [each for each in self._steps if self.time_of(each.step + past) >= now] or [self.last]
        points, parents = np.array([each.here[1:] for each in steps]), np.array([each.parents[1:] for each in steps])
        return self.time_of(steps[0].step), points, parents

    def behind(self, statuses: Sequence[Status]) -> float:
        """Return how far any UAV was from its place when it last reported. Up to 1 is in order."""
        points, farthest = np.array([each.here for each in self._steps]), 0.0
        for row, status in enumerate(statuses, 1):
            knot = (status.stamp - self.time_of(self._steps[0].step)) / self._gait.period
            route = np.ascontiguousarray(points[:, row])
            place = [route_point(route, len(route), knot, axis) for axis in range(2)]
            farthest = max(farthest, float(np.hypot(*(status.position[:2] - place))))
        return farthest / self._tolerance
