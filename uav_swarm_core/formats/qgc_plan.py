"""A site from a QGroundControl plan: its fences, its survey areas and its home."""

import reprlib
from pathlib import Path
from typing import Annotated, Any

import shapely
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.markup import read_json
from uav_swarm_core.formats.survey import Prism, Survey, Zone, common_ground, polygons_of, round_a_circle
from uav_swarm_core.scenario.document import dotted
from uav_swarm_core.scenario.schema import Latitude, Longitude
from uav_swarm_core.world.geodesy import SiteFrame

GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)  # MAV_FRAME values whose fifth and sixth parameters are latitude and longitude
LAST_NAVIGATION_COMMAND = 95  # MAV_CMD_NAV_LAST
ROUND_HOME = 15.0  # metres

Place = Annotated[tuple[Latitude, Longitude], BeforeValidator(lambda at: at[:2] if isinstance(at, list) else at)]
Length = Annotated[float, Field(ge=0, le=1e6)]


class _Part(BaseModel):
    """Any part of a plan file. Its keys are in camel case."""

    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False)


class _Disc(_Part):
    """A centre and a radius."""

    center: Place
    radius: Length


class _Circle(_Part):
    """A round fence, which keeps vehicles in or out."""

    circle: _Disc
    inclusion: bool


class _Polygon(_Part):
    """A fence with corners, which keeps vehicles in or out."""

    polygon: Annotated[list[Place], Field(min_length=3)]
    inclusion: bool


class _Fence(_Part):
    """All of a plan's fences."""

    circles: list[_Circle] = []
    polygons: list[_Polygon] = []
    polygon: list[Place] = []  # version 1 has one, for inclusion


class _Item(_Part):
    """A waypoint or another command, or a survey, a corridor or a structure to scan."""

    complex_item_type: str = ""
    polygon: list[Place] = []
    polyline: list[Place] = []
    corridor_width: Length = Field(0, alias="CorridorWidth")
    structure_height: Length | None = Field(None, alias="StructureHeight")
    command: int = 0
    frame: int = 2
    params: list[Any] = []


class _Mission(_Part):
    """What the vehicle is to fly, and from where."""

    items: list[_Item] = []
    planned_home_position: tuple[Latitude, Longitude, float | None] | None = None


class _Rally(_Part):
    """The places where a vehicle may land instead of at home."""

    points: list[Any] = []


class _Plan(_Part):
    """A whole file."""

    mission: _Mission = _Mission()
    geo_fence: _Fence = _Fence()
    rally_points: _Rally = _Rally()


def read_plan(path: Path) -> Survey:
    """Read a plan. Its home is the base and the origin."""
    root = read_json(path)
    if not isinstance(root, dict) or root.get("fileType") != "Plan":
        raise BadInput(f'{path}: not a QGroundControl plan, whose "fileType" is "Plan". Save it again from there.')
    return survey_of_plan(path, root)


def survey_of_plan(path: Path, root: dict[str, Any]) -> Survey:
    plan = _parse(path, root)
    fence, items, home = plan.geo_fence, plan.mission.items, plan.mission.planned_home_position
    home = home if home and any(home[:2]) else None  # a plan made without a map has its home at 0, 0
    waypoints = [at for item in items if (at := _waypoint(item))]
    places = [
        *([home[:2]] if home else []),
        *fence.polygon,
        *(at for each in fence.polygons for at in each.polygon),
        *(each.circle.center for each in fence.circles),
        *(at for item in items for at in item.polygon + item.polyline),
        *waypoints,
    ]
    if not places:
        raise BadInput(f"{path}: has no fence, home or waypoint. Draw a fence, and save it again.")
    frame = SiteFrame(*places[0])
    survey = Survey(path, frame, landmarks=[shapely.Point(frame.to_site(*at)) for at in waypoints])
    if home:
        survey.base, survey.elevation = shapely.Point(0, 0), home[2] or 0.0
    _read_fences(survey, frame, fence)
    _read_items(survey, frame, items)
    if plan.rally_points.points:
        survey.notes.append(
            f"Its rally points are not used ({len(plan.rally_points.points)}): UAVs land on their pads."
        )
    return survey


