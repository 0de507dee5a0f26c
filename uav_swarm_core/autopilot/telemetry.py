"""What an adapter and the autopilot state machine tell each other. Vectors are east, north, up."""

import math
from dataclasses import dataclass, field

from uav_swarm_core.arrays import Floats

OFFBOARD, HOLD, LAND = "OFFBOARD", "AUTO.LOITER", "AUTO.LAND"
STANDBY, FAILSAFE = 3, 5  # MAV_STATE
ALL_BUT_YAW = 1024 | 2048  # a setpoint's type mask, which names what to ignore


@dataclass(frozen=True)
class Heartbeat:
    """The autopilot's mode, and whether it is armed."""

    armed: bool
    mode: str
    status: int
    system_id: int


@dataclass(frozen=True)
class Motion:
    """In the vehicle's own frame, whose origin is wherever it booted."""

    clock: float  # seconds on the autopilot's clock
    position: Floats
    velocity: Floats


@dataclass(frozen=True)
class Fix:
    """A position on the globe."""

    latitude: float
    longitude: float


@dataclass(frozen=True)
class Truth:
    """Where a simulated vehicle really is. It is passed on to the simulated world, and nothing steers by it."""

    fix: Fix
    altitude: float


@dataclass
class Telemetry:
    """The latest of everything. An adapter sets these; times are on the wall clock."""

    heartbeat: Heartbeat | None = None
    heartbeat_time: float = -math.inf
    motion: Motion | None = None
    motion_time: float = -math.inf
    fix: Fix | None = None
    has_fix: bool = False  # a 3D one
    truth: Truth | None = None
    landed: bool = True
    charge: float = math.nan  # 0 to 1
    parameters: dict[str, float] = field(default_factory=dict)
    complaint: str = ""  # PX4's last warning
    refusal: str = ""  # its answer to the last command, if that was no


@dataclass(frozen=True)
class SetMode:
    """A request for a flight mode."""

    mode: str


@dataclass(frozen=True)
class Arm:
    """A request to arm or disarm."""

    armed: bool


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


Request = SetMode | Arm | ReadParameter | Target
