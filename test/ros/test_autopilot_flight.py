"""ROS 2 processes that fly stand-in autopilots in real time, over MAVLink and through a stand-in MAVROS."""

import contextlib
import math
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from functools import partial
from pathlib import Path

import pytest
from conftest import ROOT
from flying import (
    COMMAND,
    JITTER,
    SHORT_COVER,
    assert_complete,
    assert_completed,
    assert_no_accident,
    call,
    children_of,
    is_running,
    kill,
    recharged_and_flew_again,
    started,
    summary_of,
    wait_for,
)
from stand_ins.fit import fit_to_fly
from stand_ins.udp_fleet import UdpFleet

from uav_swarm_core import load_scenario
from uav_swarm_core.deploy.processes import Deployment, base_processes, uav_processes
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.results.command_log import read_commands
from uav_swarm_core.results.measured_fleet import SILENCE
from uav_swarm_core.world.geodesy import SiteFrame

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

ORIGIN = [48.1, 11.5, 500]
STANDING = [(20, 8), (8, 20), (19, 19)]  # not where the default pads are


def fleet_of(count, first="px4"):
    """Return stand-ins of the two kinds in turn. Their failsafes allow for a busy computer."""
    frame, scenario = SiteFrame(*ORIGIN[:2]), suited_to("mavlink", load_scenario("yard"), sitl=True)
    kinds = ["px4", "ardupilot", "px4"] if first == "px4" else ["ardupilot", "px4", "ardupilot"]
    patient = {"COM_OF_LOSS_T": 2.0, "GUID_TIMEOUT": 1.0, "FS_GCS_TIMEOUT": 120.0}
    return UdpFleet(
        [fit_to_fly(kinds[i], scenario, i + 1, frame.to_globe(*STANDING[i]), **patient) for i in range(count)]
    )


def settings(fleet, *more):
    return [f"fleet.count={len(fleet.links)}", f"fleet.links={fleet.links}", f"site.origin={ORIGIN}", *more]


def run_on(fleet, out, *more, vehicle="mavlink", scenario="yard", restarts=5, **options):
    overrides = [f"--restarts={restarts}", *(f"--set={each}" for each in settings(fleet, *more))]
    return started(*COMMAND, "run", scenario, "--ros", "--vehicle", vehicle, "--out", out, *overrides, **options)


def start():
    wait_for(lambda: call("start").returncode == 0)


@pytest.mark.slow
def test_three_uavs_arm_only_on_start_and_fly_a_patrol(audit, tmp_path):
    with fleet_of(3) as fleet, run_on(fleet, tmp_path) as run:
        fleet.autopilots[2].charge = 20
        wait_for(lambda: "UAV 3 is not ready: its battery is at 20%" in call("start").stdout)
        fleet.autopilots[2].charge = 90
        later = fleet.autopilots[0].now + 5
        wait_for(lambda: fleet.autopilots[0].now > later)
        assert not any(each.armed for each in fleet.autopilots)
        start()
        assert_completed(run, tmp_path, *JITTER)
    figures = audit(tmp_path)
    assert_no_accident(figures)
    assert_complete(figures)
    assert (figures["linked_fraction"], figures["targets_seen"]) == (1, 1)
    assert not any(each.armed for each in fleet.autopilots)


def test_ctrl_c_lands_the_fleet_but_not_a_uav_that_a_pilot_has(audit, tmp_path):
    with fleet_of(3) as fleet, run_on(fleet, tmp_path, "mission.visits=null") as run:
        start()
        wait_for(lambda: summary_of(tmp_path)["duration"] > 15 and summary_of(tmp_path)["phase"] == "patrolling")
        fleet.autopilots[1].set_mode(fleet.autopilots[1].PILOT)
        later = summary_of(tmp_path)["duration"] + 15
        wait_for(lambda: summary_of(tmp_path)["duration"] > later and summary_of(tmp_path)["phase"] == "patrolling")
        children = children_of(run.pid)
        run.send_signal(signal.SIGINT)
        run.wait(200)
    assert [each.armed for each in fleet.autopilots] == [False, True, False]
    assert fleet.autopilots[1].mode == fleet.autopilots[1].PILOT
    assert "UAV 2 is still aloft" in summary_of(tmp_path)["remark"]
    assert summary_of(tmp_path)["uavs_lost"] == 0
    assert [(each.command.do, each.source) for each in read_commands(tmp_path)][-1] == ("land", "interrupt")
    assert not any(map(is_running, children))
    assert_no_accident(audit(tmp_path))


