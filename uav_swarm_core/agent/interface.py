"""What a mission provides: a UAV agent and a base agent. Neither does any I/O."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar, cast

import numpy as np

from uav_swarm_core.agent.silent_vehicles import SilentVehicles
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.comms.messages import NO_CHANGES, Changes, Condition, Heard, Message, Place, Status
from uav_swarm_core.comms.neighbours import NeighbourTables, deaf_by
from uav_swarm_core.flight.goal import Goal
from uav_swarm_core.flight.keep_clear import NO_ZONES
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.scenario.schema import Prior, Scenario
from uav_swarm_core.world.belief import RadioBelief, as_believed
from uav_swarm_core.world.energy import Chargers
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.world import World

_Derived = TypeVar("_Derived")

BRIEFINGS_KEPT = 5
Uplink = tuple[int, float, float]  # a UAV's parent, and the delivery and the signal of that link
NO_UPLINK: Uplink = -1, math.nan, math.nan


class Redrawn(NamedTuple):
    """How the operator has changed the map."""

    zones: tuple[tuple[Place, ...], ...] = ()
    area: tuple[Place, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.zones or self.area)


class Briefing:
    """What agents are told beforehand: the scenario, less its targets, faults, commands, `radio.loss` and `unknown`.

    Agents plan in the ground frame, in which z is the height above the ground below.

    A briefing never changes. The radio of its `scenario` is the one to plan with, by its `belief`. An agent that comes
    to believe otherwise is given another briefing, from `believing`; and so is one whose map the operator has
    changed, from `changed_by`.
    """

    def __init__(self, scenario: Scenario, *, is_relayed: bool = False) -> None:
        self.is_relayed = is_relayed  # the operator sees only what the radios bring to the base, so all must report
        untold = {"site": scenario.site.model_copy(update={"targets": []}), "faults": [], "commands": []}
        self.as_told = scenario.model_copy(update=untold | {"unknown": None}).with_radio(loss=0.0)
        self.first = self  # the one that all agents start from, whatever they come to believe
        self.site, self.redrawn = SiteMap(self.as_told.site), Redrawn()
        self._others: dict[tuple[RadioBelief, Redrawn], Briefing] = {}
        self._believe(RadioBelief.told(scenario))

    def believing(self, belief: RadioBelief) -> "Briefing":
        """Return the briefing for another belief. The last few are kept, with all that was derived from them."""
        return self._other(belief, self.redrawn)

    def changed_by(self, changes: Changes) -> "Briefing":
        """Return the briefing whose map has the zones and the area of some changes, and no others from the operator."""
        return self.redrawn_as(Redrawn(tuple(each.corners for each in changes.zones), changes.area))

    def redrawn_as(self, redrawn: Redrawn) -> "Briefing":
        return self._other(self.belief, redrawn)

    def _other(self, belief: RadioBelief, redrawn: Redrawn) -> "Briefing":
        first, key = self.first, (belief, redrawn)
        if key == (first.belief, first.redrawn):
            return first
        if (other := self._others.pop(key, None)) is None:
            other = copy.copy(first)
            if redrawn != first.redrawn:
                other.as_told = first.as_told.with_site(no_fly=[*first.as_told.site.no_fly, *map(list, redrawn.zones)])
                other.site = self.site if redrawn == self.redrawn else SiteMap(other.as_told.site, redrawn.area)
                other.redrawn, other.pads = redrawn, first.pads
            other._believe(belief)
        self._others[key] = other
        if len(self._others) > BRIEFINGS_KEPT:
            del self._others[next(iter(self._others))]
        return other

    def _believe(self, belief: RadioBelief) -> None:
        self.belief, self.scenario = belief, as_believed(self.as_told, belief)
        self.world = World(self.scenario, over_ground=True, site=self.site)  # what the agents believe of it
        self.radio_range = self.world.scenery.radio_range
        self.limits = Limits.of(self.scenario)
        self.power = self.world.power(self.limits.speed)  # by the scenario's keys, and its forecast of the wind
        self._derived: dict[Callable[[Briefing], Any], Any] = {}

    @cached_property
    def pads(self) -> Floats:
        """Where the UAVs should stand at the start, as [x, y]."""
        fleet, limits = self.scenario.fleet, self.first.limits
        if fleet.pads is not None:
            return np.array(fleet.pads)
        return self.site.pack_pads(
            fleet.count, limits.resting_gap + 0.3 * limits.speed, limits.clearance + 0.3 * limits.speed
        )

    @cached_property
    def pads_radius(self) -> float:
        """How far from the base the farthest pad is."""
        return float(np.hypot(*(self.pads - self.site.base[:2]).T).max())

    @cached_property
    def chargers(self) -> Chargers:
        return Chargers(self.scenario, self.pads)

    def with_targets(self, scenario: Scenario) -> "Briefing":
        """Return a briefing that also tells of the scenario's targets and their routes."""
        told = copy.copy(self)
        told.as_told, told.first, told._others = self.as_told.model_copy(update={"site": scenario.site}), told, {}
        told._believe(self.first.belief)
        return told.believing(self.belief)

    def derived(self, build: Callable[["Briefing"], _Derived]) -> _Derived:
        """Return `build(self)`, worked out once a process. Agents share the result, so they must not change it."""
        if build not in self._derived:
            self._derived[build] = build(self)
        return cast(_Derived, self._derived[build])


