"""A site from Mission Planner's text files: a polygon (.poly), a fence (.fen), or a list of items (.waypoints)."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.features import survey_of
from uav_swarm_core.formats.qgc_plan import survey_of_plan
from uav_swarm_core.formats.roles import Feature, GivenRoles
from uav_swarm_core.formats.survey import Survey
from uav_swarm_core.text import read_text

# MAV_CMD values. Those of a fence say whether they keep vehicles in.
WAYPOINT, RALLY_POINT = 16, 5100
VERTICES, CIRCLES = {5001: True, 5002: False}, {5003: True, 5004: False}
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)(e[-+]?\d\d?)?|nan", re.IGNORECASE)


class _Item(NamedTuple):
    """A row of a .waypoints file."""

    line: int
    numbers: list[float]  # index, current, frame, command, four parameters, latitude, longitude, altitude, continue

    @property
    def command(self) -> float:
        return self.numbers[3]

    @property
    def size(self) -> float:
        """A fence's number of corners, or its radius."""
        return self.numbers[4]


def read_polygon(path: Path, given: GivenRoles) -> Survey:
    """Read a latitude and a longitude a line. In a fence, the first is the point to return to, and no corner."""
    lines = list(_lines(path))
    if any(text == "END" for _, text in lines):
        raise BadInput(f"{path}: is an Osmosis polygon, and not Mission Planner's. Convert it to GeoJSON.")
    places = [_place(path, line, _numbers(path, line, text, 2, "a latitude and a longitude")) for line, text in lines]
    points = [place[::-1] for place in places]
    features, tags = [], {}
    if len(points) > 3 and points[0] != points[-1] and (path.suffix.lower() == ".fen" or points[1] == points[-1]):
        features.append(Feature("the return point", shapely.Point(points.pop(0)), {"role": "base"}))
    if features or path.suffix.lower() == ".fen":
        tags = {"role": "fence"}
    if len(set(points)) < 3:
        raise BadInput(f"{path}: has fewer than three corners. Draw the polygon again.")
    return survey_of(path, [Feature(path.name, shapely.Polygon(points), tags), *features], given)


def read_waypoints(path: Path) -> Survey:
    """Read a mission or a fence as the plan that QGroundControl would save. Its item 0 is the home."""
    lines = list(_lines(path))
    if not lines or not re.match(r"QGC\s+WPL\s+1[12]0\b", lines[0][1], re.IGNORECASE):
        raise BadInput(f"{path}: does not begin with `QGC WPL 110`. Save it again from Mission Planner.")
    items = [_Item(line, _numbers(path, line, text, 12, "a mission item's 12 numbers")) for line, text in lines[1:]]
    mission: dict[str, Any] = {"items": []}
    if items and items[0].numbers[0] == 0 and items[0].command in (0, WAYPOINT):
        home = items.pop(0)
        mission["plannedHomePosition"] = [*_place(path, home.line, home.numbers[8:10]), home.numbers[10]]
    for item in items:
        if item.command not in (*VERTICES, *CIRCLES, RALLY_POINT):
            _place(path, item.line, item.numbers[8:10] if item.command == WAYPOINT else [0, 0])
            mission["items"].append({"frame": item.numbers[2], "command": item.command, "params": item.numbers[4:11]})
    circles = [
        {"circle": {"center": _place(path, each.line, each.numbers[8:10]), "radius": each.size}, "inclusion": keeps_in}
        for each in items
        if (keeps_in := CIRCLES.get(int(each.command))) is not None
    ]
    fence = {"circles": circles, "polygons": list(_polygons(path, [i for i in items if i.command in VERTICES]))}
    rally = {"points": [each.line for each in items if each.command == RALLY_POINT]}
    return survey_of_plan(path, {"mission": mission, "geoFence": fence, "rallyPoints": rally})


def _polygons(path: Path, vertices: list[_Item]) -> Iterator[dict[str, Any]]:
    """Polygons follow each other with nothing between, and each corner says how many its polygon has."""
    start = 0
    while start < len(vertices):
        first = vertices[start]
        corners = vertices[start : start + int(first.size)] if first.size >= 3 else []
        if not corners or [(c.command, c.size) for c in corners] != [(first.command, len(corners))] * len(corners):
            raise BadInput(
                f"{path}:{first.line}: a fence of {first.size:g} corners begins here, but the rows do not make one. "
                "Save it again from Mission Planner."
            )
        places = [_place(path, each.line, each.numbers[8:10]) for each in corners]
        yield {"polygon": places, "inclusion": VERTICES[int(first.command)]}
        start += len(corners)


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(read_text(path, most_megabytes=20).split("\n"), 1):
        if text := line.partition("#")[0].strip():
            yield number, text


def _numbers(path: Path, line: int, text: str, count: int, what: str) -> list[float]:
    """Split at blanks, which keeps the decimal commas that Mission Planner may write; failing that, at commas."""
    for separator in (r"[,;]?\s+|;", r"\s*,\s*"):
        words = re.split(separator, text)
        if len(words) == count and all(map(_NUMBER.fullmatch, words)) and "nan" not in map(str.lower, words[:4]):
            return [float(word.replace(",", ".")) for word in words]
    raise BadInput(f"{path}:{line}: {text[:80]!r} is not {what}. Mend that line, or save the file again.")


def _place(path: Path, line: int, numbers: list[float]) -> tuple[float, float]:
    latitude, longitude = numbers
    if not (abs(latitude) < 90 and abs(longitude) <= 180):
        raise BadInput(f"{path}:{line}: {latitude:g}, {longitude:g} is no place. Give degrees, the latitude first.")
    return latitude, longitude
