"""The report and its map as a user meets them: by mouse, finger and keyboard, on a laptop and on a phone.

The run is made up, so that every place and time is known. UAV 1 hovers near the base and relays for UAV 2, which flies
east until its radio dies for ten seconds. UAV 3 hovers at the very edge of its range, and UAV 4 never takes off.
"""

import math
import shutil
import subprocess
import sys

import numpy as np
import pyproj
import pytest
import rasterio
import yaml
from browsing import LAPTOP, PHONE, chromium, open_tab, opened, pixels
from playwright.sync_api import expect

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.map import assets
from uav_swarm_core.results.map.site_data import site_data
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.report.page import write_report
from uav_swarm_core.scenario.commands import parse_command
from uav_swarm_core.scenario.geotiff import geotiff

ORIGIN, CAPACITY, RANGE = [46.5612, 8.3366, 1760], 1e5, 300
SCENARIO = {
    "duration": 100,
    "site": {
        "origin": ORIGIN,
        "area": [[0, 0], [600, 0], [600, 400], [0, 400]],
        "base": [50, 50, 0],
        "targets": [[300, 200], {"position": [500, 300], "to": [500, 100], "speed": 1}],
    },
    "fleet": {"count": 4, "altitude": 30, "battery": {"capacity": CAPACITY, "flight_power": 100}},
    "radio": {"range": RANGE},
    "mission": {"type": "search_and_hold", "prior": {"last_seen": [150, 300], "rings": [20, 40, 60, 80]}},
    "faults": [{"at": 60, "uav": 2, "kind": "mute", "for": 10}],
}
HOSTILE = "</script><img src=x onerror=alert(1)>"
NO_FLY, AREA, FIND, RED, WEAK, STRONG = "c62828", "1559c0", "6a1b9a", "b3261e", "d92d20", "0d9488"


def places_at(time):
    return np.array([[200, 120, 30], [200 + 2 * time, 200, 30], [50, 347, 30], [56, 50, 0]], float)


