"""The swarm as ROS 2 processes, over real DDS on loopback."""

import math
import os
import signal
import subprocess
import time

import pytest
from flying import (
    COMMAND,
    SHORT_COVER,
    assert_complete,
    assert_completed,
    assert_no_accident,
    assert_safe,
    call,
    children_of,
    is_running,
    kill,
    recharged_and_flew_again,
    started,
    summary_of,
    wait_for,
)

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import PoseStamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from rclpy.qos import qos_profile_sensor_data  # noqa: E402
from uav_swarm.msg import Beacon, Digest, Frame, Orders, Status, SwarmStatus, UavState  # noqa: E402
from visualization_msgs.msg import MarkerArray  # noqa: E402

ENDLESS = ["run", "yard", "--ros", "--rate", "4", "--set", "mission.visits=null", "--set", "duration=1e5"]


class Watcher:
    def __init__(self):
        self.node, self.latest = rclpy.create_node("watcher"), {}

    def until(self, topic, kind, condition=lambda _: True):
        """Return the first message from now on that meets a condition."""
        found = []
        subscription = self.node.create_subscription(kind, topic, found.append, qos_profile_sensor_data)
        wait_for(lambda: [rclpy.spin_once(self.node, timeout_sec=0) for _ in range(20)] and any(map(condition, found)))
        self.node.destroy_subscription(subscription)
        return next(filter(condition, found))

    def phase(self, phase):
        return self.until("/swarm/status", SwarmStatus, lambda status: status.phase == phase)

    def publish(self, topic, *messages):
        publisher = self.node.create_publisher(type(messages[0]), topic, 10)
        wait_for(publisher.get_subscription_count)
        for message in messages:
            publisher.publish(message)


@pytest.fixture
def watcher():
    rclpy.init()
    yield (watcher := Watcher())
    watcher.node.destroy_node()
    rclpy.shutdown()


@pytest.mark.slow
def test_the_reference_patrol_is_safe_and_whole(scenarios, audit, tmp_path):
    with started(*COMMAND, "run", scenarios / "patrol.yaml", "--ros", "--rate", 4, "--out", tmp_path) as run:
        assert run.wait(1200) == 0
    assert_safe(audit(tmp_path))
    assert_complete(audit(tmp_path))


def test_an_operator_watches_drives_and_lands_the_swarm(watcher, audit, tmp_path):
    with started(*COMMAND, *ENDLESS, "--out", tmp_path / "a: [run] #1", stderr=subprocess.PIPE, text=True) as run:
        watcher.phase("patrolling")
        nodes = {("simulator", "/"), ("base_station", "/"), *(("uav", f"/uav_{uav}") for uav in (1, 2, 3))}
        wait_for(lambda: nodes <= set(watcher.node.get_node_names_and_namespaces()))
        assert watcher.until("/uav_2/radio/tx", Frame, lambda frame: frame.beacon).sender == 2
        assert watcher.until("/uav_2/radio/rx", Frame, lambda frame: frame.orders).orders[0].action == Orders.FLY
        assert watcher.until("/uav_1/state", UavState).neighbours
        assert watcher.until("/uav_1/odom", Odometry).pose.pose.position.z > 5
        drawn = {marker.ns: len(marker.points) for marker in watcher.until("/swarm/markers", MarkerArray).markers}
        assert (drawn["uavs"], drawn["links"], drawn["targets"]) == (3, 6, 1)
        assert len(watcher.until("/diagnostics", DiagnosticArray).status) == 3

        watcher.publish(
            "/uav_1/radio/rx", Frame(sender=2, beacon=[Beacon(stamp=math.nan)]), Frame(orders=[Orders(action=99)])
        )
        watcher.publish("/base_station/radio/rx", Frame(sender=1, digest=[Digest(statuses=[Status(uav=77)])]))
        goal = PoseStamped()
        goal.pose.position.x, goal.pose.position.y = 62.0, 41.0
        watcher.publish("/goal_pose", goal)
        watcher.until(
            "/swarm/markers",
            MarkerArray,
            lambda array: any(math.hypot(p.x - 62, p.y - 41) < 0.05 for p in array.markers[0].points),
        )

        assert "already started" in call("start").stdout
        for service, phase in (("pause", "paused"), ("resume", "patrolling")):
            assert call(service).returncode == 0
            watcher.phase(phase)
        assert call("return_home").returncode == 0
        assert "Traceback" not in run.communicate(timeout=300)[1]
    figures = audit(tmp_path / "a: [run] #1")
    assert_safe(figures)
    assert figures["uavs_flying_at_end"] == 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=lambda each: each.name)
def test_no_process_is_left_behind_and_the_run_is_readable(stop, tmp_path):
    with started(*COMMAND, *ENDLESS, "--out", tmp_path) as run:
        wait_for(lambda: summary_of(tmp_path)["phase"] == "patrolling")
        children = children_of(run.pid)
        run.send_signal(stop)
        assert run.wait(120) != 0
    assert len(children) == 5
    wait_for(lambda: not any(map(is_running, children)), 0 if stop == signal.SIGINT else 60)
    assert (tmp_path / "report.html").exists()
    assert (summary_of(tmp_path)["interrupted"], summary_of(tmp_path)["duration"] > 0) == (True, True)


def test_a_process_that_hangs_in_native_code_as_it_ends_is_ended():
    hangs = "from uav_swarm_core.deploy.lifetime import end_within; end_within(1); sum(range(10**15))"
    with started(COMMAND[0], "-c", hangs) as process:
        assert process.wait(120) == -signal.SIGALRM


