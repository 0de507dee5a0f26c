"""What a search tells its users: its finds, and what was searched. The tracks and the base's figures are made up."""

import csv
import json
import math
import shutil
from unittest.mock import Mock
from xml.etree import ElementTree

import gpxpy
import mgrs
import numpy as np
import pyproj
import pytest
import rasterio
from browsing import opened, pixels
from playwright.sync_api import expect

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.cli import terminal
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.results.find_log import FindLog, read_find_events
from uav_swarm_core.results.finds import grid_reference
from uav_swarm_core.results.folder import read_summary, write_summary
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.report.timeline import find_events

NAME = "<b>&\x07"
ORIGIN = [48.127338, -124.056776, 164.0]
TIMES = np.arange(241) * 0.5
RATE, RADIUS, SPEED = 0.2, 15 * math.tan(math.radians(35)), 0.8
SEARCH = [
    "duration=120",
    "fleet.count=2",
    "chargers=null",
    "radio.range=300",
    f"fleet.detection={RATE}",
    "site.targets=[[24, 80], [90, 20]]",
    "mission.prior={last_seen: [24, 80], rings: [4, 8, 30, 60]}",
]


def figures_at(time):
    """Return what the base says. It finds the scenario's second target first, and loses sight of it for a while."""
    figures = {}
    if time >= 30:
        lost = 50 <= time < 70
        first = {"x": 90, "y": 20 if time < 70 else 28, "time": 27.5, "finder": 2, "held": not lost, "lost": lost}
        figures |= {f"target_1_{name}": float(value) for name, value in first.items()}
    if time >= 100:
        second = {"x": 24, "y": 80, "time": 96, "finder": 1, "held": 0, "lost": time >= 110, "seen": 99}
        figures |= {f"target_2_{name}": float(value) for name, value in second.items()}
    return figures


def recorded(folder, *changes, period=0.5):
    """UAV 1 hovers over the last known position, and UAV 2 flies east along y = 20."""
    scenario = load_scenario("search", [*SEARCH, *changes])
    recorder, flying = Recorder(scenario, Briefing(scenario), folder, period), np.full(2, Condition.FLYING.value)
    for time in TIMES.tolist():
        recorder.follow(time, progress := Progress("searching", figures=figures_at(time)))
        positions = np.array([[24, 80, 15], [10 + SPEED * time, 20, 15]])
        recorder.record(time, positions, flying, np.full(2, 1e5), ["relay"] * 2, last=time == TIMES[-1])
    return recorder.close(progress)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    recorded(path := tmp_path_factory.mktemp("search") / NAME, f"site.origin={ORIGIN}")
    return path


def on_the_globe(x, y, origin=ORIGIN):
    """Return the latitude and the longitude, by the geodesic from the origin."""
    bearing, metres = math.degrees(math.atan2(x, y)), math.hypot(x, y)
    return pyproj.Geod(ellps="WGS84").fwd(origin[1], origin[0], bearing, metres)[1::-1]


def sampled(path, x, y, origin=ORIGIN):
    with rasterio.open(path) as file:
        place = pyproj.Transformer.from_crs("EPSG:4326", file.crs.to_wkt()).transform(*on_the_globe(x, y, origin))
        return next(file.sample([place]))[-1]


@pytest.mark.parametrize(
    ("latitude", "longitude", "reference"),
    [
        (21.409796671597924, -157.91608117421092, "04Q FJ 12345 67890"),  # from the manual of Palantir Foundry
        (88.99999659707431, 0.9996456505181999, "Z AF 01937 88990"),
    ],
)
def test_mgrs_agrees_with_published_examples(latitude, longitude, reference):
    assert grid_reference(latitude, longitude) == reference


def test_the_summary_lists_each_find_and_keeps_the_bases_figures(folder):
    summary = read_summary(folder)
    facts = [[each[key] for key in ("number", "time", "finder", "x", "y", "held", "lost")] for each in summary["finds"]]
    assert facts == [[1, 27.5, 2, 90, 28, True, False], [2, 96, 1, 24, 80, False, True]]
    assert (summary["target_1_x"], summary["target_2_y"], summary["target_1_held"]) == (90, 80, 1)
    for find in summary["finds"]:
        place = on_the_globe(find["x"], find["y"])
        assert (find["latitude"], find["longitude"]) == pytest.approx(place, abs=1e-6)
        east, north = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:32610").transform(*place)
        assert find["mgrs"] == f"10U DU {int(east) % 100_000:05} {int(north) % 100_000:05}"
        assert mgrs.MGRS().toLatLon(find["mgrs"]) == pytest.approx(place, abs=2e-5)


