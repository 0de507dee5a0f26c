"""A base and three UAVs, each in a network namespace, that reach each other only by their bridges' broadcasts.

Two hear each other while their true places are within range. At the far end of the site that leaves a plain chain.
"""

import contextlib
import json
import math
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import yaml
from conftest import ROOT
from flying import JITTER, assert_complete, assert_no_accident, started, summary_of, wait_for
from stand_ins.computers import BROADCAST, PORT, CannotBeMade, Computer, Ether, is_a_one_hop_broadcast
from stand_ins.fit import fit_to_fly
from stand_ins.udp_fleet import UdpFleet

from uav_swarm_core import load_scenario
from uav_swarm_core.deploy.processes import Deployment, base_processes, uav_processes
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.results.command_log import read_commands
from uav_swarm_core.results.tracks import count_instants, track_blocks
from uav_swarm_core.world.geodesy import SiteFrame

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

ORIGIN, BASE_AT, FAR_END, RANGE, CUT = [48.1, 11.5, 500], [3, 15], [105, 15], 48, 30
HEADERS = 42  # bytes of Ethernet, IPv4 and UDP
PADS = [[10, 5], [10, 25], [18, 15]]
CORRIDOR = {
    "version": 1,
    "duration": 900,
    "site": {"area": [[0, 0], [120, 0], [120, 30], [0, 30]], "ceiling": 30, "base": BASE_AT, "origin": ORIGIN},
    "fleet": {"count": 3, "speed": 7, "acceleration": 4, "separation": 2, "altitude": 8, "pads": PADS},
    "radio": {"range": RANGE, "bitrate": 64_000},
    "mission": {"type": "patrol", "spacing": 30, "visits": None},
}
PATIENT = {"COM_OF_LOSS_T": 2.0, "GUID_TIMEOUT": 1.0, "FS_GCS_TIMEOUT": 120.0}  # for a busy computer


class Site:
    """Where the radios truly are, and whose antenna is off."""

    def __init__(self, scenario):
        self._frame, self.cut_off = SiteFrame(*ORIGIN[:2]), None
        self.autopilots = [
            fit_to_fly(kind, scenario, uav, self._frame.to_globe(*PADS[uav - 1]), **PATIENT)
            for uav, kind in enumerate(("px4", "ardupilot", "px4"), 1)
        ]

    def place(self, address):
        if not address:
            return *BASE_AT, 0
        autopilot = self.autopilots[address - 1]
        return *self._frame.to_site(*autopilot.place()), -autopilot.position[2]

    def hears(self, one, other):
        return self.cut_off not in (one, other) and math.dist(self.place(one), self.place(other)) <= RANGE

    def chain(self):
        """Return the UAVs from the base outward."""
        return sorted((1, 2, 3), key=lambda uav: self.place(uav)[0])


class Desk:
    """The test's end of stand_ins/operator_desk.py. It keeps the latest that was seen on each topic."""

    def __init__(self, process):
        self.seen, self._process = {}, process
        threading.Thread(target=self._read, daemon=True).start()

    def ask(self, line):
        self.seen.pop("answer", None)
        print(line, file=self._process.stdin, flush=True)
        return wait_for(lambda: self.seen.get("answer"))

    def _read(self):
        for told in map(json.loads, self._process.stdout):
            self.seen[told["topic"]] = told


@pytest.fixture
def computers():
    with contextlib.ExitStack() as stack:
        try:
            made = [stack.enter_context(Computer(address)) for address in range(4)]
        except CannotBeMade as error:
            (pytest.fail if os.environ.get("CI") and not os.geteuid() else pytest.skip)(f"no namespaces: {error}")
        yield made


