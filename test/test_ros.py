"""The swarm as ROS 2 processes, over real DDS on loopback."""

import math
import signal
import subprocess

import pytest
from flying import COMMAND, assert_complete, assert_safe, call, children_of, is_running, started, summary_of, wait_for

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


def test_the_reference_patrol_is_safe_and_whole(shared, audit, tmp_path):
    with started(*COMMAND, "run", shared / "scenarios" / "patrol.yaml", "--ros", "--rate", 4, "--out", tmp_path) as run:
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


def test_twelve_uavs_discover_and_hold(audit, tmp_path):
    changes = ["--set=fleet.count=12", "--set=site.targets=[[-20, 18], [25, -10]]"]
    with started(*COMMAND, "run", "discover", *changes, "--ros", "--rate", 10, "--out", tmp_path) as run:
        assert run.wait(1200) == 0
    figures = audit(tmp_path)
    assert_safe(figures)
    assert (figures["uavs_flown"], figures["targets_held_at_end"]) == (12, 2)
    assert figures["uavs_flying_at_end"] < 7
