import json
from pathlib import Path

import pytest
import shapely
from flying import assert_complete, assert_safe
from importing import at, built, collection, feature, ground_of, ring, said
from random_sites import random_site

from uav_swarm_core import load_scenario

CORNERS = [(1, 48.0002, 10.0002), (2, 48.0002, 10.0004), (3, 48.0003, 10.0004), (4, 48.0003, 10.0002)]
NODES = "".join(f'<node id="{number}" lat="{lat}" lon="{lon}"/>' for number, lat, lon in CORNERS)
BUILDING_AREA = 14.92 * 11.12


def way(refs, tags="", number=9):
    return f'<way id="{number}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + tags + "</way>"


def osm(body):
    bounds = '<bounds minlat="48" minlon="10" maxlat="48.001" maxlon="10.001"/>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm>{bounds}{NODES}{body}</osm>'


@pytest.fixture
def imported(cli, tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "map.osm").write_text(text, encoding)
        result = cli("import", "map.osm", "--height", 20, "--out", "site.yaml")
        return result, load_scenario("site.yaml").site.obstacles if result.returncode == 0 else None

    return run


@pytest.mark.slow
def test_the_village_has_its_true_geometry_and_is_patrolled_safely(cli, shared, audit, tmp_path):
    result = cli("import", shared / "data" / "sites" / "village.osm", "--height", 20, "--out", "village.yaml")
    assert "with 32 buildings" in result.stderr
    site = load_scenario("village.yaml").site
    assert shapely.Polygon(site.area).area == pytest.approx(49_656, rel=0.02)
    assert shapely.union_all([shapely.Polygon(each.polygon) for each in site.obstacles]).area == pytest.approx(
        2733, rel=0.02
    )
    status, figures = cli("run", "village.yaml", "--out", "run").returncode, audit(tmp_path / "run")
    assert status == (0 if figures["nodes_visited"] == figures["nodes"] else 1)
    assert_safe(figures)
    assert figures["nodes_visited"] >= 0.99 * figures["nodes"]


@pytest.mark.parametrize(
    ("key", "value", "height"),
    [
        ("height", "12,5 m", 12.5),
        ("height", "30 ft", 9.14),
        ("building:levels", "3", 12),
        ("height", "tall", 20),
        ("name", "Grün", 20),
    ],
)
def test_heights_come_from_the_tags_or_else_from_the_option(imported, key, value, height):
    _, (obstacle,) = imported(osm(way("12341", f'<tag k="building" v="yes"/><tag k="{key}" v="{value}"/>')), "utf-16")
    assert obstacle.height == height
    assert shapely.Polygon(obstacle.polygon).area == pytest.approx(BUILDING_AREA, rel=0.01)


def test_a_building_made_of_several_ways_is_one_obstacle(imported):
    members = '<member type="way" ref="8" role="outer"/><member type="way" ref="9" role="outer"/>'
    _, (obstacle,) = imported(
        osm(way("123", number=8) + way("341") + f'<relation id="5">{members}<tag k="building" v="yes"/></relation>')
    )
    assert shapely.Polygon(obstacle.polygon).area == pytest.approx(BUILDING_AREA, rel=0.01)


@pytest.mark.parametrize(("refs", "words"), [("13241", "crosses itself"), ("12371", "is cut off")])
def test_a_faulty_outline_is_kept_and_named(imported, refs, words):
    result, obstacles = imported(osm(way(refs, '<tag k="building" v="yes"/>')))
    assert words in result.stderr
    assert sum(shapely.Polygon(each.polygon).area for each in obstacles) == pytest.approx(BUILDING_AREA / 2, rel=0.01)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (osm("<way>"), "map.osm:2: not OpenStreetMap XML"),
        ("<gpx/>", "not <osm>"),
        ("<osm/>", "neither <bounds> nor nodes"),
        (osm('<node id="7" lat="148" lon="10"/>'), "no latitude and longitude"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm>&a;</osm>', "declares XML entities"),
    ],
    ids=range(5),
)
def test_a_bad_map_exits_2(imported, text, words):
    result, _ = imported(text)
    assert result.returncode == 2
    assert words in result.stderr


def test_an_existing_scenario_is_not_overwritten(imported, tmp_path):
    (tmp_path / "site.yaml").write_text("mine")
    assert imported(osm(""))[0].returncode == 2
    assert (tmp_path / "site.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "area", "count", "covered", "words"),
    [
        ("bubenec.gpkg", None, 144, 43_184, "Took the layer buildings"),
        ("fence.plan", 22_581, 0, 0, "not flown"),
        ("walls.sdf", None, 4, 66, "No file gives a fence"),
        ("kthspacelab.sdf", None, 7, 0.779, ""),
        ("depot.yaml", 30.2 * 15.35, None, 14.87, "state no height"),
        ("berlin.yaml", 512 * 512, None, 71_984, "state no height"),
    ],
)
def test_real_files_have_their_true_geometry(shared, name, area, count, covered, words):
    ground = ground_of({shared / "data" / "sites" / name: None})
    assert built(ground).area == pytest.approx(covered, rel=0.002)
    assert area is None or ground.area.area == pytest.approx(area, rel=0.002)
    assert count is None or f"with {count} obstacles" in said(ground)
    assert words in said(ground)