def receipts(raster):
    everyone = 1, 2, 3, 4
    given = [
        (10, {"do": "no_fly", "polygon": [[400, 300], [450, 300], [450, 380]]}, True, "Accepted.", everyone),
        (20, {"do": "no_fly", "polygon": [[10, 10], [90, 10], [90, 90]]}, False, HOSTILE, ()),
        (30, {"do": "look", "position": [120, 220]}, True, "Accepted.", (1, 2)),
        (40, {"do": "resume"}, True, "Accepted.", everyone),
        (45, {"do": "area", "polygon": [[100, 20], [580, 20], [580, 380], [100, 380]]}, True, "Accepted.", everyone),
        (55, {"do": "prior", "last_seen": [450, 100], "rings": [20, 40, 60, 80]}, True, "Accepted.", everyone),
        (75, {"do": "recall", "uav": 3}, True, "Accepted.", everyone),
        (80, {"do": "dismiss", "target": 1}, True, "Accepted.", everyone),
        (90, {"do": "prior", "file": str(raster)}, True, "Accepted.", everyone),
    ]
    return [Receipt(k, time, parse_command(keys), "console", *rest) for k, (time, keys, *rest) in enumerate(given, 1)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The raster of its last prior, which has all the chance in the north-east, is gone when the report is built."""
    here = tmp_path_factory.mktemp("in_use")
    (here / "site.yaml").write_text(yaml.safe_dump(SCENARIO))
    scenario = load_scenario(here / "site.yaml")
    system = pyproj.CRS(proj="aeqd", lat_0=ORIGIN[0], lon_0=ORIGIN[1], datum="WGS84")
    weights = np.zeros((12, 16), np.float32)
    weights[:5, 10:] = 1
    (here / "chances.tif").write_bytes(geotiff(weights, system, rasterio.Affine(50, 0, -100, 0, -50, 500)))
    recorder = Recorder(scenario, Briefing(scenario), here / "run", 0.5)
    recorder.note_commands(receipts(here / "chances.tif"))
    (here / "chances.tif").unlink()
    conditions = np.array([Condition.FLYING.value] * 3 + [Condition.GROUND.value])
    for time in (np.arange(201) * 0.5).tolist():
        find = {"target_1_x": 300.0, "target_1_y": 200.0, "target_1_finder": 2.0} if time >= 50 else {}
        recorder.follow(time, progress := Progress("searching", figures=find))
        energy = CAPACITY - time * np.array([100.0, 400, 700, 0])
        recorder.record(time, places_at(time), conditions, energy, ["relay"] * 4, last=time == 100)
    recorder.close(progress)
    return write_report(shutil.move(here / "run", here / "moved")).parent


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(folder, browser):
    with opened(folder, browser) as page:
        yield page


def go_to(page, time):
    page.locator("#scrub").fill(f"{time:g}")


def on_screen(page, place):
    """Return where the map has a place, in the page's pixels."""
    box, (left, top) = page.locator("#map").bounding_box(), page.evaluate("(place) => map.pixelOf(place)", [*place[:2]])
    return box["x"] + left, box["y"] + top


def is_in_view(page, place):
    box, (x, y) = page.locator("#map").bounding_box(), on_screen(page, place)
    return 0 < x - box["x"] < box["width"] and 0 < y - box["y"] < box["height"]


def pixels_a_metre(page):
    return on_screen(page, [1, 0])[0] - on_screen(page, [0, 0])[0]


def colour_at(page, place, canvas):
    script = """([place, canvas]) => [...map[canvas].getContext("2d").getImageData(...map.pixelOf(place), 1, 1).data]"""
    return tuple(page.evaluate(script, [place, canvas])[:3])


def listed(page):
    return page.locator("#events li:visible").all_text_contents()


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_verdict_the_finds_the_map_and_the_events_fit_one_screen(folder, browser, screen):
    with opened(folder, browser, screen) as page:
        size = page.evaluate("({width: document.body.scrollWidth, height: document.documentElement.scrollHeight})")
        assert size == screen["viewport"]
        for part in ("#verdict", "#finds li", "#map", "#play", "#events"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        assert min(page.locator(part).bounding_box()["height"] for part in ("#map", "#events")) > 150
        assert all(is_in_view(page, corner) for corner in SCENARIO["site"]["area"])
        assert page.locator("#scrub").input_value() == "100"


def test_each_target_has_its_position_in_metres_and_on_the_globe(page):
    for item, (x, y) in zip(page.locator("#targets li").all(), [(300, 200), (500, 200)], strict=True):
        bearing, metres = math.degrees(math.atan2(x, y)), math.hypot(x, y)
        longitude, latitude, _ = pyproj.Geod(ellps="WGS84").fwd(ORIGIN[1], ORIGIN[0], bearing, metres)
        expect(item).to_contain_text(f"{latitude:.6f}, {longitude:.6f}MGRS 32T MS ")
        expect(item).to_contain_text(f"x {x}.0, y {y}.0 m")
    expect(page.locator("#targets li").last).to_contain_text("never in view, walked here from x 500.0, y 300.0 m")
    page.get_by_role("button", name="Scenario's target 1", exact=True).click()
    first_seen = (100 - 30 * math.tan(math.radians(30))) / 2
    assert float(page.locator("#scrub").input_value()) == math.ceil(2 * first_seen) / 2


@pytest.mark.parametrize("origin", [ORIGIN, [-16.8, 179.99, 0], [84, -40, 0]], ids=["Alps", "across 180°", "Arctic"])
def test_the_maps_latitudes_and_longitudes_are_those_of_the_sites_projection(page, origin):
    project = pyproj.Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    page.evaluate("(origin) => (site.origin = origin)", origin)
    for place in ([0, 0], [7000, -7000], [-300, 9000]):
        latitude, longitude = page.evaluate("(place) => map.toGlobe(place)", place)
        assert project(longitude, latitude) == pytest.approx(place, abs=0.01)
        assert page.evaluate("(place) => map.toSite(...place)", [latitude, longitude]) == pytest.approx(place, abs=0.01)


def test_the_map_zooms_and_pans_by_mouse_and_by_keyboard_and_its_scale_stays_true(page):
    whole, spot = pixels_a_metre(page), on_screen(page, [300, 200])
    page.mouse.move(*spot)
    expect(page.locator(".map-readout")).to_contain_text("46.56300, 8.3405")
    page.mouse.wheel(0, -300)
    page.wait_for_function("(whole) => 2 ** map.leaflet.getZoom() > 1.5 * whole", arg=whole)
    assert on_screen(page, [300, 200]) == pytest.approx(spot, abs=4)
    bar = page.locator(".leaflet-control-scale-line")
    metres = int(bar.text_content().removesuffix(" m"))
    assert bar.bounding_box()["width"] == pytest.approx(metres * pixels_a_metre(page), abs=1)
    page.get_by_role("button", name="Show the whole site").click()
    assert pixels_a_metre(page) == pytest.approx(whole)
    page.locator("#map").press("+")
    assert pixels_a_metre(page) == pytest.approx(2 * whole)
    page.locator("#map").press("ArrowRight")
    page.wait_for_function("map.centre()[0] > 320")
    page.mouse.move(*spot)
    page.mouse.down()
    page.mouse.move(spot[0], spot[1] + 150, steps=3)
    page.wait_for_function("map.centre()[1] > 240")
    assert colour_at(page, [402.7, 200], "fleet") == (0x1A, 0x66, 0xD2), "UAV 2 is drawn where it now is"


def test_a_finger_picks_a_uav_and_two_zoom(folder, browser):
    with opened(folder, browser, PHONE) as page:
        page.touchscreen.tap(*(spot := on_screen(page, places_at(100)[0])))
        expect(page.get_by_role("radio", name="UAV 1")).to_be_checked()
        whole, fingers = pixels_a_metre(page), page.context.new_cdp_session(page)
        for kind, gap in (("touchStart", 20), ("touchMove", 40), ("touchMove", 60)):
            points = [{"x": spot[0] + side * gap, "y": spot[1]} for side in (-1, 1)]
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.wait_for_function("(whole) => 2 ** map.leaflet.getZoom() > 2.5 * whole", arg=whole)


def test_links_are_coloured_by_margin_and_a_uav_that_is_cut_off_is_marked(page):
    go_to(page, 59)
    assert min(pixels(page, STRONG), pixels(page, WEAK)) > 30
    assert (pixels(page, RED), page.locator("#picker .cut").count()) == (0, 0)
    go_to(page, 65)
    assert pixels(page, RED) > 20
    expect(page.locator("#picker .cut")).to_have_text("2")
    expect(page.locator("#moment")).to_contain_text("3 flying, 2 linked, 1 cut off")
    page.get_by_role("radio", name="UAV 3").check()
    margin = 20 * math.log10(RANGE / math.hypot(297, 30))
    link = f"link to the base, margin {margin:.1f} dB"
    expect(page.locator("#moment")).to_have_text(f"UAV 3: relay · 30 m above the ground · battery 55% · {link}")


def test_a_picked_uav_is_followed_in_the_map_the_plots_and_the_events(page):
    go_to(page, 0)
    page.mouse.click(*on_screen(page, places_at(0)[1]))
    expect(page.get_by_role("radio", name="UAV 2")).to_be_checked()
    assert "60.0 sUAV 2 is cut off from the base for 10.0 s" in listed(page)
    assert not any("Recall UAV 3" in line for line in listed(page))
    for _ in range(3):
        page.get_by_role("button", name="Zoom in").click()
    for time in (1, 50, 100):
        go_to(page, time)
        assert is_in_view(page, places_at(time)[1])
    assert not is_in_view(page, places_at(0)[1])
    open_tab(page, "Plots")
    expect(page.locator("figure", has_text="Energy").locator("output")).to_have_text("UAV 2: 60%")
    page.keyboard.press("Escape")
    open_tab(page, "Events")
    assert any("Recall UAV 3" in line for line in listed(page))


def test_each_battery_line_bears_its_uavs_number_and_a_click_on_that_picks_it(page):
    open_tab(page, "Plots")
    tags = page.evaluate("batteries.tags")
    assert [tag["row"] for tag in sorted(tags, key=lambda tag: tag["row"])] == [0, 1, 2, 3]
    assert min(math.hypot(a["x"] - b["x"], a["y"] - b["y"]) for a in tags for b in tags if a is not b) > 16
    emptiest = max(tags, key=lambda tag: tag["y"])
    page.get_by_role("img", name="Energy of each UAV").click(position={"x": emptiest["x"], "y": emptiest["y"]})
    expect(page.get_by_role("radio", name="UAV 3")).to_be_checked()


def test_the_keyboard_alone_picks_a_uav_steps_through_events_and_plays(page):
    def tab_to(selector):
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("#picker input")
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#moment")).to_contain_text("UAV 3:")
    tab_to("#events button")
    for key in ("End", "ArrowUp", "ArrowUp"):
        page.keyboard.press(key)
    expect(page.locator("[aria-current]")).to_contain_text("75.0 sRecall UAV 3")
    tab_to("#scrub")
    page.keyboard.press("Shift+ArrowLeft")
    expect(page.locator("#clock")).to_have_text("65.0 / 100.0 s")
    page.keyboard.press("Space")
    expect(page.locator("#clock")).to_have_text("100.0 / 100.0 s", timeout=60_000)
    tab_to("[role=tab]")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#figures")).to_be_visible()


def test_commands_are_events_whether_accepted_or_refused(page):
    assert [line for line in listed(page) if "console" in line][:3] == [
        "10.0 sClose a zone (from the console). Accepted. It reached every UAV.",
        f"20.0 sClose a zone (from the console). Refused: {HOSTILE}",
        "30.0 sLook at (120, 220) (from the console). Accepted. It is not known to have reached UAVs 3 and 4.",
    ]


def test_the_map_shows_what_each_command_put_in_force_from_its_time_on(page):
    def drawn(time, colour, canvas):
        go_to(page, time)
        return pixels(page, colour, f".map-{canvas}")

    def is_likely(time, place):
        go_to(page, time)
        red, _, blue = colour_at(page, place, "ground")
        return red - blue > 50

    assert 0 == drawn(9.5, NO_FLY, "ground") < drawn(10, NO_FLY, "ground") == drawn(25, NO_FLY, "ground")
    assert [drawn(time, AREA, "fleet") > 0 for time in (29.5, 30, 39.5, 40)] == [False, True, True, False]
    assert [drawn(time, AREA, "ground") > 0 for time in (44.5, 45)] == [False, True]
    assert [drawn(time, FIND, "fleet") > 0 for time in (49.5, 50, 79.5, 80)] == [False, True, True, False]
    spots = [158, 306], [458, 106], [540, 330]
    assert [[is_likely(time, spot) for spot in spots] for time in (54.5, 55, 90)] == np.eye(3, dtype=bool).tolist()
    go_to(page, 55)
    assert colour_at(page, [450, 100], "fleet") == (0x14, 0x20, 0x2B) != colour_at(page, [150, 300], "fleet")


def test_the_map_follows_a_dark_screen(page):
    page.emulate_media(color_scheme="dark")
    page.wait_for_function("map.colours.paper === '#222d37'")
    assert colour_at(page, [250, 60], "ground") == pytest.approx((0x22, 0x2D, 0x37), abs=1)


def test_the_page_keeps_leaflets_licence_and_the_sites_data_has_no_targets(folder):
    assert "Vladimir Agafonkin" in (folder / "report.html").read_text()
    scenario = load_scenario(folder / "scenario.yaml")
    assert site_data(Briefing(scenario).with_targets(scenario)) == site_data(Briefing(scenario.with_site(targets=[])))


def test_leaflet_is_found_without_importing_nicegui_and_its_absence_is_explained(monkeypatch):
    script = f"import sys, {assets.__name__} as assets; assets.map_script(); sys.exit('nicegui' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
    monkeypatch.setattr(assets, "find_spec", lambda name: None)
    with pytest.raises(BadInput, match="pip install 'nicegui"):
        assets.leaflet_folder()
