"""What a UAV does when orders stop coming: it leaves the team's height, and flies toward its pad until it is heard."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.flight.goal import Goal, Intent
from uav_swarm_core.planning.draft import Terrain
from uav_swarm_core.planning.roadmap import shortest_path
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.descent import beside_the_pads
from uav_swarm_core.swarm.recharging.reserve import seconds_left

FIRST_LANES = 3  # that are used however short the radio
HIGHEST_LANE = 0.35  # link ranges above the team, for the rest
WAIT_OVER_PAD = 60.0  # seconds


def _lanes(briefing: Briefing) -> list[float]:
    """Return as many heights as there is room for, since two UAVs that cannot hear each other must not share one."""
    limits, height, reach = briefing.limits, margins.working_height(briefing), margins.link_range(briefing)
    rises = limits.resting_gap + (limits.separation + limits.slack / 4) * np.arange(briefing.scenario.fleet.count)
    highest = min(HIGHEST_LANE * reach, 0.7 * reach - height)  # over its pad it must be in reach of the base
    lanes = [height + rise for k, rise in enumerate(rises.tolist()) if k < FIRST_LANES or rise <= highest]
    below = height - limits.resting_gap if height > 2 * limits.resting_gap else height
    return [lane for lane in lanes if lane <= limits.ceiling] or [below]


class Alone:
    def __init__(self, briefing: Briefing, terrain: Terrain, uav: int) -> None:
        self.pad: Floats = briefing.site.base
        self._briefing, self._terrain = briefing, terrain
        lanes = _lanes(briefing)
        self._lane = lanes[uav % len(lanes)]
        self._way: Goal | None = None

    def reset(self) -> None:
        self._way = None

    @property
    def spot(self) -> Floats:
        """Where to land. With chargers, its pad may have been given to another UAV."""
        return beside_the_pads(self._briefing, self.pad) if self._briefing.chargers else self.pad

    def is_spent(self, senses: Senses) -> bool:
        """Tell whether the energy that is left is only just enough for the way home."""
        terrain, height = self._terrain, max(float(senses.position[2]), self._lane)
        if seconds_left(self._briefing, senses.energy, self._briefing.site.area.length, height) > 0:
            return False
        corners = shortest_path(terrain.air, terrain.roads, senses.position[:2].copy(), self.pad[:2].copy())
        return (
            seconds_left(self._briefing, senses.energy, float(np.hypot(*np.diff(corners, axis=0).T).sum()), height) < 0
        )

    def goal(
        self, senses: Senses, route: Goal | None, detour: Callable[[], list[Floats]], *, waits: bool
    ) -> Goal | None:
        """Finish the last route, which the others expect, and then go home by a detour. None means: land."""
        if route and len(route.waypoints) > 1 and senses.now < route.start + route.period * len(route.waypoints):
            lifted = route.waypoints.copy()
            lifted[:, 2] = self._lane
            return replace(route, waypoints=lifted)
        if self._way is None:
            self._way = self._way_home(senses, detour())
        ended = self._way.start + self._way.period * len(self._way.waypoints) + senses.lag
        return None if senses.now > ended + WAIT_OVER_PAD * waits else self._way

    def _way_home(self, senses: Senses, detour: list[Floats]) -> Goal:
        terrain, first = self._terrain, [senses.position[:2].copy(), *detour]
        corners = np.vstack([*first[:-1], shortest_path(terrain.air, terrain.roads, first[-1], self.pad[:2].copy())])
        points = [corners[:1], corners[:1]]
        for start, end in pairwise(corners):  # each corner comes twice, which makes a stop of it
            points.append(np.linspace(start, end, math.ceil(math.dist(start, end) / (0.7 * terrain.gait.stride)) + 1))
        level = np.vstack(points)
        return Goal(
            Intent.FLY,
            np.column_stack([level, np.full(len(level), self._lane)]),
            senses.now,
            terrain.gait.period,
            wary=True,
        )
