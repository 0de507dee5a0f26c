"""What rviz and rqt are given, over real DDS on loopback."""

import ast
import json
import math
import subprocess
import sys

import numpy as np
import pytest
import yaml
from flying import COMMAND, assert_no_accident, call, started, wait_for

from uav_swarm_core.scenario.files import CONFIG

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus  # noqa: E402
from rcl_interfaces.srv import DescribeParameters, ListParameters  # noqa: E402
from std_msgs.msg import Float64  # noqa: E402
from test_recording import decoded, drawn, xyz  # noqa: E402
from test_ros import ENDLESS, Watcher  # noqa: E402
from uav_swarm.msg import SwarmStatus  # noqa: E402
from visualization_msgs.msg import Marker, MarkerArray  # noqa: E402

BATTERIES = ["--set=fleet.battery={capacity: 1e8, flight_power: 100}", "--set=chargers={count: 2, power: 500}"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("watching")


@pytest.fixture(scope="module")
def run(folder):
    with started(*COMMAND, *ENDLESS, *BATTERIES, "--out", folder) as process:
        yield process


@pytest.fixture(scope="module")
def watcher(run):
    rclpy.init()
    watcher = Watcher()
    try:
        watcher.phase("patrolling")
        yield watcher
    finally:  # or a run that fails to start would fail every later test of ROS too
        watcher.node.destroy_node()
        rclpy.shutdown()


def ask(watcher, kind, service, **fields):
    client = watcher.node.create_client(kind, service)
    wait_for(client.service_is_ready)

    def answer():  # a new client's first request may go unanswered
        future = client.call_async(kind.Request(**fields))
        rclpy.spin_until_future_complete(watcher.node, future, timeout_sec=2)
        return future.result()

    return wait_for(answer)


def test_rviz_is_shown_the_swarm_and_the_site(watcher):
    settings = yaml.safe_load((CONFIG / "swarm.rviz").read_text())["Visualization Manager"]
    display = next(each for each in settings["Displays"] if each["Class"].endswith("/MarkerArray"))

    def under_way(array):
        markers = drawn(array)
        shades = [{(c.r, c.g, c.b) for c in markers[name].colors} for name in ("uavs", "visits")]
        return min(map(len, shades)) > 1 and xyz(*markers["uavs"].points)[:, 2].min() > 5

    markers = drawn(watcher.until(display["Topic"]["Value"], MarkerArray, under_way))
    assert (next(iter(markers)), set(markers)) == ("uavs", set(display["Namespaces"]))
    assert {(each.header.frame_id, each.action) for each in markers.values()} == {
        (settings["Global Options"]["Fixed Frame"], Marker.ADD)
    }
    points = {name: xyz(*each.points) for name, each in markers.items()}
    uavs, links = points["uavs"], points["links"].reshape(3, 2, 3)
    assert links[:, 0].tolist() == uavs.tolist()
    assert all(end in [[10, 10, 0], *uavs.tolist()] for end in links[:, 1].tolist())
    radii = np.linalg.norm(points["footprints"].reshape(3, -1, 3) - uavs[:, None] * [1, 1, 0], axis=2)
    assert radii / uavs[:, 2:] == pytest.approx(math.tan(math.radians(30)))
    assert (points["targets"].tolist(), len(points["chargers"]), len(points["visits"])) == ([[55, 35, 0]], 2, 34)
    assert [points[name].max(axis=0).tolist() for name in ("obstacles", "fence")] == [[40, 30, 30], [70, 50, 25]]


def test_rqt_is_told_of_each_uavs_battery_link_and_autopilot(watcher):
    def all_well(array):
        return all(each.level == DiagnosticStatus.OK and each.message in ("relay", "master") for each in array.status)

    statuses = watcher.until("/diagnostics", DiagnosticArray, all_well).status
    assert [each.hardware_id for each in statuses] == ["uav_1", "uav_2", "uav_3"]
    values = [{pair.key: pair.value for pair in each.values} for each in statuses]
    assert all(50 < int(each["battery"].removesuffix("%")) <= 100 for each in values)
    assert {each["autopilot"] for each in values} == {"flying for the swarm"}
    assert "direct" in {each["link"] for each in values}


def test_every_plot_of_the_perspective_gets_numbers(watcher):
    plugins = json.loads((CONFIG / "swarm.perspective").read_text())["groups"]["pluginmanager"]["groups"]
    settings = [each["groups"]["plugin"]["keys"] for name, each in plugins.items() if "rqt_plot" in name]
    plots = [ast.literal_eval(each["topics"]["repr"]) for each in settings]
    assert len(plots) == 2
    for topic, _, field in (each.rpartition("/") for plot in plots for each in plot):
        kind = SwarmStatus if topic == "/swarm/status" else Float64
        assert isinstance(getattr(watcher.until(topic, kind), field), float)
    assert watcher.until("/swarm/uavs_linked", Float64, lambda count: count.data > 2).data == 3


@pytest.mark.parametrize(("node", "numbers"), [("/simulator", {"rate", "track_period"}), ("/uav_2/uav", {"id"})])
def test_parameters_have_descriptions_and_numbers_have_ranges(watcher, node, numbers):
    names = set(ask(watcher, ListParameters, f"{node}/list_parameters").result.names) - {"use_sim_time"}
    found = ask(watcher, DescribeParameters, f"{node}/describe_parameters", names=list(names)).descriptors
    assert all(each.description for each in found)
    assert {each.name for each in found if each.integer_range or each.floating_point_range} == numbers


@pytest.mark.parametrize(("value", "message"), [("7", "id is 7. Give a number from 1 to 3."), ("two", "wrong type")])
def test_a_parameter_out_of_its_range_is_refused_in_words(value, message):
    command = [sys.executable, "-m", "uav_swarm_nodes.uav", "--ros-args", "-p", "scenario:=yard", "-p", f"id:={value}"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert (result.returncode, message in result.stderr) == (2, True)


def test_land_brings_all_down_away_from_home_and_the_run_is_recorded(watcher, run, folder, audit):
    assert call("land").returncode == 0
    run.wait(300)
    figures = audit(folder)
    assert_no_accident(figures)
    assert figures["uavs_flying_at_end"] == 0
    topics = decoded(folder)
    markers = list(topics["/swarm/markers"].values())
    first, last = (xyz(*markers[instant].markers[0].points) for instant in (0, -1))
    assert (last[:, 2].max(), np.linalg.norm(last[:, None] - first, axis=2).min(axis=1).max() > 1) == (0, True)
    assert any(state.role == "landing" and len(state.neighbours) for state in topics["/uav_1/state"].values())
