"""Against the real PX4, ArduCopter, MAVROS, Gazebo and `ros2 launch`, where they are installed.

PX4_DIR and ARDUPILOT_DIR name the builds. One SITL swarm runs at a time, so do not use several workers.
"""

import json
import math
import os
import shutil
import signal
import subprocess
from importlib.util import find_spec

import numpy as np
import pytest
import yaml
from flying import (
    COMMAND,
    JITTER,
    assert_complete,
    assert_completed,
    assert_no_accident,
    assert_safe,
    children_of,
    is_running,
    read_tracks,
    started,
    summary_of,
    wait_for,
)
from rasters import ORIGIN, height_at, square, write_raster

from uav_swarm_core import load_scenario

PX4, ARDUPILOT = os.environ.get("PX4_DIR"), os.environ.get("ARDUPILOT_DIR")
LAUNCH = ["ros2", "launch", "uav_swarm", "swarm.launch.py", "scenario:=yard"]

needs_px4 = pytest.mark.skipif(not PX4, reason="PX4_DIR does not name a PX4 SITL build")
needs_ardupilot = pytest.mark.skipif(not ARDUPILOT, reason="ARDUPILOT_DIR does not name an ArduCopter SITL build")
needs_launch = pytest.mark.skipif(
    not (shutil.which("ros2") and find_spec("launch_ros")), reason="ros2 launch is not installed"
)
needs_mavros = pytest.mark.skipif(not find_spec("mavros_msgs"), reason="MAVROS is not installed")
needs_gazebo = pytest.mark.skipif(not shutil.which("gz"), reason="Gazebo Harmonic is not installed")


def assert_flown(figures):
    assert_no_accident(figures)
    assert_complete(figures)
    assert figures["linked_fraction"] == 1


@needs_launch
def test_ros2_launch_flies_simulated_vehicles(audit, tmp_path):
    with started(*LAUNCH, "rate:=4", f"out:={tmp_path}") as launch:
        assert launch.wait(600) == 0
    assert_safe(audit(tmp_path))
    assert_complete(audit(tmp_path))


@needs_launch
def test_terminating_ros2_launch_orphans_nothing(tmp_path):
    with started(*LAUNCH, f"out:={tmp_path}") as launch:
        wait_for(lambda: summary_of(tmp_path)["phase"] == "patrolling")
        children = children_of(launch.pid)
        launch.send_signal(signal.SIGTERM)
        launch.wait(120)
    assert len(children) == 5
    wait_for(lambda: not any(map(is_running, children)))


@needs_launch
def test_ros2_launch_starts_a_killed_base_again(audit, tmp_path):
    with started(*LAUNCH, "rate:=4", "set:=mission.visits=2", f"out:={tmp_path}") as launch:
        wait_for(lambda: summary_of(tmp_path).get("progress", 0) > 0.3)
        os.kill(next(pid for pid, line in children_of(launch.pid).items() if "base_station" in line), signal.SIGKILL)
        assert launch.wait(600) == 0
    assert summary_of(tmp_path)["completed"]
    assert_no_accident(audit(tmp_path))
    assert_complete(audit(tmp_path))


@needs_px4
@pytest.mark.parametrize("options", [[], pytest.param(["--gazebo"], marks=needs_gazebo)], ids=["own_physics", "gazebo"])
def test_px4_flies_a_patrol_over_mavlink(audit, tmp_path, options):
    with started(
        *COMMAND, "run", "yard", "--ros", "--vehicle", "mavlink", "--px4", PX4, "--out", tmp_path, *options
    ) as run:
        assert_completed(run, tmp_path, *JITTER, seconds=1800)
    assert_flown(audit(tmp_path))


