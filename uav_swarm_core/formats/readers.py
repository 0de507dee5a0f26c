"""Which reader a file goes to: by its suffix, or where that does not tell, by how it begins."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.gdal import GIS_MEGABYTES, read_gis, read_zipped_shapefiles
from uav_swarm_core.formats.geojson import read_geojson
from uav_swarm_core.formats.kml import read_kml, read_kmz
from uav_swarm_core.formats.osm import read_osm
from uav_swarm_core.formats.qgc_plan import read_plan
from uav_swarm_core.formats.ros_map import read_ros_map
from uav_swarm_core.formats.sdf_world import read_sdf
from uav_swarm_core.formats.survey import MOST_MEGABYTES, Survey, listed
from uav_swarm_core.formats.targets_csv import read_targets
from uav_swarm_core.text import read_bytes, read_text

ADVICE = {
    ".pgm .png": "Give the map's YAML file, which names this image",
    ".shx .dbf .prj .cpg": "Give the Shapefile's .shp, with this beside it",
    ".xlsx .xls .ods": "Save the sheet as CSV",
    ".pbf .gz .bz2": "It is compressed. Convert it to XML, such as by `osmium cat FILE -o site.osm`",
}


def read_surveys(paths: Sequence[Path], layers: Sequence[str] = ()) -> list[Survey]:
    surveys = [_reader(path, layers)(path) for path in dict.fromkeys(paths)]
    read = [layer for survey in surveys for layer in survey.layers]
    if unknown := [name for name in layers if name.casefold() not in map(str.casefold, read)]:
        remedy = f"The layers read are {listed(read)}" if read else "It is for GeoPackages and zipped Shapefiles"
        raise BadInput(f"--layer {listed(unknown)}: no file has that layer. {remedy}.")
    return surveys


def _reader(path: Path, layers: Sequence[str]) -> Callable[[Path], Survey]:
    table: list[tuple[str, str | None, Callable[[Path], Survey]]] = [
        (".osm", r"<osm[\s>]", read_osm),
        (".sdf .world", r"<sdf[\s>]", read_sdf),
        (".kml", r"<(\w+:)?kml[\s>]", read_kml),
        (".kmz", None, read_kmz),
        (".plan", r'"fileType"\s*:\s*"Plan"', read_plan),
        (".geojson", r'"(features|geometry|coordinates)"\s*:', read_geojson),
        (".yaml .yml", r"(?m)^occupied_thresh:", read_ros_map),
        (".gpkg .shp .fgb", None, partial(read_gis, layers=layers)),
        (".zip", None, partial(read_zipped_shapefiles, layers=layers)),
        (".csv .tsv", r"(?i)\b(x|y|lat\w*|lon\w*)\b.{0,8}[,;\t|]", read_targets),
    ]
    if not read_bytes(path, most_megabytes=GIS_MEGABYTES, first=1):
        raise BadInput(f"{path}: is empty. Export it again.")
    suffix = path.suffix.lower()
    for suffixes, _, reader in table:
        if suffix in suffixes.split():
            return reader
    for suffixes, advice in ADVICE.items():
        if suffix in suffixes.split():
            raise BadInput(f"{path}: cannot be imported. {advice}.")
    text = read_text(path, most_megabytes=MOST_MEGABYTES)[:100_000]
    for _, sign, reader in table:
        if sign and re.search(sign, text):
            return reader
    raise BadInput(f"{path}: its format is not known. Give one of {' '.join(suffixes for suffixes, *_ in table)}.")
