"""The formats of rescue teams, ground stations and aviation authorities, and that no guess opens closed air."""

import math
from pathlib import Path

import osmium
import pytest
import shapely
from conftest import DATA
from importing import at, built, closed, collection, feature, ground_of, ring, said

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.around import circle_at

FENCE = feature([ring(0, 0, 400, 300)], role="fence")
BOX = [ring(100, 100, 140, 150)]  # 2,000 m²


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sample(name, **options):
    return ground_of({DATA / "imports" / name: None}, **options)


def height_over(ground, x, y):
    return max(
        (o.height for o in ground.obstacles if shapely.intersects_xy(shapely.Polygon(o.polygon), x, y)), default=0
    )


def test_a_prohibited_zone_is_never_the_area():
    ground = sample("prohibited_zone.geojson")
    assert closed(ground).area == pytest.approx(60_000, rel=0.002)
    assert ground.area.contains(closed(ground)) and not ground.obstacles


def test_caltopo_names_its_shapes_in_titles():
    ground = sample("caltopo_titles.json")
    assert (ground.area.area, closed(ground).area) == pytest.approx((60_000, 4800), rel=0.002)
    assert ground.base == pytest.approx([20, 20, 0], abs=0.1)
    assert not ground.targets and not ground.obstacles


def test_caltopo_assignments_are_joined_and_its_folders_give_roles():
    features = [
        {"type": "Feature", "id": "f", "geometry": None, "properties": {"class": "Folder", "title": "Hazards"}},
        feature([ring(0, 0, 200, 300)], title="Area 1", **{"class": "Assignment"}),
        feature([ring(202, 0, 400, 300)], title="Segment B", **{"class": "Shape"}),
        feature(BOX, title="Quarry", folderId="f", **{"class": "Shape"}),
        feature(at(50, 60), "Point", title="Glove", **{"class": "Marker"}),
        feature(at(10, 20), "Point", title="Truck", **{"class": "Marker", "marker-symbol": "cp"}),
    ]
    ground = ground_of({"map.json": collection(*features)})
    assert (ground.area.area, closed(ground).area) == pytest.approx((120_000, 2000), rel=0.002)
    assert ground.base == pytest.approx([10, 20, 0], abs=0.1)
    assert not ground.targets and "not used (1): 'Glove'" in said(ground)


def test_ground_to_search_is_joined_to_a_base_outside_it():
    ground = ground_of({"a.json": collection(feature(BOX, name="Segment 1"), feature(at(0, 0), "Point", name="ICP"))})
    assert ground.area.contains(shapely.LineString([(-10, -10), (139, 149)]))
    assert "the ground between is added" in said(ground)


def ed269(name, restriction, outline, lower=0, reference="AGL", unit="M"):
    limits = {"uomDimensions": unit, "lowerLimit": lower, "lowerVerticalReference": reference, "upperLimit": 900}
    return {
        "name": name,
        "type": "COMMON",
        "restriction": restriction,
        "geometry": [limits | {"horizontalProjection": outline}],
    }


def ed318(name, restriction, outline, lower=0, reference="AGL", unit="M"):
    if outline["type"] == "Circle":
        extent = {"subType": "Circle", "radius": outline["radius"]}
        outline = {"type": "Point", "coordinates": outline["center"], "extent": extent}
    layer = {"lower": lower, "lowerReference": reference, "upper": 900, "uom": unit.lower()}
    properties = {"name": [{"text": name, "lang": "en-GB"}], "type": restriction}
    return {"type": "Feature", "properties": properties, "geometry": outline | {"layer": layer}}


@pytest.mark.parametrize(("zone", "key"), [(ed269, "features"), (ed269, "UASZoneList"), (ed318, "features")])
def test_geo_zones_are_closed_unless_they_are_surely_open_or_above_the_ceiling(zone, key):
    def square(x):
        return {"type": "Polygon", "coordinates": [ring(x, 10, x + 10, 20)]}

    zones = [
        zone("Heliport", "PROHIBITED", {"type": "Circle", "center": at(200, 200), "radius": 50}),
        zone("Park", "CONDITIONAL", square(0)),
        zone("Low", "REQ_AUTHORISATION", square(20), 200, unit="FT"),
        zone("Hill", "PROHIBITED", square(40), 600, "AMSL"),
        zone("Approach", "PROHIBITED", square(60), 150),
        zone("Club", "NO_RESTRICTION", square(80)),
        zone("Agreed", "REQ_AUTHORISATION", square(100)),
        zone("Capital", "PROHIBITED", square(-300_000)),
    ]
    ground = ground_of({"zones.json": {key: zones}, "fence.json": FENCE}, roles=["agreed=ignore"])
    assert "No-fly zones (4): 'Heliport', 'Park', 'Low', 'Hill'." in said(ground)
    assert "'Approach' from 150 m" in said(ground)
    assert closed(ground).area == pytest.approx(math.pi * 50**2 + 300, rel=0.002)
    assert closed(ground).contains(shapely.Point(200, 200).buffer(49.9))


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("a.json", feature(BOX, name="Area 2", type="Prohibited")),
        ("a.json", feature(BOX, name="Do not fly: eagles", type="area", height=4)),
        ("no_fly.json", feature(BOX, name="Area 2")),
        ("nfz_export.json", feature(BOX)),
        ("a.json", feature(BOX[0][:-1], "LineString", name="Keep out")),
        ("a.json", feature(at(120, 125), "Point", name="NFZ", radius=33)),
    ],
)
def test_any_sign_of_closed_air_closes_it(name, shape):
    assert closed(ground_of({"fence.json": FENCE, name: shape})).contains(shapely.box(101, 101, 139, 149))