@dataclass(slots=True)
class Senses:
    """What one UAV knows at one instant, in the ground frame."""

    now: float
    position: Floats
    velocity: Floats
    energy: float
    condition: Condition
    remark: str  # why it cannot fly, if it cannot
    system_id: int  # its autopilot's, or 0
    must_land: bool  # its node is stopping, or its autopilot says that the battery is low
    lag: float  # seconds behind its route
    targets: Floats  # [x, y] of each in the camera's view
    heard: Sequence[Heard]  # since it last thought
    neighbours: Callable[[], Floats]  # their latest beacons
    zones: Floats = field(default_factory=lambda: NO_ZONES)  # of the silent vehicles that it must keep clear of
    warning: str = ""  # what the operator should know, though it flies on
    measured: Floats | None = None  # where a real vehicle is. Its `position` is then where its setpoints have it
    changes: Changes = NO_CHANGES  # the operator's, as far as it has heard

    def deaf_by(self, limits: Limits, beacons: Floats) -> float:
        """Return when, if nothing more is heard, it must be this UAV's radio that is dead or out of reach."""
        return deaf_by(beacons, limits.latency, limits.longest_loss_burst, limits.worst_case_horizon)

    def status(
        self,
        uav: int,
        remark: str = "",
        in_the_tree: tuple[float, bool, bool] = (0.0, False, False),
        uplink: Uplink = NO_UPLINK,
        role: str = "",
    ) -> Status:
        state = self.position, math.hypot(*self.velocity.tolist()), self.energy, self.condition
        about = self.remark or remark, self.system_id, ()
        return Status(uav, self.now, *state, *about, *in_the_tree, self.warning, 0.0, *uplink, role)


@dataclass(slots=True)
class Decision:
    """What a UAV's agent does about what it senses."""

    wake: float  # when to think again, if no message comes first
    send: Sequence[Message] = ()
    goal: Goal | None = None  # None keeps the last one
    payload: Floats | None = None  # what its beacons say from now on; None keeps the last one
    urgent: bool = False  # the neighbours wait for this payload, so send a beacon at once
    alert: bool = False  # also think when a neighbour comes or goes, or the mission's part of its payload changes
    patient: bool = False  # let messages wait until it wakes
    site: SiteMap | None = None  # the map to keep the UAV within from now on; None keeps the last one


class UavAgent(Protocol):
    """What runs on board. Its `role` is the word that the tracks and displays show."""

    @property
    def role(self) -> str: ...

    def think(self, senses: Senses) -> Decision: ...

    def rebrief(self, briefing: Briefing) -> None:
        """Go on by another belief of the radio, or another map."""


class Command(Enum):
    """What the operator can ask of the base."""

    START = "start"
    PAUSE = "pause"
    RESUME = "resume"
    RETURN_HOME = "return_home"
    LAND = "land"


class Refused(Exception):
    """The base cannot do what the operator asks. The message says why."""


@dataclass(frozen=True, slots=True)
class Progress:
    """How the mission stands, as the base knows it."""

    phase: str
    remark: str = ""
    share: float = 0.0
    finished: bool = False  # nothing more will happen
    completed: bool = False  # the goal is met
    figures: dict[str, float] = field(default_factory=dict)  # NaN where there is no value yet
    aloft: bool = False  # UAVs are still on station, though the mission is finished


