"""What the shapes of a GeoJSON, KML or GIS file stand for. Those formats do not say, so their labels decide."""

import functools
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyproj
import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.heights import stated_height
from uav_swarm_core.formats.survey import MOST_FEATURES, STAND_IN, Prism, Survey, Walk, polygons_of, stand_in
from uav_swarm_core.world.geodesy import SiteFrame

LABELS = ("role", "type", "kind", "category", "name")
# A label that is one of these, less any number, settles the role.
WHOLE = {
    "exclusion": r"(exclusion|no ?fly|keep ?out|no ?go|nfz|restricted)( zone| area)?",
    "obstacle": r"obstacle|building|wall|tree|mast|tower",
    "fence": r"(geo ?)?fence|boundary|boundaries|perimeter|inclusion|site|aoi|((flight|survey|search|patrol) )?area",
    "base": r"base( station)?|home|launch|take ?off|gcs",
    "target": r"target",
}
# These also count within a longer name, where "area" or "home" would mislead.
WITHIN = {
    "exclusion": WHOLE["exclusion"],
    "obstacle": r"obstacle|building",
    "fence": r"(geo ?)?fence|boundary|perimeter",
    "target": r"target",
}
SHAPES = {
    "Polygon": ("exclusion", "obstacle", "fence"),
    "LineString": ("obstacle",),
    "Point": ("base", "target", "obstacle", "exclusion"),
}
WALL = 0.5  # metres: the thickness of an obstacle that is drawn as a line


@dataclass(frozen=True)
class Feature:
    """A shape from a map file, with its labels."""

    name: str  # for messages
    geometry: shapely.Geometry | None  # longitude, then latitude
    tags: dict[str, str]  # keys in lower case
    groups: tuple[str, ...] = ()  # its layer, or its folders from the innermost out


@functools.lru_cache(maxsize=4096)
def role_named(label: str, within: bool = False) -> str | None:
    words = " ".join(re.findall(r"[^\W\d_]+", label[:200].lower()))
    patterns, match = (WITHIN, re.search) if within else (WHOLE, re.fullmatch)
    return next((role for role, pattern in patterns.items() if match(rf"\b(?:{pattern})s?\b", words)), None)


def in_degrees(path: Path, features: list[Feature], system: str) -> list[Feature]:
    """Return features of some coordinate system in WGS 84 longitude and latitude."""
    try:
        convert = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise BadInput(
            f"{path}: its coordinate system, {system[:80]}, is unknown or has no place on Earth. Export it as WGS 84."
        ) from None
    shapes = shapely.transform(
        [each.geometry for each in features], lambda at: np.column_stack(convert(at[:, 0].tolist(), at[:, 1].tolist()))
    )
    return [replace(each, geometry=shape) for each, shape in zip(features, shapes, strict=True)]


def require_few(path: Path, count: int) -> None:
    if count > MOST_FEATURES:
        raise BadInput(f"{path}: has more than the limit of {MOST_FEATURES:,} features. Clip it to the site.")


def survey_of(path: Path, features: list[Feature]) -> Survey:
    require_few(path, len(features))
    survey = Survey(path)
    survey.note_each("Not used, having no shape", (each.name for each in features if not _parts(each.geometry)))
    features = [each for each in features if _parts(each.geometry)]
    if not features:
        return survey
    survey.frame = frame = _frame(path, features)
    shapes = shapely.transform(
        [each.geometry for each in features], lambda at: np.column_stack(frame.to_site(at[:, 1], at[:, 0]))
    )
    found: dict[str, list[tuple[str, shapely.Geometry, float | None]]] = {role: [] for role in (*WHOLE, *SHAPES)}
    repaired, flat = [], []
    for feature, shape in zip(features, shapes, strict=True):
        height = stated_height(feature.tags, feature.name, survey.notes)
        for part in _parts(shape):
            if part.geom_type == "LineString" and part.is_closed and len(part.coords) > 3:
                ring = shapely.Polygon(part.coords)
                part = ring if _role(path, feature, "Polygon", height) in ("fence", "exclusion") else part
            pieces = polygons_of(part) if part.geom_type == "Polygon" else [part]
            if not pieces:
                flat.append(feature.name)
            elif not part.is_valid:
                repaired.append(feature.name)
            role = _role(path, feature, part.geom_type, height) or part.geom_type
            found[role] += [(feature.name, piece, height) for piece in pieces]
    survey.note_each("Repaired, as the outline crosses itself", repaired)
    survey.note_each("Not used, enclosing nothing", flat)
    survey.note_each("Not used, being lines that no label calls an obstacle", (n for n, *_ in found["LineString"]))
    _settle_unlabelled(survey, found)
    spots = [name for name, shape, _ in found["obstacle"] + found["exclusion"] if shape.geom_type == "Point"]
    survey.note_each(f"Drawn as points, and taken as {STAND_IN:g} m squares", spots)
    survey.obstacles = [Prism(_solid(shape), height) for _, shape, height in found["obstacle"]]
    survey.exclusions = [_solid(shape) for _, shape, _ in found["exclusion"]]
    survey.targets = [Walk(shape) for _, shape, _ in found["target"]]
    if found["fence"]:
        survey.fence = shapely.union_all([shape for _, shape, _ in found["fence"]])
        survey.note_each("Taken as the fence", (name for name, *_ in found["fence"]))
    if found["base"]:
        survey.base = found["base"][0][1]
        survey.note_each("Not used, as a site has one base", (name for name, *_ in found["base"][1:]))
    return survey


