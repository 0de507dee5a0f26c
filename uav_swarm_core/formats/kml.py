"""A site from KML, or from KMZ, which is KML in a zip archive."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.archive import unzip
from uav_swarm_core.formats.features import require_few, survey_of
from uav_swarm_core.formats.markup import read_xml
from uav_swarm_core.formats.roles import Feature, GivenRoles
from uav_swarm_core.formats.survey import Survey
from uav_swarm_core.text import decoded

UNREAD = ("NetworkLink", "GroundOverlay", "PhotoOverlay", "Model", "Track")


def read_kml(path: Path, given: GivenRoles) -> Survey:
    return _survey(path, [read_xml(path, "KML")], given)


def read_kmz(path: Path, given: GivenRoles) -> Survey:
    """Read every KML file in the archive, since the first may only link to the others."""
    if not (members := unzip(path, [".kml"])):
        raise BadInput(f"{path}: holds no .kml file. Export it again.")
    roots = [read_xml(path / name, "KML", decoded(path / name, data)) for name, data in members.items()]
    return _survey(path, roots, given)


def _survey(path: Path, roots: list[Element], given: GivenRoles) -> Survey:
    for root in roots:
        for element in root.iter():
            element.tag = element.tag.rpartition(":")[2]
        if root.tag not in ("kml", "Document", "Folder"):
            raise BadInput(f"{path}: its root element is <{root.tag}>, not <kml>. Give a KML file.")
    placemarks = [each for root in roots for each in _placemarks(root, ())]
    require_few(path, len(placemarks))
    survey = survey_of(path, [_feature(path, number, *each) for number, each in enumerate(placemarks, 1)], given)
    unread = [each for root in roots for each in root.iter() if each.tag in UNREAD]
    survey.note_each("Not used", (f"<{each.tag}> {each.findtext('name', '')}".strip() for each in unread))
    return survey


def _placemarks(element: Element, folders: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    if element.tag == "Folder":
        folders = (element.findtext("name", ""), *folders)
    for child in element:
        if child.tag == "Placemark":
            yield child, folders
        elif child.tag in ("Document", "Folder"):
            yield from _placemarks(child, folders)


def _feature(path: Path, number: int, placemark: Element, folders: tuple[str, ...]) -> Feature:
    data = {each.get("name", ""): each.findtext("value", "") for each in placemark.iter("Data")}
    data |= {each.get("name", ""): each.text or "" for each in placemark.iter("SimpleData")}
    tags = {key.strip().lower(): value.strip() for key, value in data.items() if value.strip()}
    if label := placemark.findtext("name", "").strip():
        tags["name"] = label
    name = repr(label) if label else f"placemark {number}"
    try:
        shapes = list(_shapes(placemark))
        tops = [
            max((z for *_, z in _points(each.find("outerBoundaryIs"))), default=0)
            for each in placemark.iter("Polygon")
            if each.findtext("altitudeMode", "").strip() == "relativeToGround"
        ]
    except (ValueError, shapely.errors.ShapelyError) as error:
        raise BadInput(f"{path}: {name} has a broken geometry: {str(error).strip()}. Mend it.") from None
    if max(tops, default=0) > 0:
        tags.setdefault("height", f"{max(tops):.3f}")
    return Feature(name, shapely.GeometryCollection(shapes), tags, folders)


def _shapes(element: Element) -> Iterator[shapely.Geometry]:
    def flat(ring: Element | None) -> list[tuple[float, float]]:
        return [(x, y) for x, y, _ in _points(ring)]

    for child in element:
        if child.tag == "MultiGeometry":
            yield from _shapes(child)
        elif child.tag == "Point":
            yield from map(shapely.Point, flat(child))
        elif child.tag == "LineString":
            yield shapely.LineString(flat(child))
        elif child.tag == "LinearRing":
            yield shapely.Polygon(flat(child))
        elif child.tag == "Polygon":
            holes = [flat(ring) for ring in child.findall("innerBoundaryIs/LinearRing")]
            yield shapely.Polygon(flat(child.find("outerBoundaryIs")), holes)


def _points(element: Element | None) -> list[tuple[float, float, float]]:
    text = "" if element is None else element.findtext(".//coordinates", "")
    points = []
    # The standard forbids spaces round the commas, but Google Earth reads them.
    for word in re.sub(r" ?, ?", ",", " ".join(text.split())).split():
        try:
            numbers = [float(each) for each in word.split(",")]
        except ValueError:
            numbers = []
        if len(numbers) not in (2, 3) or not math.isfinite(sum(numbers)):
            raise ValueError(f"{word[:60]!r} is not longitude,latitude[,altitude] with decimal points")
        points.append((numbers[0], numbers[1], [*numbers, 0.0][2]))
    return points
