"""Which of the neighbours that a radio no longer hears have fallen silent, and not merely flown out of reach."""

from collections import deque

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.comms.neighbours import (
    AIRBORNE,
    PARENT,
    POSITION,
    SENDER,
    STAMP,
    VELOCITY,
    NeighbourTables,
    slots_in_use,
)
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.vectors import minus, moved, norm, vector_at
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE
from uav_swarm_core.world.links import Slack, link_margin
from uav_swarm_core.world.scenery import Scenery


class Lookout:
    """Watches over the neighbour tables of some radios."""

    def __init__(self, briefing: Briefing, tables: NeighbourTables) -> None:
        limits, self._tables = briefing.limits, tables
        self._world = briefing.world.scenery._replace(over_ground=False), limits
        self._may_collide = briefing.scenario.fleet.motion == "dynamic"
        # Where the radios have been, back to when a neighbour that is forgotten now should have been heard again.
        self._places: deque[Floats] = deque(maxlen=round((limits.memory - limits.time_to_hear) / CONTROL_PERIOD) + 1)

    def missed(self, now: float, positions: Floats) -> list[tuple[int, Floats]]:
        """Let the tables forget whoever is no longer heard. Return those that should be, as a table and a beacon.

        Call it once a control period. After a stall of this computer the tables catch up only by steps, as beacons may
        still be waiting to be read.
        """
        tables, since = self._tables, self._tables.forgotten
        self._places.append(positions.copy())
        losing = tables.forget(min(now, since + 1.5 * tables.memory) if since > -np.inf else now)
        if not (len(losing) and self._may_collide):
            return []
        found = _missed(tables.rows, losing, tables.owners, self._places[0], since, tables.forgotten, *self._world)
        return [(table, tables.rows[table, slot]) for table, slot in found.tolist()]


@kernel
def _missed(
    rows: Floats,
    losing: Ints,
    owners: Ints,
    places: Floats,
    since: float,
    until: float,
    scenery: Scenery,
    limits: Limits,
) -> Ints:
    """Return the table and slot of each neighbour that should still have been in reach when its next beacon was due.

    A child or a parent holds its link, so its last course need only stay in range. Any other must stay in reach however
    it swerved. `places` are where the tables' owners were then.
    """
    found, count = np.empty((len(losing) * rows.shape[1], 2), np.int64), 0
    scratch, ahead = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(3)
    swerve = limits.acceleration * limits.time_to_hear**2 / 2 + limits.link_clearance
    for i in losing:
        table = rows[i, : slots_in_use(rows[i])]
        for slot in range(len(table)):
            beacon = table[slot]
            if not (beacon[AIRBORNE] and since <= beacon[STAMP] < until) or _may_be_deaf(table, beacon[STAMP], limits):
                continue
            motion = vector_at(beacon, POSITION), vector_at(beacon, VELOCITY)
            ahead[0], ahead[1], ahead[2] = moved(*motion, limits.time_to_hear)
            is_linked = len(beacon) > PARENT and (beacon[PARENT] == owners[i, 0] or beacon[SENDER] == owners[i, 1])
            next_place = moved(*motion, limits.latency)
            is_linked = is_linked and norm(minus(next_place, vector_at(places[i], 0))) < scenery.radio_range
            if is_linked or link_margin(scenery, places[i], ahead, Slack(swerve, 2 * swerve, True), scratch) > swerve:
                found[count, 0], found[count, 1] = i, slot
                count += 1
    return found[:count]


@kernel
def _may_be_deaf(table: Floats, stamp: float, limits: Limits) -> bool:
    """Tell whether several neighbours fell silent at about one time and none since: then the fault is this radio's."""
    together = 0
    for beacon in table:
        if beacon[STAMP] > stamp + limits.silence / 2:
            return False
        together += beacon[STAMP] > stamp - limits.silence / 2
    return together > 1