def _settle_unlabelled(survey: Survey, found: dict[str, list[tuple[str, shapely.Geometry, float | None]]]) -> None:
    """Take a polygon round all the others as the fence, other polygons as obstacles, and points as targets."""
    fences = [shape for _, shape, _ in found["fence"]]
    if inner := set(shapely.STRtree(fences).query(fences, "contains_properly")[1] if fences else ()):
        names = (found["fence"][index][0] for index in sorted(inner))
        survey.note_each("Not used, being fences inside a fence. Label any obstacle as one", names)
        found["fence"] = [each for index, each in enumerate(found["fence"]) if index not in inner]
    if (polygons := found["Polygon"]) and not found["fence"]:
        widest = max(polygons, key=lambda each: each[1].area)
        others = [each[1] for each in polygons + found["obstacle"] if each is not widest]
        if shapely.contains(shapely.Polygon(widest[1].exterior), shapely.point_on_surface(others)).all():
            found["fence"].append(widest)
            polygons.remove(widest)
    for shape, role in (("Polygon", "obstacle"), ("Point", "target")):
        if found[shape]:
            survey.notes.append(f"{shape}s with no role are taken as {role}s ({len(found[shape]):,}).")
            found[role] += found[shape]


def _role(path: Path, feature: Feature, shape: str, height: float | None) -> str | None:
    labels = [feature.tags[key] for key in LABELS if key in feature.tags]
    loose = [role_named(label, within=True) for label in labels]
    groups = [role_named(group) or role_named(group, within=True) for group in feature.groups]
    # A layer or folder called "site" or "area" may hold everything, so only a plainer word makes it the fence.
    groups = [r if r != "fence" else role_named(g, within=True) for r, g in zip(groups, feature.groups, strict=True)]
    is_built = feature.tags.get("building", "no").lower() not in ("no", "false") or height is not None
    candidates = [
        *(role_named(label) for label in labels),
        *(each for each in (*loose, *groups) if each in ("exclusion", "target")),
        "obstacle" if is_built else None,
        *loose,
        *groups,
        role if (role := role_named(path.stem)) != "fence" else None,
    ]
    return next((each for each in candidates if each in SHAPES[shape]), None)


def _parts(geometry: shapely.Geometry | None) -> list[shapely.Geometry]:
    if geometry is None or geometry.is_empty:
        return []
    return [part for each in geometry.geoms for part in _parts(each)] if hasattr(geometry, "geoms") else [geometry]


def _solid(shape: shapely.Geometry) -> shapely.Geometry:
    if shape.geom_type == "Point":
        return stand_in(shape.x, shape.y)
    return shape if shape.geom_type == "Polygon" else shape.buffer(WALL / 2, cap_style="square", join_style="mitre")


def _frame(path: Path, features: list[Feature]) -> SiteFrame:
    """Return a frame at the south-west corner of the features."""
    points, owners = shapely.get_coordinates([each.geometry for each in features], return_index=True)
    if len(wrong := np.flatnonzero(~((np.abs(points[:, 0]) <= 180) & (np.abs(points[:, 1]) < 90)))):
        x, y = points[wrong[0]]
        remedy = "Put the longitude first" if abs(x) < 90 and abs(y) <= 180 else "Export it as WGS 84"
        raise BadInput(
            f"{path}: {features[owners[wrong[0]]].name} is at ({x:g}, {y:g}), which is no longitude and latitude. "
            f"{remedy}."
        )
    west = points[np.argmin((points[:, 0] - points[0, 0] + 180) % 360), 0]  # across the date line too
    return SiteFrame(round(float(points[:, 1].min()), 7), round(float(west), 7))
