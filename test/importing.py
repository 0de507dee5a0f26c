"""What the tests of the import share."""

import json
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import shapely

from uav_swarm_core.formats.combine import combine
from uav_swarm_core.formats.readers import read_surveys

EARTH = pyproj.Geod(ellps="WGS84")


def ground_of(files, height=None, layers=(), encoding="utf-8", roles=(), circle=None):
    """Write some files to the current folder, by name, and import them. Names with no content exist already."""
    for name, content in files.items():
        if content is not None:
            text = content if isinstance(content, str | bytes) else json.dumps(content, ensure_ascii=False)
            Path(name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return combine(read_surveys([Path(name) for name in files], layers, roles, circle), height)


def built(site):
    return shapely.union_all([shapely.Polygon(each.polygon) for each in site.obstacles])


def closed(site):
    return shapely.union_all([shapely.Polygon(each) for each in site.no_fly])


def said(ground):
    return "\n".join(ground.notes)


def at(x, y):
    """Return the longitude and latitude of a point some metres east and north of 48° N, 10° E."""
    return list(EARTH.fwd(*EARTH.fwd(10, 48, 90, x)[:2], 0, y)[:2])


def ring(west, south, east, north):
    return [at(west, south), at(east, south), at(east, north), at(west, north), at(west, south)]


def feature(coordinates, kind="Polygon", **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


def plan(home=(20, 20), items=(), **fence):
    mission = {"plannedHomePosition": [*at(*home)[::-1], 412], "items": items}
    return {"fileType": "Plan", "mission": mission, "geoFence": fence}


def outline(*bounds):
    return [point[::-1] for point in ring(*bounds)[:-1]]


def write_layer(name, layer, system, bounds=(0, 0, 30, 10)):
    convert = pyproj.Transformer.from_crs(4326, system, always_xy=True).transform
    shape = shapely.to_wkb([shapely.Polygon([convert(*point) for point in ring(*bounds)])])
    pyogrio.raw.write(name, shape, [np.array([8.5])], ["HEIGHT"], layer=layer, crs=system, geometry_type="Polygon")


def world(body):
    return f'<?xml version="1.0"?>\n<sdf version="1.9"><world name="w">{body}</world></sdf>'


def link(shape="<box><size>2 4 6</size></box>", pose="", name="link"):
    return f'<link name="{name}">{pose}<collision name="c"><geometry>{shape}</geometry></collision></link>'
