"""A site from GeoJSON, and from the formats that build on it: CalTopo's exports and UAS geo-zones."""

from pathlib import Path
from typing import Any

import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.features import in_degrees, require_few, survey_of
from uav_swarm_core.formats.geojson_geometry import as_object, shape_of
from uav_swarm_core.formats.geozones import is_zone, volumes_of, zone_name
from uav_swarm_core.formats.markup import read_json
from uav_swarm_core.formats.roles import Feature, GivenRoles
from uav_swarm_core.formats.survey import Survey


def read_geojson(path: Path, given: GivenRoles) -> Survey:
    """Read a collection, a feature or a bare geometry. The `crs` that older files name is obeyed."""
    root = read_json(path)
    items = _items(path, root)
    require_few(path, len(items))
    # CalTopo lists its folders among the features, and each shape names its folder by the id.
    folders = {str(each.get("id")): _tags(each).get("title", "") for each in items if _is_folder(each)}
    features = [
        feature
        for number, item in enumerate(items, 1)
        if not _is_folder(item)
        for feature in _features(path, number, item, folders)
    ]
    if system := as_object(root).get("crs"):
        name = as_object(as_object(system).get("properties")).get("name", system)
        features = in_degrees(path, features, str(name))
    survey = survey_of(path, features, given)
    if any(map(is_zone, items)):
        survey.notes.append(
            "Its geo-zones are closed at all hours and to any height, also those that allow flight on conditions. "
            "Open one that you have leave for with --role NAME=ignore."
        )
    return survey


def _items(path: Path, root: Any) -> list[Any]:
    if isinstance(root, list) and any(map(is_zone, root)):
        return root
    if not isinstance(root, dict) or not ({"type", "UASZoneList", "features"} & root.keys() or is_zone(root)):
        raise BadInput(f'{path}: not GeoJSON, which is an object with a "type". Export it again.')
    if root.get("type", "FeatureCollection") != "FeatureCollection" or is_zone(root):
        return [root]
    if not isinstance(items := root.get("UASZoneList", root.get("features")), list):
        raise BadInput(f'{path}: its FeatureCollection has no list of "features". Export it again.')
    return items


def _tags(item: Any) -> dict[str, str]:
    properties = as_object(as_object(item).get("properties"))
    return {key.strip().lower(): str(value) for key, value in properties.items() if value not in (None, "")}


def _is_folder(item: Any) -> bool:
    return as_object(as_object(item).get("properties")).get("class") == "Folder" and not item.get("geometry")


def _features(path: Path, number: int, item: Any, folders: dict[str, str]) -> list[Feature]:
    tags = _tags(item)
    label = zone_name(item) if is_zone(item) else tags.get("name") or tags.get("title")
    name = repr(label) if label else f"feature {number}"
    geometry = item.get("geometry") if as_object(item).get("type") == "Feature" else item
    groups = (folders[tags["folderid"]],) if tags.get("folderid") in folders else ()
    try:
        if is_zone(item):
            return volumes_of(item, name)
        return [Feature(name, None if geometry is None else shape_of(geometry), tags, groups)]
    except (ValueError, shapely.errors.ShapelyError) as error:
        raise BadInput(f"{path}: {name} has a broken geometry: {str(error).strip()}. Mend it.") from None
