"""The console in Chromium, against a swarm of ROS 2 processes."""

import contextlib
import math
import os
import signal
import socket
import subprocess

import numpy as np
import pytest
import shapely
import yaml
from console_page import ConsolePage, addresses_in, chromium, served
from cot_receiver import Receiver, place
from flying import COMMAND, assert_no_accident, kill, read_tracks, started, summary_of, wait_for
from playwright.sync_api import expect

from uav_swarm_core.deploy.processes import Deployment, base_processes, uav_processes
from uav_swarm_core.results.command_log import read_commands
from uav_swarm_core.world.geodesy import SiteFrame

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from test_autopilot_flight import ORIGIN, fleet_of, settings

DEER, LOOK = [250, -100], [-150, -120]
ZONE, AREA = [[130, -220], [370, -220], [370, 20], [130, 20]], [[-550, 80], [550, 80], [550, 550], [-550, 550]]
MOOR = {  # far too large to be searched while a test runs
    "version": 1,
    "duration": 100_000,
    "site": {"area": [[-600, -400], [600, -400], [600, 600], [-600, 600]], "ceiling": 40, "base": [0, 0]},
    "fleet": {"count": 3, "speed": 12, "acceleration": 4, "separation": 2, "altitude": 15, "fov": 50},
    "radio": {"range": 1500},
    "mission": {"type": "search_and_hold"},
}
MOOR["site"] |= {"origin": ORIGIN, "targets": [DEER]}
IN_VIEW = 15 * math.tan(math.radians(25))  # metres from the point below a UAV


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def accepted(answer):
    assert answer.startswith("Accepted"), answer


def press_start(page):
    """On a busy computer the preflight check may object to a late report."""
    wait_for(lambda: page.press("Start", confirm=True).startswith("Accepted"))


@pytest.mark.slow
def test_a_search_obeys_the_page_and_its_commands_outlast_a_base_that_is_killed(browser, audit, tmp_path):
    (path := tmp_path / "moor.yaml").write_text(yaml.safe_dump(MOOR))
    out = tmp_path / "run"
    with (
        Receiver() as teams,
        served(path, "--ros", "--wait", "--rate", 12, "--cot", teams.address, "--out", out) as run,
        ConsolePage(browser, run.operator) as page,
    ):
        for uav in (1, 2, 3):
            page.expect_doing(uav, "Ready")
        press_start(page)
        accepted(page.draw("prior", f"x {DEER[0]}, y {DEER[1]}", rings=[10, 20, 40, 700]))
        page.wait_until(f"finds.length && uavs.some(u => u.place && near(u.place, {DEER}, 2 * {IN_VIEW}))")
        marker = wait_for(lambda: teams.named("SIM Find 1"))[0]
        assert math.dist(SiteFrame(*ORIGIN[:2]).to_site(*place(marker)), DEER) < 2

        accepted(page.dismiss(1))
        withdrawal = wait_for(lambda: [each for each in list(teams.events) if each.get("type") == "t-x-d-d"])[0]
        assert withdrawal.find("detail/link").get("uid") == marker.get("uid")
        assert "pads" in page.draw("no_fly", [-90, -90], [90, -90], [0, 90])
        accepted(page.draw("no_fly", *ZONE))
        accepted(page.recall(2))
        accepted(page.draw("look", f"x {LOOK[0]}, y {LOOK[1]}"))
        page.expect_doing(2, "Recalled. Kept down")
        page.wait_until(f"uavs.some(u => near(u.place, {LOOK}, {IN_VIEW}))")
        accepted(page.draw("area", *AREA))
        wait_for(lambda: read_commands(out)[-1].command.do == "area" and read_commands(out)[-1].reached == (1, 2, 3))

        before = read_commands(out)
        kill(run, "base_station", signal.SIGSTOP)  # or a fast computer has it back before it is missed
        page.expect_state("silent")
        expect(page.button("Pause")).to_be_disabled()
        kill(run, "base_station")
        page.expect_state("live")
        restarted = summary_of(out)["duration"]
        wait_for(lambda: summary_of(out)["duration"] > max(restarted, before[-1].time + 20) + 40)
        page.page.reload()
        page.wait_until(
            f"noFly.length == 1 && area && look && uavs.some(u => u.place && near(u.place, {LOOK}, {IN_VIEW}))"
        )
        page.expect_doing(2, "Recalled. Kept down")

        accepted(page.release(2))
        accepted(page.press("End the look"))
        page.wait_until("uavs.every(u => u.flying && u.place[1] > 80)")
        accepted(page.press("Pause"))
        paused = wait_for(lambda: [each.time for each in read_commands(out) if each.command.do == "pause"])[0]
        wait_for(lambda: summary_of(out)["duration"] > paused + 30)
        accepted(page.press("Return home", confirm=True))
        page.expect_state("ended")
        expect(page["#banner"]).to_contain_text("The operator called the fleet home")
        run.wait(200)

    receipts, tracks = read_commands(out), read_tracks(out, 3, 10**6)
    assert receipts[: len(before)] == before
    assert {each.source for each in receipts} == {"console"}
    given = {each.command.do: each.time for each in receipts if each.accepted}
    assert " ".join(given) == "start prior dismiss no_fly recall look area release resume pause return_home"
    (x, y, _), flying = tracks.positions.transpose(2, 0, 1), tracks.states == "flying"

    def during(start, end=math.inf):
        return (tracks.times > start) & (tracks.times < end)

    assert not shapely.contains_xy(shapely.Polygon(ZONE), x, y)[during(given["no_fly"] + 60)].any()
    assert not flying[during(restarted, given["release"]), 1].any()
    assert np.hypot(x - LOOK[0], y - LOOK[1])[during(restarted + 30, given["resume"])].min(axis=1).max() < IN_VIEW
    assert np.ptp(tracks.positions[during(paused + 15, given["return_home"])], axis=0).max() < 1
    assert np.hypot(x[-1], y[-1]).max() < 30
    assert (flying[-1].any(), len(summary_of(out)["finds"])) == (False, 1)
    assert_no_accident(audit(out))


