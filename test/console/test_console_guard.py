"""Who the console lets in, and what it refuses. No browser is needed."""

import asyncio
import contextlib
import json
import socket
import threading
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

import aiohttp
import pytest
from console_page import served
from flying import wait_for
from held_console import MEADOW, ask, held, in_flight

from uav_swarm_core.console import guard, live_views, routes
from uav_swarm_core.console.options import ConsoleOptions
from uav_swarm_core.results.folder import read_summary

ROUTES = ["", "setup", "main.js", "map.js", "place?text=x1,y1", "live", "command"]
PAUSE = {"do": "pause"}
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE |= {"Sec-WebSocket-Key": "A" * 22 + "=="}


@pytest.fixture
def driver():
    with held() as it:
        yield it


def visit(address, route, **headers):
    return ask(
        address + route, PAUSE if route == "command" else None, **(UPGRADE if route == "live" else {}), **headers
    )


def reply_of(response):
    return response.status, json.loads(response.content)["reply"]


def place_of(address):
    return urlsplit(address).hostname, urlsplit(address).port


def test_it_listens_on_loopback_and_its_tokens_are_new_each_time(driver):
    with held() as other:
        addresses = [*driver.console.addresses, *other.console.addresses]
    assert ConsoleOptions(True).endpoint() == ("127.0.0.1", None)
    assert {urlsplit(each).hostname for each in addresses} == {"127.0.0.1"}
    assert len({urlsplit(each).path for each in addresses if len(urlsplit(each).path) > 20}) == 4


def test_it_answers_to_the_address_that_it_is_told_to_listen_at_and_to_no_other():
    with held(listen="127.0.0.2:0") as driver:
        address = driver.console.addresses.operator
        assert urlsplit(address).hostname == "127.0.0.2"
        assert [ask(address).status, ask(address, Host="127.0.0.3").status] == [200, 403]


def test_every_route_needs_the_whole_token(driver):
    operator = driver.console.addresses.operator
    root = f"http://{urlsplit(operator).netloc}/"
    for address in (root, f"{operator[:-2]}/", f"{operator[:-1]}x/", f"{root}%C3%A9/"):
        responses = [visit(address, route) for route in ROUTES]
        assert {each.status for each in responses} == {403}
        assert all(b"does not open the console" in each.content for each in responses)
    assert driver.given == []
    assert [visit(operator, route).status for route in ROUTES] == [200] * 5 + [101, 200]
    assert driver.given == ["pause"]


def test_every_route_refuses_another_origin_or_host(driver):
    operator = driver.console.addresses.operator
    port = urlsplit(operator).port
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Host": f"other.example:{port}", "Origin": f"http://other.example:{port}"},
    ):
        assert {visit(operator, route, **headers).status for route in ROUTES} == {403}
    assert driver.given == []
    assert visit(operator, "command", Host=f"localhost:{port}", Origin=f"http://localhost:{port}").status == 200


def test_an_onlooker_can_command_nothing_and_learns_neither_the_token_nor_the_targets(driver):
    operator, onlooker = driver.console.addresses
    assert reply_of(visit(onlooker, "command")) == (403, "This address is for viewing only.")

    async def watch():
        async with aiohttp.ClientSession() as session, session.ws_connect(f"{onlooker}live") as view:
            first = await view.receive_str()
            await view.send_json(PAUSE)
            return first + await view.receive_str()

    seen = asyncio.run(watch()) + "".join(visit(onlooker, route).content.decode() for route in ("", "setup"))
    assert '"uavs"' in seen
    assert urlsplit(operator).path.strip("/") not in seen
    assert "targets" not in seen
    assert driver.given == []


def test_the_page_may_load_and_run_only_what_the_console_serves(driver):
    policy = visit(driver.console.addresses.operator, "").headers["Content-Security-Policy"]
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))
    assert "unsafe" not in policy
    for name in ("__init__.py", "..%2Fguard.py", "../guard.py"):
        assert visit(driver.console.addresses.operator, name).status == 404


def test_a_bad_command_is_refused_with_its_cause_and_never_reaches_the_base(driver):
    address = f"{driver.console.addresses.operator}command"
    for body, status, words in (
        ({"do": "prior", "file": str(MEADOW)}, 400, "may not name a file"),
        ({"do": "pause", "at": 5}, 400, "given at once"),
        ({"do": "recall"}, 400, "recall needs uav"),
        ({"do": "dance"}, 400, "dance"),
        ('{"do": "look", "position": [NaN, 1]}', 400, "position"),
        ([1], 400, "an object"),
        ("{", 400, "not valid JSON"),
        (b"\xff\xfe\xfd", 400, "not valid JSON"),
        ("[" * 8000, 400, "not valid JSON"),
        ({"do": "no_fly", "polygon": [[1.5, 2.5]] * 2000}, 413, "16 kB"),
    ):
        got, reply = reply_of(ask(address, body))
        assert (got, words in reply) == (status, True), reply
    assert ask(address, PAUSE, Sent_At=str(time.monotonic() - 60)).status == 408
    assert ask(address, PAUSE, Content_Type="text/plain").status == 415
    assert driver.given == []


