"""What the beacons of every mission say, as columns of a beacon. A mission's own numbers follow these."""

from __future__ import annotations

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms import neighbours
from uav_swarm_core.comms.neighbours import PAYLOAD, SENDER
from uav_swarm_core.swarm.life_cycle import State

COMMAND = neighbours.COMMAND  # the operator's
STANCE = neighbours.STANCE  # whether others may rely on it
PARENT = neighbours.PARENT  # its next hop to the base
REQUEST = neighbours.REQUEST  # the UAV that it asks to be its next parent
CHILDREN = PAYLOAD + 4  # a bit for each UAV that it has agreed to be the parent of
BACKUP = PAYLOAD + 5  # a second next hop that it keeps in reach
STATE = PAYLOAD + 6  # in its life cycle
EPOCH, COST = PAYLOAD + 7, PAYLOAD + 8  # the age and the cost of its route to the base
ANCESTORS = PAYLOAD + 9  # a bit for each UAV on that route
WAY = PAYLOAD + 10  # decimetres along that route, or over terrain those of a level flight that takes as long
LOAD = PAYLOAD + 11  # 0 on the ground with nobody to relay for; else 1 + the decimetres that its subtree must fly in
AIM = PAYLOAD + 12  # three columns: the end of the leg that it has booked, in decimetres from the base
VIA = PAYLOAD + 15  # three more: a point on the link to its parent, past the middle, by which its children come in
CLAIM = PAYLOAD + 18  # the pad that it is landing on
ENERGY = PAYLOAD + 19  # joules
MISSION = PAYLOAD + 20  # the first of the mission's own

# Stances. The first two are firm: a child can count on that parent to keep the link.
ANCHORED = 0  # it stands still
SLIDING = 1  # it moves, but only as far as its links allow
LEAVING = 2  # it stands until its children have other parents, or have come in past it
PASSING = 3  # it has no children, and takes none

NOBODY = NO_PAD = -1
FAR = 2**30
BITS = 30  # in a set of UAVs. In a larger fleet several share each


@leaf
def bit_of(uav: float) -> int:
    return 1 << (int(uav) % BITS)


def blank_beacon(address: int, own_numbers: int = 0) -> Floats:
    """Return the beacon of a UAV that stands on the ground and has heard nobody yet."""
    row = np.zeros(MISSION + own_numbers)
    row[SENDER], row[[PARENT, REQUEST, BACKUP]], row[COST], row[CLAIM] = address, NOBODY, FAR, NO_PAD
    return row


def payload_bounds(briefing: Briefing) -> list[tuple[int, int]]:
    """Return the least and the most of each number."""
    count = briefing.scenario.fleet.count
    bounds = dict.fromkeys(range(PAYLOAD, MISSION), (0, FAR + 1))
    bounds |= dict.fromkeys((PARENT, REQUEST, BACKUP), (NOBODY, count))
    bounds |= dict.fromkeys(range(AIM, VIA + 3), (-FAR, FAR))
    bounds |= {STANCE: (ANCHORED, PASSING), STATE: (min(State), max(State)), CLAIM: (NO_PAD, count - 1)}
    return list(bounds.values())
