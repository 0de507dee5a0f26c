"""What another package writes to add a mission. docs/own_mission.md builds one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from uav_swarm_core.scenario.schema import MissionKeys, Scenario


@dataclass(frozen=True, slots=True)
class Neighbour:
    """Another UAV that is aloft, as its latest beacon has it."""

    uav: int
    position: tuple[float, float, float]
    velocity: tuple[float, float, float]
    note: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class View:
    """All that one UAV knows at one instant. Here and in its aim, z is the height above the ground below."""

    now: float  # seconds on the fleet's common clock, which in the field does not start at 0
    position: tuple[float, float, float]
    velocity: tuple[float, float, float]
    energy: float
    targets: list[tuple[float, float]]  # those in the camera's view
    neighbours: list[Neighbour]


class Behaviour(ABC):
    """One UAV's part in a mission. Each UAV has its own instance, and they share nothing but their notes."""

    Keys: ClassVar[type[MissionKeys]] = MissionKeys
    note: Sequence[int] = ()  # goes out in every beacon. Its length is that of the class's

    def __init__(self, uav: int, scenario: Scenario) -> None:
        """The scenario comes without its targets and faults."""
        self.uav, self.scenario = uav, scenario
        self.keys: Any = self.Keys.model_validate(scenario.mission.model_extra)

    @abstractmethod
    def aim(self, view: View) -> Sequence[float]:
        """Return where to fly: [x, y] at the working height, or [x, y, z]."""
