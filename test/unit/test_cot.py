"""Cursor-on-Target: what the events say, and that they reach a receiver on loopback whatever it does."""

import math
import shutil
import socket
import ssl
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pyproj
import pytest
from cot_receiver import Receiver, callsign, place, seconds
from flying import wait_for
from rasters import height_at

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.console import cot_link
from uav_swarm_core.console.cot import CotEvents, CotSender
from uav_swarm_core.console.snapshot import Snapshot, UavNews
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.commands import parse_command

NOON = 1_800_014_400.0  # of Unix time
UAV = UavNews(100.0, "holder", Condition.FLYING, (300.0, 400.0, 250.0), (-3.0, 0.0, 1.0), 150_000.0)
FIND = {f"target_1_{key}": value for key, value in {"x": 0, "y": 500, "finder": 2, "held": 1, "seen": 70}.items()}
SNAPSHOT = Snapshot(102.0, 90.0, (UAV, None), Progress("holding", figures=FIND))


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("hiker")


@pytest.fixture(autouse=True)
def quick_rounds(monkeypatch):
    monkeypatch.setattr(cot_link, "PERIOD", 0.02)


def events_of(events, snapshot=SNAPSHOT, later=0.0, taken=None):
    sent = map(ElementTree.fromstring, events.due(snapshot, NOON + later if taken is None else taken, NOON + later))
    return {callsign(each) or each.get("type"): each for each in sent}


def real(scenario, run="a run"):
    return CotEvents(scenario, run, simulated=False)


def from_the_origin(scenario, event):
    """Return the bearing and the distance along the ellipsoid."""
    (latitude, longitude, _), there = scenario.site.origin, place(event)
    return pyproj.Geod(ellps="WGS84").inv(longitude, latitude, there[1], there[0])[::2]


def test_a_uav_is_where_and_when_it_was_measured(scenario):
    uav = events_of(real(scenario))["UAV 1"]
    assert (uav.tag, uav.get("version"), uav.get("type"), uav.get("how")) == ("event", "2.0", "a-f-A-C-H-q", "m-g")
    assert [each.tag for each in uav] == ["point", "detail"]
    assert from_the_origin(scenario, uav) == pytest.approx((math.degrees(math.atan2(3, 4)), 500), abs=0.03)
    assert [seconds(uav, name) - NOON for name in ("time", "start", "stale")] == [-2, -2, 13]
    assert {float(uav.find("point").get(name)) for name in ("hae", "ce", "le")} == {9999999}
    assert uav.find("detail/track").attrib == {"course": "270.0", "speed": "3.0"}
    height = 820 + 250 - height_at(scenario.site, 300, 400)
    assert uav.findtext("detail/remarks") == f"{height:.0f} m up; altitude 1070 m; battery 25%"


def test_a_find_says_when_it_was_last_seen_and_outlasts_the_flight(scenario):
    find = events_of(real(scenario))["Find 1"]
    assert from_the_origin(scenario, find) == pytest.approx((0, 500), abs=0.03)
    assert [seconds(find, name) - NOON for name in ("time", "start", "stale")] == [0, -20, 3600]
    assert find.findtext("detail/remarks").endswith("last seen at 11:59:40 UTC; held at 12:00:00 UTC")


def test_old_news_is_not_sent_as_fresh(scenario):
    assert events_of(real(scenario), replace(SNAPSHOT, now=116.0)).keys() == {"Find 1"}
    assert events_of(real(scenario), replace(SNAPSHOT, base_silence=4.0)).keys() == {"UAV 1"}
    (last,) = events_of(real(scenario), later=10, taken=NOON).values()  # the driver has stopped
    assert seconds(last, "stale") == NOON + 13
    assert events_of(real(scenario), later=14, taken=NOON) == {}
    assert "UAV 1" not in events_of(real(scenario), replace(SNAPSHOT, uavs=[UAV._replace(position=[math.nan] * 3)]))


def test_a_find_is_sent_when_it_changes_and_again_now_and_then(scenario):
    events, moved = real(scenario), replace(SNAPSHOT, progress=Progress("holding", figures=FIND | {"target_1_x": 9}))
    rounds = (SNAPSHOT, 0), (SNAPSHOT, 1), (moved, 2), (moved, 11), (moved, 12)
    assert ["Find 1" in events_of(events, *each) for each in rounds] == [True, False, True, False, True]