@pytest.mark.slow
def test_in_the_field_start_waits_for_the_preflight_list_and_the_page_outlives_the_base(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros"))
    out, zone = tmp_path / "run", [[50, 5], [65, 5], [65, 20]]
    with fleet_of(1) as fleet, contextlib.ExitStack() as stack:
        (autopilot,) = fleet.autopilots
        autopilot.charge, changes = 20, tuple(settings(fleet, "mission.visits=null"))
        deployment = Deployment("yard", changes, out, "mavlink", console=True, listen=":0")

        def start(process, **options):
            return stack.enter_context(started(*process.command, env=os.environ | process.environment, **options))

        base, console = base_processes(deployment)
        first, server = start(base), start(console, stdout=subprocess.PIPE, text=True)
        start(*uav_processes(deployment, "1"))
        page = stack.enter_context(ConsolePage(browser, addresses_in(server.stdout)[0]))
        expect(page["#checks"]).to_contain_text("UAV 1 is not ready: its battery is at 20%")
        expect(page["#simulated"]).to_be_hidden()
        accepted(page.draw("no_fly", *zone))

        first.kill()
        page.expect_state("silent")
        second, autopilot.charge = start(base), 90
        page.expect_state("live")
        expect(page["#checks"]).not_to_contain_text("UAV 1")
        page.wait_until("noFly.length == 1")
        assert not autopilot.armed
        press_start(page)
        wait_for(lambda: autopilot.position[2] < -2 and read_commands(out / "resumed-1")[0].reached == (1,))

        accepted(page.press("Land", confirm=True))
        server.send_signal(signal.SIGINT)  # it stays for the landing all the same
        page.expect_state("ended")
        expect(page["#banner"]).to_contain_text("resumed-1")
        assert (autopilot.armed, second.wait(60), server.wait(60)) == (False, 0, 0)
    log = [each.command.do for each in read_commands(out / "resumed-1") if each.accepted]
    assert log == ["no_fly", "start", "land"]


def test_a_simulation_does_not_take_off_without_the_console_that_was_asked_for(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = "--ros", "--console", "--listen", f":{taken.getsockname()[1]}", "--set=fleet.count=1"
        with started(*COMMAND, "run", "yard", *options, "--out", tmp_path, stderr=subprocess.PIPE, text=True) as run:
            printed = run.communicate(timeout=300)[1]
    assert (run.returncode, "cannot listen" in printed, summary_of(tmp_path)["duration"]) == (1, True, 0)
