"""Beacons, and the tables in which UAVs keep their neighbours' latest ones."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf

# A beacon is one row of numbers. From NOTE on they are whole, and their meaning and count are the mission's own.
SENDER, STAMP, POSITION, VELOCITY, AIRBORNE, NOTE = 0, 1, 2, 5, 8, 9
MOST_NEIGHBOURS = 64
LINGER = 4.0  # seconds more that the safety filter avoids a silent neighbour, which may be deaf and getting clear


@kernel
def beacons(
    rows: Ints, senders: Ints, now: float, positions: Floats, velocities: Floats, airborne: Bools, notes: Floats
) -> Floats:
    """Return a beacon for each of some rows of the other arrays."""
    made = np.empty((len(rows), NOTE + notes.shape[1]))
    for k, i in enumerate(rows):
        made[k, SENDER], made[k, STAMP], made[k, AIRBORNE] = senders[i], now, airborne[i]
        for axis in range(3):
            made[k, POSITION + axis], made[k, VELOCITY + axis] = positions[i, axis], velocities[i, axis]
        for column in range(notes.shape[1]):
            made[k, NOTE + column] = notes[i, column]
    return made


class NeighbourTables:
    """One table for each of some radios: a single one on board, the whole fleet's in the simulator."""

    def __init__(self, tables: int, fleet_size: int, memory: float, note_width: int = 0) -> None:
        self.rows: Floats = np.zeros((tables, min(fleet_size, MOST_NEIGHBOURS), NOTE + note_width))
        self.rows[:, :, SENDER] = -1
        self.rows[:, :, STAMP] = -np.inf
        self.memory, self._forgotten = memory, -np.inf
        self.news: Bools = np.zeros(tables, bool)  # a neighbour has come or gone, or its note has changed

    def hear(self, now: float, sent: Floats, pairs: Ints, positions: Floats, first: int = 0) -> None:
        """File beacon `sent[i]` in table `j - first`, for each pair (i, j) that names one of these tables."""
        _file(self.rows, self.news, now - self.memory, sent, pairs, positions, first)

    def forget(self, now: float) -> None:
        """Make news of the neighbours that have fallen silent."""
        _forget(self.rows, self.news, self._forgotten, now - self.memory)
        self._forgotten = now - self.memory

    def recent(self, table: int, now: float) -> Floats:
        return _recent(self.rows, table, now - self.memory)

    def senders(self, now: float) -> list[list[int]]:
        """Return for each table the addresses in `recent`, in order."""
        heard = self.rows[:, :, STAMP] >= now - self.memory
        addresses = np.sort(np.where(heard, self.rows[:, :, SENDER], 2**31).astype(np.int64), axis=1).tolist()
        return [row[:count] for row, count in zip(addresses, heard.sum(axis=1).tolist(), strict=True)]


@leaf
def slots_in_use(table: Floats) -> int:
    """Slots fill in order, and are never emptied."""
    count = 0
    while count < len(table) and table[count, SENDER] >= 0:
        count += 1
    return count


@leaf
def deaf_by(beacons: Floats, latency: float, longest_loss_burst: float, horizon: float) -> float:
    """Return when silence is no longer down to lost frames. The more neighbours were talking, the sooner that is."""
    latest, talking = -np.inf, 0
    for k in range(len(beacons)):
        latest = max(latest, beacons[k, STAMP])
    for k in range(len(beacons)):
        talking += beacons[k, STAMP] > latest - horizon
    return latest + 2 * latency + longest_loss_burst / max(talking, 1)


@kernel
def _recent(rows: Floats, table: int, since: float) -> Floats:
    known = slots_in_use(rows[table])
    heard, count = np.empty((known, rows.shape[2])), 0
    for s in range(known):
        for column in range(rows.shape[2]):
            heard[count, column] = rows[table, s, column]
        count += rows[table, s, STAMP] >= since
    return heard[:count]


@leaf
def _file(
    rows: Floats, news: Bools, forgotten: float, sent: Floats, pairs: Ints, positions: Floats, first: int
) -> None:
    for k in range(len(pairs)):
        receiver = pairs[k, 1] - first
        if not 0 <= receiver < len(rows):
            continue
        beacon, table, here = sent[pairs[k, 0]], rows[receiver], positions[receiver]
        slot = -1
        for s in range(len(table)):
            if table[s, SENDER] == beacon[SENDER]:
                slot = s
                break
            if slot < 0 and table[s, STAMP] < forgotten - LINGER:
                slot = s
            if table[s, SENDER] < 0:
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
        news[receiver] |= changed


@leaf
def _forget(rows: Floats, news: Bools, before: float, forgotten: float) -> None:
    for table in range(len(rows)):
        for s in range(slots_in_use(rows[table])):
            news[table] |= before <= rows[table, s, STAMP] < forgotten


@leaf
def _remoteness(beacon: Floats, point: Floats) -> float:
    """Return the squared distance, weighted so that a crowd on the pads hides neither the base nor a UAV aloft."""
    total = 0.0
    for axis in range(3):
        total += (beacon[POSITION + axis] - point[axis]) ** 2
    return 0.0 if beacon[SENDER] == 0 else total if beacon[AIRBORNE] else 9 * total
