import json
import shutil

import numpy as np
import pytest
from browsing import open_tab, opened, pixels
from flying import read_tracks
from playwright.sync_api import expect

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.results.folder import read_phases, start_folder, write_summary
from uav_swarm_core.results.report.page import write_report
from uav_swarm_core.results.tracks import TRACKS_HEADER

HOSTILE = "<img src=x onerror=alert(1)><!--<script>"
CHANCE = "Chance that the person would have been noticed"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / HOSTILE
    simulate(load_scenario("yard"), path)
    return path


@pytest.fixture
def page(folder):
    with opened(folder) as page:
        yield page


def test_scrubbing_shows_uavs_links_and_visited_nodes(page):
    page.locator("#scrub").press("Home")
    assert pixels(page, "bfe5c8") == 0
    page.locator("#scrub").fill("20")
    part = pixels(page, "bfe5c8")
    assert min(part, pixels(page, "1a66d2"), pixels(page, "0d9488")) > 50
    expect(page.locator("#moment")).to_contain_text("3 flying, 3 linked")
    page.locator("#scrub").press("End")
    expect(page.locator("#moment")).to_contain_text("34 of 34")
    assert pixels(page, "bfe5c8") > part


def test_a_discovery_shows_its_lattice_states_and_phase(tmp_path):
    simulate(load_scenario("discover", ["fleet.count=14", "site.targets=[[20, 0]]", "fleet.motion=ideal"]), tmp_path)
    with opened(tmp_path) as page:
        page.locator("#scrub").press("Home")
        assert pixels(page, "e3f2e6") == 0
        page.locator("#scrub").fill(f"{next(time for time, phase in read_phases(tmp_path) if phase == 'spanning'):g}")
        expect(page.locator("#moment")).to_contain_text("Phase: spanning")
        assert min(pixels(page, colour) for colour in ("17703a", "e8710a")) > 50
        page.locator("#scrub").press("End")
        assert pixels(page, "e3f2e6") > 1000
        expect(page.locator("figcaption").first).to_have_text("Spots explored")
        expect(page.locator("#events")).to_contain_text("the scenario's target 1 in view")
        expect(page.locator("#finds")).to_contain_text("x 20.0, y 0.0 m")


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("cover", ["Coverage", "UAVs aloft", "Energy of each UAV", "Chargers in use"]),
        ("monitor", ["Targets held", "UAVs aloft"]),
        ("search", [CHANCE, "Targets held", "UAVs aloft", "Energy of each UAV", "Chargers in use"]),
    ],
)
def test_a_mission_has_its_plots_and_a_click_on_one_goes_there(name, titles, tmp_path):
    simulate(load_scenario(name, ["duration=60"]), tmp_path)
    with opened(tmp_path) as page:
        assert page.locator("figcaption").all_text_contents()[: len(titles)] == titles
        open_tab(page, "Plots")
        page.locator("figure canvas").first.click()
        assert 20 < float(page.locator("#scrub").input_value()) < 40
        assert pixels(page, "0d9488", "figure canvas") > 50
        expect(page.locator("#events")).to_contain_text("off")
        expect(page.locator("#figures")).to_contain_text("Closest approach")


def test_the_timeline_follows_the_tracks_and_a_click_on_an_event_goes_there(page, folder):
    tracks = read_tracks(folder, 3, 10**6)
    flying = tracks.states == "flying"
    sees = flying & (tracks.positions[:, :, 2] / 3**0.5 >= np.hypot(*(tracks.positions[:, :, :2] - [55, 35]).T).T)
    instant, row = np.argwhere(sees)[0]
    page.get_by_role("button", name=f"UAV {row + 1} has the scenario's target 1 in view").click()
    assert float(page.locator("#scrub").input_value()) == tracks.times[instant]
    expect(page.locator("[aria-current]")).to_contain_text(f"{tracks.times[instant]:.1f} s")
    last_down = tracks.times[np.flatnonzero(flying.any(axis=1))[-1] + 1]
    expect(page.locator("#events li", has_text="UAV").last).to_contain_text(f"{last_down:.1f} s")
    expect(page.locator("figcaption").first).to_have_text("Nodes visited")
    page.locator("#filter summary").click()
    page.get_by_label("phase (").uncheck()
    expect(page.locator("#events li", has_text="Patrolling")).to_be_hidden()
    open_tab(page, "Plots")
    assert pixels(page, "d81b60", "#lanes canvas") > 10