def _parse(path: Path, root: dict[str, Any]) -> _Plan:
    try:
        return _Plan.model_validate(root)
    except ValidationError as error:
        first = error.errors()[0]
        value = "missing" if first["type"] == "missing" else reprlib.repr(first["input"])
        raise BadInput(f"{path}: {dotted(first['loc'])} is {value}. {first['msg']}.") from None


def _waypoint(item: _Item) -> tuple[float, float] | None:
    at = item.params[4:6]
    if item.frame not in GLOBAL_FRAMES or item.command > LAST_NAVIGATION_COMMAND or list(map(type, at)) != [float] * 2:
        return None
    return (at[0], at[1]) if any(at) and abs(at[0]) < 90 and abs(at[1]) <= 180 else None


def _outline(survey: Survey, frame: SiteFrame, corners: list[tuple[float, float]], name: str) -> shapely.Geometry:
    drawn = shapely.Polygon([frame.to_site(*at) for at in corners] if len(corners) > 2 else None)
    if not (parts := polygons_of(drawn)):
        raise BadInput(f"{survey.path}: {name} encloses nothing. Draw it again.")
    if not drawn.is_valid:
        survey.notes.append(f"The outline of {name} crosses itself, and was repaired.")
    return shapely.union_all(parts)


def _read_fences(survey: Survey, frame: SiteFrame, fence: _Fence) -> None:
    allowed = [_outline(survey, frame, fence.polygon, "geoFence.polygon")] if fence.polygon else []
    for index, each in enumerate(fence.polygons):
        outline = _outline(survey, frame, each.polygon, f"geoFence.polygons[{index}]")
        if each.inclusion:
            allowed.append(outline)
        else:
            survey.zones.append(Zone(outline, f"polygon {index + 1}"))
    for number, circle in enumerate(fence.circles, 1):
        # Either way, the polygon allows no ground that the circle forbids.
        centre, radius = frame.to_site(*circle.circle.center), circle.circle.radius
        if circle.inclusion:
            allowed.append(shapely.Point(centre).buffer(radius, quad_segs=16))
        else:
            survey.zones.append(Zone(shapely.Polygon(round_a_circle(radius, 32) + centre), f"circle {number}"))
    survey.fence = common_ground(allowed) if allowed else None
    if len(allowed) > 1:
        survey.notes.append(f"It has {len(allowed)} inclusion fences. Where they overlap, only that ground is used.")


def _read_items(survey: Survey, frame: SiteFrame, items: list[_Item]) -> None:
    areas, unused = [], []
    for index, item in enumerate(items):
        name = f"mission.items[{index}]"
        if item.complex_item_type == "StructureScan":
            survey.obstacles.append(Prism(_outline(survey, frame, item.polygon, name), item.structure_height or None))
            survey.notes.append(f"The structure that {name} scans is taken as an obstacle.")
        elif item.polygon and survey.fence is None:
            areas.append(_outline(survey, frame, item.polygon, name))
        elif len(item.polyline) > 1 and item.corridor_width and survey.fence is None:
            line = shapely.LineString([frame.to_site(*at) for at in item.polyline])
            areas.append(line.buffer(item.corridor_width / 2, cap_style="flat", join_style="mitre"))
        else:
            unused.append(item.complex_item_type or f"command {item.command}")
    survey.note_each("Mission items that are not flown", unused)
    if not areas:
        return
    survey.extent = shapely.union_all(areas)
    survey.notes.append("It has no inclusion fence, so its survey areas are the area.")
    if survey.extent.geom_type != "Polygon" or (survey.base is not None and not survey.extent.contains(survey.base)):
        home = [] if survey.base is None else [survey.base.buffer(ROUND_HOME, quad_segs=2)]
        survey.extent = shapely.union_all([survey.extent, *home]).convex_hull
        survey.notes.append("The ground between them and the home is added, so that the UAVs can get there.")