def test_a_site_without_an_origin_gets_no_coordinates_and_no_maps(tmp_path):
    find = recorded(tmp_path)["finds"][0]
    assert (find["x"], find["latitude"], find["longitude"], find["mgrs"]) == (90, None, None, None)
    assert [*tmp_path.glob("*.tif"), *tmp_path.glob("*.gpx")] == []


def test_each_event_is_told_once():
    log = FindLog(None)
    assert [event.line for time in TIMES.tolist() for event in log.follow(time, figures_at(time))] == [
        "Find 1 at 27.5 s by UAV 2. Last seen at x 90.0 m, y 20.0 m.",
        "Find 1 is lost from view at 50.0 s. Last seen at x 90.0 m, y 20.0 m.",
        "Find 1 is found again at 70.0 s: x 90.0 m, y 28.0 m.",
        "Find 2 at 96.0 s by UAV 1. Last seen at x 24.0 m, y 80.0 m.",
        "Find 2 is lost from view at 110.0 s. Last seen at x 24.0 m, y 80.0 m at 99.0 s.",
    ]


def test_a_find_that_no_uav_holds_any_longer_is_news_unless_that_is_brief():
    log, place = FindLog(None), {"target_1_x": 5, "target_1_y": 6}
    held = [10 <= time < 20 or 35 <= time < 50 or time >= 150 for time in range(200)]
    events = [each for t in range(200) for each in log.follow(t, place | {"target_1_held": held[t]})]
    assert [each.line for each in events[1:]] == [
        "Find 1 is no longer held at 79.0 s. Last seen at x 5.0 m, y 6.0 m.",
        "Find 1 is held again at 150.0 s.",
    ]
    lines = [(each.time, each.text, each.lasts) for each in find_events(events, 200)[1:]]
    assert [each[:2] for each in lines] == [(79, "Find 1 is no longer held"), (150, "Find 1 is held again")]
    assert lines[0][2] == 71


def test_what_the_base_does_not_say_of_a_find_is_not_made_up():
    log, before = FindLog(None), {"target_10_x": 1.0, "target_10_y": 2.0, "target_3_x": math.nan, "target_3_y": 0.0}
    after = before | {"target_2_x": 5.0, "target_2_y": 6.0, "target_2_time": math.nan, "target_2_finder": math.nan}
    log.follow(0.0, before)  # as after a restart
    log.follow(12.0, after)
    assert [each.line for each in log.finds(after)] == [
        "Find 2 at 12.0 s. Last seen at x 5.0 m, y 6.0 m.",
        "Find 10. Last seen at x 1.0 m, y 2.0 m.",
    ]


def test_a_walker_is_logged_every_few_metres_but_is_no_news():
    log = FindLog(None)
    events = [event for x in range(1, 13) for event in log.follow(x, {"target_1_x": x, "target_1_y": 0})]
    assert [(each.kind, each.find.x, each.line) for each in events[1:]] == [("moved", 6, ""), ("moved", 11, "")]


@pytest.mark.parametrize("period", [0.5, 3.0])
def test_the_chance_is_the_auditors(period, audit, tmp_path):
    summary, figures = recorded(tmp_path, period=period), audit(tmp_path)
    assert 0.5 < summary["chance_found"] == pytest.approx(figures["chance_found"], abs=1e-3)
    assert summary["seconds_to_half"] == figures["seconds_to_half"] > 0
    assert summary["seconds_to_four_fifths"] is summary["seconds_to_95_percent"] is None


def test_other_missions_have_a_chance_only_with_a_rate_of_detection():
    assert "chance_found" not in simulate(load_scenario("yard", ["duration=30"])).summary
    assert simulate(load_scenario("yard", ["duration=60", "fleet.detection=1"])).summary["chance_found"] > 0


