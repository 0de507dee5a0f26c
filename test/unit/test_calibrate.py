"""`calibrate` on tables, against radios whose terms are known; and what `check` says of a radio."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from conftest import ROOT
from scipy.stats import norm

from uav_swarm_core import load_scenario

FREE_SPACE_AT_1_M = 40.05  # dB, at 2400 MHz
DISTANCES = [50, 100.5, 200, 400, 800, 1250]
LOSSES = [77.5, 81, 90.5, 94, 102.5, 104]
CLEAN = "distance,loss\n" + "".join(f"{distance},{loss}\n" for distance, loss in zip(DISTANCES, LOSSES, strict=True))


def table(header, *columns):
    rows = (",".join(f"{value:g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""])


@pytest.fixture
def calibrate(cli):
    def run(content, *options):
        Path("radio.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("calibrate", "radio.csv", *options)

    return run


def pasted(result):
    """Return the radio of a scenario into which all that was printed is pasted."""
    assert result.returncode == 0, result.stderr
    assert result.stdout.isascii()
    Path("pasted.yaml").write_text(re.sub(r"(?m)^radio:.*\n", result.stdout, (ROOT / "config/yard.yaml").read_text()))
    return load_scenario("pasted.yaml").radio


def test_the_balloons_frames_give_the_published_fit(cli, shared):
    result = cli("calibrate", shared / "data" / "radio" / "balloon.csv")
    assert (pasted(result).exponent, pasted(result).fading) == (1.88, 4.85)
    assert "loss at 1 m 48.6 dB" in result.stdout
    assert "Give --budget" in result.stdout


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("distance,loss", LOSSES, ["--budget", 130]),
        ("distance,Path loss (dB)", LOSSES, ["--power", 14, "--gains", 6, "--sensitivity", -110]),
        ("distance,RSSI [dBm]", 20 - np.array(LOSSES), ["--sensitivity", -110]),
        ("distance,signal", 20 - np.array(LOSSES), ["--power", 20, "--budget", 130]),
    ],
)
@pytest.mark.parametrize("frequency", [2400, 868])
def test_the_keys_give_the_margins_that_were_measured(calibrate, header, values, options, frequency):
    radio = pasted(calibrate(table(header, DISTANCES, values), *options, "--frequency", frequency))
    at_1_m = FREE_SPACE_AT_1_M + 20 * np.log10(frequency / 2400)
    margins = radio.budget - at_1_m - 10 * radio.exponent * np.log10(DISTANCES)
    fitted = np.polyval(np.polyfit(np.log10(DISTANCES), LOSSES, 1), np.log10(DISTANCES))
    assert margins == pytest.approx(130 - fitted, abs=0.2)
    assert radio.frequency == frequency


def test_frames_too_weak_to_be_heard_do_not_flatter_the_fit(calibrate):
    random = np.random.default_rng(1)
    distances = random.uniform(20, 900, 2000)
    signals = -35 - 23 * np.log10(distances) + random.normal(0, 5, 2000)
    heard = signals >= -95
    assert np.polyfit(np.log10(distances[heard]), signals[heard], 1)[0] > -18
    radio = pasted(calibrate(table("distance,rssi", distances[heard], signals[heard]), "--sensitivity", -95))
    assert radio.exponent == pytest.approx(2.3, abs=0.15)
    assert radio.fading == pytest.approx(5, abs=0.4)


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("distance,delivery", lambda shares: [shares]),
        ("distance,PDR (%)", lambda shares: [100 * shares]),
        ("distance,loss", lambda shares: [1 - shares]),
        ("distance,packet loss %", lambda shares: [100 - 100 * shares]),
        ("distance,sent,received", lambda shares: [0 * shares + 500, 500 * shares]),
    ],
)
def test_shares_of_frames_give_the_budget_the_fading_and_the_loss(calibrate, header, written):
    distances = np.linspace(30, 900, 30)
    shares = np.random.default_rng(1).binomial(500, 0.9 * norm.cdf(54 - 20 * np.log10(distances), scale=4)) / 500
    radio = pasted(calibrate(table(header, distances, *written(shares))))
    assert (radio.budget, radio.fading) == pytest.approx((54 + FREE_SPACE_AT_1_M, 4), abs=0.4)
    assert (radio.exponent, radio.loss) == pytest.approx((2, 0.1), abs=0.02)


def test_the_stated_error_of_the_exponent_holds_the_truth_nineteen_times_in_twenty():
    from uav_swarm_core.world.calibration import Measurements, fit_levels

    random, distances, held = np.random.default_rng(1), np.geomspace(20, 900, 60), 0
    for _ in range(200):
        losses = 40 + 25 * np.log10(distances) + random.normal(0, 6, 60)
        fit = fit_levels(Measurements("loss", distances, losses, np.ones(60), np.zeros(60)))
        held += abs(fit.terms.exponent - 2.5) <= fit.errors.exponent
    assert 180 <= held <= 198


def test_one_distance_is_enough_with_a_given_exponent(calibrate):
    radio = pasted(calibrate(table("distance,loss", [100] * 4, [88, 92, 88, 92]), "--exponent", 2, "--budget", 110))
    assert (radio.budget, radio.fading) == pytest.approx((110 - 10 + 0.05, 2), abs=0.1)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250,0"),
        "Range test, 3 May\n\n" + CLEAN.replace("\n", "\n\n").replace("distance,loss", "Distance (m), Loss in dB"),
        table("dist_km,path_loss_db", np.array(DISTANCES) / 1000, LOSSES),
        table("distance,loss\nkm,dB", np.array(DISTANCES) / 1000, LOSSES),
        CLEAN + "1500,\n1600,n/a\nMean,91.6\n",
    ],
    ids=["windows", "utf-16", "german", "titles", "km", "units row", "no values"],
)
def test_a_table_reads_alike_however_it_was_saved(calibrate, content):
    assert pasted(calibrate(content)) == pasted(calibrate(CLEAN))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (table("distance,loss", [100, 101, 99, 100], [80, 82, 85, 79]), [], "only one distance, about 100 m"),
        (table("distance,loss", [100, 200], [80, 86]), [], "too few measurements"),
        (table("distance,loss", [100, 110, 120, 130], [80, 95, 78, 90]), [], "cannot determine the exponent"),
        (table("distance,loss", DISTANCES, LOSSES[::-1]), [], "an exponent of -2"),
        (
            table("distance,delivery", DISTANCES, [1] * 6),
            [],
            "no lost frame, so the range is only known to be over 1,2",
        ),
        (table("distance,delivery", DISTANCES, [0] * 6), [], "no frame that arrived"),
        (table("distance,delivery", DISTANCES, [0.9] * 6), [], "hardly more frames lost at 1,250 m"),
        (table("distance,delivery", DISTANCES, [1, 1, 1, 0.5, 0, 0]), [], "near 400 m, but not how gradually"),
        (table("distance,delivery", DISTANCES, [99, 98, 90, 50, 9, 1]), [], "radio.csv:2: delivery is '99'"),
        (table("distance,loss", DISTANCES, [1, 2, 10, 50, 91, 99]), [], "name the column `frame loss %`"),
        (table("distance,rssi", DISTANCES, LOSSES), [], "radio.csv:2: rssi is '77.5'"),
        (table("distance,received", DISTANCES, LOSSES), [], "Add a column `sent`"),
        (table("distance,sent,received", DISTANCES, [100] * 6, LOSSES), [], "radio.csv:6: received is '102.5'"),
        (CLEAN.replace("50,77", "0,77"), [], "radio.csv:2: distance is '0'"),
        (CLEAN.replace("distance", "time"), [], "no row names the columns"),
        ("distance,loss\n", [], "no measurements"),
        (CLEAN, ["--sensitivity", 95], "--sensitivity is 95"),
        (CLEAN, ["--budget", "nan"], "--budget is nan"),
        (CLEAN, ["--gains", 3], "Give --power too"),
        (CLEAN, ["--budget", 100, "--power", 10, "--sensitivity", -95], "Leave out one"),
    ],
)
def test_what_cannot_determine_the_terms_is_refused_with_the_cause(calibrate, content, options, cause):
    result = calibrate(content, *options)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr


def metres(pattern, text):
    return float(re.search(pattern.replace("#", r"([\d,]+) m"), text)[1].replace(",", ""))


def test_check_gives_the_range_that_calibrate_did(cli, calibrate):
    result = calibrate(CLEAN, "--budget", 100)
    pasted(result)
    assert metres("reaches #", cli("check", "pasted.yaml").stdout) == metres("arrive at #", result.stdout)


def test_check_tells_the_planned_range_and_its_mast_gives_what_it_promises(cli):
    radio = "--set", "radio={budget: 90, fading: 4}"
    said = cli("check", "yard", *radio).stdout
    assert metres("reaches #", said) == round(10 ** ((90 - FREE_SPACE_AT_1_M - 0.002) / 20))
    assert metres("planned up to #", said) < metres("and # with 3.5 dB in hand", said) < metres("reaches #", said)
    base = yaml.safe_load(re.search(r"Set site.base to (.*)\.", said)[1])
    with_mast = cli("check", "yard", *radio, "--set", f"site.base={base}").stdout
    assert metres("planned up to #", with_mast) == metres("that is #", said) > 1.5 * metres("planned up to #", said)
    assert "mast" not in with_mast
    assert "60 m, by radio.range" in cli("check", "yard", "--set", "radio={budget: 100, range: 60}").stdout


def test_frames_that_do_not_fit_the_channel_are_a_shortfall_which_each_remedy_mends(cli):
    crowded = "check", "yard", "--set", "fleet.count=8", "--set", "radio.bitrate=16000"
    result = cli(*crowded)
    assert (result.returncode, "do not fit the channel" in result.stdout) == (1, True)
    remedies = re.findall(r"(radio.bitrate|fleet.count) to (\d+)", result.stdout)
    assert len(remedies) == 2
    for key, value in remedies:
        assert "frames fit the channel" in cli(*crowded, "--set", f"{key}={value}").stdout
    assert "do not fit" in cli(*crowded, "--set", f"fleet.count={int(remedies[1][1]) + 1}").stdout
    assert "Warning: The fleet's frames do not fit" in cli("run", *crowded[1:], "--set", "duration=1").stderr
    assert "channel" not in cli("check", "yard").stdout


def test_check_gives_the_range_of_a_radio_too_weak_to_start_with(cli):
    result = cli("check", "yard", "--set", "radio={budget: 60}")
    assert (result.returncode, metres("reaches #", result.stdout)) == (1, 10)
