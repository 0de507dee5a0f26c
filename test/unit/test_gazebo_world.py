import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from conftest import ROOT
from random_sites import random_site
from rasters import scenario_on, slope, square, write_raster

from uav_swarm_core import load_scenario
from uav_swarm_core.deploy import sitl
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.errors import BadInput

SETTINGS = [
    *random_site(3),
    "site.targets=[[70, 5]]",
    "chargers={count: 2, power: 100}",
    "site.origin=[-33.9, 151.2, 12]",
]


@pytest.fixture
def world(cli, tmp_path):
    assert cli("world", "patrol", "--out", "my-site.sdf", *(f"--set={each}" for each in SETTINGS)).returncode == 0
    return tmp_path / "my-site.sdf"


def test_faults_make_no_difference_to_a_world(cli, world, tmp_path):
    changes = [*SETTINGS, "faults=[{at: 5, uav: 1, kind: crash}]"]
    assert cli("world", "patrol", "--out", "b/my-site.sdf", *(f"--set={each}" for each in changes)).returncode == 0
    assert (tmp_path / "b" / "my-site.sdf").read_text() == world.read_text()


def numbers(text):
    return np.array(text.split(), float)


def vertices(mesh):
    return np.array([numbers(line[2:]) for line in mesh.read_text().splitlines() if line.startswith("v ")])


def test_a_world_has_what_px4_needs(world):
    root = ElementTree.parse(world).getroot()
    assert (root.get("version"), root[0].get("name")) == ("1.9", "my-site")
    systems = {each.get("name").removeprefix("gz::sim::systems::") for each in root.iter("plugin")}
    assert systems == {"Physics", "UserCommands", "SceneBroadcaster", "Imu", "AirPressure", "NavSat", "Magnetometer"}
    assert [each.text for each in root.find("world/spherical_coordinates")] == [
        "EARTH_WGS84",
        "ENU",
        "-33.9",
        "151.2",
        "12.0",
    ]
    assert [each.text for each in root.find("world/physics")] == ["0.004", "1"]
    names = [model.get("name") for model in root.iter("model")]
    assert len(names) == len(set(names))
    assert {"ground", "base", "target_1", "charger_2", "pad_3"} <= set(names)


def test_obstacles_are_solid_and_where_the_scenario_has_them(world):
    root = ElementTree.parse(world).getroot()
    for index, obstacle in enumerate(load_scenario("patrol", SETTINGS).site.obstacles, 1):
        model = root.find(f"world/model[@name='obstacle_{index}']")
        prism = model.find("link/collision/geometry/polyline")
        corners = [numbers(point.text) + numbers(model.findtext("pose"))[:2] for point in prism.iter("point")]
        assert shapely.Polygon(corners).symmetric_difference(shapely.Polygon(obstacle.polygon)).area < 0.1
        assert (float(prism.findtext("height")), model.findtext("static")) == (30, "true")
    box = ElementTree.parse(ROOT / "worlds" / "yard.sdf").find("world/model[@name='obstacle_1']")
    assert (box.findtext("pose"), box.findtext("link/collision/geometry/box/size")) == ("35 25 15 0 0 0", "10 10 30")


def test_worlds_pass_sdformats_checker(world):
    if not (checker := shutil.which("ign") or shutil.which("gz")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("sdformat's checker is not installed")
    for path in [world, *(ROOT / "worlds").glob("*.sdf")]:
        result = subprocess.run([checker, "sdf", "--check", path], capture_output=True, text=True, check=False)
        assert (result.returncode, "Valid." in result.stdout, "Error" in result.stderr) == (0, True, False)


@pytest.mark.parametrize("name", [path.stem for path in (ROOT / "config").glob("*.yaml")])
def test_the_bundled_worlds_are_current(cli, name):
    cli("world", name, "--out", f"{name}.sdf")
    assert Path(f"{name}.sdf").read_text() == (ROOT / "worlds" / f"{name}.sdf").read_text()
    for mesh in Path().glob("*.obj"):
        assert np.allclose(vertices(mesh), vertices(ROOT / "worlds" / mesh), rtol=0, atol=0.002)


def test_each_sitl_instance_spawns_on_its_pad_in_the_world(tmp_path, monkeypatch):
    scenario = suited_to("mavlink", load_scenario("patrol", ["fleet.count=12"]), sitl=True)
    for path in (
        "px4/build/px4_sitl_default/bin/px4",
        "px4/build/px4_sitl_default/etc/x",
        "px4/Tools/simulation/gz/models/x500/x",
        "gz",
    ):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "px4"))
    with pytest.raises(BadInput, match="Install Harmonic"):
        sitl.programs({"px4": tmp_path / "px4"}, scenario, tmp_path / "run", gazebo=True)
    monkeypatch.setenv("PATH", str(tmp_path))
    gazebo, *instances = sitl.programs({"px4": tmp_path / "px4"}, scenario, tmp_path / "run", gazebo=True)
    world = ElementTree.parse(gazebo.command[-1]).find("world")
    assert len(set(scenario.fleet.links)) == len(instances) == 12
    for index, each in enumerate(instances, 1):
        assert each.environment["PX4_GZ_WORLD"] == world.get("name") == Path(gazebo.command[-1]).stem
        pad = numbers(world.findtext(f"model[@name='pad_{index}']/pose"))
        assert numbers(each.environment["PX4_GZ_MODEL_POSE"].replace(",", " "))[:2] == pytest.approx(pad[:2])


