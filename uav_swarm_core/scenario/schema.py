"""Every key of a scenario, with its default. docs/scenario.md says what they mean."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from uav_swarm_core.scenario.plugins import installed_plugins, load_plugin

FORMAT_VERSION = 1
FARTHEST = 1e7  # metres; leaves room for UTM coordinates
MOST_UAVS = 10_000


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _without_closing_point(corners: list[Any]) -> list[Any]:
    return corners[:-1] if len(corners) > 3 and corners[0] == corners[-1] else corners


def _target_in_full(target: Any) -> Any:
    return {"position": target} if isinstance(target, list | tuple) else target


Number = Annotated[float, BeforeValidator(_no_truth_value)]
Whole = Annotated[int, BeforeValidator(_no_truth_value)]
Positive = Annotated[Number, Field(gt=0, le=1e12)]
NotNegative = Annotated[Number, Field(ge=0, le=1e12)]
Share = Annotated[Number, Field(ge=0, lt=1)]
Count = Annotated[Whole, Field(ge=1)]
Coordinate = Annotated[Number, Field(ge=-FARTHEST, le=FARTHEST)]
Point = tuple[Coordinate, Coordinate]
Polygon = Annotated[list[Point], Field(min_length=3), AfterValidator(_without_closing_point)]
WindSpeed = Annotated[Number, Field(ge=-60, le=60)]
Wind = tuple[WindSpeed, WindSpeed]  # east and north: the way that the air moves
Latitude = Annotated[Number, Field(gt=-90, lt=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]


class Section(BaseModel):
    """A group of keys. It refuses those that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True)


class Obstacle(Section):
    """A building or the like: an outline, raised to a height."""

    polygon: Polygon
    height: Positive


class Target(Section):
    """Something to find or watch, which may walk."""

    position: Point
    to: Point | None = None
    speed: NotNegative = 0.0


class Site(Section):
    """The ground: its fence, base, relief, obstacles and targets, and the air over it."""

    area: Polygon
    ceiling: Positive = 120.0
    base: Annotated[list[Coordinate], Field(min_length=2, max_length=3)]
    origin: tuple[Latitude, Longitude, Number] | None = None
    terrain: Annotated[str, Field(min_length=1)] | None = None  # `load_scenario` makes the path absolute
    obstacles: list[Obstacle] = []
    no_fly: list[Polygon] = []
    wind: Wind | None = None
    targets: list[Annotated[Target, BeforeValidator(_target_in_full)]] = []


class Battery(Section):
    """A UAV's energy, and what flying uses of it."""

    capacity: Positive
    flight_power: Positive
    climb_cost: NotNegative = 0.0
    drag: NotNegative = 0.0
    reserve: Share = 0.05


class Fleet(Section):
    """The UAVs, which are all alike."""

    count: Annotated[Count, Field(le=MOST_UAVS)]
    speed: Annotated[Number, Field(ge=0.1, le=50)] = 5.0
    acceleration: Annotated[Number, Field(ge=0.1, le=50)] = 3.0
    climb_speed: Positive | None = None
    descent_speed: Positive | None = None
    separation: Positive = 2.0
    altitude: Positive = 10.0
    clearance: NotNegative | None = None
    fov: Annotated[Number, Field(gt=0, lt=180)] = 60.0
    detection: Positive | None = None
    false_alarms: Annotated[Number, Field(ge=0, le=3600)] | None = None
    tracking_error: NotNegative | None = None
    headroom: Annotated[Number, Field(ge=0, le=0.9)] | None = None
    pads: list[Point] | None = None
    links: list[str] | None = None
    battery: Battery | None = None
    motion: Literal["dynamic", "ideal"] = "dynamic"

    @property
    def camera_errs(self) -> bool:
        """Whether the camera can miss a target in view, or report one that is not there."""
        return bool(self.detection or self.false_alarms)


class Chargers(Section):
    """How many pads charge, and how fast: at a power, or by a change of battery that takes `swap` seconds."""

    count: Annotated[Whole, Field(ge=0, le=MOST_UAVS)]
    power: Positive | None = None
    swap: Positive | None = None