def test_twelve_uavs_discover_and_hold(audit, tmp_path):
    changes = ["--set=fleet.count=12", "--set=site.targets=[[-20, 18], [25, -10]]"]
    changes += ["--set=site.area=[[-35, -35], [35, -35], [35, 35], [-35, 35]]", "--set=duration=600"]
    with started(*COMMAND, "run", "discover", *changes, "--ros", "--rate", 10, "--out", tmp_path) as run:
        assert run.wait(1200) == 0
    figures = audit(tmp_path)
    assert_safe(figures)
    assert (figures["uavs_flown"], figures["targets_held_at_end"]) == (12, 2)
    assert figures["uavs_flying_at_end"] < 7


def run_fast(scenario, out, *changes, **options):
    settings = [f"--set={each}" for each in changes]
    return started(*COMMAND, "run", scenario, *settings, "--ros", "--rate", 10, "--out", out, **options)


def test_a_covering_uav_lands_recharges_and_takes_off_again(audit, tmp_path):
    with run_fast("cover", tmp_path, *SHORT_COVER, "duration=240") as run:
        assert run.wait(600) == 0
    figures = audit(tmp_path)
    assert_safe(figures)
    assert figures["coverage_after_first_quarter"] > 0.9
    assert recharged_and_flew_again(tmp_path, 2)


@pytest.mark.slow
def test_walking_targets_are_monitored(audit, tmp_path):
    with run_fast("monitor", tmp_path, "fleet.count=7", "duration=160") as run:
        assert run.wait(600) == 0
    assert_safe(audit(tmp_path))
    assert audit(tmp_path)["targets_held_after_first_quarter"] >= 0.95


def test_a_base_that_is_slow_to_begin_still_completes_on_time(watcher, tmp_path):
    with run_fast("cover", tmp_path, *SHORT_COVER, "fleet.count=1", "duration=20") as run:
        kill(run, "__ns:=/uav_1 ", signal.SIGSTOP)  # which holds the clock back until the base has joined
        wait_for(lambda: watcher.node.count_publishers("/clock") and watcher.node.count_subscribers("/clock"))
        time.sleep(1)
        kill(run, "base_station", signal.SIGSTOP)
        kill(run, "__ns:=/uav_1 ", signal.SIGCONT)
        time.sleep(7)
        kill(run, "base_station", signal.SIGCONT)
        assert run.wait(600) == 0
    assert summary_of(tmp_path)["time"] == 20


@pytest.mark.slow
def test_a_patrol_completes_though_a_uav_and_then_the_base_are_killed(audit, tmp_path):
    with run_fast("yard", tmp_path, "fleet.count=4", "mission.visits=3") as run:
        wait_for(lambda: summary_of(tmp_path).get("progress", 0) > 0.2)
        kill(run, "__ns:=/uav_2 ")
        wait_for(lambda: summary_of(tmp_path)["progress"] > 0.5)
        kill(run, "base_station")
        shares = []
        wait_for(lambda: shares.append(summary_of(tmp_path)["progress"]) or run.poll() is not None, 600)
    assert_completed(run, tmp_path, "link")
    assert min(shares) > 0.5, "visits were lost"
    assert_no_accident(audit(tmp_path))
    assert_complete(audit(tmp_path))


def test_with_a_key_forged_altered_and_replayed_frames_are_dropped(watcher, tmp_path):
    key = "a key that stays out of the run folder"
    radio = "--set=radio={budget: 85, fading: 2, bitrate: 64000}"  # which rounds each frame, so it is sealed afresh
    with started(*COMMAND, *ENDLESS, radio, "--out", tmp_path, env=os.environ | {"UAV_SWARM_KEY": key}) as run:
        watcher.phase("patrolling")
        assert watcher.until("/uav_1/state", UavState).frames_dropped == 0
        genuine = watcher.until("/uav_1/radio/rx", Frame, lambda frame: frame.orders)
        assert (genuine.has_signal, 0 <= genuine.signal < 60) == (True, True)
        assert watcher.until("/uav_1/state", UavState, lambda state: state.parent >= 0).signal > 0
        forged = Frame(sender=0, orders=[Orders(issued=genuine.orders[0].issued + 9, action=Orders.LAND, period=1.0)])
        altered = Frame(sender=genuine.sender, orders=forged.orders, serial=genuine.serial + 10**6, tag=genuine.tag)
        publisher = watcher.node.create_publisher(Frame, "/uav_1/radio/rx", 10)
        wait_for(publisher.get_subscription_count)
        for count, frame in enumerate((forged, altered, genuine), 1):
            # A new publisher's first frames may not arrive, so each is sent until it has been counted.
            before = watcher.until("/uav_1/state", UavState).frames_dropped
            state = watcher.until(
                "/uav_1/state",
                UavState,
                lambda each, n=before, f=frame: publisher.publish(f) or each.frames_dropped > n,
            )
            assert (state.frames_dropped >= count, state.role in ("relay", "master")) == (True, True)
            settled = state.stamp + 2
            watcher.until("/uav_1/state", UavState, lambda each, then=settled: each.stamp > then)
        assert watcher.until("/uav_2/state", UavState).frames_dropped == 0
        assert call("return_home").returncode == 0
        run.wait(300)
    summary = summary_of(tmp_path)
    assert (0.5 < summary["delivered"] <= 1, summary["bytes_sent"] > 0, summary["report_delay"] > 0) == (True,) * 3
    assert not any(key.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
