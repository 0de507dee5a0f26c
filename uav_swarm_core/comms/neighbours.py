"""Beacons, and the tables in which UAVs keep their neighbours' latest ones."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf

# A beacon is one row of numbers. From PAYLOAD on they are whole, and the layers above give them their meaning.
# DOWN_WITHIN is the seconds in which the sender's failsafe will have landed it, should this beacon be its last.
SENDER, STAMP, POSITION, VELOCITY, AIRBORNE, DOWN_WITHIN = 0, 1, 2, 5, 8, 9
# COUNT goes up by one with each beacon, so that a receiver knows how many it has missed. BELIEF is the sender's vote on
# the radio. The next two are never sent. A table has in them what its owner measures of that link: the share of the
# last dozen beacons that arrived, and their dB above the receiver's sensitivity, or NaN.
COUNT, BELIEF, DELIVERY, SIGNAL, PAYLOAD = 10, 11, 12, 13, 14
COUNTS, BELIEFS = 256, 1024  # how many values each of the two has
# The payload begins with four whose change cannot wait. The first concerns every neighbour, the second those that have
# the sender for their parent, and the other two whomever they name.
COMMAND, STANCE, PARENT, REQUEST = range(PAYLOAD, PAYLOAD + 4)
MOST_NEIGHBOURS = 64
SMOOTHING = 1 / 12  # the weight of the latest beacon in what is measured of a link
BACK_IN_TOUCH = 0.7  # the most delivery that is granted to a neighbour which had been forgotten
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
    made = np.zeros((len(rows), PAYLOAD + payloads.shape[1]))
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
        self.memory: Floats = np.full(tables, float(memory))  # seconds for which each keeps a beacon
        self.forgotten: Floats = np.full((tables, 2), -np.inf)  # the stamps between which each has last forgotten them
        self._watched = PAYLOAD + watched
        self.news: Bools = np.zeros(tables, bool)  # a neighbour has come or gone, or a watched number has changed
        self.urgent: Bools = np.zeros(tables, bool)  # a neighbour has changed something that the table's owner acts on
        self.owners: Ints = np.full((tables, 2), -2)  # each one's address, and that of its parent

    def hear(self, now: float, sent: Floats, pairs: Ints, signals: Floats, positions: Floats, first: int = 0) -> Ints:
        """File beacon `sent[i]` in table `j - first`, for each pair (i, j) that names one of these tables.

        Return for each pair how many of that sender's beacons were missed before this one, or -1 if that is not known.
        """
        flags, missed = (self.news, self.urgent, self.owners, self._watched), np.empty(len(pairs), np.int64)
        _file(self.rows, *flags, float(now), self.memory, sent, pairs, signals, positions, first, missed)
        return missed

    def forget(self, now: float) -> Ints:
        """Make news of the neighbours that have fallen silent, and return the tables that had any.

        After a stall of this computer the tables catch up only by steps, as beacons may still be waiting to be read.
        """
        return _forget(self.rows, self.news, float(now), self.memory, self.forgotten)

    def recent(self, table: int, now: float) -> Floats:
        return _recent(self.rows, table, now - self.memory.item(table))

    def senders(self, now: float) -> list[list[int]]:
        """Return for each table the addresses in `recent`, in order."""
        heard = self.rows[:, :, STAMP] >= now - self.memory[:, None]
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
    now: float,
    memory: Floats,
    sent: Floats,
    pairs: Ints,
    signals: Floats,
    positions: Floats,
    first: int,
    missed: Ints,
) -> None:
    for k in range(len(pairs)):
        receiver, missed[k] = pairs[k, 1] - first, -1
        if not 0 <= receiver < len(rows):
            continue
        beacon, table, here = sent[pairs[k, 0]], rows[receiver], positions[receiver]
        slot, forgotten = -1, now - memory[receiver]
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
        missed[k] = -1 if changed else max(int(beacon[COUNT] - table[slot, COUNT]) % COUNTS - 1, 0)
        delivery, signal = _measured(table[slot], beacon, missed[k], signals[k])
        if len(beacon) > REQUEST:
            urgent[receiver] |= _is_urgent(table[slot], beacon, changed, owners[receiver, 0], owners[receiver, 1])
        for column in range(watched, len(beacon)):
            changed |= table[slot, column] != beacon[column]
        for column in range(len(beacon)):
            table[slot, column] = beacon[column]
        table[slot, DELIVERY], table[slot, SIGNAL] = delivery, signal
        news[receiver] |= changed


@leaf
def _measured(old: Floats, new: Floats, missed: int, signal: float) -> tuple[float, float]:
    """Return a link's delivery and signal, now that one more beacon has come."""
    if missed < 0:
        return min(old[DELIVERY], BACK_IN_TOUCH) if old[SENDER] == new[SENDER] else 1.0, signal
    delivery = old[DELIVERY] * (1 - SMOOTHING) ** (missed + 1) + SMOOTHING
    return delivery, signal if np.isnan(old[SIGNAL]) else old[SIGNAL] + SMOOTHING * (signal - old[SIGNAL])


@leaf
def _is_urgent(old: Floats, new: Floats, is_new_neighbour: bool, owner: int, parent: int) -> bool:
    names, named = new[PARENT] == owner or new[REQUEST] == owner, old[PARENT] == owner or old[REQUEST] == owner
    if is_new_neighbour:
        return bool(names)
    parent_turns = new[SENDER] == parent and new[STANCE] != old[STANCE]
    return bool(names != named or new[COMMAND] != old[COMMAND] or parent_turns)


@kernel
def _forget(rows: Floats, news: Bools, now: float, memory: Floats, forgotten: Floats) -> Ints:
    losing, count = np.empty(len(rows), np.int64), 0
    for table in range(len(rows)):
        since, until, loses = forgotten[table, 1], now - memory[table], False
        until = min(max(until, since), since + memory[table] / 2) if since > -np.inf else until
        forgotten[table, 0], forgotten[table, 1] = since, until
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
