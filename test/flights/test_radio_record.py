"""What a run records of its radios, the report's plots of that, and calibrating from it."""

import csv
import json
import shutil
import statistics

import numpy as np
import pytest
import yaml
from browsing import open_tab, opened, pixels
from flying import read_tracks
from playwright.sync_api import expect

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.results.health import Vitals
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.results.traffic import Traffic
from uav_swarm_core.world.world import World

FIELD = [
    "site={area: [[0, 0], [400, 0], [400, 200], [0, 200]], ceiling: 60, base: [10, 10, 3]}",
    "fleet={count: 4, speed: 8, acceleration: 3, separation: 3, altitude: 30, fov: 60}",
    "radio={budget: 95, exponent: 2.3, fading: 4}",
    "unknown.radio_loss=3",
    "mission.spacing=35",
]
TRUE_MARGIN_AT_1_M = 95 - 3 - 40.05
TITLES = [
    "Bytes sent a second, by the average radio",
    "Frames in reach that arrived",
    "Delay of reports to the base",
    "Margin of each UAV's link toward the base",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    simulate(load_scenario("yard", FIELD), path := tmp_path_factory.mktemp("radio") / "run")
    return path


def columns(path):
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array([[float(cell or "nan") for cell in row] for row in rows]).T, strict=True))


def test_the_traffic_over_time_adds_up_to_the_summary(folder):
    traffic, summary = columns(folder / "traffic.csv"), json.loads((folder / "summary.json").read_text())
    assert np.diff(traffic["t"])[:-1] == pytest.approx(1)
    assert traffic["bytes_sent"].sum() == summary["bytes_sent"] > 0
    delivered = traffic["frames_arrived"].sum() / traffic["frames_in_reach"].sum()
    assert 0.7 < summary["delivered"] == round(delivered, 4) < 1
    assert np.nanmin(traffic["report_delay"]) <= summary["report_delay"] <= np.nanmax(traffic["report_delay"])


def test_the_median_delay_is_that_of_all_reports_whatever_intervals_were_taken():
    traffic, delays = Traffic(1), np.random.default_rng(1).integers(0, 900, 40) / 1000
    for some in delays.reshape(8, 5).tolist():
        for delay in some:
            traffic.reported(delay)
        assert traffic.take_interval().report_delay == statistics.median(some)
    assert traffic.figures() == {"report_delay": pytest.approx(statistics.median(delays))}


def test_a_links_length_is_that_of_the_tracks_and_its_margin_the_true_worlds(folder):
    links, tracks = columns(folder / "links.csv"), read_tracks(folder, 4, 10**6)
    radios = np.insert(tracks.positions, 0, [10, 10, 3], axis=1)
    near, far = (radios[tracks.times.searchsorted(links["t"]), links[end].astype(int)] for end in ("uav", "next_hop"))
    lengths, aloft = np.linalg.norm(far - near, axis=1), np.minimum(near[:, 2], far[:, 2]) >= 3
    assert aloft.sum() > 300
    assert links["distance"][aloft] == pytest.approx(lengths[aloft], abs=0.06)
    assert links["margin"][aloft] == pytest.approx(TRUE_MARGIN_AT_1_M - 23 * np.log10(lengths[aloft]), abs=0.06)
    assert abs(np.nanmedian(links["signal"] - links["margin"])) < 1.5
    assert np.nanmean(links["delivery"][links["margin"] < 6]) < np.nanmean(links["delivery"][links["margin"] > 12])


def test_the_report_plots_them_and_a_killed_runs_too(cli, folder, tmp_path):
    shutil.copytree(folder, tmp_path / "cut")
    for name in ("traffic.csv", "links.csv"):
        (tmp_path / "cut" / name).write_bytes((folder / name).read_bytes()[:-30])
    assert cli("report", "cut").returncode == 0
    with opened(tmp_path / "cut") as page:
        assert page.locator("figcaption").all_text_contents()[-4:] == TITLES
        open_tab(page, "Plots")
        assert min(pixels(page, "0d9488", f'canvas[aria-label="{title}"]') for title in TITLES[:3]) > 20
        expect(page.locator("#figures")).to_contain_text("Sent by all radios")
    (tmp_path / "cut" / "links.csv").write_text("t,uav\n1,one\n")
    assert "links.csv: not rows of t,uav,next_hop" in cli("report", "cut").stderr


def test_calibrating_from_a_run_finds_the_radio_that_the_swarm_was_not_told_of(cli, folder):
    radio = yaml.safe_load(cli("calibrate", folder).stdout)["radio"]
    margin = radio["budget"] - 40.05 - 10 * radio["exponent"] * 2
    assert margin == pytest.approx(TRUE_MARGIN_AT_1_M - 23 * 2, abs=1)  # at 100 m
    assert radio["exponent"] == pytest.approx(2.3, abs=0.3)
    assert radio["fading"] == pytest.approx(4, abs=0.8)


def record_a_walk_away(folder, measure):
    """Record one real UAV that flies slowly away from an antenna on the ground, as the field's observer would."""
    scenario = load_scenario("yard", [FIELD[0].replace(", 3]", "]"), "fleet.count=1"])
    recorder = Recorder(scenario, Briefing(scenario), folder, 1.0, simulated=False, measured=True)
    for time in range(370):
        state = np.array([[20.0 + time, 10, 10]]), np.array([Condition.FLYING.value]), np.array([1.0]), ["relay"]
        vitals = [Vitals("relay", Condition.FLYING, 1.0, [0], **measure(state[0]))]
        recorder.record(time, *state, vitals=vitals.copy, hops=np.array([0]))
    recorder.close(Progress("patrolling"))


def test_a_field_run_with_a_plain_range_and_no_signal_is_calibrated_by_its_delivery(cli, tmp_path):
    truth, random = World(load_scenario("yard", [FIELD[0], "radio.budget=95"])), np.random.default_rng(1)
    means = [1.0]

    def measure(position):
        said = {}
        for has_arrived in truth.signal_margins(np.array([10, 10, 0]), position) + random.normal(0, 3, 2) >= 0:
            means.append(means[-1] + (has_arrived - means[-1]) / 12)
            said = {"parent": 0, "delivery": means[-1]} if has_arrived else said
        return said

    record_a_walk_away(tmp_path / "run", measure)  # whose antenna, on the ground, loses 8 dB
    radio = yaml.safe_load(cli("calibrate", "run").stdout)["radio"]
    assert (radio["budget"], radio["fading"]) == pytest.approx((95, 3), abs=1)


def test_a_run_that_measured_nothing_is_refused(cli, tmp_path):
    record_a_walk_away(tmp_path / "run", lambda _: {})
    assert (tmp_path / "run" / "links.csv").read_text().splitlines()[1] == "0.000,1,0,14.1,10.1,,"
    assert "no UAV reported measuring" in cli("calibrate", "run").stderr
    (tmp_path / "run" / "links.csv").unlink()
    assert "has no links.csv" in cli("calibrate", "run").stderr