def test_the_rasters_lie_where_the_uavs_looked(folder):
    under_the_track = 1 - math.exp(-RATE * 2 * RADIUS / SPEED)
    assert sampled(folder / "chance_noticed.tif", 70, 20) == pytest.approx(under_the_track, abs=0.005)
    assert sampled(folder / "chance_noticed.tif", 110, 50) == 0 < sampled(folder / "chance_left.tif", 110, 50)
    assert math.isnan(sampled(folder / "chance_left.tif", 50, 38)), "a building stands there"
    with rasterio.open(folder / "chance_left.tif") as file:
        assert np.nansum(file.read(1)) == pytest.approx(1 - read_summary(folder)["chance_found"], abs=1e-4)


@pytest.mark.parametrize("origin", [ORIGIN, [-16.8, 179.9992, 0]], ids=["north-west", "across 180°"])
def test_the_overlays_are_pictures_in_web_mercator(origin, tmp_path):
    recorded(tmp_path, f"site.origin={origin}")
    for name, inside, outside in (("noticed", (24, 88), (24, 94)), ("left", (24, 94), (24, 88))):
        with rasterio.open(path := tmp_path / f"chance_{name}_overlay.tif") as file:
            assert (file.crs.to_epsg(), file.colorinterp[-1].name, file.width < 130) == (3857, "alpha", True)
        assert sampled(path, *inside, origin) > sampled(path, *outside, origin) == 0


def test_the_exports_have_the_finds_by_their_numbers(folder):
    finds, features = read_summary(folder)["finds"], json.loads((folder / "run.geojson").read_text())["features"]
    titled = {each["properties"]["title"]: each for each in features}
    marks = ["Last known position", "Find 1", "Find 2"]
    assert list(titled) == ["UAV 2", *marks, "The scenario's target 1", "The scenario's target 2"]
    assert [titled[name]["properties"]["class"] for name in ("UAV 2", "Find 1")] == ["Shape", "Marker"]
    document = gpxpy.parse((folder / "run.gpx").read_text())
    assert (document.name, [each.name for each in document.waypoints]) == ("<b>&\ufffd", marks)
    described = [each.text for each in ElementTree.parse(folder / "run.kml").iterfind(".//{*}description")]
    for find, waypoint, text in zip(finds, document.waypoints[1:], described, strict=False):
        feature, place = titled[f"Find {find['number']}"], pytest.approx(on_the_globe(find["x"], find["y"]), abs=1e-7)
        assert {key: value for key, value in find.items() if value is not None}.items() <= feature["properties"].items()
        assert (waypoint.latitude, waypoint.longitude) == place == feature["geometry"]["coordinates"][1::-1]
        assert find["mgrs"] in waypoint.description == text
    (track,) = document.tracks
    assert (track.length_2d(), track.get_elevation_extremes()) == (pytest.approx(96, rel=0.01), (179, 179))


def test_the_report_lists_the_finds_and_shades_the_search_as_it_goes(folder):
    summary = read_summary(folder)
    with opened(folder) as page:
        expect(page.locator("#finds li").first).to_contain_text("at 27.5 s by UAV 2, held")
        expect(page.locator("#finds li").first).to_contain_text(f"{summary['finds'][0]['mgrs']}x 90.0, y 28.0 m")
        assert page.locator("#events li", has_text="Find").all_text_contents() == [
            "27.5 sFind 1, by UAV 2",
            "50.0 sFind 1 is lost from view",
            "70.0 sFind 1 is found again",
            "96.0 sFind 2, by UAV 1",
            "110.0 sFind 2 is lost from view",
        ]
        page.locator("#scrub").press("Home")
        at_first = page.evaluate("map.ground.toDataURL()")
        assert pixels(page, "6a1b9a") == 0
        page.locator("#finds").get_by_role("button", name="Find 1").click()
        assert (page.locator("#scrub").input_value(), pixels(page, "6a1b9a") > 10) == ("27.5", True)
        page.locator("#scrub").press("End")
        expect(page.locator("#moment")).to_contain_text(f"chance so far {int(summary['chance_found'] * 1000) / 10:g}%")
        page.get_by_text("Key", exact=True).click()
        page.get_by_label("Chance left").uncheck()
        unseen = pixels(page, "ffffff", ".map-ground")
        page.get_by_label("Seen:").uncheck()
        open_ground = 120 * 100 - 20 * 16 - 18 * 14
        seen = 96 * 2 * RADIUS + 2 * math.pi * RADIUS**2
        assert 1 - unseen / pixels(page, "ffffff", ".map-ground") == pytest.approx(seen / open_ground, abs=0.05)
        for label in ("Chance left", "Seen:"):
            page.get_by_label(label).check()
        page.locator("#scrub").press("Home")
        assert page.evaluate("map.ground.toDataURL()") == at_first


