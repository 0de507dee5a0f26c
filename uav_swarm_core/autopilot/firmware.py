"""All that differs between autopilots, behind one class. Each autopilot has a file with its subclass."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple

from uav_swarm_core.flight.limits import Failsafe
from uav_swarm_core.scenario.schema import Scenario

Parameters = Mapping[str, float]

OUR_SYSTEM = 245  # the MAVLink system id that every UAV node speaks as
STANDBY, FAILSAFE, TERMINATED = 3, 5, 8  # of MAV_STATE
ROTORCRAFT = frozenset({2, 3, 4, 13, 14, 15, 29, 35, 43})  # of MAV_TYPE: multirotors and helicopters
IGNORE_YAW, IGNORE_YAW_RATE = 1024, 2048  # bits of a setpoint's type mask
# The reasons that several rules have.
THROUGH = "or it may fly home through the swarm"
KEEP_UP = "so that it can keep up"
LAND_WHEN_LOW = "so that it lands where it is when its battery is low"
OUT_OF_REACH = "so that it flies on beyond the remote control's reach"
FENCE_IN = "or its own fence, which counts from its pad, stops it inside the site"
OVER_THE_HILLS = "or a return that its pilot asks for may fly into a hill"


class Rule(NamedTuple):
    """What preflight asks of one parameter."""

    name: str
    value: float  # the one to set. It is an `int` if the parameter is whole
    why: str  # completes "Set it to VALUE, ..."
    accepts: Callable[[float], bool] = lambda _: True  # without one the value is only advice
    unless: Callable[[Parameters], bool] = lambda _: False  # other parameters make this one harmless
    required: bool = False  # every version of the firmware has it, so its absence is a fault


def one_of(*values: float) -> Callable[[float], bool]:
    return lambda value: value in values


def none_of(*values: float) -> Callable[[float], bool]:
    return lambda value: value not in values


def between(least: float, most: float = float("inf")) -> Callable[[float], bool]:
    return lambda value: least - 1e-4 <= value <= most + 1e-4  # parameters travel as 32-bit floats


def has_bits(parameters: Parameters, name: str, bits: int) -> bool:
    return int(parameters.get(name, 0)) & bits == bits


class Firmware(ABC):
    """How one kind of autopilot is commanded. It holds no state, and does no I/O."""

    name: ClassVar[str]
    mav_autopilot: ClassVar[int]  # by which its heartbeat names it
    hovering_types: ClassVar[frozenset[int]] = ROTORCRAFT
    modes: ClassVar[Mapping[str, int]]  # each one's `custom_mode`
    control_mode: ClassVar[str]  # in which it follows our setpoints
    land_mode: ClassVar[str]
    type_mask: ClassVar[int]
    needs_stream: ClassVar[bool]  # it enters the control mode only while setpoints flow
    take_off_height: ClassVar[float | None]  # to command before any setpoint, if setpoints cannot lift it
    needs_drag_term: ClassVar[bool]  # it adds our acceleration to its own as it comes, and has no model of drag
    needs_creep_term: ClassVar[bool]  # it flies our velocity by an estimate that its own position disagrees with
    needs_smoothing: ClassVar[bool]  # it overshoots a sudden change of acceleration by far
    system_id_parameter: ClassVar[str]
    also_read: ClassVar[tuple[str, ...]]  # parameters that no rule is about, but some depend on
    file_name: ClassVar[str]  # for its parameters
    ground_station: ClassVar[str]  # which loads that file

    def mode_name(self, custom_mode: int) -> str:
        return next((name for name, each in self.modes.items() if each == custom_mode), f"mode {custom_mode}")

    @abstractmethod
    def mode_arguments(self, mode: str) -> tuple[int, ...]:
        """Return what selects a mode in MAV_CMD_DO_SET_MODE, from its second argument on."""

    @abstractmethod
    def parameter_value(self, value: float, mav_type: int) -> float:
        """Return what the float in a PARAM_VALUE stands for."""

    @abstractmethod
    def rules(self, scenario: Scenario) -> list[Rule]:
        """Return what keeps its failsafes from crossing the swarm, and lets it follow this scenario's setpoints."""

    @abstractmethod
    def parameter_line(self, name: str, value: float) -> str:
        """Return a line of the file that its ground station loads."""

    @abstractmethod
    def is_ready(self, status: int, passes_its_checks: bool) -> bool:
        """Tell whether it would arm, by its heartbeat's status and by SYS_STATUS."""

    @abstractmethod
    def longest_pause(self, parameters: Parameters) -> float:
        """Return the seconds without setpoints after which more would end a failsafe unasked."""

    @abstractmethod
    def failsafe(self, parameters: Parameters, endurance: float, *, shares_its_link: bool) -> Failsafe:
        """Return what it does if our node stops, given the seconds for which its battery could keep it aloft."""

    @abstractmethod
    def awaits_our_setpoints(self, mode: str, status: int) -> bool:
        """Tell whether it is as the loss of our setpoints leaves it, and not as a pilot would."""
