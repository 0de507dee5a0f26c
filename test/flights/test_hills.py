"""One flight of the bundled hills, and all that shows it: the recording, the exports and the report."""

import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from browsing import opened, pixels
from flying import read_tracks
from playwright.sync_api import expect
from rasters import height_at
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from test_recording import drawn, records, xyz

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.results.folder import read_summary
from uav_swarm_core.results.scene import Scene

SCENARIO = load_scenario("hills")
CONE = math.tan(math.radians(SCENARIO.fleet.fov / 2))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    simulate(SCENARIO, path := tmp_path_factory.mktemp("hills"), track_period=1.0)
    return path


@pytest.fixture(scope="module")
def tracks(folder):
    return read_tracks(folder, SCENARIO.fleet.count, 10**6)


def above_ground(points):
    return np.array([z + SCENARIO.site.origin[2] - height_at(SCENARIO.site, x, y) for x, y, z in points])


def markers_at(folder, *times):
    store = get_typestore(Stores.EMPTY)
    for connection, time, data in records(folder):
        if connection.topic == "/swarm/markers" and time / 1e9 in times:
            store.register(get_types_from_msg(connection.msgdef.data, connection.msgtype))
            yield drawn(store.deserialize_cdr(data, connection.msgtype))


def test_it_is_completed_and_safe(folder):
    summary = read_summary(folder)
    assert (summary["completed"], summary["safe"], summary["targets_found"]) == (True, True, 1)


def test_the_markers_stand_on_the_ground(folder):
    first, later = markers_at(folder, 0, 100)
    heights = {name: above_ground(xyz(*first[name].points)[:900]) for name in first}
    for name, height in (("ground", 0), ("targets", 0), ("visits", -0.25), ("base", 3)):
        assert heights[name] == pytest.approx(height, abs=0.1), name
    assert set(heights["fence"].round(1)) == set(heights["no_fly"].round(1)) == {0, 100}
    assert (heights["obstacles"].min(), heights["obstacles"][2::6].min()) == pytest.approx((0, 12), abs=0.01)
    assert (len(first["footprints"].points), "ground" in later) == (0, False)
    rims, cameras = xyz(*later["footprints"].points), xyz(*later["uavs"].points)
    assert above_ground(rims) == pytest.approx(0, abs=0.1)
    rays = rims.reshape(len(cameras), -1, 3) - cameras[:, None]
    assert np.hypot(rays[..., 0], rays[..., 1]) / -rays[..., 2] == pytest.approx(CONE, rel=0.02)


def test_rviz_gets_the_ground_at_first_and_then_only_now_and_then(monkeypatch, tracks):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from uav_swarm_nodes import displays

    scene, shown = Scene(SCENARIO, Briefing(SCENARIO)), []
    for clock in (0, 1, 6):
        monkeypatch.setattr(displays, "monotonic", lambda now=clock: now)
        shown.append(
            drawn(displays.markers(SCENARIO, 0, 0, tracks.positions[0], ["ground"] * 5, np.zeros(5, int), scene))
        )
    assert ["ground" in each for each in shown] == [True, False, True]
    ground = shown[0]["ground"]
    assert (ground.type, len(ground.colors)) == (ground.TRIANGLE_LIST, len(ground.points))


def test_geojson_heights_are_above_the_sea_and_kml_heights_above_the_ground(folder, tracks):
    track, *_, target = json.loads((folder / "run.geojson").read_text())["features"]
    points = tracks.positions[np.searchsorted(tracks.times, track["properties"]["times"]), 0]
    assert np.array(track["geometry"]["coordinates"])[:, 2] == pytest.approx(points[:, 2] + SCENARIO.site.origin[2])
    assert target["geometry"]["coordinates"][2] == pytest.approx(height_at(SCENARIO.site, 660, 60), abs=0.01)
    track, *_, target = (
        [float(point.split(",")[2]) for point in each.text.split()]
        for each in ElementTree.parse(folder / "run.kml").iterfind(".//{*}coordinates")
    )
    assert (track, target) == (pytest.approx(above_ground(points), abs=0.01), [0])


def test_the_report_shows_relief_zones_wind_and_heights(folder, tracks):
    with opened(folder) as page:
        expect(page.locator("#conditions")).to_have_text("Elevation594 to 744 mWind4.5 m/s from 297°")
        expect(page.locator("#figures")).to_contain_text(f"(limit 20 m){read_summary(folder)['min_clearance']:.1f} m")
        assert pixels(page, "c62828") > 100
        assert pixels(page, "ffffff", ".map-ground") < 20_000, "the site is blank"
        plot = page.evaluate("[...unpack(run.plots.find((each) => each.limits.clearance).lines[0], Float32Array)]")
        assert plot == pytest.approx(above_ground(tracks.positions[:, 0]), abs=0.01)
        rim = np.array(page.evaluate("map.relief.footprint([250, 250, 130], site.cone)"))
    drops = above_ground([(x, y, 130) for x, y in rim])
    assert np.hypot(*(rim - 250).T) == pytest.approx(CONE * drops, abs=2)
