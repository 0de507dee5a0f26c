"""Every command, given through the page in Chromium to `uav-swarm run --console`, and what the swarm then did."""

import csv
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from console_page import PHONE, ConsolePage, chromium, served
from cot_receiver import Receiver, place
from flying import wait_for
from playwright.sync_api import expect

from uav_swarm_core import load_scenario, simulate
from uav_swarm_core.results.finds import grid_reference
from uav_swarm_core.results.folder import read_summary
from uav_swarm_core.world.geodesy import SiteFrame

MEADOW = Path(__file__).with_name("meadow.yaml")
PERSON, GLOVE, SIGHTING = [190, 130], [120, 330], [480, 300]
ROUND_THE_SIGHTING = [420, 240], [540, 240], [540, 360], [420, 360]
SOUTH = [250, 20], [580, 20], [580, 150], [250, 150]
ON_THE_PADS = [60, 60], [140, 60], [140, 140], [60, 140]


@pytest.fixture(scope="module")
def browser():
    with chromium() as it:
        yield it


def rows_of(file):
    with file.open(newline="") as rows:
        return list(csv.DictReader(rows))


def test_a_search_obeys_each_command_from_the_page_and_its_folder_repeats_it(browser, tmp_path):
    out, frame = tmp_path / "run", SiteFrame(47.2, 11.4)
    with (
        served(MEADOW, "--wait", "--rate", 25, "--out", out) as run,
        ConsolePage(browser, run.operator) as page,
        ConsolePage(browser, run.onlooker) as onlooker,
    ):
        expect(page["#readiness"]).to_contain_text("The fleet is ready")
        assert page.draw("no_fly", "x 20, y 360", "x 60, y 360", "x 60, y 390").startswith("Accepted")
        page.button("Start").click()
        page.button("Cancel").click()
        expect(page["#clock"]).to_have_text("0:00")
        assert len(page.receipts()) == 1
        assert page.press("Start", confirm=True).startswith("Accepted")

        expect(page.alert("find")).to_contain_text("MGRS 32T PT 819")
        page.wait_until(f"near(finds[0].place, {PERSON}, 5) && uavs.some(u => near(u.place, {PERSON}, 25))")
        expect(page["#rows"]).to_contain_text("Holding find 1")
        assert page.dismiss(1).startswith("Accepted: Dismiss find 1.")
        expect(page.alert("find")).to_have_count(0)

        assert page.draw("look", "{:.6f}, {:.6f}".format(*frame.to_globe(*GLOVE))).startswith("Accepted")
        page.wait_until(f"look && uavs.some(u => u.role == 'posted' && near(u.place, {GLOVE}, 25))")
        expect(page["#rows"]).to_contain_text("Looking at the marked place")
        assert page.press("End the look").startswith("Accepted")

        assert page.draw("prior", grid_reference(*frame.to_globe(*SIGHTING)), rings=(20, 40, 60, 400)).startswith("Acc")
        page.wait_until(f"near(prior.last_seen, {SIGHTING}, 2) && prior.rings[2] == 60 && !look")
        page.wait_until(f"uavs.filter(u => near(u.place, {SIGHTING}, 60)).length >= 2")

        assert re.match("Refused: Close a zone. .* of the pads", page.draw("no_fly", *ON_THE_PADS))
        assert len(page.shown()["draft"]["polygon"]) == 4  # it stays drawn, to be mended
        assert page.draw("no_fly", *ROUND_THE_SIGHTING).startswith("Accepted")
        page.wait_until(f"noFly.length == 2 && !uavs.some(u => near(u.place, {SIGHTING}, 60))")

        assert page.draw("area", *SOUTH).startswith("Accepted")
        page.wait_until("area && uavs.every(u => u.place[0] > 220 && u.place[1] < 180)")

        assert page.recall(3).startswith("Accepted")
        page.expect_doing(3, "Recalled. Kept down")
        page.page.reload()
        page.expect_doing(3, "Recalled. Kept down")
        for each in (page, onlooker):
            each.wait_until(f"noFly.length == 2 && area && finds[0].dismissed && near(prior.last_seen, {SIGHTING}, 2)")
        assert page.release(3).startswith("Accepted")
        page.wait_until("uavs[2].flying && uavs[2].place[2] > 20")

        assert page.press("Pause").startswith("Accepted")
        onlooker.expect_phase("Paused")
        expect(page["#receipts li"].first).to_contain_text("All 4 UAVs have it")
        places = page.places_after(15)
        assert np.allclose(page.places_after(10), places, atol=0.5)
        assert page.press("Resume").startswith("Accepted")
        page.wait_until(f"uavs.some((u, row) => !near({places}[row], u.place, 20))")

        assert page.press("Return home", confirm=True).startswith("Accepted")
        for each in (page, onlooker):
            each.expect_state("ended")
            expect(each["#banner"]).to_contain_text("The operator called the fleet home")
            assert {uav["state"] for uav in each.shown()["uavs"]} == {"stale"}
        expect(page["#banner"]).to_contain_text(str(out / "report.html"))
        assert run.wait(60) == 1  # the job was given up

    assert read_summary(out)["safe"]
    last = rows_of(out / "tracks.csv")[-4:]
    assert all(
        row["state"] == "ground" and abs(float(row["x"]) - 100) + abs(float(row["y"]) - 100) < 40 for row in last
    )
    given = [row["do"] for row in rows_of(out / "commands.csv") if row["source"] == "console"]
    assert " ".join(given) == (
        "no_fly start dismiss look resume prior no_fly no_fly area recall release pause resume return_home"
    )
    simulate(load_scenario(out / "scenario.yaml"), tmp_path / "again")
    assert (tmp_path / "again" / "tracks.csv").read_bytes() == (out / "tracks.csv").read_bytes()