def test_real_worlds_are_where_they_say(shared):
    walls, lab = (ground_of({shared / "data" / "sites" / name: None}) for name in ("walls.sdf", "kthspacelab.sdf"))
    assert walls.origin[:2] == pytest.approx((47.39797, 8.54616), abs=1e-5)
    assert {each.height for each in walls.obstacles} == {15}
    assert built(lab).bounds == pytest.approx((-0.05, -1.63, 4.15, 2.35), abs=0.006)


def test_remote_models_are_named_in_the_scenario_and_stood_in_for(cli, shared):
    result = cli("import", shared / "data" / "sites" / "forest.sdf", "--out", "site.yaml")
    assert len(load_scenario("site.yaml").site.obstacles) == 37
    for text in (result.stderr, Path("site.yaml").read_text(encoding="utf-8")):
        assert all(words in text for words in ("UNKNOWN SHAPES", "Oak Tree", "Pine Tree_19_19", "grasspatch_5"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["walls.sdf", "fence.plan", "depot.yaml"])
def test_a_real_site_is_patrolled_safely_with_no_editing(cli, shared, audit, tmp_path, name):
    cli("import", shared / "data" / "sites" / name, "--out", "site.yaml")
    assert "OpenStreetMap" not in Path("site.yaml").read_text(encoding="utf-8")
    assert cli("run", "site.yaml", "--out", "run").returncode == 0
    figures = audit(tmp_path / "run")
    assert_safe(figures)
    assert_complete(figures)


def test_openstreetmap_is_credited(imported):
    imported(osm(""))
    assert Path("site.yaml").read_text(encoding="utf-8").startswith("# Map data from OpenStreetMap contributors")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("monitor", ["site.base=[20, 20, 2.5]"]),
        ("cover", ["site.origin=[-33.9, 151.2, 12]"]),
        ("patrol", random_site(3)),
    ],
    ids=["walks and a base on a mast", "concave fence and origin", "polygons"],
)
def test_a_written_world_imports_back_to_the_same_site(cli, name, changes):
    assert cli("world", name, "--out", "w.sdf", *(f"--set={each}" for each in changes)).returncode == 0
    assert cli("import", "w.sdf", "--out", "back.yaml").returncode == 0
    site, back = load_scenario(name, changes).site, load_scenario("back.yaml").site
    assert back.model_dump(exclude={"obstacles"}) == site.model_dump(exclude={"obstacles"})
    for one, other in zip(site.obstacles, back.obstacles, strict=True):
        assert one.height == other.height
        assert shapely.Polygon(one.polygon).hausdorff_distance(shapely.Polygon(other.polygon)) < 0.001


@pytest.fixture
def yard(tmp_path):
    features = [
        feature([ring(0, 0, 90, 70)], role="fence"),
        feature([ring(20, 20, 30, 30)], height=8),
        feature([ring(60, 10, 68, 18)], role="exclusion"),
    ]
    ground_of({tmp_path / "yard.geojson": collection(*features), tmp_path / "people.csv": "x,y\n80,60\n10,55"})
    return "yard.geojson", "people.csv"


@pytest.mark.parametrize("mission", ["patrol", "discover", "cover", "monitor", "search_and_hold"])
def test_the_fleet_suffices_for_each_mission(cli, yard, mission):
    result = cli("import", *yard, "--mission", mission, "--out", "site.yaml")
    scenario = load_scenario("site.yaml")
    assert scenario.mission.type == mission
    assert f"fleet has {scenario.fleet.count}" in result.stderr
    assert cli("check", "site.yaml").returncode == 0


def test_a_base_inside_an_obstacle_is_moved_out(cli, yard):
    Path("base.geojson").write_text(json.dumps(feature(at(25, 25), "Point")))
    result = cli("import", *yard, "base.geojson", "--out", "site.yaml")
    site = load_scenario("site.yaml").site
    assert "in an obstacle" in result.stderr
    assert 15 <= built(site).distance(shapely.Point(site.base)) < 17


@pytest.mark.parametrize(
    ("option", "words"),
    [("--mission=monitor", "no file gives a target"), ("--mission=fly", "Use one of"), ("--layer=a", "no file has")],
)
def test_an_option_that_does_not_fit_exits_2(cli, yard, option, words):
    result = cli("import", yard[0], option, "--out", "site.yaml")
    assert (result.returncode, words in result.stderr, Path("site.yaml").exists()) == (2, True, False)


def test_extracts_that_meet_are_one_site_with_each_building_once(tmp_path):
    east = osm(way("12341", '<tag k="building" v="yes"/>'))
    west = east.replace('minlon="10"', 'minlon="9.999"').replace('maxlon="10.001"', 'maxlon="10"')
    ground = ground_of({tmp_path / "east.osm": east, tmp_path / "west.osm": west})
    assert ground.area.area == pytest.approx(2 * 74.6 * 111.2, rel=0.002)
    assert len(ground.obstacles) == 1
