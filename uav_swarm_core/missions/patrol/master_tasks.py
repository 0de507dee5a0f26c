"""What takes the master away from covering: targets to circle, and the operator's goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.missions.patrol.finds import known_target
from uav_swarm_core.planning.partial_plan import StepMap
from uav_swarm_core.planning.roadmap import slacks

ORBIT_POINTS = 6
ORBIT_SHARE = 0.75  # of the camera's footprint, so that the target stays in view


@dataclass(eq=False)
class MasterTask:
    """Points that one UAV is to fly to."""

    uav: int
    points: list[Floats]  # still to fly to, in order
    stays: bool = False  # on the last point, until the operator says otherwise
    was_put_off: bool = False  # then this is its second try, and its last


class MasterTasks:
    """The queue of the master's tasks."""

    REMEMBERS = ("circled", "_targets", "_queued")

    def __init__(self, step_map: StepMap, footprint: float) -> None:
        self.queue: list[MasterTask] = []
        self.put_off: list[MasterTask] = []  # circles that wait until the team can fly again
        self.circled = 0
        self._map, self._footprint = step_map, footprint
        self._targets: list[Sequence[float]] = []  # when each was last seen, and where

    @property
    def _queued(self) -> list[Any]:
        return [[each.uav, np.array(each.points).tolist(), each.stays] for each in [*self.queue, *self.put_off]]

    @_queued.setter
    def _queued(self, rows: list[Any]) -> None:
        self.queue = [MasterTask(uav, list(np.array(points)), stays) for uav, points, stays in rows]

    def sighting(self, uav: int, time: float, place: Floats) -> None:
        """Queue a circle round a target, unless it could be a known one that has walked a little."""
        if (index := known_target(self._targets, time, place.tolist(), self._footprint)) is not None:
            self._targets[index] = time, *place.tolist()
            return
        self._targets.append((time, *place.tolist()))
        angles = np.arange(ORBIT_POINTS + 1) * 2 * np.pi / ORBIT_POINTS
        orbit = place + ORBIT_SHARE * self._footprint * np.column_stack([np.cos(angles), np.sin(angles)])
        air, roads = self._map.air, self._map.roads
        points = list(orbit[slacks(air, orbit, 0) > air.pixel]) or [roads.points[self._map.vertex_near(place)]]
        self.queue.append(MasterTask(uav, points))

    def drive(self, uav: int, point: Floats) -> None:
        self.release()
        self.queue.insert(0, MasterTask(uav, [point], stays=True))

    def forget(self, place: Floats) -> None:
        """Drop the circle round a target that the operator has dismissed."""

        def is_wanted(task: MasterTask) -> bool:
            return task.stays or any(math.dist(each, place) > self._footprint for each in task.points)

        self.queue, self.put_off = list(filter(is_wanted, self.queue)), list(filter(is_wanted, self.put_off))

    def release(self) -> None:
        self.queue = [task for task in self.queue if not task.stays]

    def give_up(self, *, for_now: bool) -> None:
        """Drop the circles that are still to be flown, or put each off once. The operator's goal stays."""
        if for_now:
            self.put_off += [task for task in self.queue if not (task.stays or task.was_put_off)]
        self.queue = [task for task in self.queue if task.stays]

    def take_up_again(self) -> None:
        self.queue += [replace(task, was_put_off=True) for task in self.put_off]
        self.put_off = []

    def arrive(self, task: MasterTask, reached: bool) -> None:
        """Move a task on to its next point. One that cannot be reached is passed over."""
        if task in self.queue and not (task.stays and reached):
            task.points.pop(0)
            if not task.points:
                self.queue.remove(task)
                self.circled += not task.stays
