import contextlib
import json
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.results.folder import read_phases

HOSTILE = "<img src=x onerror=alert(1)><!--<script>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / HOSTILE
    simulate(load_scenario("yard"), path)
    return path


@pytest.fixture
def page(folder):
    with opened(folder) as page:
        yield page


@contextlib.contextmanager
def opened(folder):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        page, troubles = playwright.chromium.launch(executable_path=chromium).new_page(), []
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("request", lambda request: troubles.extend({request.url} - {(folder / "report.html").as_uri()}))
        page.goto((folder / "report.html").as_uri())
        yield page
    assert troubles == []


def pixels(page, colour, canvas="#map"):
    return page.evaluate(
        """([r, g, b, canvas]) => {
            const map = document.querySelector(canvas);
            const data = map.getContext("2d").getImageData(0, 0, map.width, map.height).data;
            return data.filter((value, i) => i % 4 == 0 && value == r && data[i + 1] == g && data[i + 2] == b).length;
        }""",
        [*bytes.fromhex(colour), canvas],
    )


def test_scrubbing_shows_uavs_links_and_visited_nodes(page):
    assert pixels(page, "bfe5c8") == 0
    page.locator("#scrub").fill("20")
    part = pixels(page, "bfe5c8")
    assert min(part, pixels(page, "1a66d2"), pixels(page, "0d9488")) > 50
    expect(page.locator("#moment")).to_contain_text("Of those, linked3")
    page.locator("#scrub").press("End")
    expect(page.locator("#moment")).to_contain_text("34 of 34")
    assert pixels(page, "bfe5c8") > part


def test_a_discovery_shows_its_lattice_states_and_phase(tmp_path):
    simulate(load_scenario("discover", ["fleet.count=14", "site.targets=[[20, 0]]", "fleet.motion=ideal"]), tmp_path)
    with opened(tmp_path) as page:
        assert pixels(page, "e3f2e6") == 0
        page.locator("#scrub").fill(f"{next(time for time, phase in read_phases(tmp_path) if phase == 'spanning'):g}")
        expect(page.locator("#moment")).to_contain_text("Phasespanning")
        assert min(pixels(page, colour) for colour in ("17703a", "e8710a")) > 50
        page.locator("#scrub").press("End")
        assert pixels(page, "e3f2e6") > 1000


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("cover", ["Coverage", "UAVs aloft", "Energy of each UAV", "Chargers in use"]),
        ("monitor", ["Targets held", "UAVs aloft"]),
        ("search", ["Targets held", "UAVs aloft", "Energy of each UAV", "Chargers in use"]),
    ],
)
def test_a_mission_has_its_plots_and_a_click_on_one_goes_there(name, titles, tmp_path):
    simulate(load_scenario(name, ["duration=60"]), tmp_path)
    with opened(tmp_path) as page:
        expect(page.locator("figcaption")).to_have_text(titles)
        page.locator("figure canvas").first.click()
        assert 20 < float(page.locator("#scrub").input_value()) < 40
        assert pixels(page, "0d9488", "figure canvas") > 50


def test_play_runs_to_the_end(page):
    page.select_option("#rate", "60")
    page.click("#play")
    expect(page.locator("#moment")).to_contain_text("34 of 34", timeout=60_000)
    expect(page.locator("#play")).to_have_text("Play", timeout=60_000)


def test_the_figures_are_the_summarys_and_the_users_text_stays_text(page, folder):
    summary = json.loads((folder / "summary.json").read_text())
    expect(page.locator("#figures")).to_contain_text(f"{summary['min_separation']:.2f} m")
    expect(page.locator("#title")).to_contain_text(HOSTILE)


def test_a_killed_runs_report_can_be_rebuilt(cli, folder, tmp_path):
    shutil.copytree(folder, tmp_path / "cut", ignore=shutil.ignore_patterns("*.html"))
    (tmp_path / "cut" / "tracks.csv").write_bytes((folder / "tracks.csv").read_bytes()[:20_011])
    assert cli("report", "cut").returncode == 0
    assert (tmp_path / "cut" / "report.html").stat().st_size > 10_000
    assert cli("report", "nowhere").returncode == 2


def test_an_earlier_run_is_never_overwritten(cli, folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = cli("run", "yard", "--set", "seed=5", "--out", folder)
    assert (result.returncode, "already holds" in result.stderr) == (2, True)
    assert before == {path: path.read_bytes() for path in folder.iterdir()}
