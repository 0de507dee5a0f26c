"""What the link to an autopilot and the vehicle above it tell each other. Vectors are east, north, up."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.firmware import Firmware

Quaternion = tuple[float, float, float, float]  # x, y, z, w: from forward, left, up to east, north, up
LEVEL: Quaternion = (0.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Heartbeat:
    """The autopilot's kind and mode, and whether it is armed."""

    firmware: Firmware
    vehicle_type: int  # of MAV_TYPE
    armed: bool
    mode: str
    status: int


@dataclass(frozen=True)
class Motion:
    """In the autopilot's own frame, whose origin is wherever it booted."""

    clock: float  # seconds on the autopilot's clock
    position: Floats
    velocity: Floats


@dataclass(frozen=True)
class Fix:
    """A position on the globe."""

    clock: float
    latitude: float
    longitude: float


class Altitude(NamedTuple):
    """A height by the satellite receiver alone, which no barometer has a part in."""

    metres: float
    accuracy: float  # metres, as the receiver judges it


@dataclass
class Telemetry:
    """The latest of everything. The link sets these; times are on the computer's monotonic clock."""

    heartbeat: Heartbeat | None = None
    heartbeat_time: float = -math.inf
    motions: deque[Motion] = field(default_factory=lambda: deque(maxlen=100))  # the latest last
    motion_time: float = -math.inf
    fix: Fix | None = None
    has_fix: bool = False  # a 3D one
    altitude: Altitude | None = None  # above sea level, while it has that fix
    geoid_height: float = 0.0  # of sea level over the ellipsoid, if the receiver tells it
    attitude: Quaternion = LEVEL
    landed: bool = True
    passes_its_checks: bool = False
    charges: dict[int, tuple[float, float]] = field(default_factory=dict)  # by battery: 0 to 1 or NaN, and when
    voltage: float = math.nan
    parameters: dict[str, float] = field(default_factory=dict)
    complaint: str = ""  # the autopilot's last warning
    refusal: str = ""  # its answer to the last command, if that was no
    others: dict[int, Firmware | None] = field(default_factory=dict)  # autopilots on the link that are not to be flown
    signs: bool = False  # it signs its frames, and we have no key
    rejected: bool = False  # we have a key, and its last heartbeat was not signed with that


@dataclass(frozen=True)
class KeepAlive:
    """A request to let the autopilot know that its node is running."""


@dataclass(frozen=True)
class SetMode:
    """A request for a flight mode."""

    mode: str


@dataclass(frozen=True)
class Arm:
    """A request to arm or disarm."""

    armed: bool


@dataclass(frozen=True)
class TakeOff:
    """A request to climb straight up to a height."""

    height: float


@dataclass(frozen=True)
class ReadParameter:
    """A request for a parameter's value."""

    name: str


@dataclass(frozen=True)
class Target:
    """One setpoint of the stream."""

    position: Floats
    velocity: Floats
    acceleration: Floats


Request = KeepAlive | SetMode | Arm | TakeOff | ReadParameter | Target