class BaseAgent(Protocol):
    """What runs at the base."""

    @property
    def briefing(self) -> Briefing:
        """The one that it goes by."""

    @property
    def payload(self) -> Sequence[int]:
        """What the base's beacons say."""

    def think(self, now: float, heard: Sequence[Heard], neighbours: Floats) -> Sequence[Message]:
        """Return what to send, given the latest beacons of the UAVs in reach. It is called once a beacon period."""

    def rebrief(self, briefing: Briefing) -> None:
        """Go on by another belief of the radio, or another map."""

    def keep_clear(self, vehicles: SilentVehicles) -> None:
        """Learn that the vehicles which are silent in the air have changed."""

    def command(self, command: Command) -> None:
        """Obey the operator, or raise Refused."""

    def release(self, uav: int) -> None:
        """Let a UAV whose battery has been changed by hand fly again, or raise Refused."""

    def preflight(self) -> list[str]:
        """Return what speaks against starting."""

    def warnings(self) -> list[str]:
        """Return what the operator should know at once."""

    @property
    def started(self) -> float:
        """When the mission began, or NaN."""

    def refusals(self) -> dict[str, str]:
        """Return why it never takes some kinds of command, by their names."""

    def require_to_take(self, do: str) -> None:
        """Raise Refused if it takes no command of some kind, at all or any more."""

    def follow(self, changes: Changes) -> None:
        """Learn what the operator's commands have left in force. The map comes by `rebrief`."""

    def look(self, x: float, y: float) -> None:
        """Have a UAV hold a place in view, or raise Refused."""

    def dismiss(self, number: int) -> Place:
        """Give up a find for good and return where it was, or raise Refused."""

    def expect(self, prior: Prior) -> None:
        """Search by another prior."""

    def progress(self) -> Progress: ...


@dataclass(frozen=True, slots=True)
class Assessment:
    """What can be said before take-off."""

    facts: list[str]
    shortfalls: list[str]  # what the fleet will not manage, each with its remedy

    def __add__(self, other: "Assessment") -> "Assessment":
        return Assessment(self.facts + other.facts, self.shortfalls + other.shortfalls)


@dataclass(frozen=True, slots=True)
class Suggestion:
    """The fleet and the keys that suit a site, for a scenario that is being imported."""

    count: int
    reason: str
    keys: dict[str, Any] = field(default_factory=dict)  # of `mission`
    duration: float | None = None


@dataclass(frozen=True, slots=True)
class Mission:
    """A mission's parts, as the simulator and the nodes need them."""

    uav: Callable[[Briefing, int], UavAgent]  # given its address
    base: Callable[[Briefing], BaseAgent]
    assess: Callable[[Briefing], Assessment]  # raises MissionFailed if the mission cannot even start
    # What the report draws under the replay, given the times, and by [instant, uav] the positions and who flies.
    overlay: Callable[[Briefing, Floats, Floats, Bools], dict[str, Any]] = lambda *_: {}
    # The least and the most of each number in a beacon's payload. Frames that break these never reach an agent.
    payload_bounds: Callable[[Briefing], Sequence[tuple[int, int]]] = lambda _: ()
    own_numbers: int = 0  # how many of those, at its end, are the mission's own
    base_knows_targets: bool = False
    # Given a scenario with a site, a height and a radio. It raises MissionFailed if no fleet would do.
    suggest: Callable[[Scenario], Suggestion] | None = None
    # Given a number of UAVs: the seconds in which its default method reaches some chances of finding a person.
    forecast: Callable[[Briefing, int], dict[float, float]] | None = None
    wide_view: bool = True  # it does better with a wide camera, and from high up

    def brief_base(self, briefing: Briefing, scenario: Scenario) -> Briefing:
        """Return what the base is told, and `assess` too."""
        return briefing.with_targets(scenario) if self.base_knows_targets else briefing

    def tables(self, briefing: Briefing, count: int) -> NeighbourTables:
        """Return empty neighbour tables."""
        width, fleet = len(self.payload_bounds(briefing)), briefing.scenario.fleet.count
        return NeighbourTables(count, fleet, briefing.limits.silence, width, width - self.own_numbers)
