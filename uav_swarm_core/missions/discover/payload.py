"""What a UAV's beacons say. This is the whole protocol: each of the paper's messages is state that is repeated."""

from dataclasses import dataclass, fields
from enum import Enum, auto
from operator import attrgetter
from typing import Final

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import SENDER
from uav_swarm_core.missions.discover.lattice import NOWHERE, lattice_of
from uav_swarm_core.swarm.payload import MISSION

# Plain numbers, not enumerations, since payloads are compared many thousand times a second.
OUT, WAITING, MOVING, QUEUED, KEEPING, CUT_OFF, LANDING, SINK = range(8)
"""On the ground for good; ready to launch; on its way to a spot; in a berth there; the one that stays; cut off
from the sink, or leaving to close a gap; sent home; the base."""

EXPANSION, SPANNING, BALANCING, SHRINKING, HOMING = range(5)
PHASE_NAMES = ("expansion", "spanning", "balancing", "shrinking", "homing")
PHASES: Final = 8  # a stage is a serial number times this, plus its phase

UNDECIDED, NEEDED, FREE = range(3)
FAR = 2**30
PAD = -2  # as a destination


class Event(Enum):
    """What ends a phase."""

    BORDER_CLOSED = auto()
    PATHS_BUILT = auto()
    NO_FREE_UAV = auto()


NEXT_PHASE = {
    (EXPANSION, Event.BORDER_CLOSED): SPANNING,
    (EXPANSION, Event.NO_FREE_UAV): SHRINKING,  # Spread and Shrink frees none
    (SPANNING, Event.PATHS_BUILT): BALANCING,
    (BALANCING, Event.BORDER_CLOSED): EXPANSION,
    (BALANCING, Event.NO_FREE_UAV): SHRINKING,
    (SHRINKING, Event.PATHS_BUILT): HOMING,
}


def stage_after(stage: int, phase: int) -> int:
    return (stage // PHASES + 1) * PHASES + phase


@dataclass(slots=True)
class Payload:
    """VESPA's numbers in one UAV's beacon."""

    role: int = OUT
    spot: int = NOWHERE  # where it is or is going
    origin: int = NOWHERE  # the spot that it has left
    since: int = 0  # when it took this spot, in tenths of a second from the start. The earliest has priority
    # The rest is said by keepers and the sink. These four spread from neighbour to neighbour:
    stage: int = 0
    round: int = 1
    grown: int = 0  # the last round in which a new spot was taken
    spare: int = 0  # the last round whose balancing found a free UAV
    # The spot:
    crowd: int = 0  # UAVs on it or on their way
    jammed: int = 0  # it can pass none of them on
    sends: int = 0  # this UAV
    to: int = NOWHERE  # to this spot
    calm: int = 0  # the phase has nothing left to do here or behind here
    explored: int = 0  # a bit for each direction whose spot has been occupied
    border: int = 0
    # The tree to the sink, and the way to the border:
    parent: int = NOWHERE
    cost: int = FAR
    way: int = FAR
    need: int = UNDECIDED
    # Paths:
    holds: int = 0  # a target
    path: int = 0  # it is on a target's path to the sink,
    toward: int = NOWHERE  # which goes on there
    spoke: int = 0  # it is on a path to the border,
    heir: int = NOWHERE  # which goes on there
    irremovable: int = 0
    # The message round the border:
    token: int = NOWHERE  # the spot that it started from
    steps: int = 0
    passes: int = 0  # a bit for each direction that it is sent in
    # A target's place on its way to the sink, and the last one taken over from a child. Decimetres from the base:
    tells_x: int = FAR
    tells_y: int = FAR
    got_x: int = FAR
    got_y: int = FAR


NAMES = [each.name for each in fields(Payload)]
ROLE, SPOT = (MISSION + NAMES.index(name) for name in ("role", "spot"))
numbers = attrgetter(*NAMES)


def read(beacons: Floats) -> dict[int, Payload]:
    """Return the payloads by sender."""
    senders, payloads = beacons[:, SENDER].astype(int).tolist(), beacons[:, MISSION:].astype(int).tolist()
    return {sender: Payload(*payload) for sender, payload in zip(senders, payloads, strict=True)}


def own_bounds(briefing: Briefing) -> list[tuple[int, int]]:
    spots, count = len(briefing.derived(lattice_of).points), briefing.scenario.fleet.count
    bounds = dict.fromkeys(NAMES, (0, FAR + 1)) | dict.fromkeys(NAMES[-4:], (-FAR, FAR))
    bounds |= dict.fromkeys(("spot", "origin", "parent", "toward", "heir", "token"), (NOWHERE, spots - 1))
    bounds |= {"role": (OUT, SINK), "to": (PAD, spots - 1), "need": (UNDECIDED, FREE)}
    return list((bounds | {"sends": (0, count)}).values())