def test_nobodys_traffic_keeps_the_operator_from_landing(driver, monkeypatch):
    now = time.monotonic()
    monkeypatch.setattr(guard, "time", SimpleNamespace(monotonic=lambda: now))  # so that no allowance grows back
    operator, onlooker = driver.console.addresses
    for address, body, allowed in (
        (f"http://{urlsplit(operator).netloc}/", None, 30),
        (f"{onlooker}command", PAUSE, 600),
        (f"{operator}dom.js", None, 600),
        (f"{operator}command", {"do": "resume"}, 20),
    ):
        assert [ask(address, body).status for _ in range(allowed + 1)].index(429) == allowed
    with contextlib.ExitStack() as idle:
        sockets = [
            idle.enter_context(socket.create_connection(place_of(operator), 60)) for _ in range(guard.MOST_UNKNOWN + 5)
        ]
        assert json.loads(ask(f"{operator}command", {"do": "land"}).content)["accepted"]
        assert sockets[0].recv(1) == b""  # closed, to make room


def test_a_browser_that_does_not_ask_is_sent_nothing_and_holds_nobody_up(driver):
    operator, onlooker = driver.console.addresses

    async def watch():
        async with aiohttp.ClientSession() as session:
            stuck = [await session.ws_connect(f"{onlooker}live") for _ in range(live_views.MOST_VIEWS)]
            with pytest.raises(aiohttp.WSServerHandshakeError, match="429"):
                await session.ws_connect(f"{onlooker}live")
            await stuck[0].receive_json()
            view = await session.ws_connect(f"{operator}live")
            for seconds in (200, 300, 400):
                driver.snapshot = in_flight(time=seconds)
                while (await view.receive_json())["picture"]["time"] != seconds:
                    await view.send_str("next")
                await view.send_str("next")
            await stuck[0].send_str("next")
            return (await stuck[0].receive_json())["picture"]["time"]

    assert asyncio.run(watch()) == 400


def test_a_command_is_never_kept_for_a_base_that_is_silent_or_stuck(driver, monkeypatch):
    address = f"{driver.console.addresses.operator}command"
    driver.takes_commands = False
    monkeypatch.setattr(routes, "TO_TAKE", 0.05)
    assert reply_of(ask(address, {"do": "land"})) == (
        503,
        "The base is busy, so the command was not sent. Give it again.",
    )
    driver.snapshot = in_flight(base_silence=4.0)
    wait_for(lambda: "base is silent" in reply_of(ask(address, {"do": "resume"}))[1])
    monkeypatch.undo()
    driver.snapshot, driver.takes_commands = in_flight(), True
    wait_for(lambda: ask(address, PAUSE).status == 200)
    assert driver.given == ["pause"]


def test_a_command_waits_for_a_simulator_whose_clock_stands_still(monkeypatch):
    monkeypatch.setattr(routes, "TO_TAKE", 0.0)
    with held(holds_the_clock=True) as driver:
        driver.takes_commands = False
        threading.Timer(0.3, setattr, (driver, "takes_commands", True)).start()
        assert ask(f"{driver.console.addresses.operator}command", PAUSE).status == 200
        assert driver.given == ["pause"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--wait"], "Add --console or --ros"),
        (["--listen", ":8000"], "Add --console"),
        (["--console", "--listen", "8000"], "Give HOST, HOST:PORT or :PORT"),
        (["--console", "--listen", "127.0.0.1:99999"], "Give HOST, HOST:PORT or :PORT"),
        (["--console", "--listen", "http://localhost:80"], "Give HOST, HOST:PORT or :PORT"),
        (["--console", "--background", "nothing.tif"], "nothing.tif: no such file"),
    ],
)
def test_a_bad_option_exits_2(cli, options, words):
    result = cli("run", "yard", *options)
    assert (result.returncode, words in result.stderr) == (2, True), result.stderr


def test_ctrl_c_while_waiting_for_start_ends_the_run_and_nothing_has_flown(tmp_path):
    with served("yard", "--wait", "--out", tmp_path / "run") as run:
        assert ask(f"{run.onlooker}setup").status == 200
    assert run.returncode == 130
    assert read_summary(tmp_path / "run")["interrupted"]
    assert "flying" not in (tmp_path / "run" / "tracks.csv").read_text()


def test_a_port_that_is_taken_is_named_and_no_run_folder_is_left(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("run", "yard", "--console", "--listen", f":{taken.getsockname()[1]}", "--out", "run")
    assert result.returncode == 2
    assert "Address already in use" in result.stderr
    assert not (tmp_path / "run").exists()