def test_a_px4_that_ends_at_once_is_named_and_the_nodes_go_quietly(tmp_path):
    for folder in ("bin", "etc"):
        (tmp_path / folder).mkdir()
    shutil.copy(shutil.which("false"), tmp_path / "bin" / "px4")
    options = ["--ros", "--vehicle", "mavlink", "--px4", tmp_path, "--out", tmp_path / "run"]
    with started(*COMMAND, "run", "yard", *options, stderr=subprocess.PIPE, text=True) as run:
        printed = run.communicate(timeout=200)[1]
    assert run.returncode == 1
    assert "px4 ended with status 1" in printed
    assert "ended before take-off" in printed
    assert "Traceback" not in printed


@pytest.mark.slow
def test_a_covering_uav_is_relieved_recharges_and_takes_off_again(audit, tmp_path):
    def power(autopilot):
        on_charger = math.dist(frame.to_site(*autopilot.place()), STANDING[0]) < 1
        return -100 / 150 if autopilot.armed else 12 * on_charger

    frame, fleet = SiteFrame(*ORIGIN[:2]), fleet_of(2)
    for each in fleet.autopilots:
        each.charge, each.charging = 70, partial(power, each)
    changes = [*SHORT_COVER, f"fleet.pads={[list(pad) for pad in STANDING[:2]]}", "duration=155"]
    with fleet, run_on(fleet, tmp_path, *changes, scenario="cover") as run:
        start()
        assert_completed(run, tmp_path, *JITTER)
    assert_no_accident(audit(tmp_path))
    assert recharged_and_flew_again(tmp_path, 2)
    assert not any(each.armed for each in fleet.autopilots)


@pytest.mark.slow
def test_a_uav_whose_battery_is_changed_by_hand_flies_again_only_when_released(audit, tmp_path):
    fleet = fleet_of(1)
    (autopilot,) = fleet.autopilots
    autopilot.charging = lambda: -1.0 * autopilot.armed
    changes = [*SHORT_COVER, "fleet.count=1", "fleet.battery={capacity: 10000, flight_power: 100, reserve: 0.3}"]
    changes += ["chargers={count: 1, swap: 20}", f"fleet.pads={[list(STANDING[0])]}", "duration=600"]
    with fleet, run_on(fleet, tmp_path, *changes, scenario="cover") as run:
        start()
        wait_for(lambda: "UAV 1: it waits for a battery" in summary_of(tmp_path).get("remark", ""))
        assert "cannot be released yet" in call("release/uav_1").stdout
        kill(run, "uav_1")
        autopilot.charge = 96
        autopilot.reboot()
        wait_for(lambda: "call /swarm/release/uav_1" in summary_of(tmp_path)["remark"])
        later = autopilot.now + 45  # by which a fleet with none aloft would have ended its mission
        wait_for(lambda: autopilot.now > later or autopilot.armed)
        assert not autopilot.armed
        assert subprocess.run([*COMMAND, "call", "release", "1"], check=False).returncode == 0
        wait_for(lambda: autopilot.position[2] < -2.5)  # its small battery may call it home as soon as it is up
        assert call("land").returncode == 0
        run.wait(200)
    assert (audit(tmp_path)["batteries_emptied"], autopilot.armed) == (0, False)
    assert recharged_and_flew_again(tmp_path, 1)


@pytest.mark.slow
def test_a_vehicle_whose_node_is_killed_is_kept_clear_of_taken_back_and_at_last_named(tmp_path):
    closest = []

    def flies_for(seconds):
        end = fleet.autopilots[0].now + seconds
        wait_for(
            lambda: closest.append(math.dist(*map(true_position, fleet.autopilots))) or fleet.autopilots[0].now > end
        )

    with fleet_of(2) as fleet, run_on(fleet, tmp_path, "mission.visits=null", restarts=1) as run:
        start()
        wait_for(lambda: summary_of(tmp_path)["phase"] == "patrolling")
        kill(run, "__ns:=/uav_1 ", signal.SIGSTOP)  # a fast computer restarts a node before its silence makes a gap
        flies_for(SILENCE + 1)
        kill(run, "__ns:=/uav_1 ")
        wait_for(lambda: fleet.autopilots[0].failsafe)
        wait_for(lambda: "UAV 1 fell silent" in summary_of(tmp_path)["remark"] or not fleet.autopilots[0].failsafe)
        wait_for(lambda: not fleet.autopilots[0].failsafe and "silent" not in summary_of(tmp_path)["remark"])
        flies_for(10)
        kill(run, "__ns:=/uav_1 ")
        flies_for(30)
        assert "UAV 1 fell silent" in summary_of(tmp_path)["remark"]
        assert ("Nothing is being kept clear" in call("clear/uav_2").stdout, call("land").returncode) == (True, 0)
        wait_for(lambda: not fleet.autopilots[1].armed)
        assert call("clear/uav_1").returncode == 0
        assert run.wait(600) == 1
    summary = summary_of(tmp_path)
    assert (min(closest) > 2, summary["interrupted"], [each["uav"] for each in summary["gaps"]]) == (
        True,
        False,
        [1, 1],
    )
    assert ("UAV 1 was last known to be aloft" in summary["remark"], fleet.autopilots[0].armed) == (True, True)


