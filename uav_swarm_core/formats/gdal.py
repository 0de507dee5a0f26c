"""A site from a GeoPackage, a Shapefile or a FlatGeobuf, in any coordinate system. GDAL reads them."""

import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.archive import unzip
from uav_swarm_core.formats.features import in_degrees, require_few, survey_of
from uav_swarm_core.formats.roles import Feature, GivenRoles, role_named
from uav_swarm_core.formats.survey import MOST_FEATURES, Survey, listed
from uav_swarm_core.scenario.raster_files import rasters_in
from uav_swarm_core.text import read_bytes

GIS_MEGABYTES = 2000  # only the chosen layers are read
# GDAL goes by content, and some of its formats point at other files and at servers. Only these get to it.
SIGNATURES = (b"SQLite format 3\0", b"\0\0\x27\x0a", b"fgb\x03")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read_gis(path: Path, layers: Sequence[str], given: GivenRoles) -> Survey:
    if not read_bytes(path, most_megabytes=GIS_MEGABYTES, first=16).startswith(SIGNATURES):
        raise BadInput(f"{path}: not a GeoPackage, a Shapefile or a FlatGeobuf. Export it again.")
    return _read(path, path.resolve(), layers, given)


def read_zipped_shapefiles(path: Path, layers: Sequence[str], given: GivenRoles) -> Survey:
    members = unzip(path, SHAPEFILE_PARTS)
    if not any(name.suffix.lower() == ".shp" for name in members):
        raise BadInput(f"{path}: holds no Shapefile and no elevation file. Unpack it, and name the files in it.")
    if len({name.name.lower() for name in members}) < len(members):
        raise BadInput(f"{path}: holds Shapefiles of one name in several folders. Unpack it, and name those to use.")
    with tempfile.TemporaryDirectory() as folder:
        try:
            for name, data in members.items():
                Path(folder, name.stem + name.suffix.lower()).write_bytes(data)
        except OSError as error:
            raise BadInput(f"{path}: cannot be unpacked ({error.strerror}). Unpack it, and name its .shp.") from None
        survey = _read(path, Path(folder), layers, given)
    survey.warn_of("Rasters beside the shapes are not used", rasters_in(path), "Unpack any that holds the ground")
    return survey


def _read(path: Path, source: Path, wanted: Sequence[str], given: GivenRoles) -> Survey:
    try:
        import pyogrio
    except ImportError:
        raise BadInput(
            f"{path}: reading it takes GDAL. Install that with `pip install 'uav_swarm[gis]'`, or export GeoJSON."
        ) from None
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            names = [str(name) for name, shape in pyogrio.list_layers(source) if shape is not None]
            chosen = _chosen(path, names, wanted)
            features = [each for name in chosen for each in _features(path, pyogrio, source, name)]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError) as error:
        raise BadInput(f"{path}: cannot be read ({str(error).strip()}). Export it again, with all its parts.") from None
    except UnicodeError:
        raise BadInput(f"{path}: its text is not in the encoding that it states. Export it again as UTF-8.") from None
    survey = survey_of(path, features, given)
    survey.layers = chosen
    if others := [name for name in names if name not in chosen]:
        survey.notes.insert(0, f"Took the layer {listed(chosen)}, and not {listed(others)}. Choose with --layer.")
    survey.note_each("GDAL warns", (str(each.message) for each in complaints if each.category is RuntimeWarning))
    return survey


def _chosen(path: Path, names: list[str], wanted: Sequence[str]) -> list[str]:
    if not names:
        raise BadInput(f"{path}: has no layer of shapes. Export one of polygons or points.")
    if len(names) == 1:
        return names
    if wanted:
        chosen = [name for name in names if name.casefold() in map(str.casefold, wanted)]
    else:
        chosen = [name for name in names if role_named(name) or role_named(name, within=True)]
    if not chosen:
        cause = f"has no layer {listed(wanted)}" if wanted else "no layer's name says what it holds"
        raise BadInput(f"{path}: {cause}. Choose with --layer from {listed(names)}.")
    return chosen


def _features(path: Path, pyogrio: Any, source: Path, layer: str) -> list[Feature]:
    require_few(path, pyogrio.read_info(source, layer=layer)["features"])
    about, _, shapes, columns = pyogrio.raw.read(source, layer=layer, force_2d=True, max_features=MOST_FEATURES + 1)
    if not about["crs"] or "undefined" in about["crs"][:40].lower():
        raise BadInput(
            f"{path}: the layer {layer} names no coordinate system, so its numbers could be degrees, metres or feet. "
            "Assign one in your GIS, or keep a Shapefile's .prj beside it."
        )
    keys, features = [str(key).strip().lower() for key in about["fields"]], []
    for row, shape in enumerate(shapely.from_wkb(shapes)):
        cells = {key: str(column[row]) for key, column in zip(keys, columns, strict=True)}
        tags = {key: cell for key, cell in cells.items() if cell not in ("None", "nan", "")}
        features.append(Feature(repr(tags["name"]) if "name" in tags else f"{layer} {row + 1}", shape, tags, (layer,)))
    return in_degrees(path, features, about["crs"])
