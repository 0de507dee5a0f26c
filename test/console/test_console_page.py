"""What the page shows of each state, and whom it keeps out. The test is the driver, so no state has to be flown to."""

import functools
import http.server
import re
import threading
from urllib.parse import urlsplit

import pytest
from console_page import PHONE, ConsolePage, chromium
from held_console import BATTERIES, NOW, flying, held, in_flight
from playwright.sync_api import expect

from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.comms.messages import AWAITS_RELEASE, Condition
from uav_swarm_core.console.options import Tokens

HOSTILE = "<img src=x onerror=alert(1)><!--<script>"
FIND = {"target_1_x": 300.0, "target_1_y": 200.0, "target_1_finder": 2.0, "target_1_time": 90.0}


@pytest.fixture(scope="module")
def browser():
    with chromium() as it:
        yield it


def test_without_the_token_a_browser_is_told_what_to_do(browser):
    with (
        held() as driver,
        ConsolePage(browser, f"http://{urlsplit(driver.console.addresses.operator).netloc}/") as page,
    ):
        expect(page["h1"]).to_have_text("This address does not open the console")
        expect(page["#map"]).to_have_count(0)


def test_another_sites_page_can_neither_command_nor_watch_even_with_the_token(browser, tmp_path):
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with held() as driver, http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as site, browser.new_page() as page:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{site.server_port}/")
        outcomes = page.evaluate(
            """async (address) => {
                const body = JSON.stringify({do: "land"}), headers = {"Content-Type": "application/json"};
                const read = (request) => request.then((response) => response.text()).catch(() => "");
                const socket = new WebSocket(address.replace("http", "ws") + "live");
                const heard = new Promise((end) => (socket.onmessage = socket.onclose = ({data}) => end(data ?? "")));
                return Promise.all([
                    read(fetch(address + "command", {method: "POST", body, headers})),
                    read(fetch(address + "command", {method: "POST", body, mode: "no-cors"})),
                    read(fetch(address + "setup")),
                    heard,
                ]);
            }""",
            driver.console.addresses.operator,
        )
        site.shutdown()
    assert outcomes == [""] * 4
    assert driver.given == []


def test_names_and_remarks_stay_text_and_an_onlooker_gets_no_button_that_commands(browser):
    with held(name=HOSTILE) as driver, ConsolePage(browser, driver.console.addresses.onlooker) as page:
        uavs = [flying(200, 200, role=HOSTILE), flying(300, 200, warning=HOSTILE), None, flying(400, 200)]
        progress = Progress(HOSTILE, f"Note: {HOSTILE}", figures=FIND)
        driver.snapshot = in_flight(uavs=uavs, progress=progress, warnings=[f"{HOSTILE}!"])
        for selector in ("#name", "#phase", "#remark", "#uav-1", "#uav-2", "#alerts [data-kind=warning]"):
            expect(page[selector]).to_contain_text(HOSTILE)
        page.expect_doing(3, "Not heard yet")
        page["#tab-finds"].click()
        expect(page["#find-1"]).to_contain_text("MGRS")
        assert page["img"].count() == 0
        offered = {each for each in page["button:visible"].all_text_contents() if each.isalpha()}
        assert offered == {"Fit", "Show", "OK", "UAVs", "Commands"}
        expect(page["#view-only"]).to_be_visible()


def test_stale_data_never_looks_live(browser):
    with held(*BATTERIES) as driver:
        address = driver.console.addresses.operator
        page = ConsolePage(browser, address)
        page.expect_state("live")
        expect(page["#uav-1 .battery"]).to_have_text("50% · 8 min")
        expect(page["#uav-1 .age"]).to_have_text("now")

        driver.snapshot = in_flight(base_silence=12.0, now=NOW + 12)
        page.expect_phase("Base silent")
        expect(page["#banner"]).to_contain_text("The base has been silent for 1")
        expect(page["#uav-1 .age"]).to_have_text("12 s ago")
        assert page["#fleet-commands :enabled, #tools :enabled, #rows .action:enabled"].count() == 0

        driver.snapshot = in_flight()
        page.expect_state("live")
        expect(page["#banner"]).to_be_hidden()
    with page:
        page.expect_phase("Not connected")
        expect(page["#uav-1 .age"]).to_have_text(re.compile(r"\d+ s ago"))
        assert {uav["state"] for uav in page.shown()["uavs"]} == {"stale"}
        listen = urlsplit(address).netloc
        with held(listen=listen):
            expect(page["#banner"]).to_contain_text("This address no longer opens the console")
        with held(listen=listen, tokens=Tokens(urlsplit(address).path.strip("/"), Tokens.new().onlooker)):
            page.expect_state("live")
            assert page.press("Pause").startswith("Accepted")


def test_alerts_can_be_put_away_and_a_phone_needs_no_sideways_scrolling(browser):
    parked = flying(100, 90, condition=Condition.UNREADY, remark=AWAITS_RELEASE)
    uavs = [flying(200, 200), flying(300, 200), flying(400, 200, stamp=NOW - 40), parked]
    progress = Progress("searching", "UAV 1 is blocked: other UAVs are in its way.", figures=FIND)
    with held(*BATTERIES) as driver, ConsolePage(browser, driver.console.addresses.operator, PHONE) as page:
        driver.snapshot = in_flight(uavs=uavs, progress=progress, warnings=[f"UAV 4: {AWAITS_RELEASE}."])
        titles = ["UAV 3 has lost its link", "UAV 2 reports find 1", "UAV 1 is blocked", "UAV 4 is ready to fly"]
        expect(page["#alerts strong"]).to_have_text(titles)
        assert page["html, body, aside, #uavs"].evaluate_all("all => all.every(e => e.scrollWidth <= 390)")
        page.alert("blocked").get_by_role("button", name="Show").tap()
        page.wait_until("picked == 1")
        page.alert("swap").get_by_role("button", name="OK").tap()
        page.page.reload()
        expect(page["#alerts strong"]).to_have_text(titles[:3])
        expect(page["#uav-4 .action"]).to_have_text("Release")


def test_start_waits_for_the_objections_to_go_and_enter_alone_never_confirms(browser):
    with held() as driver, ConsolePage(browser, driver.console.addresses.operator) as page:
        driver.snapshot = in_flight(progress=Progress("waiting"), objections=["UAV 2 has not reported."])
        expect(page["#checks .objection"]).to_have_text("UAV 2 has not reported.")
        expect(page["#checks"]).to_contain_text("The farthest ground")
        expect(page.button("Start")).to_be_disabled()
        driver.snapshot = in_flight()
        for name in ("Land", "Return home", "Recall: UAV 1"):
            page.button(name).press("Enter")
            expect(page["#question"]).to_be_visible()
            page.page.keyboard.press("Enter")
            expect(page["#question"]).to_be_hidden()
        page.button("Look at a place").press("Enter")
        page["#typed-place"].fill("11.4, 47.2")
        page["#typed-place"].press("Enter")
        expect(page["#drawing-state"]).to_contain_text("km from the base")
        page["#map"].press("Enter")
        assert page.answer_to(page["#drawing-send"]).startswith("Accepted: Look at (300, 200)")
        assert driver.given == ["look"]
