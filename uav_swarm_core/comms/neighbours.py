"""Beacons, and the tables in which UAVs keep their neighbours' latest ones."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, leaf

# A beacon is one row of numbers. From NOTE on they are whole, and their meaning and count are the mission's own.
SENDER, STAMP, POSITION, VELOCITY, AIRBORNE, NOTE = 0, 1, 2, 5, 8, 9
MOST_NEIGHBOURS = 64
LINGER = 4.0  # seconds more that the safety filter avoids a silent neighbour, which may be deaf and getting clear


def beacons(senders: Ints, now: float, positions: Floats, velocities: Floats, airborne: Bools, notes: Floats) -> Floats:
    rows = np.empty((len(senders), NOTE + notes.shape[1]))
    rows[:, SENDER], rows[:, STAMP], rows[:, AIRBORNE] = senders, now, airborne
    rows[:, POSITION:VELOCITY], rows[:, VELOCITY:AIRBORNE], rows[:, NOTE:] = positions, velocities, notes
    return rows


class NeighbourTables:
    """One table for each of some radios: a single one on board, the whole fleet's in the simulator."""

    def __init__(self, tables: int, fleet_size: int, memory: float, note_width: int = 0) -> None:
        self.rows: Floats = np.zeros((tables, min(fleet_size, MOST_NEIGHBOURS), NOTE + note_width))
        self.rows[:, :, SENDER] = -1
        self.rows[:, :, STAMP] = -np.inf
        self.memory, self._forgotten = memory, -np.inf
        self.news: Bools = np.zeros(tables, bool)  # a neighbour has come or gone, or its note has changed

    def hear(self, now: float, sent: Floats, pairs: Ints, positions: Floats) -> None:
        """File beacon `sent[i]` in table `j`, for each pair (i, j)."""
        _file(self.rows, self.news, now - self.memory, sent, pairs, positions)

    def forget(self, now: float) -> None:
        """Make news of the neighbours that have fallen silent."""
        _forget(self.rows, self.news, self._forgotten, now - self.memory)
        self._forgotten = now - self.memory

    def recent(self, table: int, now: float) -> Floats:
        rows = self.rows[table]
        heard: Floats = rows.compress(rows[:, STAMP] >= now - self.memory, axis=0)
        return heard


@leaf
def _file(rows: Floats, news: Bools, forgotten: float, sent: Floats, pairs: Ints, positions: Floats) -> None:
    for k in range(len(pairs)):
        beacon, table, here = sent[pairs[k, 0]], rows[pairs[k, 1]], positions[pairs[k, 1]]
        slot = -1
        for s in range(len(table)):
            if table[s, SENDER] == beacon[SENDER]:
                slot = s
                break
            if slot < 0 and table[s, STAMP] < forgotten - LINGER:
                slot = s
            if table[s, SENDER] < 0:  # slots fill in order, so the rest are empty too
                break
        if slot < 0:  # a full table gives up its remotest neighbour for a nearer one
            remotest = _remoteness(beacon, here)
            for s in range(len(table)):
                remoteness = np.inf if table[s, STAMP] < forgotten else _remoteness(table[s], here)
                if remoteness > remotest:
                    slot, remotest = s, remoteness
        if slot < 0 or (table[slot, SENDER] == beacon[SENDER] and table[slot, STAMP] >= beacon[STAMP]):
            continue
        changed = table[slot, SENDER] != beacon[SENDER] or table[slot, STAMP] < forgotten
        for column in range(len(beacon)):
            changed |= column >= NOTE and table[slot, column] != beacon[column]
            table[slot, column] = beacon[column]
        news[pairs[k, 1]] |= changed


@leaf
def _forget(rows: Floats, news: Bools, before: float, forgotten: float) -> None:
    for table in range(len(rows)):
        for s in range(rows.shape[1]):
            if rows[table, s, SENDER] < 0:
                break
            news[table] |= before <= rows[table, s, STAMP] < forgotten


@leaf
def _remoteness(beacon: Floats, point: Floats) -> float:
    """Return the squared distance, weighted so that a crowd on the pads hides neither the base nor a UAV aloft."""
    total = 0.0
    for axis in range(3):
        total += (beacon[POSITION + axis] - point[axis]) ** 2
    return 0.0 if beacon[SENDER] == 0 else total if beacon[AIRBORNE] else 9 * total