class Radio(Section):
    """The radio that the UAVs and the base all have."""

    range: Positive | None = None
    budget: Annotated[Number, Field(gt=0, le=200)] | None = None
    frequency: Annotated[Number, Field(ge=30, le=100_000)] = 2400.0
    exponent: Annotated[Number, Field(ge=1, le=8)] = 2.0
    fading: Annotated[Number, Field(ge=0, le=30)] = 0.0
    bitrate: Annotated[Number, Field(ge=300, le=1e10)] | None = None
    loss: Share = 0.0
    delay: NotNegative = 0.0
    beacon_rate: Annotated[Number, Field(ge=0.5, le=10)] = 2.0
    margin: Share = 0.1
    redundant: bool = False


class Fault(Section):
    """Something that happens to one UAV in a simulated run."""

    at: NotNegative
    uav: Count
    kind: Literal["crash", "mute", "hang"]
    lasts: Positive | None = Field(None, alias="for")


class Unknown(Section):
    """How the true world of a simulated run differs from what the swarm is told."""

    wind: Wind | None = None
    radio_loss: Annotated[Number, Field(ge=-60, le=60)] | None = None


class Patrol(Section):
    """The mission to visit every node of a grid."""

    type: Literal["patrol"]
    method: Literal["sweep", "node_count"] = "sweep"
    spacing: Positive = 10.0
    visits: Count | None = None
    beta: NotNegative = 0.5
    chain: Literal["exact", "dual_ascent"] = "exact"


class Discover(Section):
    """The mission to find and hold targets with VESPA."""

    type: Literal["discover"]
    method: Literal["vespa", "spread_and_shrink"] = "vespa"
    spacing: Positive | None = None
    finish: bool | None = None


class Cover(Section):
    """The mission to keep the whole area in view."""

    type: Literal["cover"]
    method: Literal["stimulus_response", "ccpanp", "round_robin", "random"] | None = None
    coverage: Annotated[Number, Field(gt=0, le=1)] = 0.99
    slot_duration: Positive = 20.0


class Monitor(Section):
    """The mission to keep targets with known routes in view."""

    type: Literal["monitor"]
    method: Literal["column_generation", "flow_milp"] | None = None
    grid: Count = 10
    altitudes: Annotated[list[Positive], Field(min_length=1)] | None = None
    objective: Literal["distance", "count", "fair", "pareto"] = "distance"
    slots: Count = 1
    slot_duration: Positive = 20.0


class Prior(Section):
    """Where the missing person may be: in rings round the place where they were last seen, or by a raster."""

    last_seen: Point | None = None
    rings: tuple[Positive, Positive, Positive, Positive] | None = None
    file: Annotated[str, Field(min_length=1)] | None = None  # `load_scenario` makes the path absolute


class SearchAndHold(Section):
    """The mission to search the site, and keep each find in view."""

    type: Literal["search_and_hold"]
    method: Literal["likeliest_first", "lanes", "expanding_square"] | None = None
    prior: Prior | None = None


class OperatorCommand(Section):
    """Something that the operator tells the base. In a scenario it has a time. docs/commands.md says what each does."""

    at: NotNegative | None = None
    do: Literal[
        "start",
        "pause",
        "resume",
        "return_home",
        "land",
        "no_fly",
        "area",
        "prior",
        "look",
        "dismiss",
        "recall",
        "release",
        "clear",
    ]
    polygon: Polygon | None = None
    position: Point | None = None
    last_seen: Point | None = None
    rings: tuple[Positive, Positive, Positive, Positive] | None = None
    file: Annotated[str, Field(min_length=1)] | None = None  # `load_scenario` makes the path absolute
    target: Count | None = None
    uav: Count | None = None

    @property
    def prior(self) -> Prior | None:
        return Prior(last_seen=self.last_seen, rings=self.rings, file=self.file) if self.do == "prior" else None

    @property
    def sentence(self) -> str:
        """The command in plain words."""
        place = self.position or self.last_seen
        where = f"({place[0]:.0f}, {place[1]:.0f})" if place else ""
        return {
            "return_home": "Return home",
            "no_fly": "Close a zone",
            "area": "Confine the job to an area",
            "prior": f"Move the last known position to {where}" if place else "Search by another map of chances",
            "look": f"Look at {where}",
            "dismiss": f"Dismiss find {self.target}",
            "recall": f"Recall UAV {self.uav}",
            "release": f"Release UAV {self.uav}",
            "clear": f"Stop keeping clear of UAV {self.uav}",
        }.get(self.do, self.do.capitalize())

    def as_written(self) -> dict[str, Any]:
        """Return its keys, as a scenario has them."""
        return self.model_dump(mode="json", exclude_none=True)