def test_a_dismissed_find_is_withdrawn_also_by_a_sender_that_has_restarted(scenario):
    def dismissal(accepted):
        receipt = Receipt(1, 80.0, parse_command({"do": "dismiss", "target": 1}), "console", accepted, "")
        return replace(SNAPSHOT, receipts=[receipt])

    uid = events_of(real(scenario), dismissal(accepted=False))["Find 1"].get("uid")
    sent = events_of(real(scenario), dismissal(accepted=True))
    assert sent.keys() == {"UAV 1", "t-x-d-d"}
    assert sent["t-x-d-d"].find("detail/link").attrib == {"uid": uid, "relation": "none", "type": "a-u-G"}
    assert sent["t-x-d-d"].find("detail/__forcedelete") is not None
    assert events_of(real(scenario, "another run"))["Find 1"].get("uid") != uid


def test_a_simulation_cannot_be_taken_for_a_flight(scenario):
    sent = events_of(CotEvents(scenario, "a run", simulated=True))
    assert {name: (each.get("opex"), each.get("how")) for name, each in sent.items()} == {
        "SIM Find 1": ("s", "m-s"),
        "SIM UAV 1": ("s", "m-s"),
    }


def test_a_vehicles_words_stay_text(scenario):
    snapshot = replace(SNAPSHOT, uavs=[UAV._replace(warning='</remarks><b a="1">&\x00\x1b')])
    assert events_of(real(scenario), snapshot)["UAV 1"].findtext("detail/remarks").endswith('</remarks><b a="1">&')


@pytest.mark.parametrize(
    "address",
    ["", "udp://", "127.0.0.1:9", "udp://127.0.0.1", "tcp://127.0.0.1:0", "tcp://127.0.0.1:70000", "file://a:1"],
)
def test_only_a_whole_address_is_taken(scenario, address):
    with pytest.raises(BadInput, match="Write udp://HOST:PORT"):
        CotSender(scenario, address)


def test_a_site_without_an_origin_and_tls_without_a_certificate_are_refused(scenario, monkeypatch):
    monkeypatch.delenv("PYTAK_TLS_CLIENT_CERT", raising=False)
    with pytest.raises(BadInput, match=r"has no site\.origin"):
        CotSender(load_scenario("yard"), "udp://127.0.0.1:9")
    with pytest.raises(BadInput, match="Name your files in PYTAK_TLS_CLIENT_CERT"):
        CotSender(scenario, "tls://127.0.0.1:9")


def shown_until(sender, condition, snapshot=SNAPSHOT):
    return wait_for(lambda: sender.show(snapshot) or condition())


def test_datagrams_arrive_and_so_does_the_news_of_the_last_moment(scenario, monkeypatch):
    monkeypatch.setattr(cot_link, "FAREWELL", 60.0)
    with Receiver("udp") as receiver:
        with CotSender(scenario, receiver.address) as sender:
            shown_until(sender, lambda: receiver.named("SIM UAV 1") and receiver.named("SIM Find 1"))
            sender.show(replace(SNAPSHOT, uavs=(UAV, UAV)))
        wait_for(lambda: receiver.named("SIM UAV 2"))


def test_a_server_that_comes_late_or_hangs_up_is_given_everything_again(scenario):
    receiver, told = Receiver("tcp"), []
    with CotSender(scenario, receiver.address, tell=told.append) as sender:
        shown_until(sender, lambda: told)
        with receiver:
            shown_until(sender, lambda: len(told) == 2 and receiver.named("SIM Find 1"))
            finds = len(receiver.named("SIM Find 1"))
            receiver.hang_up()
            shown_until(sender, lambda: len(receiver.connections) == 2 and len(receiver.named("SIM Find 1")) > finds)
    assert ["does not reach" in each for each in told[:3]] == [True, False, True]


def test_a_server_that_never_reads_is_given_up_on_while_the_driver_goes_on(scenario, monkeypatch):
    monkeypatch.setattr(cot_link, "PATIENCE", 0.5)
    told, wordy = [], replace(SNAPSHOT, uavs=[UAV._replace(warning="word " * 10_000)] * 20)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        with CotSender(scenario, address, tell=told.append) as sender:
            assert "it takes too long" in shown_until(sender, lambda: told, wordy)[0]


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_tls_needs_a_server_that_the_users_certificates_vouch_for(scenario, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=tak"
    options = "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate
    subprocess.run([*make.split(), *options], check=True, capture_output=True)
    context, told = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(certificate, key)
    monkeypatch.setenv("PYTAK_TLS_CLIENT_CERT", str(certificate))
    monkeypatch.setenv("PYTAK_TLS_CLIENT_KEY", str(key))
    with Receiver("tls", context) as receiver:
        with CotSender(scenario, receiver.address, tell=told.append) as sender:
            assert "certificate verify failed" in shown_until(sender, lambda: told)[0]
        assert receiver.events == []
        monkeypatch.setenv("PYTAK_TLS_CLIENT_CAFILE", str(certificate))
        with CotSender(scenario, receiver.address) as sender:
            shown_until(sender, lambda: receiver.named("SIM UAV 1"))
