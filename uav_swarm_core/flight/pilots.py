"""Guidance and the safety filter, for one UAV on board or for a whole fleet in the simulator."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.comms.neighbours import NeighbourTables
from uav_swarm_core.flight.goal import Goal, Intent
from uav_swarm_core.flight.guidance import COUNT, LAG, PERIOD, START, TIMING_WIDTH, place_on_routes, wanted_velocities
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.safety import safe_velocities, slow_at_corners
from uav_swarm_core.world.site import SiteMap


class Pilots:
    def __init__(self, addresses: Ints, site: SiteMap, limits: Limits, tables: NeighbourTables) -> None:
        count = len(addresses)
        self.intents: Ints = np.full(count, Intent.REST, np.int64)
        self._addresses, self._site, self._limits, self._tables = addresses, site, limits, tables
        self._routes = np.zeros((count, 1, 3))
        self._timing = np.zeros((count, TIMING_WIDTH))
        self._wary = np.zeros(count, bool)
        self._links = np.full((count, 1), -1, np.int64)

    def aim(self, row: int, goal: Goal) -> None:
        """Give one UAV a new goal. If its route extends the old one, the UAV stays as late as it was."""
        waypoints, links = len(goal.waypoints), len(goal.links)
        if (missing := waypoints - self._routes.shape[1]) > 0:
            self._routes = np.pad(self._routes, ((0, 0), (0, missing), (0, 0)))
        if (missing := links - self._links.shape[1]) > 0:
            self._links = np.pad(self._links, ((0, 0), (0, missing)), constant_values=-1)
        timing = self._timing[row]
        if waypoints < 2 or goal.period != timing[PERIOD]:
            timing[LAG] = 0.0
        timing[COUNT], timing[START], timing[PERIOD] = waypoints, goal.start, goal.period
        self.intents[row], self._wary[row] = goal.intent, goal.wary
        self._routes[row, :waypoints] = goal.waypoints
        self._links[row, :links] = goal.links
        self._links[row, links:] = -1

    def lag(self, row: int) -> float:
        """Return how many seconds a UAV is behind its route."""
        return float(self._timing[row, LAG])

    def steer(self, now: float, positions: Floats, velocities: Floats, active: Bools) -> Floats:
        """Return the velocities to have one control period from now."""
        site, rows, limits = self._site, self._tables.rows, self._limits
        wanted = wanted_velocities(
            now, self._addresses, positions, velocities, active, self._routes, self._timing, rows, limits
        )
        slow_at_corners(wanted, positions, active & self._wary, site.corners, limits)
        return safe_velocities(
            now, positions, velocities, wanted, active, self._links, rows, site.walls, site.fence, limits
        )

    def jump(self, now: float, positions: Floats, active: Bools) -> Floats:
        """Return where ideal points are one control period from now: exactly on their routes."""
        places = positions.copy()
        place_on_routes(now + CONTROL_PERIOD, active, self._routes, self._timing, places)
        return places