def test_two_browsers_command_one_fleet_by_touch_and_see_a_silent_uav_grow_old(browser, tmp_path):
    hang = "faults=[{at: 60, uav: 2, kind: hang}]"
    with (
        served(MEADOW, "--rate", 20, "--wait", "--set", hang, "--out", tmp_path / "run") as run,
        ConsolePage(browser, run.operator) as laptop,
        ConsolePage(browser, run.operator, PHONE) as phone,
    ):
        assert phone.draw("no_fly", *ROUND_THE_SIGHTING).startswith("Accepted")
        laptop.wait_until(f"noFly.length && near(noFly[0][0], {ROUND_THE_SIGHTING[0]}, 5)")
        assert laptop.press("Start", confirm=True).startswith("Accepted")

        phone.expect_doing(2, "No news. Last heard in the air")
        expect(phone.alert("link")).to_contain_text("UAV 2 has lost its link")
        expect(phone["#uav-2 .age"]).to_have_text(re.compile(r"\d\d s ago|min ago"))
        last_place = phone.shown()["uavs"][1]["place"]
        expect(phone["#uav-2 .action"]).to_have_text("Mark as down")
        assert phone.clear(2).startswith("Accepted")
        expect(laptop["#uav-2 .action"]).not_to_have_text("Mark as down")

        assert phone.press("Land", confirm=True).startswith("Accepted")
        laptop.expect_state("ended")
        expect(laptop["#banner"]).to_contain_text("The operator landed the fleet")
        assert laptop.shown()["uavs"][1]["place"] == last_place
        run.wait(60)

    tracks = rows_of(tmp_path / "run" / "tracks.csv")
    then = next(row for row in tracks if row["uav"] == "2" and float(row["t"]) >= 59)
    assert abs(float(then["x"]) - last_place[0]) + abs(float(then["y"]) - last_place[1]) < 40
    assert [row["state"] for row in tracks[-4:] if row["uav"] != "2"] == ["ground"] * 3


def test_a_mission_is_offered_only_its_own_commands_and_can_be_called_off(browser, tmp_path):
    with (
        served("yard", "--wait", "--rate", 20, "--out", tmp_path / "run") as run,
        ConsolePage(browser, run.operator) as page,
    ):
        expect(page.button("Close a zone")).to_be_enabled()
        expect(page.button("Move last known position")).to_be_hidden()
        assert page.press("Call off", confirm=True).startswith("Accepted")
        expect(page["#banner"]).to_contain_text("called off before take-off")
        assert run.wait(60) == 1
    assert {row["state"] for row in rows_of(tmp_path / "run" / "tracks.csv")} == {"ground"}


def test_ground_teams_get_the_simulators_uavs_and_finds_without_the_page(tmp_path):
    with Receiver() as teams:
        command = "run", MEADOW, "--cot", teams.address, "--rate", 20, "--out", tmp_path / "run"
        with subprocess.Popen(
            [sys.executable, "-m", "uav_swarm_core", *map(str, command)], stdout=subprocess.PIPE
        ) as run:
            try:
                (find, *_) = wait_for(lambda: teams.named("SIM Find 1"))
            finally:
                run.terminate()
            assert b"Console:" not in run.communicate()[0]
    assert SiteFrame(47.2, 11.4).to_site(*place(find)) == pytest.approx(PERSON, abs=5)
    assert teams.named("SIM UAV 4")