def test_a_polygon_with_no_role_is_closed_until_the_user_says_what_it_is():
    files = {"a.json": collection(FENCE, feature(BOX, name="Prison"), feature([ring(10, 10, 20, 20)]))}
    ground = ground_of(files)
    assert closed(ground).area == pytest.approx(2100, rel=0.002)
    assert "WARNING" in said(ground) and "'Prison', feature 3. Say what they are with --role" in said(ground)
    assert closed(ground_of(files, height=9)).area == pytest.approx(2000, rel=0.002)
    settled = ground_of(files, roles=["pris*=no-fly", "*=obstacle"])
    assert (closed(settled).area, built(settled).area) == pytest.approx((2000, 100), rel=0.002)
    assert "WARNING" not in said(settled)


def test_a_lone_polygon_is_the_fence_with_a_warning_but_not_inside_another_fence():
    files = {"a.json": feature(BOX, name="Prison")}
    assert "WARNING: A polygon with no role is taken as the fence" in said(ground_of(files))
    files["b.json"] = FENCE
    with pytest.raises(BadInput, match=r"'Prison' has no role.*--role NAME=no-fly"):
        ground_of(files)
    assert ground_of(files, roles=["a.json=fence"]).area.area == pytest.approx(2000, rel=0.002)


def test_a_role_for_all_leaves_labelled_zones_closed():
    features = FENCE, feature(BOX, type="PROHIBITED"), feature([ring(10, 10, 20, 20)])
    assert len(ground_of({"a.json": collection(*features)}, roles=["*=ignore"]).no_fly) == 1


def test_gpx_gives_a_walked_fence_a_zone_a_wire_and_points():
    def points(tag, places, inner=""):
        return "".join(f'<{tag} lat="{y}" lon="{x}"><ele>812</ele>{inner}</{tag}>' for x, y in places)

    walk = [*ring(0, 0, 400, 300)[:-1], at(0, 4)]
    text = (
        '<gpx xmlns="http://www.topografix.com/GPX/1/1">'
        + points("wpt", [at(20, 30)], "<name>Launch site</name>")
        + points("wpt", [at(300, 200)], "<name>017</name>")
        + f"<rte><name>Power line</name>{points('rtept', [at(200, 0), at(200, 300)])}</rte>"
        + f"<trk><name>Perimeter</name><trkseg>{points('trkpt', walk[:2])}</trkseg>"
        + f"<trkseg>{points('trkpt', walk[2:])}</trkseg></trk>"
        + f"<trk><name>Quarry</name><trkseg>{points('trkpt', BOX[0])}</trkseg></trk></gpx>"
    )
    ground = ground_of({"a.gpx": text})
    assert (ground.area.area, closed(ground).area) == pytest.approx((120_000, 2000), rel=0.002)
    assert (*ground.base[:2], *ground.targets[0].position) == pytest.approx((20, 30, 300, 200), abs=0.1)
    assert height_over(ground, 203, 150) == 50


def test_mission_planners_polygon_and_fence():
    assert sample("fence.poly").area.area == pytest.approx(60_000, rel=0.002)
    lines = [f"{y} {x}".replace(".", ",") for x, y in (at(30, 40), *ring(0, 0, 400, 300))]
    ground = ground_of({"a.fen": "\r\n".join(["#saved by APM Planner 1.3.80", *lines])})
    assert (ground.area.area, *ground.base) == pytest.approx((120_000, 30, 40, 0), rel=0.002)


def waypoints(*items):
    rows = [(n, 0, 3, command, size, 0, 0, 0, y, x, 412, 1) for n, (command, size, (x, y)) in enumerate(items)]
    return "\n".join(["QGC WPL 110", *("\t".join(map(str, row)) for row in rows)])


