import io
import math
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis.extra.numpy import arrays
from importing import (
    at,
    built,
    closed,
    collection,
    feature,
    ground_of,
    link,
    outline,
    plan,
    ring,
    said,
    world,
    write_layer,
)
from PIL import Image

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats import ros_map

QUARTER = math.pi / 2
MAP = "image: m.png\nresolution: 2\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
FENCE = feature([ring(0, 0, 100, 80)], role="fence")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def model(body, pose="", name="m"):
    return f'<model name="{name}">{pose}{body}</model>'


def pose(text, attributes=""):
    return f"<pose {attributes}>{text}</pose>"


@pytest.mark.parametrize(
    ("body", "bounds", "top"),
    [
        (
            model(model(link(pose=pose("1 0 3 0 0 0")), pose("5 0 0 0 0 0")), pose(f"10 0 0 0 0 {QUARTER}")),
            (8, 5, 12, 7),
            6,
        ),
        (model(link(), pose("0 0 0 0 0 90", 'degrees="true"')), (-2, -1, 2, 1), 3),
        (model(link(), pose("0 0 0 0.70710678 0 0 0.70710678", 'rotation_format="quat_xyzw"')), (-1, -3, 1, 3), 2),
        (model(link(), pose(f"0 0 0 {QUARTER} 0 {QUARTER}")), (-3, -1, 3, 1), 2),
        (
            model(link(), pose("1 0 0 0 0 0", 'relative_to="f"')) + f'<frame name="f">{pose("7 8 0 0 0 0")}</frame>',
            (7, 6, 9, 10),
            3,
        ),
        (model(link(), pose("9 9 0 0 0 0")) + f"<state>{model('', pose('20 0 1 0 0 0'))}</state>", (19, -2, 21, 2), 4),
        (
            model(link("<cylinder><radius>1</radius><length>8</length></cylinder>"), pose(f"0 0 1 0 {QUARTER} 0")),
            (-4, -1, 4, 1),
            2,
        ),
        (model(link("<sphere><radius>2</radius></sphere>"), pose("3 0 5 1 2 0")), (1, -2, 5, 2), 7),
        (
            model(link("<capsule><radius>1</radius><length>4</length></capsule>"), pose(f"0 0 1 {QUARTER} 0 0")),
            (-1, -3, 1, 3),
            2,
        ),
        (model(link() + '<plugin gz:type="undeclared prefix"/>'), (-1, -2, 1, 2), 3),
    ],
    ids=["nested", "degrees", "quaternion", "order", "frame", "state", "cylinder", "sphere", "capsule", "prefix"],
)
def test_a_shape_is_where_its_poses_put_it(body, bounds, top):
    ground = ground_of({"w.sdf": world(body)})
    assert built(ground).bounds == pytest.approx(bounds, abs=0.02)
    assert [each.height for each in ground.obstacles] == [top]


def test_local_includes_are_found_and_placed(monkeypatch):
    Path("library/hut").mkdir(parents=True)
    Path("library/hut/model.config").write_text(
        '<model><sdf version="1.4">x</sdf><sdf version="1.10">a.sdf</sdf></model>'
    )
    door = f'<frame name="door">{pose("1 0 0 0 0 0")}</frame>'
    Path("library/hut/a.sdf").write_text(f"<sdf>{model(link() + door, pose('50 0 0 0 0 0'))}</sdf>")
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", str(Path("library").resolve()))
    includes = [
        "<uri>model://hut</uri>",
        f"<uri>library/hut/a.sdf</uri><name>b</name>{pose('10 0 0 0 0 0')}",
        f"<uri>model://hut</uri><name>c</name><placement_frame>door</placement_frame>{pose('20 0 0 0 0 0')}",
        f"<uri>model://hut</uri><name>d</name>{pose('20 0 0 0 0 0', 'relative_to=' + repr('b::door'))}",
        "<uri>model://sun</uri>",
    ]
    ground = ground_of({"w.sdf": world("".join(f"<include>{each}</include>" for each in includes))})
    assert [shapely.Polygon(each.polygon).centroid.x for each in ground.obstacles] == pytest.approx([50, 10, 19, 31])