class MissionKeys(Section):
    """The keys under `mission:` of a mission from another package. A subclass declares them as pydantic fields."""


def keys_of_plugin(kind: str) -> type[MissionKeys]:
    keys: type[MissionKeys] = getattr(load_plugin(kind), "Keys", MissionKeys)
    return keys


class Custom(Section):
    """A mission from another package, with that package's keys."""

    model_config = ConfigDict(extra="allow")
    type: str

    @model_validator(mode="before")
    @classmethod
    def _with_its_defaults(cls, data: dict[str, Any]) -> dict[str, Any]:
        keys = keys_of_plugin(data["type"]).model_validate({key: data[key] for key in data if key != "type"})
        return {"type": data["type"]} | keys.model_dump(mode="json", by_alias=True)


BUILT_IN = ("patrol", "discover", "cover", "monitor", "search_and_hold")


def _kind(mission: Any) -> str | None:
    kind = mission.get("type") if isinstance(mission, dict) else getattr(mission, "type", None)
    if kind is None or kind in BUILT_IN:
        return kind
    return "custom" if kind in installed_plugins() else "unknown"


AnyMission = Annotated[
    Annotated[Patrol, Tag("patrol")]
    | Annotated[Discover, Tag("discover")]
    | Annotated[Cover, Tag("cover")]
    | Annotated[Monitor, Tag("monitor")]
    | Annotated[SearchAndHold, Tag("search_and_hold")]
    | Annotated[Custom, Tag("custom")],
    Discriminator(_kind),
]


class Scenario(Section):
    """A site, a fleet and a mission. Get one from `load_scenario`, which also checks that its parts agree."""

    version: Annotated[Whole, Field(ge=1, le=FORMAT_VERSION)] = FORMAT_VERSION
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    duration: Positive = 3600.0
    site: Site
    fleet: Fleet
    chargers: Chargers | None = None
    radio: Radio
    mission: AnyMission
    faults: list[Fault] = []
    unknown: Unknown | None = None
    commands: list[OperatorCommand] = []

    @property
    def script(self) -> list[OperatorCommand]:
        """The commands in the order in which they are given."""
        return sorted(self.commands, key=lambda each: each.at or 0.0)

    @property
    def prior(self) -> Prior | None:
        """Where the person that a search is for may be, if the scenario says."""
        return self.mission.prior if isinstance(self.mission, SearchAndHold) else None

    def with_prior_file(self, file: str) -> "Scenario":
        """Return a copy of a search whose prior is another raster."""
        return self.with_mission(prior=Prior(file=file))

    def with_command_files(self, rename: Callable[[str], str]) -> "Scenario":
        """Return a copy in which each raster that a command names has another name."""
        commands = [each.model_copy(update={"file": each.file and rename(each.file)}) for each in self.commands]
        return self.model_copy(update={"commands": commands})

    def with_site(self, **changes: Any) -> "Scenario":
        """Return a copy in which some of the site's keys differ."""
        return self.model_copy(update={"site": self.site.model_copy(update=changes)})

    def with_fleet(self, **changes: Any) -> "Scenario":
        """Return a copy in which some of the fleet's keys differ."""
        return self.model_copy(update={"fleet": self.fleet.model_copy(update=changes)})

    def with_radio(self, **changes: Any) -> "Scenario":
        """Return a copy in which some of the radio's keys differ."""
        return self.model_copy(update={"radio": self.radio.model_copy(update=changes)})

    def with_mission(self, **changes: Any) -> "Scenario":
        """Return a copy in which some of the mission's keys differ."""
        return self.model_copy(update={"mission": self.mission.model_copy(update=changes)})