@needs_px4
def test_px4s_from_pads_at_different_heights_keep_their_clearance_over_a_hill(audit, tmp_path):
    """The pads are on the lowest ground, as PX4's own physics let no vehicle below the height that it starts at."""

    def ground(x, y):
        return 900 + 0.12 * x + 50 * np.exp(-(((y - 220) / 90) ** 2))

    site = {"terrain": str(write_raster(tmp_path / "hill.tif", ground, cell=5, size=(160, 160))), "ceiling": 80}
    site |= {"origin": [*ORIGIN, 900], "area": [[-40, -40], [160, -40], [160, 260], [-40, 260]], "base": [25, -10, 4]}
    fleet = {"count": 3, "speed": 8, "altitude": 30, "clearance": 20, "pads": [[0, 0], [25, 5], [50, 0]]}
    scenario = {"site": site, "fleet": fleet, "radio": {"range": 220}, "duration": 900}
    scenario["mission"] = {"type": "patrol", "spacing": 100, "visits": 1}
    (tmp_path / "hill.yaml").write_text(yaml.safe_dump(scenario))
    options, out = ("--ros", "--vehicle", "mavlink", "--px4", PX4), tmp_path / "run"
    with started(*COMMAND, "run", tmp_path / "hill.yaml", *options, "--out", out) as run:
        assert_completed(run, out, *JITTER, seconds=1800)
    assert_flown(audit(out))
    assert audit(out)["min_clearance"] >= 20
    heights = read_tracks(out, 3, 1000).positions[..., 2]
    assert heights[0] == pytest.approx([0, 3, 6], abs=0.5)
    assert heights.max() > 70


@needs_px4
@needs_ardupilot
def test_a_fleet_of_both_autopilots_flies_a_patrol(audit, tmp_path):
    options = "--vehicle", "mavlink", "--px4", PX4, "--ardupilot", ARDUPILOT
    with started(*COMMAND, "run", "yard", "--ros", *options, "--out", tmp_path) as run:
        assert_completed(run, tmp_path, *JITTER, seconds=1800)
    assert_flown(audit(tmp_path))


@needs_px4
@needs_launch
@needs_mavros
def test_ros2_launch_flies_px4_through_mavros(audit, tmp_path):
    with started(*LAUNCH, "vehicle:=mavros", f"px4:={PX4}", "set:=fleet.count=2", f"out:={tmp_path}") as launch:
        assert launch.wait(1800) == 0
    assert_flown(audit(tmp_path))


# On the meadow, the ridge, its two flanks and the knoll, and on the roofs of a box and of a prism.
DROPS = [(-30, 20), (340, 330), (253, 247), (512, 33), (720, 440), (600, 195), (410, 95)]
BODY = """<model name="body_{}"><pose>{} {} {} 0 0 0</pose><link name="link">
<inertial><mass>2</mass><inertia><ixx>0.17</ixx><iyy>0.17</iyy><izz>0.33</izz></inertia></inertial>
<collision name="box"><geometry><box><size>1 1 0.2</size></box></geometry>
<surface><friction><ode><mu>100</mu><mu2>100</mu2></ode></friction></surface></collision></link></model>"""


@needs_gazebo
def test_bodies_come_to_rest_on_the_terrain_of_a_world_that_was_moved(cli, tmp_path):
    prism = "{polygon: [[400, 85], [425, 90], [408, 110]], height: 9}"
    changes = [f"site.obstacles=[{{polygon: {square(10, 600, 195)}, height: 12}}, {prism}]"]
    assert cli("world", "hills", "--out", "first/drop.sdf", "--set", *changes).returncode == 0
    world, site = (tmp_path / "first").rename(tmp_path / "moved") / "drop.sdf", load_scenario("hills", changes).site
    tops = [max(height_at(site, *corner) for corner in each.polygon) + each.height for each in site.obstacles]

    def below(index, x, y):
        return (height_at(site, x, y) if index < 5 else tops[index - 5]) - site.origin[2]

    bodies = [BODY.format(index, *place, below(index, *place) + 1) for index, place in enumerate(DROPS)]
    world.write_text(world.read_text().replace("</world>", "".join(bodies) + "</world>"))
    poses = {}

    def have_fallen_for_five_seconds():
        echo = ["gz", "topic", "-e", "-n", "1", "--json-output", "-t", "/world/drop/dynamic_pose/info"]
        message = json.loads(subprocess.check_output(echo, text=True, timeout=120).splitlines()[0])
        poses.update({each["name"]: each["position"] for each in message["pose"]})
        return int(message["header"]["stamp"].get("sec", 0)) >= 5

    with started("gz", "sim", "-s", "-r", world):
        wait_for(have_fallen_for_five_seconds)
    for index, place in enumerate(DROPS):
        x, y, z = (poses[f"body_{index}"][axis] for axis in "xyz")
        assert math.dist((x, y), place) < 0.5
        assert z - below(index, x, y) == pytest.approx(0.1, abs=0.3)
