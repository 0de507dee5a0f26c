"""Beacons, and the tables in which UAVs keep their neighbours' latest ones."""

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, leaf

# A beacon is one row of numbers.
SENDER, STAMP, POSITION, VELOCITY, AIRBORNE, BEACON_WIDTH = 0, 1, 2, 5, 8, 9
MOST_NEIGHBOURS = 64


def beacons(senders: Ints, now: float, positions: Floats, velocities: Floats, airborne: Floats) -> Floats:
    return np.column_stack([senders, np.full(len(senders), now), positions, velocities, airborne])


class NeighbourTables:
    """One table for each of some UAVs: a single one on board, the whole fleet's in the simulator."""

    def __init__(self, tables: int, fleet_size: int, memory: float) -> None:
        self.rows: Floats = np.zeros((tables, min(fleet_size, MOST_NEIGHBOURS), BEACON_WIDTH))
        self.rows[:, :, SENDER] = -1
        self.rows[:, :, STAMP] = -np.inf
        self.memory = memory

    def hear(self, now: float, sent: Floats, pairs: Ints, positions: Floats) -> None:
        """File beacon `sent[i]` in table `j`, for each pair (i, j)."""
        _file(self.rows, now - self.memory, sent, pairs, positions)

    def recent(self, table: int, now: float) -> Floats:
        rows = self.rows[table]
        heard: Floats = rows[rows[:, STAMP] >= now - self.memory]
        return heard


@leaf
def _file(rows: Floats, forgotten: float, sent: Floats, pairs: Ints, positions: Floats) -> None:
    for k in range(len(pairs)):
        beacon, table, here = sent[pairs[k, 0]], rows[pairs[k, 1]], positions[pairs[k, 1]]
        slot = -1
        for s in range(len(table)):
            if table[s, SENDER] == beacon[SENDER]:
                slot = s
                break
            if slot < 0 and table[s, STAMP] < forgotten:
                slot = s
        if slot < 0:  # a full table gives up its farthest neighbour for a nearer one
            farthest = _squared_distance(beacon, here)
            for s in range(len(table)):
                if _squared_distance(table[s], here) > farthest:
                    slot, farthest = s, _squared_distance(table[s], here)
        if slot >= 0 and (table[slot, SENDER] != beacon[SENDER] or table[slot, STAMP] < beacon[STAMP]):
            for column in range(BEACON_WIDTH):
                table[slot, column] = beacon[column]


@leaf
def _squared_distance(beacon: Floats, point: Floats) -> float:
    total = 0.0
    for axis in range(3):
        total += (beacon[POSITION + axis] - point[axis]) ** 2
    return total