SHED, WEDGE, ZONE = square(10, 100, 50), [[-150, 100], [-120, 100], [-130, 140]], square(20, 100, -100)


@pytest.fixture
def on_a_slope(cli):
    """A world whose elevation file is in degrees, so that its cells are not square. The origin is 5 m underground."""
    obstacles = [{"polygon": SHED, "height": 8}, {"polygon": WEDGE, "height": 2}]
    terrain = write_raster("slope.tif", system="EPSG:4326", cell=0.0003, size=(30, 24))
    keys = {"obstacles": obstacles, "no_fly": [ZONE], "targets": [[50, 80]], "base": [20, 0, 3]}
    site = scenario_on(terrain, origin=(48, 10, 895), **keys).site
    assert cli("world", "./site.yaml", "--out", "w.sdf").returncode == 0
    return site


def test_the_terrain_is_a_solid_mesh_on_which_all_else_stands(on_a_slope):
    world = ElementTree.parse("w.sdf").find("world")
    x, y, z = vertices(Path(world.findtext("model[@name='ground']/link/collision/geometry/mesh/uri"))).T
    inside = np.maximum(abs(x), abs(y)) < 230
    assert z[inside] == pytest.approx(slope(x, y)[inside] - 895, abs=0.01)
    assert min(-x.min(), x.max(), -y.min(), y.max()) > 200
    poses = {model.get("name"): numbers(model.findtext("pose")) for model in world.iter("model")}
    for name, height in (("base", 3.5), ("target_1", 0.85), ("pad_2", 0.005)):
        assert poses[name][2] == pytest.approx(slope(*poses[name][:2]) - 895 + height, abs=0.01)
    assert poses["pad_2"][3:5] == pytest.approx([-0.05, -0.1], abs=0.002)
    half = numbers(world.findtext("model[@name='obstacle_1']//box/size"))[2] / 2
    assert poses["obstacle_1"][2] + half == pytest.approx(slope(110, 40) - 895 + 8, abs=0.01)
    assert poses["obstacle_1"][2] - half < slope(90, 60) - 895


@pytest.mark.parametrize(("kept", "gone"), [("w.sdf", "w_ground.obj"), ("w_ground.obj", "w.sdf")])
def test_neither_file_of_a_world_is_overwritten_or_left_alone(cli, on_a_slope, kept, gone):
    Path(gone).unlink()
    Path(kept).write_text("mine")
    result = cli("world", "./site.yaml", "--out", "w.sdf")
    assert (result.returncode, f"{kept}: already exists" in result.stderr) == (2, True)
    assert (Path(kept).read_text(), Path(gone).exists()) == ("mine", False)


def test_an_imported_world_keeps_its_heights_and_its_closed_air_and_warns_of_its_terrain(cli, on_a_slope):
    result = cli("import", "w.sdf", "--out", "back.yaml")
    assert "WARNING: Its terrain is a mesh" in result.stdout + result.stderr
    back = load_scenario("back.yaml").site
    assert back.model_dump(exclude={"obstacles"}) == on_a_slope.model_dump(exclude={"obstacles"}) | {"terrain": None}
    assert [each.height for each in back.obstacles] == [8, 2]
