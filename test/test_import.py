import pytest
import shapely
from flying import assert_safe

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


def test_the_village_has_its_true_geometry_and_is_patrolled_safely(cli, shared, audit, tmp_path):
    result = cli("import", shared / "data" / "sites" / "village.osm", "--height", 20, "--out", "village.yaml")
    assert "with 32 buildings" in result.stderr
    site = load_scenario("village.yaml").site
    assert shapely.Polygon(site.area).area == pytest.approx(49_656, rel=0.02)
    assert shapely.union_all([shapely.Polygon(each.polygon) for each in site.obstacles]).area == pytest.approx(
        2733, rel=0.02
    )
    assert cli("run", "village.yaml", "--out", "run").returncode == 0
    figures = audit(tmp_path / "run")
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
