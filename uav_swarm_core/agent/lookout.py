"""Which of the neighbours that a radio no longer hears have fallen silent, and not merely flown out of reach."""

from collections import deque

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints, kernel, pinned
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
        self._tables, self._briefings = tables, [briefing] * len(tables.rows)
        self._may_collide = briefing.scenario.fleet.motion == "dynamic"
        # Where the radios have been, back to when a neighbour that is forgotten now should have been heard again.
        self._places: deque[Floats] = deque(maxlen=round(briefing.limits.memory / CONTROL_PERIOD) + 1)

    def rebrief(self, table: int, briefing: Briefing) -> None:
        """Let one radio go by another belief."""
        self._briefings[table], self._tables.memory[table] = briefing, briefing.limits.silence

    def missed(self, now: float, positions: Floats) -> list[tuple[int, Floats]]:
        """Let the tables forget whoever is no longer heard. Return those that should be, as a table and a beacon.

        Call it once a control period.
        """
        tables, found = self._tables, []
        self._places.append(positions.copy())
        for i in tables.forget(now).tolist() * self._may_collide:
            scenery, limits = self._briefings[i].derived(_in_the_site_frame), self._briefings[i].limits
            ago = min(round((limits.memory - limits.time_to_hear) / CONTROL_PERIOD), len(self._places) - 1)
            own = tables.owners[i], self._places[-1 - max(ago, 0)][i], tables.forgotten[i]
            found += [(i, tables.rows[i, slot]) for slot in _missed(tables.rows[i], *own, scenery, limits).tolist()]
        return found


def _in_the_site_frame(briefing: Briefing) -> Scenery:
    return briefing.world.scenery._replace(over_ground=False)


@pinned
@kernel
def _missed(rows: Floats, owner: Ints, place: Floats, forgotten: Floats, scenery: Scenery, limits: Limits) -> Ints:
    """Return the slot of each neighbour that should still have been in reach when its next beacon was due.

    A child or a parent holds its link, so its last course need only stay in range. Any other must stay in reach however
    it swerved. `place` is where the table's owner was then.
    """
    table, found, count = rows[: slots_in_use(rows)], np.empty(len(rows), np.int64), 0
    scratch, ahead = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(3)
    swerve = limits.acceleration * limits.time_to_hear**2 / 2 + limits.link_clearance
    for slot in range(len(table)):
        beacon = table[slot]
        if not (beacon[AIRBORNE] and forgotten[0] <= beacon[STAMP] < forgotten[1]):
            continue
        if _may_be_deaf(table, beacon[STAMP], limits):
            continue
        motion = vector_at(beacon, POSITION), vector_at(beacon, VELOCITY)
        ahead[0], ahead[1], ahead[2] = moved(*motion, limits.time_to_hear)
        is_linked = len(beacon) > PARENT and (beacon[PARENT] == owner[0] or beacon[SENDER] == owner[1])
        next_place = moved(*motion, limits.latency)
        is_linked = is_linked and norm(minus(next_place, vector_at(place, 0))) < limits.link_range + limits.slack
        if is_linked or link_margin(scenery, place, ahead, Slack(swerve, 2 * swerve, True), scratch) > swerve:
            found[count] = slot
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
