"""Guidance and the safety filter, for one UAV on board or for a whole fleet in the simulator."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, pinned
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.comms.neighbours import NeighbourTables, slots_in_use
from uav_swarm_core.flight.blind_spots import slow_at_corners, slow_at_roofs, slow_down
from uav_swarm_core.flight.goal import Goal, Intent
from uav_swarm_core.flight.guidance import COUNT, LAG, PERIOD, START, TIMING_WIDTH, follow_route, place_on_route
from uav_swarm_core.flight.keep_clear import ZONE_WIDTH
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.safety import make_safe, workspace
from uav_swarm_core.flight.sidestep import sidestep
from uav_swarm_core.flight.takeoff import may_take_off
from uav_swarm_core.flight.terrain_following import follow_the_ground, into_ground_frame, lower_beacons
from uav_swarm_core.world.geometry import Walls
from uav_swarm_core.world.proximity import length
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.terrain import Terrain, height_at, is_flat


class Pilots:
    """Turns each UAV's goal into its next setpoint, from its own state and its own table of neighbours.

    `intents` are what the vehicles are to do. One that is asked to fly rests until it is clear to take off.
    Goals are in the ground frame. States, beacons, zones and setpoints are in the site's.
    """

    def __init__(self, addresses: Ints, site: SiteMap, limits: Limits, tables: NeighbourTables, *, ideal: bool) -> None:
        count = len(addresses)
        self.intents: Ints = np.full(count, Intent.REST, np.int64)
        self._asked: Ints = self.intents.copy()
        self._announced: Floats = np.full(count, np.inf)  # since when each has been waiting to take off
        self._addresses, self._tables, self._ideal = addresses, tables, ideal
        self._site, self._rules = site, [(limits, site.fence)] * count
        self._groups = [(limits, site.fence, np.ones(count, bool))]  # with the rows that go by each
        self._routes = np.zeros((count, 1, 3))
        self._timing = np.zeros((count, TIMING_WIDTH))
        self._wary = np.zeros(count, bool)
        self._links = np.full((count, 1), -1, np.int64)
        self._zones = np.zeros((count, 0, ZONE_WIDTH))

    def aim(self, row: int, goal: Goal) -> None:
        """Give one UAV a new goal. If its route extends the old one, the UAV stays as late as it was."""
        waypoints, links = len(goal.waypoints), len(goal.links)
        if (missing := waypoints - self._routes.shape[1]) > 0:
            self._routes = np.pad(self._routes, ((0, 0), (0, missing), (0, 0)))
        if (missing := links - self._links.shape[1]) > 0:
            self._links = np.pad(self._links, ((0, 0), (0, missing)), constant_values=-1)
        timing = self._timing[row]
        if waypoints < 2 or goal.afresh or goal.period != timing[PERIOD]:
            timing[LAG] = 0.0
        timing[COUNT], timing[START], timing[PERIOD] = waypoints, goal.start, goal.period
        self._asked[row], self._wary[row] = goal.intent, goal.wary
        self._routes[row, :waypoints] = goal.waypoints
        self._links[row, :links] = goal.links
        self._links[row, links:] = -1

    def keep_clear(self, row: int, zones: Floats) -> None:
        """Give one UAV the zones of the silent vehicles that it knows of."""
        if (missing := len(zones) - self._zones.shape[1]) > 0:
            self._zones = np.pad(self._zones, ((0, 0), (0, missing), (0, 0)))
        self._zones[row, : len(zones)], self._zones[row, len(zones) :] = zones, 0.0

    def set_limits(self, row: int, limits: Limits) -> None:
        """Give one UAV other limits."""
        self._regroup(row, limits, self._rules[row][1])

    def set_fence(self, row: int, fence: Walls) -> None:
        """Give one UAV another fence, with the no-fly zones in it."""
        self._regroup(row, self._rules[row][0], fence)

    def _regroup(self, row: int, limits: Limits, fence: Walls) -> None:
        self._rules[row] = limits, fence
        for its_limits, its_fence, rows in self._groups:
            rows[row] = its_limits == limits and its_fence is fence
        if not any(rows[row] for _, _, rows in self._groups):
            self._groups.append((limits, fence, np.arange(len(self.intents)) == row))
        self._groups = [each for each in self._groups if each[2].any()]

    def lag(self, row: int) -> float:
        """Return how many seconds a UAV is behind its route."""
        return self._timing.item(row, LAG)

    def steer(
        self, now: float, positions: Floats, velocities: Floats, conditions: Ints, top_speed: float = math.inf
    ) -> tuple[Floats, Floats, Bools]:
        """Return the positions and velocities to have one control period from now, and who is or will be aloft.

        `top_speed` is for a vehicle that cannot follow its setpoints at the fleet's speed.
        """
        own = (
            self._addresses,
            np.ascontiguousarray(positions, float),
            np.ascontiguousarray(velocities, float),
            conditions,
            self._tables.rows,
        )
        goals = self._asked, self._announced, self.intents, self._routes, self._timing, self._links, self._wary
        arguments = float(now), self._ideal, *own, *goals, self._zones, float(top_speed), self._site.walls
        steered = own[1].copy(), np.zeros((len(positions), 3)), np.empty(len(positions), bool)
        for limits, fence, rows in self._groups:
            _steer(*arguments, fence, self._site.corners, self._site.terrain, limits, rows, *steered)
        return steered


@pinned
@kernel
def _steer(
    now: float,
    ideal: bool,
    addresses: Ints,
    positions: Floats,
    velocities: Floats,
    conditions: Ints,
    tables: Floats,
    asked: Ints,
    announced: Floats,
    intents: Ints,
    routes: Floats,
    timing: Floats,
    links: Ints,
    wary: Bools,
    zones: Floats,
    top_speed: float,
    walls: Walls,
    fence: Walls,
    corners: Walls,
    terrain: Terrain,
    limits: Limits,
    chosen: Bools,
    places: Floats,
    speeds: Floats,
    aloft: Bools,
) -> None:
    """Fill the chosen rows of the last three arrays, each from the same row of the others alone.

    Ideal points are always exactly on their routes.
    """
    work, over_ground, lowered = workspace(), np.empty((2, 3)), np.empty(tables.shape[1:])
    for i in range(len(positions)):
        if not chosen[i]:
            continue
        # Guidance and the take-off see the UAV and its neighbours as goals have them, over flat ground.
        here, motion, others = positions[i], velocities[i], tables[i]
        if not is_flat(terrain):
            here, motion, others = over_ground[0], over_ground[1], lowered[: slots_in_use(others)]
            into_ground_frame(terrain, positions[i], velocities[i], here, motion)
            lower_beacons(terrain, tables[i], others)
        leaving = conditions[i] == Condition.GROUND and asked[i] == Intent.FLY
        announced[i] = min(announced[i], now) if leaving else np.inf
        waiting = leaving and not ideal and intents[i] != Intent.FLY  # once cleared, an autopilot goes on arming
        waiting = waiting and not may_take_off(now, announced[i], addresses[i], here, others, limits)
        intents[i] = Intent.REST.value if waiting else asked[i]
        ours = leaving or conditions[i] == Condition.FLYING
        aloft[i] = ours or conditions[i] == Condition.PILOTED
        if ours and ideal:
            place_on_route(now + CONTROL_PERIOD, routes[i], timing[i], places[i])
            places[i, 2] += height_at(terrain, places[i, 0], places[i, 1]) if timing[i, COUNT] > 0 else 0.0
        elif ours and not waiting:
            p, v, wanted, table = positions[i], velocities[i], speeds[i], tables[i]
            if timing[i, COUNT] > 0:
                follow_route(now, addresses[i], here, motion, routes[i], timing[i], others, limits, wanted)
            if timing[i, COUNT] == 1:
                sidestep(wanted, now, here, motion, routes[i, 0], others, limits)
            if not is_flat(terrain):
                follow_the_ground(wanted, p, motion, terrain, limits)
            slow_down(wanted, top_speed / max(length(wanted), 1e-9))
            if wary[i]:
                slow_at_corners(wanted, p, corners, limits, work.walls)
                slow_at_roofs(wanted, p, p[2] - here[2], walls, limits, work.walls)
            landing = intents[i] == Intent.LAND
            make_safe(
                now, p, v, wanted, links[i], wary[i], landing, table, zones[i], walls, fence, terrain, limits, work
            )
        for axis in range(0 if ideal else 3):
            places[i, axis] += (velocities[i, axis] + speeds[i, axis]) * (CONTROL_PERIOD / 2)