def true_position(autopilot):
    return *SiteFrame(*ORIGIN[:2]).to_site(*autopilot.place()), -autopilot.position[2]


@pytest.mark.slow
def test_in_the_field_the_nodes_need_no_simulator_and_a_missing_key_is_named(audit, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros"))
    keyed = os.environ | {"UAV_SWARM_KEY": "sixteen or more bytes"}
    with fleet_of(2, first="ardupilot") as fleet, contextlib.ExitStack() as stack:
        deployment = Deployment("yard", tuple(settings(fleet, "mission.spacing=25")), tmp_path, "mavlink")
        processes = [*base_processes(deployment), *uav_processes(deployment, "1"), *uav_processes(deployment, "2")]
        base, _ = [stack.enter_context(started(*each.command, env=keyed)) for each in processes[:2]]
        with started(*processes[2].command):
            wait_for(
                lambda: "UAV 2 are dropped: it is not sealed, so its sender lacks the fleet key" in call("start").stdout
            )
        stack.enter_context(started(*processes[2].command, env=keyed))
        start()
        assert base.wait(600) == 0
    assert (summary_of(tmp_path)["completed"], summary_of(tmp_path)["linked_fraction"]) == (True, 1)
    assert_no_accident(audit(tmp_path))
    assert_complete(audit(tmp_path))


@pytest.fixture
def stand_in_mavros(tmp_path_factory):
    """Build the stand-in's interfaces, and return an environment in which it is the MAVROS that is installed."""
    build, prefix = tmp_path_factory.mktemp("build"), tmp_path_factory.mktemp("mavros")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    environment |= {
        name: f"{sys.prefix}:{os.environ.get(name, '')}" for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")
    }
    cmake, source = shutil.which("cmake", path=environment["PATH"]), ROOT / "test" / "stand_ins" / "mavros_msgs"
    options = [f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF"]
    for arguments in (["-S", source, "-B", build, *options], ["--build", build, "-j", "2", "-t", "install"]):
        subprocess.run([cmake, *arguments], env=environment, check=True)
    packages = sysconfig.get_path("purelib", "posix_prefix", {"base": prefix})
    first = {"AMENT_PREFIX_PATH": prefix, "PYTHONPATH": packages, "LD_LIBRARY_PATH": prefix / "lib"}
    return environment | {name: f"{path}:{environment.get(name, '')}".rstrip(":") for name, path in first.items()}


@pytest.mark.slow
def test_both_autopilots_fly_a_patrol_through_a_mavros_that_gives_no_timesync(stand_in_mavros, audit, tmp_path):
    with (
        fleet_of(2) as fleet,
        run_on(fleet, tmp_path, "mission.spacing=25", vehicle="mavros", env=stand_in_mavros) as run,
    ):
        start()
        children = children_of(run.pid)
        assert_completed(run, tmp_path, *JITTER)
    assert sum(command.split()[1].endswith("mavros_node") for command in children.values()) == 2
    assert not any(map(is_running, children))
    assert_no_accident(audit(tmp_path))
    assert_complete(audit(tmp_path))


def test_without_mavros_the_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    result = cli(
        "run",
        "yard",
        "--ros",
        "--vehicle",
        "mavros",
        "--set=fleet.count=1",
        "--set=fleet.links=[udp://:1]",
        f"--set=site.origin={ORIGIN}",
    )
    assert (result.returncode, "Install ros-jazzy-mavros" in result.stderr) == (2, True)
