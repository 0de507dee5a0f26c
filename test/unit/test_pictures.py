"""The picture of `check`, and the outlines and meshes that every drawing of terrain is made from."""

import math
from pathlib import Path

import hills
import numpy as np
import pytest
import rasterio
from PIL import Image
from rasters import scenario_on, square, write_raster

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.results.footprints import footprint_rims
from uav_swarm_core.results.reach import Reach, chain_lengths, reach_of
from uav_swarm_core.results.reach_picture import bands_of
from uav_swarm_core.scenario.files import CONFIG
from uav_swarm_core.world.surface import even_surface, surface_of_cells
from uav_swarm_core.world.world import World


def test_the_bundled_ground_is_what_its_generator_makes():
    with rasterio.open(CONFIG / "hills.tif") as file:
        assert np.abs(file.read(1) - hills.ground()).max() < 0.11  # a height may be rounded the other way
        assert file.xy(0, 0) == (hills.WEST + hills.CELL / 2, hills.NORTH - hills.CELL / 2)


def test_only_the_ridge_makes_the_far_valley_need_a_relay():
    posts = np.array([[200.0, 100, 50], [700, 100, 50]])
    assert chain_lengths(Briefing(load_scenario("hills")), posts).tolist() == [1, 2]
    assert chain_lengths(Briefing(load_scenario("hills", ["site.terrain=null"])), posts).tolist() == [1, 1]


def test_chains_grow_with_the_distance_and_none_crosses_a_wall():
    wall = "site.obstacles=[{polygon: [[150, -5], [155, -5], [155, 45], [150, 45]], height: 40}]"
    changes = ["site.area=[[0, 0], [200, 0], [200, 40], [0, 40]]", "site.base=[10, 20]", "radio.range=50", wall]
    reach = reach_of(Briefing(load_scenario("yard", changes)))
    row = reach.uavs[len(reach.uavs) // 2]
    assert [row[int(x / 200 * len(row))] for x in (40, 75, 115, 180)] == [1, 2, 3, math.inf]
    assert reach.is_open.mean() == pytest.approx(195 / 200)


def test_each_cell_has_one_colour_however_long_the_chains():
    uavs = np.array([[*range(1, 16), math.nan, math.inf]])
    bands = bands_of(Reach((0, 0, 17, 1), uavs, np.ones(uavs.shape, bool)), fleet=8)
    assert [band.label for band in bands] == [
        *("No relay", "1 to 2 relays", "3 to 4 relays", "5 relays", "6 relays", "7 relays"),
        *("Beyond this fleet: 8 to 14 relays", "Far beyond this fleet", "Out of any chain's reach"),
    ]
    assert (sum(band.cells for band in bands) == 1).all()


def test_a_fleet_that_falls_short_gets_its_picture_and_no_file_is_overwritten(cli):
    assert cli("check", "hills", "--set", "fleet.count=1", "--picture", "a.svg").returncode == 1
    drawn = Path("a.svg").read_text()
    for words in ("No relay", "Beyond this fleet", "No-fly zone", "Obstacle", "Contours, every 10 m", "from 297°"):
        assert words in drawn
    assert [cli("check", "hills", "--picture", name).returncode for name in ("a.svg", "a.gif")] == [2, 2]
    assert Path("a.svg").read_text() == drawn


def test_a_mission_that_cannot_start_is_shown_out_of_reach(cli):
    assert cli("check", "yard", "--set", "radio.range=3", "--picture", "a.png").returncode == 1
    with Image.open("a.png") as picture:
        red, green, blue, _ = picture.getpixel((picture.width // 4, picture.height // 3))
    assert 160 > red > max(green, blue) + 20


def test_a_footprint_reaches_farther_downhill(cli):
    world = World(scenario_on(write_raster("slope.tif", lambda x, y: 900 + 0.5 * x), origin=(48, 10, 900)))
    (east, north, west, _), underground = footprint_rims(world, np.array([[0.0, 0, 60], [100, 0, 20]]), 4)
    cone = math.tan(math.radians(30))
    up, down = (60 * cone / (1 + each * cone) for each in (0.5, -0.5))
    expected = [[up, 0, up / 2], [0, 60 * cone, 0], [-down, 0, -down / 2]]
    assert np.array([east, north, west]) == pytest.approx(np.array(expected), abs=0.01)
    assert underground == pytest.approx(np.tile([100, 0, 50], (4, 1)), abs=0.01)


def test_the_mesh_of_rough_ground_is_finer_than_its_cells(cli):
    terrain = write_raster(
        "rough.tif", lambda x, y: 900 + 30 * np.sin(x / 25) * np.sin(y / 25), cell=30.0, size=(20, 20)
    )
    world = World(scenario_on(terrain))
    surface = surface_of_cells(world.site.terrain, 100_000, np.zeros((1, 2)))
    corners = surface.points.reshape(-1, 3)[surface.triangles()]
    middles = (corners + np.roll(corners, 1, axis=1)) / 2
    assert np.abs(world.in_ground_frame(middles)[..., 2]).max() < 1.5


def test_meshes_are_bounded_face_up_and_cover_the_site(cli):
    terrain = World(scenario_on(write_raster("fine.tif", cell=2.0, size=(300, 300)), area=square(200))).site.terrain
    for surface in (
        even_surface(terrain, (-200, -200, 200, 200), 30),
        surface_of_cells(terrain, 500, np.zeros((1, 2))),
    ):
        first, second, third = surface.points.reshape(-1, 3)[surface.triangles().T]
        areas = np.cross(second - first, third - first)[:, 2] / 2
        assert (surface.heights.size <= 900, areas.min() > 0, areas.sum() > 399**2) == (True, True, True)
        assert np.median(surface.normals(), axis=(0, 1)) == pytest.approx([-0.1, 0.05, 1], abs=0.01)