def test_report_rebuilds_every_file_as_it_was(cli, folder, tmp_path):
    built = shutil.ignore_patterns("*.html", "*.tif", "*.gpx", "*.kml", "*.geojson")
    shutil.copytree(folder, tmp_path / NAME, ignore=built)
    assert "Find 2 at 96.0 s by UAV 1. Last seen at 48.128057, -124.056454 (MGRS" in cli("report", NAME).stdout
    for path in folder.iterdir():
        assert (tmp_path / NAME / path.name).read_bytes() == path.read_bytes(), path.name


def test_a_killed_run_keeps_the_finds_that_came_after_its_last_summary(cli, folder, tmp_path):
    whole, killed = read_summary(folder), shutil.copytree(folder, tmp_path / "killed")
    early = {name: value for name, value in whole.items() if not name.startswith("target_")} | figures_at(40)
    write_summary(killed, early | {"interrupted": True, "duration": 40, "chance_found": 0, "finds": []})
    with (killed / "finds.csv").open("a") as file:
        file.write("119.0,found,3,11")
    assert cli("report", "killed").returncode == 0
    assert [read_summary(killed)[key] for key in ("finds", "chance_found")] == [whole["finds"], whole["chance_found"]]
    (killed / "finds.csv").write_text("t\nnonsense\n")
    assert "finds.csv: not rows of" in cli("report", "killed").stderr


def test_a_patrol_tells_of_a_find_at_once_and_at_the_end_and_a_sweep_lists_it(cli, tmp_path):
    result = cli("run", "yard", "--set", f"site.origin={ORIGIN}", "--out", "run")
    (find,) = read_summary(tmp_path / "run")["finds"]
    line = f"Find 1 at {find['time']:.1f} s by UAV {find['finder']}. Last seen at {find['latitude']:.6f}, "
    assert find["time"] <= find["seen"] < read_summary(tmp_path / "run")["duration"]
    assert (result.stderr.count(line), result.stdout.count(line), find["held"]) == (1, 1, None)
    cli("sweep", "yard", "--vary", "fleet.count=3", "--seeds", 1, "--jobs", 1, "--out", "sweep")
    with (tmp_path / "sweep" / "results.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["finds"].count("Last seen at x 55.0 m, y 35.0 m at ") == 1
    assert "target_1" not in (tmp_path / "sweep" / "means.csv").read_text()


def test_a_searchs_progress_reads_as_the_chance_so_far(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "LOG_PERIOD", -1.0)
    with terminal.progress_display() as show:
        show(10.0, "searching", 0.997, 0.997)
        show(20.0, "patrolling", 0.25, None)
    assert capsys.readouterr().err.splitlines() == ["10 s, searching, chance so far 99%", "20 s, patrolling, 25%"]


def test_in_the_field_the_base_logs_each_event_at_once_and_lists_the_finds_at_the_end(tmp_path):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from uav_swarm_nodes.observer import Observer

    scenario = load_scenario("search", [*SEARCH, f"site.origin={ORIGIN}"])
    node = Mock(scenario=scenario, briefing=Briefing(scenario), in_field=True, is_bridged=False, stopping=False)
    observer, log = Observer(node, tmp_path, 1.0), node.get_logger()
    for time in range(61):
        observer.watch(1000.0 + time, progress := Progress("searching", figures=figures_at(time)), since=1000.0)
        assert (log.info.call_count, log.warning.call_count) == (time >= 30, time >= 50)
    observer.close(progress)
    (find,) = read_summary(tmp_path)["finds"]
    place = f"{find['latitude']:.6f}, {find['longitude']:.6f} (MGRS {find['mgrs']})"
    line = f"Find 1 at 27.5 s by UAV 2. Last seen at {place}"
    assert [each.args[0] for each in log.info.call_args_list[:2]] == [f"{line}.", f"{line}, lost from view."]
    assert [(each.time, each.kind) for each in read_find_events(tmp_path)] == [(30, "found"), (50, "lost")]