def test_what_a_world_leaves_unknown_is_named_and_a_floor_is_no_obstacle():
    floor = model(link("<box><size>60 60 0.2</size></box>"), name="slab")
    statue = model(link("<mesh><uri>a.dae</uri></mesh>"), pose("5 5 0 0 0 0"), "statue")
    ground = ground_of({"w.sdf": world(floor + statue + '<actor name="walker"/>')}, height=9)
    assert all(words in said(ground) for words in ("statue", "<mesh>", "walker", "Taken as ground (1): slab"))
    assert (built(ground).centroid.coords[0], ground.obstacles[0].height) == ((5, 5), 9)


def test_a_world_with_a_heading_is_turned_to_east_and_north():
    place = "<latitude_deg>48</latitude_deg><longitude_deg>10</longitude_deg><heading_deg>90</heading_deg>"
    body = f"<spherical_coordinates>{place}</spherical_coordinates>{model(link(), pose('10 0 0 0 0 0'))}"
    assert built(ground_of({"w.sdf": world(body)})).bounds == (-2, 9, 2, 11)


def map_of(pixels, text=MAP):
    Image.fromarray(np.array(pixels, np.uint8)).save("m.png")
    return ground_of({"m.yaml": text})


@settings(max_examples=40)
@given(arrays(bool, (7, 8)))
def test_obstacles_are_exactly_the_occupied_cells(occupied):
    occupied[0, 0] = False
    ground = map_of(np.where(occupied, 0, 254))
    rows, columns = np.indices(occupied.shape)
    assert (shapely.contains_xy(built(ground) or shapely.Polygon(), 2 * columns + 0.7, 13 - 2 * rows) == occupied).all()
    assert sum(shapely.Polygon(each.polygon).area for each in ground.obstacles) == 4 * occupied.sum()


def test_a_room_stays_open_inside_its_walls_and_turns_with_the_origin():
    pixels = np.pad(np.pad(np.full((3, 6), 254), 1), 2, constant_values=205)
    ground = map_of(pixels, MAP.replace("[0, 0, 0]", f"[1e2, 0, {QUARTER}]"))
    assert ground.area.bounds == (86, 4, 96, 20)
    assert ground.area.difference(built(ground)).bounds == (88, 6, 94, 18)


@pytest.mark.parametrize(
    ("text", "blocked"),
    [(MAP, [0, 1, 2]), (MAP.replace("negate: 0", "negate: 1"), [1, 2, 3]), (MAP + "mode: raw", [1, 2, 3])],
    ids=["trinary", "negated", "raw"],
)
def test_cells_that_are_not_known_to_be_free_are_obstacles(text, blocked):
    ground = map_of([[0, 100, 205, 254, 0, 254, 0]] * 3, text)
    assert np.flatnonzero(shapely.contains_xy(built(ground), [1, 3, 5, 7], 1)).tolist() == blocked
    assert "neither free nor occupied" in said(ground)


def test_a_map_that_is_too_fine_is_coarsened_without_losing_an_obstacle(monkeypatch):
    monkeypatch.setattr(ros_map, "MOST_CORNERS", 100)
    occupied = np.random.default_rng(1).random((41, 41)) < 0.03
    ground = map_of(np.where(occupied, 0, 254))
    rows, columns = np.nonzero(occupied)
    assert shapely.contains_xy(built(ground), 2 * columns + 1, 81 - 2 * rows).all()
    assert sum(len(each.polygon) for each in ground.obstacles) <= 100


def test_a_plan_allows_only_what_all_its_fences_allow():
    circles = [
        {"circle": {"center": at(0, 0)[::-1], "radius": 100}, "inclusion": True},
        {"circle": {"center": at(50, 50)[::-1], "radius": 10}, "inclusion": False},
    ]
    polygons = [
        {"polygon": outline(0, 0, 200, 200), "inclusion": True},
        {"polygon": outline(60, 5, 70, 25), "inclusion": False},
    ]
    ground = ground_of({"a.plan": plan(circles=circles, polygons=polygons)})
    assert ground.area.area == pytest.approx(math.pi * 100**2 / 4, rel=0.005)
    assert closed(ground).area == pytest.approx(200 + math.pi * 100, rel=0.005)
    assert closed(ground).contains(shapely.Point(30, 30).buffer(9.99))
    assert not ground.obstacles
    assert (ground.base, ground.origin[2]) == ([0, 0, 0], 412)


