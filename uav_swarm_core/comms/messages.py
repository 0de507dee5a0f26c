"""What missions say over the radio. Each has a twin in msg/.

Messages carry state, not changes, so a lost one is repaired by the next.
"""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints

BASE = 0  # the base's address; UAVs count from 1
ALOFT, PARKED = -1, -2  # in place of a pad: cleared to fly, and to stay where it has landed
RELEASED = -3  # also in place of a pad: parked, and the operator says that nobody's hands are on it any more
WAITS = "it waits for "  # how the remark begins of a real vehicle whose battery is being changed
AWAITS_RELEASE = f"{WAITS}the operator's release"
RECALLED = "the operator has recalled it"
NO_STRAY = (0.0, 0.0, 0.0)
PLACE_STEPS = 10  # to a metre, in a place that the operator gives

Place = tuple[float, float]


class Condition(IntEnum):
    """What state a vehicle is in."""

    UNREADY = 0  # on the ground, and cannot take off
    GROUND = 1
    FLYING = 2
    PILOTED = 3  # aloft, but an operator or a failsafe has it
    LOST = 4

    @property
    def airborne(self) -> bool:
        return self in _AIRBORNE


_AIRBORNE = frozenset({Condition.FLYING, Condition.PILOTED})


class Action(IntEnum):
    """What orders ask of the UAVs that they name."""

    WAIT = 0  # stay on the ground
    FLY = 1  # follow the route
    HOLD = 2  # stop at once
    LAND = 3  # not sent: the command to land travels in beacons
    POST = 4  # the one waypoint is a post, and the parent is the UAV whose post links it to the base


class EventKind(IntEnum):
    """What a UAV has done: visited a node, or seen a target."""

    VISIT = 0
    TARGET = 1


@dataclass(frozen=True, slots=True)
class Event:
    """Something that a UAV reports until the base acknowledges it."""

    serial: int
    kind: EventKind
    time: float
    x: float
    y: float


@dataclass(frozen=True, slots=True, eq=False)
class Status:
    """A UAV's report to the base."""

    uav: int
    stamp: float
    position: Floats  # z is the height above the ground, as in orders. In a roll call it is by the satellites
    speed: float
    energy: float
    condition: Condition
    remark: str = ""  # why it cannot fly, or why it is blocked
    system_id: int = 0  # its autopilot's
    events: tuple[Event, ...] = ()
    way_home: float = 0.0  # metres, with those that the UAVs which depend on it must fly in first
    anchored: bool = False  # it has arrived, and others may link to it
    has_children: bool = False  # others do
    warning: str = ""  # what the operator should know, though it flies on
    orders_delay: float = 0.0  # seconds from the issue of the latest orders to their arrival, by the two clocks
    parent: int = -1  # its next hop toward the base
    delivery: float = math.nan  # the share of that one's beacons that arrive
    signal: float = math.nan  # their dB above the receiver's sensitivity
    role: str = ""  # the word that the tracks and displays show
    # Behind a bridge: from `position`, which its setpoints give, to the measured one. NaN if none is measured
    stray: tuple[float, ...] = NO_STRAY


@dataclass(frozen=True, slots=True, eq=False)
class Digest:
    """The reports that a UAV passes toward the base, its own among them."""

    hops: int
    orders_issued: float
    statuses: tuple[Status, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Orders:
    """What the base tells the whole fleet."""

    issued: float
    action: Action
    master: int = 0
    acknowledged: tuple[int, ...] = ()
    uavs: tuple[int, ...] = ()
    start: float = 0.0  # of the route. A roll call has none, and gives the fleet's height datum here
    period: float = 1.0
    waypoints: Floats = field(default_factory=lambda: np.zeros((0, 0, 3)))  # [waypoint, uav]
    parents: Ints = field(default_factory=lambda: np.zeros((0, 0), np.int64))  # [waypoint, uav]
    pads: tuple[int, ...] = ()  # for each UAV of the fleet: the pad that is booked for it, ALOFT, PARKED or RELEASED

    @classmethod
    def roll_call(cls, now: float, datum: float) -> "Orders":
        """Return what the base sends until the start. `datum` is the highest z that a UAV has reported, or NaN."""
        return cls(now, Action.WAIT, start=datum)

    @property
    def is_roll_call(self) -> bool:
        return self.action is Action.WAIT and not self.pads

    def pad_of(self, uav: int) -> int | None:
        return self.pads[uav - 1] if uav <= len(self.pads) else None


@dataclass(frozen=True, slots=True, eq=False)
class Silence:
    """The last that was heard of a UAV which fell silent in the air."""

    uav: int
    stamp: float
    position: Floats
    velocity: Floats
    until: float  # by when its failsafe must have landed it, or infinity

    @classmethod
    def ended(cls, uav: int, stamp: float) -> "Silence":
        """Return the news that a UAV was heard at some time, or that the operator has cleared it."""
        return cls(uav, stamp, np.zeros(3), np.zeros(3), stamp)

    @property
    def is_over(self) -> bool:
        return self.until <= self.stamp


@dataclass(frozen=True, slots=True, eq=False)
class Silences:
    """What the sender knows of silent vehicles."""

    entries: tuple[Silence, ...]


class Zone(NamedTuple):
    """A no-fly zone that was closed in flight."""

    corners: tuple[Place, ...]
    given: float  # when, by the fleet's clock


class Changes(NamedTuple):
    """All that the operator's commands have changed so far, as the UAVs must know it."""

    command: int = 0  # the operator's number, which a UAV must also have heard in a beacon to count as a holder
    zones: tuple[Zone, ...] = ()
    area: tuple[Place, ...] = ()  # the corners of the job, if it has been confined
    look: Place | None = None
    dismissed: tuple[Place, ...] = ()  # where the finds were
    recalled: frozenset[int] = frozenset()


NO_CHANGES = Changes()


@dataclass(frozen=True, slots=True)
class Bulletin:
    """The revision of the changes that the sender holds, and the UAVs that it knows to hold that too."""

    revision: int
    holders: frozenset[int]
    changes: Changes | None = None  # sent only while a neighbour may lack them


Message = Digest | Orders | Silences | Bulletin
Heard = tuple[int, Message]  # with its sender
