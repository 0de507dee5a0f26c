"""Beacons, and the tables in which UAVs keep their neighbours' latest ones."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf

# A beacon is one row of numbers. From PAYLOAD on they are whole, and the layers above give them their meaning.
# DOWN_WITHIN is the seconds in which the sender's failsafe will have landed it, should this beacon be its last.
SENDER, STAMP, POSITION, VELOCITY, AIRBORNE, DOWN_WITHIN, PAYLOAD = 0, 1, 2, 5, 8, 9, 10
# The payload begins with four whose change cannot wait. The first concerns every neighbour, the second those that have
# the sender for their parent, and the other two whomever they name.
COMMAND, STANCE, PARENT, REQUEST = range(PAYLOAD, PAYLOAD + 4)
MOST_NEIGHBOURS = 64
LINGER = 4.0  # seconds more that the safety filter avoids a silent neighbour, which may be deaf and getting clear


@kernel
def beacons(
    rows: Ints,
    senders: Ints,
    now: float,
    positions: Floats,
    velocities: Floats,
    airborne: Bools,
    payloads: Floats,
    hover: float = 0.0,
    sink: float = 1.0,
) -> Floats:
    """Return a beacon for each of some rows of the other arrays. `hover` and `sink` are those of a `Failsafe`."""
    made = np.empty((len(rows), PAYLOAD + payloads.shape[1]))
    for k, i in enumerate(rows):
        made[k, SENDER], made[k, STAMP], made[k, AIRBORNE] = senders[i], now, airborne[i]
        made[k, DOWN_WITHIN] = hover + max(positions[i, 2], 0.0) / sink
        for axis in range(3):
            made[k, POSITION + axis], made[k, VELOCITY + axis] = positions[i, axis], velocities[i, axis]
        for column in range(payloads.shape[1]):
            made[k, PAYLOAD + column] = payloads[i, column]
    return made


class NeighbourTables:
    """One table for each of some radios: a single one on board, the whole fleet's in the simulator."""

    def __init__(self, tables: int, fleet_size: int, memory: float, payload_width: int = 0, watched: int = 0) -> None:
        """A change in a payload's numbers is news from the one numbered `watched` on."""
        self.rows: Floats = np.zeros((tables, min(fleet_size, MOST_NEIGHBOURS), PAYLOAD + payload_width))
        self.rows[:, :, SENDER] = -1
        self.rows[:, :, STAMP] = -np.inf
        self.memory, self._watched = memory, PAYLOAD + watched
        self.forgotten = -np.inf  # beacons from before this time have been forgotten
        self.news: Bools = np.zeros(tables, bool)  # a neighbour has come or gone, or a watched number has changed
        self.urgent: Bools = np.zeros(tables, bool)  # a neighbour has changed something that the table's owner acts on
        self.owners: Ints = np.full((tables, 2), -2)  # each one's address, and that of its parent

    def hear(self, now: float, sent: Floats, pairs: Ints, positions: Floats, first: int = 0) -> None:
        """File beacon `sent[i]` in table `j - first`, for each pair (i, j) that names one of these tables."""
        flags = self.news, self.urgent, self.owners, self._watched
        _file(self.rows, *flags, now - self.memory, sent, pairs, positions, first)

    def forget(self, now: float) -> Ints:
        """Make news of the neighbours that have fallen silent, and return the tables that had any."""
        since, self.forgotten = self.forgotten, now - self.memory
        return _forget(self.rows, self.news, since, self.forgotten)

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
    rows: Floats,
    news: Bools,
    urgent: Bools,
    owners: Ints,
    watched: int,
    forgotten: float,
    sent: Floats,
    pairs: Ints,
    positions: Floats,
    first: int,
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
        if len(beacon) > REQUEST:
            urgent[receiver] |= _is_urgent(table[slot], beacon, changed, owners[receiver, 0], owners[receiver, 1])
        for column in range(watched, len(beacon)):
            changed |= table[slot, column] != beacon[column]
        for column in range(len(beacon)):
            table[slot, column] = beacon[column]
        news[receiver] |= changed


@leaf
def _is_urgent(old: Floats, new: Floats, is_new_neighbour: bool, owner: int, parent: int) -> bool:
    names, named = new[PARENT] == owner or new[REQUEST] == owner, old[PARENT] == owner or old[REQUEST] == owner
    if is_new_neighbour:
        return bool(names)
    parent_turns = new[SENDER] == parent and new[STANCE] != old[STANCE]
    return bool(names != named or new[COMMAND] != old[COMMAND] or parent_turns)


@kernel
def _forget(rows: Floats, news: Bools, since: float, until: float) -> Ints:
    losing, count = np.empty(len(rows), np.int64), 0
    for table in range(len(rows)):
        loses = False
        for s in range(slots_in_use(rows[table])):
            loses |= since <= rows[table, s, STAMP] < until
        news[table] |= loses
        losing[count] = table
        count += loses
    return losing[:count]


@leaf
def _remoteness(beacon: Floats, point: Floats) -> float:
    """Return the squared distance, weighted so that a crowd on the pads hides neither the base nor a UAV aloft."""
    total = 0.0
    for axis in range(3):
        total += (beacon[POSITION + axis] - point[axis]) ** 2
    return 0.0 if beacon[SENDER] == 0 else total if beacon[AIRBORNE] else 9 * total