def test_a_plan_without_a_fence_has_its_survey_area_and_a_way_there():
    items = [{"type": "ComplexItem", "complexItemType": "survey", "polygon": outline(0, 0, 100, 50)}]
    assert ground_of({"a.plan": plan(items=items)}).area.area == pytest.approx(5000, rel=0.001)
    far = ground_of({"a.plan": plan((-60, 0), items)})
    assert far.area.contains(shapely.union(shapely.Point(0, 0).buffer(10), shapely.box(61, 1, 159, 49)))


def test_labels_give_features_their_roles():
    features = [
        feature([ring(0, 0, 100, 80), ring(80, 60, 90, 70)], name="Flight area"),
        feature([ring(10, 10, 20, 20)], name="Parking area", Height="30 ft"),
        feature([ring(30, 10, 40, 20)], name="No-fly zone over the school", height=3),
        feature([ring(50, 10, 60, 20)]),
        feature(at(5, 40), "Point", name="Home"),
        feature([at(50, 50), at(60, 50)], "MultiPoint"),
        feature([at(0, 0), at(9, 9)], "LineString", name="Lane"),
        {"type": "Feature", "properties": None, "geometry": None},
    ]
    ground = ground_of({"a.geojson": collection(*features)}, height=7)
    assert ground.area.area == pytest.approx(8000, rel=0.001)
    heights = {round(shapely.Polygon(each.polygon).centroid.x): each.height for each in ground.obstacles}
    assert heights == {15: 9.14, 55: 7}
    assert [round(shapely.Polygon(each).centroid.x) for each in ground.no_fly] == [35, 85]
    assert ground.base == pytest.approx([5, 40, 0], abs=0.02)
    assert [round(each.position[0]) for each in ground.targets] == [50, 60]
    assert "'Lane'" in said(ground)
    assert "feature 8" in said(ground)


@pytest.mark.parametrize(("second", "obstacles"), [((10, 10, 20, 20), 1), ((110, 10, 120, 20), 2), (None, 0)])
def test_an_unlabelled_polygon_is_the_fence_only_if_it_is_round_all_others(second, obstacles):
    features = [feature([ring(*bounds)]) for bounds in ((0, 0, 100, 80), second) if bounds]
    assert len(ground_of({"a.json": collection(*features)}).obstacles) == obstacles


def test_an_outline_that_crosses_itself_keeps_both_halves():
    ground = ground_of({"a.json": collection(FENCE, feature([[at(0, 0), at(20, 20), at(20, 0), at(0, 20)]], height=4))})
    assert built(ground).area == pytest.approx(200, rel=0.01)
    assert "crosses itself" in said(ground)


def test_a_site_may_lie_across_the_date_line():
    corners = [[179.9995, 0], [-179.9995, 0], [-179.9995, 0.001], [179.9995, 0.001]]
    assert ground_of({"a.geojson": feature([corners])}).area.area == pytest.approx(111.32 * 110.57, rel=0.001)


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize("name", ["a.kml", "a.KMZ"])
def test_kml_takes_roles_from_folders_and_heights_from_altitudes(name):
    def placemark(bounds, z=0, mode="clampToGround"):
        points = "\n".join(f"{x}, {y},{z}" for x, y in ring(*bounds))
        outer = f"<outerBoundaryIs><LinearRing><coordinates>{points}</coordinates></LinearRing></outerBoundaryIs>"
        return f"<Placemark><Polygon><altitudeMode>{mode}</altitudeMode>{outer}</Polygon></Placemark>"

    text = (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{placemark((0, 0, 100, 80), 430)}'
        f"{placemark((10, 10, 20, 20), 12.5, 'relativeToGround')}<NetworkLink><name>More</name></NetworkLink>"
        f"<Folder><name>No fly zones</name>{placemark((30, 10, 40, 30))}</Folder></Document></kml>"
    )
    ground = ground_of({name: text if name == "a.kml" else zipped({"doc.kml": text, "__MACOSX/._doc.kml": "\0"})})
    assert (ground.area.area, built(ground).area, closed(ground).area) == pytest.approx((8000, 100, 200), rel=0.001)
    assert [each.height for each in ground.obstacles] == [12.5]
    assert "<NetworkLink> More" in said(ground)