@pytest.mark.slow
def test_a_chain_of_bridges_patrols_survives_a_cut_and_is_called_home_from_the_far_end(computers, audit, tmp_path):
    (path := tmp_path / "corridor.yaml").write_text(yaml.safe_dump(CORRIDOR))
    site, out = Site(suited_to("mavlink", load_scenario(path), sitl=True)), tmp_path / "run"
    with contextlib.ExitStack() as stack:
        fleet = stack.enter_context(UdpFleet(site.autopilots, [each.loopback for each in computers[1:]]))
        ether = stack.enter_context(Ether(computers, site.hears))
        links, radio = (f"fleet.links={fleet.links}",), f"udp://{BROADCAST}:{PORT}"
        deployment = Deployment(str(path), links, out, "mavlink", radio=radio)
        # Unless the deployment prevents it, DDS now looks for the others over the radio.
        shell = os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_HOME": str(tmp_path / "ros")}
        shell["UAV_SWARM_KEY"] = "sixteen or more bytes"
        base, *_ = [
            stack.enter_context(started(*computer.inside(*each.command), env=shell | each.environment))
            for address, computer in enumerate(computers)
            for each in (uav_processes(deployment, str(address)) if address else base_processes(deployment))
        ]
        command = computers[0].inside(sys.executable, ROOT / "test" / "stand_ins" / "operator_desk.py", 3)
        desk = Desk(stack.enter_context(started(*command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)))

        wait_for(lambda: "status" in desk.seen and (desk.ask("start")["success"] or time.sleep(1)))
        began = wait_for(lambda: desk.seen["status"]["phase"] != "waiting" and desk.seen["status"])["stamp"]
        wait_for(lambda: site.place(site.chain()[2])[0] > 45)
        site.cut_off, cut_at = (cut_off := site.chain()[1]), time.time()
        time.sleep(CUT)
        assert desk.seen[cut_off]["stamp"] < cut_at  # the base has published nothing of it meanwhile
        site.cut_off, back_at = None, time.time()

        def is_held_at_the_far_end():
            """A goal is refused until the whole chain is on patrol again."""
            desk.ask(f"goal {FAR_END[0]} {FAR_END[1]}")
            before = site.place(head := site.chain()[2])
            time.sleep(2)
            is_there = all(math.dist(each[:2], FAR_END) < 3 for each in (before, site.place(head)))
            return is_there and desk.seen["status"]["completed"]

        wait_for(is_held_at_the_far_end)
        chain, since = [0, *site.chain()], time.time()
        near, middle, far = chain[1:]
        state = wait_for(lambda: desk.seen[far]["stamp"] > since + 1 and desk.seen[far])
        assert (state["parent"], 0 < state["age"] < 6) == (middle, True)
        assert math.dist(state["position"], site.place(far)) < 5
        heard = {(sender, each) for when, sender, hearers, _ in list(ether.sent) if when > since for each in hearers}
        assert {pair for pair in heard if pair[0] < pair[1]} == {
            tuple(sorted(pair)) for pair in ((0, near), (near, middle), (middle, far))
        }
        assert desk.ask("return_home")["success"]
        assert base.wait(300) == 0

    assert all(is_a_one_hop_broadcast(frame) for *_, frame in ether.sent)
    assert not any(each.armed for each in site.autopilots)
    assert max(min(math.dist(site.place(uav)[:2], pad) for pad in PADS) for uav in (1, 2, 3)) < 3
    summary = summary_of(out)
    for address in range(4):
        sizes = [len(frame) - HEADERS for when, sender, _, frame in ether.sent if sender == address and when > began]
        assert sum(sizes) / summary["duration"] < 400
    assert (summary["completed"], summary["phase"], summary["uavs_lost"]) == (True, "landed", 0), summary["remark"]
    assert "The operator called the fleet home." in summary["remark"]
    assert {each.command.do: each.reached for each in read_commands(out) if each.accepted} == dict.fromkeys(
        ("start", "look", "return_home"), (1, 2, 3)
    )
    assert [each["kind"] for each in summary["violations"] if each["kind"] not in JITTER] == ["link"]
    # It may have to fly some way before anyone hears it again.
    heard_at = next(when for when, sender, hearers, _ in ether.sent if sender == cut_off and hearers and when > back_at)
    (gap,) = (each for each in summary["gaps"] if each["uav"] == cut_off and each["end"] - each["start"] > CUT / 2)
    assert -3 < began + gap["start"] - cut_at < 0.5
    assert -1.5 < began + gap["end"] - heard_at < 4
    assert summary["longest_outage"] == pytest.approx(heard_at - cut_at + 4, abs=6)
    assert (0 < summary["report_delay"] < 3, 0.5 < summary["delivered"] <= 1) == (True, True)
    assert summary.keys().isdisjoint(("bytes_sent", "max_acceleration"))
    assert_no_accident(audit(out))
    assert_complete(audit(out))
    blocks = track_blocks(out, 3, count_instants(out, 3))
    hops = np.concatenate([each.hops for each in blocks])[:, np.array(chain[1:]) - 1]
    assert (hops == chain[:-1]).all(axis=1).any()