def written(folder, scenario, times, places, states):
    """Write a run folder without phases.csv, given each [instant, uav]'s place and state."""
    start_folder(folder, scenario)
    write_summary(folder, {"version": 1, "completed": True})
    rows = [
        f"{time:.3f},{uav},{x:.3f},{y:.3f},{z:.3f},{state},90000,relay\n"
        for time, *instant in zip(times.tolist(), places.tolist(), states.tolist(), strict=True)
        for uav, ((x, y, z), state) in enumerate(zip(*instant, strict=True), 1)
    ]
    (folder / "tracks.csv").write_text(TRACKS_HEADER + "\n" + "".join(rows))
    return write_report(folder)


def test_two_hours_without_phases_keep_every_event_however_brief(tmp_path):
    faults = (
        "faults=[{at: 10, uav: 1, kind: mute, for: 5}, {at: 7000, uav: 3, kind: crash}, {at: 9e3, uav: 1, kind: crash}]"
    )
    times = np.arange(36_000) * 0.2
    places, states = (
        np.tile([[15.0, 10, 10], [20, 30, 10], [10, 15, 10]], (36_000, 1, 1)),
        np.full((36_000, 3), "flying"),
    )
    states[:5], states[35_000:, 2], states[-3:, :2] = "ground", "lost", "ground"
    places[101, 0] = [55, 35, 10]  # over the target, but behind the building from every other radio
    places[101, 1] = [20, 10, 10]
    places[33_333:33_336, 0] = [69, 1, 10]  # out of range, across two of the blocks that are read
    places[501, :2] = [55, 35, 10], [45, 10, 10]
    written(tmp_path, load_scenario("yard", [faults, "radio.range=40"]), times, places, states)
    with opened(tmp_path) as page:
        assert page.locator("#events li").all_text_contents() == [
            "1.0 sUAVs 1, 2 and 3 take off",
            "10.0 sUAV 1's radio is dead for 5.0 s",
            "10.0 sUAV 1 is cut off from the base for 5.0 s",
            "20.2 sUAV 1 is cut off from the base for 0.2 s",
            "100.2 sUAV 1 finds target 1",
            "6666.6 sUAV 1 is cut off from the base for 0.6 s",
            "7000.0 sUAV 3 crashes",
            "7000.0 sUAV 3 is lost",
            "7199.4 sUAVs 1 and 2 land",
        ]


def test_250_uavs_for_two_hours_fit_in_20_mb(tmp_path):
    scenario = load_scenario("discover", ["fleet.count=250", "fleet.battery={capacity: 1e5, flight_power: 10}"])
    times, random = np.linspace(0, 7200, 2800), np.random.default_rng(1)  # the most instants that are all kept
    places = random.uniform([-100, -100, 5], [15, 15, 25], (250, 3)) + random.uniform(0, 1, (2800, 250, 3))
    states = np.where(random.random((2800, 250)) < 0.01, "ground", "flying")
    assert written(tmp_path, scenario, times, places, states).stat().st_size < 20e6
    with opened(tmp_path) as page:
        page.locator("#scrub").press("End")
        expect(page.locator("#moment")).to_contain_text(f"{(states[-1] == 'flying').sum()} flying")
        expect(page.locator("#omitted")).to_contain_text("not shown")


def test_it_opens_on_the_result_and_replays_from_the_start_to_the_end(page):
    expect(page.locator("#moment")).to_have_text("Phase: patrolling · 3 flying, 3 linked · 34 of 34 nodes visited")
    page.select_option("#rate", "60")
    assert page.locator("#play").evaluate("(button) => (button.click(), scrub.value)") == "0"
    expect(page.locator("#play")).to_have_text("Replay", timeout=60_000)
    expect(page.locator("#moment")).to_contain_text("0 flying · 34 of 34")


def test_the_figures_are_the_summarys_and_the_users_text_stays_text(page, folder):
    summary = json.loads((folder / "summary.json").read_text())
    expect(page.locator("#figures")).to_contain_text(f"{summary['min_separation']:.2f} m")
    expect(page.locator("#verdict.good")).to_have_text(f"Completed in {summary['time']:.1f} s, and safe.")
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