@pytest.mark.parametrize(
    ("name", "system"),
    [
        ("a.shp", "EPSG:3857"),
        ("a.gpkg", "EPSG:31467"),
        ("a.fgb", "EPSG:4326"),
        ("a.geojson", "EPSG:25832"),
        ("a.shp", "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"),
    ],
)
def test_any_coordinate_system_gives_metres_on_the_ground(name, system):
    write_layer(name, "a", system)
    ground = ground_of({name: None})
    assert built(ground).bounds == pytest.approx((0, 0, 30, 10), abs=0.03)
    assert ground.origin[:2] == pytest.approx((48, 10), abs=1e-5)
    assert ground.obstacles[0].height == 8.5


def test_a_shapefile_may_be_zipped_but_needs_its_coordinate_system():
    write_layer("a.shp", "a", "EPSG:3857")
    packed = zipped({f"../export/{each.name}": each.read_bytes() for each in Path().glob("a.*")})
    assert built(ground_of({"b.zip": packed})).area == pytest.approx(300, rel=0.001)
    Path("a.prj").unlink()
    with pytest.raises(BadInput, match="names no coordinate system"):
        ground_of({"a.shp": None})


def test_a_layer_must_be_chosen_where_no_name_tells():
    write_layer("a.gpkg", "one", "EPSG:4326")
    write_layer("a.gpkg", "two", "EPSG:4326", (0, 0, 10, 10))
    assert built(ground_of({"a.gpkg": None}, layers=["Two"])).area == pytest.approx(100, rel=0.001)
    for layers, words in (((), "--layer from one, two"), (["six"], "no layer six"), (["one", "six"], "--layer six")):
        with pytest.raises(BadInput, match=words):
            ground_of({"a.gpkg": None}, layers=layers)


def test_without_gdal_the_message_says_how_to_get_it(monkeypatch):
    write_layer("a.gpkg", "a", "EPSG:4326")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(BadInput, match=r"uav_swarm\[gis\]"):
        ground_of({"a.gpkg": None})


def test_files_combine_in_the_frame_of_the_one_that_states_an_origin():
    (east, north), (far_east, far_north) = at(70, 30), at(80, 60)
    ground = ground_of(
        {
            "people.csv": f"lon,lat,to_lon,to_lat,speed\n{east},{north},{far_east},{far_north},0.5",
            "houses.geojson": collection(*(feature([ring(x, 40, x + 10, 50)], height=5) for x in (30, 500))),
            "a.plan": plan(polygons=[{"polygon": outline(0, 0, 100, 80), "inclusion": True}]),
            "more.csv": "x,y\n1,2\n300,0",
        }
    )
    assert built(ground).bounds == pytest.approx((10, 20, 20, 30), abs=0.01)
    assert (*ground.targets[0].position, *ground.targets[0].to) == pytest.approx((50, 10, 60, 40), abs=0.01)
    assert ground.targets[1].position == (1, 2)
    assert "1 of the obstacles lie outside" in said(ground)
    assert "more.csv: These targets are outside the area, and may not be seen: 2." in said(ground)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"w.sdf": world(model(link())), "t.csv": "lat,lon\n48,10"}, "w.sdf has no place on Earth"),
        ({"a.geojson": FENCE, "t.csv": "lat,lon\n10,48"}, "not swapped"),
        ({"w.sdf": world("")}, "no area, obstacle or target"),
    ],
)
def test_files_that_make_no_site_are_refused(files, words):
    with pytest.raises(BadInput, match=words):
        ground_of(files)