def test_waypoints_give_the_home_and_fences_or_else_the_ground_that_they_span():
    home = (16, 0, at(20, 20))
    corners = [(5001, 4, each) for each in ring(0, 0, 400, 300)[:-1]]
    corners += [(5002, 4, each) for each in BOX[0][:-1] + ring(10, 50, 20, 60)[:-1]]
    ground = ground_of({"a.waypoints": waypoints(home, *corners, (5004, 10, at(300, 200)))})
    assert (ground.area.area, closed(ground).area) == pytest.approx((120_000, 2100 + math.pi * 100), rel=0.002)
    assert (ground.base, ground.origin[2]) == ([0, 0, 0], 412)
    route = ground_of({"a.txt": waypoints(home, (22, 0, (0, 0)), (16, 0, at(120, 70)))})
    assert route.area.bounds == pytest.approx((-20, -20, 120, 70), abs=0.1)


def as_pbf(name):
    with osmium.SimpleWriter("map.osm.pbf") as writer:
        for each in osmium.FileProcessor(str(name)):
            writer.add(each)
    return "map.osm.pbf"


def test_masts_pylons_wires_and_chimneys_are_obstacles():
    ground = sample("mast_and_pylons.osm")
    places = [(60, 100), (140, 20), (140, 180), (143, 100), (25, 25), (100, 100)]
    assert [height_over(ground, *each) for each in places] == [60, 35, 35, 35, 80, 0]


def test_a_mast_that_states_no_height_is_not_taken_for_a_house():
    text = (DATA / "imports" / "mast_and_pylons.osm").read_text().replace('"height"', '"ref"')
    ground = ground_of({"a.osm": text}, height=10)
    assert [height_over(ground, *each) for each in [(60, 100), (140, 100), (25, 25)]] == [60, 50, 100]
    assert "WARNING: Masts, pylons and wires that state no height" in said(ground)


def test_a_relation_may_hold_its_own_outline():
    ground = sample("overpass_geom_relation.osm")
    assert (built(ground).area, ground.obstacles[0].height) == pytest.approx((6400, 40), rel=0.002)


def test_a_pbf_gives_what_its_xml_gives_and_only_round_the_site():
    relation = '<relation id="1"><member type="way" ref="11" role="outer"/><tag k="building" v="yes"/></relation>'
    far = '<node id="9" lat="46.3" lon="7.3"><tag k="man_made" v="mast"/></node><way id="10">'
    text = (DATA / "imports" / "mast_and_pylons.osm").read_text().replace("</osm>", f"{relation}</osm>")
    Path("a.osm").write_text(text.replace('<way id="10">', far))
    circle = circle_at("46.0009 N, 7.0013 E", 140)
    xml, pbf = (ground_of({name: None}, circle=circle) for name in ("a.osm", as_pbf("a.osm")))
    assert len(pbf.obstacles) == 6 and pbf.obstacles[-1].height == 15
    assert built(pbf).symmetric_difference(built(xml)).area < 1
    assert "lie outside" in said(xml) and "lie outside" not in said(pbf)
    with pytest.raises(BadInput, match=r"too much for one site.*--at 46.1501,7.1501"):
        ground_of({"map.osm.pbf": None})


@pytest.mark.parametrize(
    "table",
    [
        "x (km),y [ft],to_x (yd),to y in m,Speed (km/h)\n0.03,100,50,60,3.6",
        "x,y,to_x,to_y,speed\nkm,ft,yd,m,knots\n0.03,100,50,60,1.9438",
        "x,y,to_x,to_y,speed_mph\n30,30.48,45.72,60,2.2369",
    ],
)
def test_units_in_a_table_are_converted(table):
    (target,) = ground_of({"a.json": FENCE, "t.csv": table}).targets
    assert (*target.position, *target.to, target.speed) == pytest.approx((30, 30.48, 45.72, 60, 1), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.poly", "46 7\n46 7.1\nforty 7", "a.poly:3: 'forty 7' is not a latitude"),
        ("a.poly", "andorra\n1\n 1.4 42.4\nEND\nEND", "Osmosis"),
        ("a.poly", "46 7\n46 7.1", "fewer than three"),
        ("a.waypoints", waypoints(*[(5002, 4, each) for each in BOX[0][:3]]), "a.waypoints:2: a fence of 4 corners"),
        ("a.waypoints", "0 1 0 16", "QGC WPL 110"),
        ("a.gpx", '<gpx><wpt lat="46,1" lon="7"/></gpx>', "waypoint 1 has lat='46,1'"),
        ("a.json", [ed269("Jail", "PROHIBITED", {"type": "Circle", "center": [7, 46]})], "'Jail' .* its radius"),
        ("a.json", {"features": [{"name": "Jail", "geometry": []}]}, "'Jail' .* no outline"),
        ("a.pbf", "<html>", "not a readable OpenStreetMap PBF"),
        ("a.csv", "x,y,to_x,to_y,speed (furlongs)\n1,2,3,4,5", "Add speed. A heading may end in a unit"),
        ("a.csv", "x (ft),y\nkm,km\n1,2", "a second unit"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_refused_with_its_cause(name, content, words):
    with pytest.raises(BadInput, match=words):
        ground_of({name: content})
