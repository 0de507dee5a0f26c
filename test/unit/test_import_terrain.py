"""Elevation files as inputs to the import, and the base and the fleet that it chooses for hills."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from importing import at, collection, feature, ground_of, ring
from rasters import height_at, slope, write_raster

from uav_swarm_core import load_scenario
from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.formats.around import circle_at
from uav_swarm_core.formats.launch_site import base_for
from uav_swarm_core.formats.mosaic import tiles_of
from uav_swarm_core.formats.outfit import outfit_for
from uav_swarm_core.formats.readers import read_surveys
from uav_swarm_core.formats.relief import on_terrain, site_of
from uav_swarm_core.missions.registry import mission_named

HERE = ["--at", "48,10", "--radius", "200"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def hilly(*rasters, features=(), system=None, unit=None):
    circle = circle_at("48,10", 200)
    ground = ground_of({"a.json": collection(*features)}, circle=circle)
    tiles = tiles_of(read_surveys([Path(each) for each in rasters], circle=circle), system, unit)
    return on_terrain(ground, tiles, Path("joined.tif").absolute())


def assert_is_the_slope(ground):
    places = [(x, 0.3 * x) for x in range(-190, 200, 7)]
    site = site_of(ground)
    assert [height_at(site, *each) for each in places] == pytest.approx([slope(*each) for each in places], abs=0.02)


def test_an_elevation_file_and_a_place_make_a_scenario_that_passes_its_check(cli):
    write_raster("hill.tif", lambda x, y: 900 + 80 * np.exp(-(x * x + y * y) / 2e4))
    assert cli("import", "hill.tif", *HERE, "--out", "maps/site.yaml").returncode == 0
    Path("hill.tif").unlink()
    Path("maps").rename("moved")
    scenario = load_scenario("moved/site.yaml")
    assert scenario.site.origin == pytest.approx((48, 10, 980), abs=0.5)
    assert shapely.Polygon(scenario.site.area).area == pytest.approx(np.pi * 200**2, rel=0.01)
    assert scenario.fleet.battery and scenario.chargers.swap and scenario.fleet.clearance == 30
    assert cli("check", "moved/site.yaml").returncode == 0


def test_tiles_are_joined_whether_loose_or_zipped_and_the_finest_wins():
    with zipfile.ZipFile("tiles.zip", "w") as archive:
        for name, x in (("west.tif", -400), ("east.tif", 400), ("far.tif", 9000)):
            archive.write(write_raster(name, middle=(x, 0), size=(84, 80)))
    coarse = write_raster("coarse.tif", lambda x, y: slope(x, y) + 5, cell=40)
    assert_is_the_slope(hilly(coarse, "tiles.zip"))


def test_a_mask_that_is_packed_with_a_tile_is_not_taken_for_ground():
    with zipfile.ZipFile("tile.zip", "w") as archive:
        archive.write(write_raster("dem.tif"))
        archive.write(write_raster("num.tif", lambda x, y: 3 + 0 * x))
    with pytest.raises(BadInput, match=r"dem.tif and num.tif are of the same ground"):
        hilly("tile.zip")


def test_tiles_of_other_systems_and_units_fill_the_gaps():
    feet = write_raster("b.tif", lambda x, y: slope(x, y) / 0.3048, "EPSG:4326", 4e-4, edit={"units": "ft"})
    assert_is_the_slope(hilly(write_raster("a.tif", middle=(-400, 0)), feet))


def test_the_user_may_state_what_a_file_does_not():
    bare = write_raster("a.asc", lambda x, y: slope(x, y) / 0.3048, driver="AAIGrid", crs=None)
    assert_is_the_slope(hilly(bare, system="EPSG:32632", unit="ft"))


def test_a_wire_hangs_over_a_valley_and_follows_a_slope():
    wire = feature([at(-180, 0), at(180, 0)], "LineString", power="line", height=20)
    for ground, middle in ((lambda x, y: 900 + abs(x) / 2, 1010), (lambda x, y: 900 + x / 2, 920)):
        site = site_of(hilly(write_raster("a.tif", ground), features=[wire]))
        pieces = [each for each in site.obstacles if shapely.intersects_xy(shapely.Polygon(each.polygon), 5, 0)]
        top = max(each.height + height_at(site, *corner) for each in pieces for corner in each.polygon)
        assert middle <= top <= middle + 20


def base_on(ground, *features):
    site = hilly(write_raster("a.tif", ground), features=features)
    return base_for(site, outfit_for(site, mission_named("patrol")))


def test_the_base_takes_the_level_ground_with_the_better_view():
    def pit_and_ridge(x, y):
        return 900 + np.interp(x, [-110, -90, -10, 10, 90, 170, 200], [300, 0, 0, 300, 330, 330, 300])

    assert 110 <= base_on(pit_and_ridge)[0][0] <= 150


def test_a_base_is_moved_off_a_slope_and_out_of_closed_air():
    def terrace(x, y):
        return 900 + np.minimum(x, 0) / 2

    (x, y, antenna), account = base_on(terrace, feature(at(-100, 0), "Point", name="Launch"))
    assert (x, y, antenna) == pytest.approx((20, 0, 3), abs=7) and "too steep" in account
    zone = feature([ring(-50, -300, 80, 300)], role="no-fly")
    (x, _, _), account = base_on(lambda x, y: 900 + 0 * x, feature(at(70, 0), "Point", name="Launch"), zone)
    assert not -70 < x < 100 and "in a no-fly zone" in account
    with pytest.raises(MissionFailed, match="level enough for pads"):
        base_on(lambda x, y: 900 + x / 2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a.tif"], "covers latitudes 47.99"),
        (["a.tif", "--at", "48,10"], "go together"),
        (["a.tif", "--at", "48;10;3", "--radius", "200"], "latitude and then the longitude"),
        (["a.tif", "--at", "10,48", "--radius", "200"], "is on no elevation file"),
        (["a.tif", "--at", "48,10", "--radius", "500"], "a.tif: the site runs off it"),
        (["bare.tif", *HERE], "--crs EPSG:32613"),
        (["bare.tif", *HERE, "--crs", "UTM"], "--crs is UTM"),
        (["a.tif", *HERE, "--elevation-unit", "yd"], "Use m or ft"),
        (["far.json", "--crs", "EPSG:4326"], "are for elevation files"),
        (["far.json", *HERE], "outside the files' fence"),
        (["far.json", "--role", "Jail"], "NAME=ROLE"),
        (["far.json", "--role", "Jail=no-fly"], "--role Jail: no shape"),
    ],
)
def test_a_bad_option_exits_2_and_leaves_nothing(cli, arguments, words):
    write_raster("a.tif"), write_raster("bare.tif", crs=None)
    Path("far.json").write_text(json.dumps(feature([ring(900, 0, 950, 50)], role="fence")))
    result = cli("import", *arguments, "--out", "site.yaml")
    assert (result.returncode, words in result.stderr, list(Path().glob("site*"))) == (2, True, [])


def test_a_terrain_file_is_never_overwritten(cli):
    Path("site_terrain.tif").write_text("mine")
    assert "already exists" in cli("import", write_raster("a.tif"), *HERE, "--out", "site.yaml").stderr
    assert Path("site_terrain.tif").read_text() == "mine"


def test_a_real_country_gives_a_village_with_wires_and_its_tile_the_known_height(shared):
    files = shared / "data" / "sites" / "andorra.osm.pbf", shared / "data" / "terrain" / "N42E001.hgt.zip"
    ground = ground_of(dict.fromkeys(files), circle=(circle := circle_at("42.535,1.58", 1000)))
    assert len(ground.obstacles) > 100 and len(ground.wires) > 5
    tiles = tiles_of(read_surveys(files[1:], circle=circle), None, None)
    place = ground_of({"a.json": collection()}, circle=circle_at("42.5,1.5", 300))
    assert on_terrain(place, tiles, Path("a.tif").absolute()).origin[2] == pytest.approx(1095, abs=0.5)
