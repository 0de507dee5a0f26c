"""Commands over ROS: the messages that carry them, the base's services, `uav-swarm call` and rviz's goal tool."""

import json
import math
import time

import pytest
import yaml
from flying import COMMAND, assert_no_accident, call, started, summary_of, wait_for

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.comms.messages import NO_CHANGES, Bulletin, Changes, Zone
from uav_swarm_core.deploy.processes import Deployment, base_processes, swarm_processes
from uav_swarm_core.results.command_log import read_commands
from uav_swarm_core.world.geodesy import SiteFrame

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from geometry_msgs.msg import Point, PoseStamped  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.serialization import deserialize_message, serialize_message  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402
from test_console_flight import AREA, DEER, IN_VIEW, LOOK, MOOR, ORIGIN, ZONE  # noqa: E402
from test_ros import watcher  # noqa: E402, F401
from uav_swarm import msg, srv  # noqa: E402
from visualization_msgs.msg import Marker, MarkerArray  # noqa: E402

from uav_swarm_nodes import convert  # noqa: E402
from uav_swarm_nodes.base_station import BaseStation  # noqa: E402
from uav_swarm_nodes.command_messages import follow_the_log  # noqa: E402
from uav_swarm_nodes.radio import RADIO  # noqa: E402

TRIANGLE = (0.1, 2.0), (30.0, -4.7), (5.0, 60.0)


def points(*places):
    return [Point(x=float(x), y=float(y)) for x, y in places]


@pytest.mark.parametrize(
    "changes",
    [
        None,
        NO_CHANGES,
        Changes(2**30, (Zone(TRIANGLE, 1.8e9 + 0.25),) * 2, TRIANGLE, (0.0, 0.0), TRIANGLE, frozenset({2})),
    ],
)
def test_a_bulletin_crosses_dds_unchanged_and_its_seal_covers_it(changes):
    sent = convert.message_frame(3, Bulletin(7, frozenset({1, 3}), changes))
    arrived = deserialize_message(serialize_message(sent), msg.Frame)
    assert convert.from_frame(arrived)[1] == [Bulletin(7, frozenset({1, 3}), changes)]
    assert convert.content(arrived) == convert.content(sent)
    arrived.bulletin[0].revision += 1
    assert convert.content(arrived) != convert.content(sent)


def test_a_bulletin_with_half_a_place_is_malformed():
    with pytest.raises(ValueError, match="shorter"):
        convert.from_frame(msg.Frame(bulletin=[msg.Bulletin(has_changes=True, area=[1.0] * 7)]))


class Base:
    """A base station in this process, with no simulator and no UAV."""

    def __init__(self, folder):
        self.node, self.folder, self._executor = BaseStation(), folder, SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def until(self, condition):
        return wait_for(lambda: [self._executor.spin_once(timeout_sec=0) for _ in range(20)] and condition())

    def ask(self, kind, name, **fields):
        client = self.node.create_client(kind, f"/swarm/{name}")
        wait_for(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def saved(self):
        """Return the receipts that a base would have if it took over now."""
        path = self.folder / "base_state.json"
        return (
            list(map(Receipt.from_dict, json.loads(path.read_text())["commands"]["receipts"])) if path.exists() else []
        )


@pytest.fixture
def base(tmp_path, request):
    """Its parameter, if it has one, says that it is in the field."""
    (path := tmp_path / "moor.yaml").write_text(yaml.safe_dump(MOOR))
    (out := tmp_path / "run").mkdir()
    if hasattr(request, "param"):
        links = "fleet.count=1", "fleet.links=[udp://127.0.0.1:0@]"
        (process,) = base_processes(Deployment(str(path), links, out, "mavlink"))
    else:
        (process,) = (each for each in swarm_processes(Deployment(str(path), out=out)) if each.name == "base_station")
    rclpy.init(args=process.node.command_line())
    try:
        yield (base := Base(out))
        base.node.close()
        base.node.destroy_node()
    finally:
        rclpy.shutdown()


def test_each_service_gives_its_command_which_is_saved_by_the_time_of_the_answer(base):
    rings, (deer, look) = [10.0, 20.0, 30.0, 400.0], points(DEER, LOOK)
    calls = [
        (srv.SetPrior, "prior", {"last_seen": deer, "rings": rings}, {"last_seen": DEER, "rings": rings}, True),
        (srv.SetPolygon, "no_fly", {"polygon": points(*ZONE)}, {"polygon": ZONE}, True),
        (srv.SetPolygon, "area", {"polygon": points(*AREA)}, {"polygon": AREA}, True),
        (srv.LookAt, "look", {"position": look}, {"position": LOOK}, True),
        (srv.LookAt, "look", {"position": Point(x=5000.0)}, {"position": [5000, 0]}, False),
        (srv.DismissFind, "dismiss", {"target": 4}, {"target": 4}, False),
        (srv.SelectUav, "recall", {"uav": 2}, {"uav": 2}, True),
        (srv.SelectUav, "recall", {"uav": 9}, {"uav": 9}, False),
        (srv.SelectUav, "release", {"uav": 2}, {"uav": 2}, True),
        (srv.SelectUav, "recall", {"uav": 3}, {"uav": 3}, True),
        (Trigger, "release/uav_3", {}, {"uav": 3}, True),
        (Trigger, "clear/uav_1", {}, {"uav": 1}, False),
        (Trigger, "start", {}, {}, False),
        *((Trigger, name, {}, {}, True) for name in ("pause", "resume", "return_home", "land")),
    ]
    for number, (kind, name, fields, keys, is_accepted) in enumerate(calls, 1):
        answer, saved = base.ask(kind, name, **fields), base.saved()[-1]
        assert (answer.success, answer.message == "Accepted.") == (is_accepted, is_accepted), answer.message
        assert (saved.number, saved.source, saved.reply) == (
            getattr(answer, "number", number),
            "service",
            answer.message,
        )
        assert saved.command.as_written() == {"do": name.partition("/")[0], **keys}
    follow_the_log(base.node, (late := []).append)
    assert base.until(lambda: late)[0] == base.saved()


def test_a_malformed_request_is_answered_with_its_fault_and_no_caller_passes_for_the_scenario(base):
    for kind, name, fields, fault in [
        (srv.SetPolygon, "no_fly", {"polygon": points((0, 0), (1, 1))}, "polygon"),
        (srv.LookAt, "look", {"position": Point(x=math.nan)}, "position"),
        (srv.SetPrior, "prior", {}, "needs last_seen with rings, or else file"),
        (srv.SelectUav, "recall", {}, "uav"),
    ]:
        answer = base.ask(kind, name, **fields)
        assert (answer.success, answer.number, fault in answer.message) == (False, 0, True), answer.message
    assert not base.ask(srv.GiveCommand, "command", command=msg.Command(kind="hover")).receipt.accepted
    assert base.saved() == []
    assert not base.ask(srv.GiveCommand, "command", command=msg.Command(kind="land", at=[60.0])).receipt.accepted
    receipt = base.ask(srv.GiveCommand, "command", command=msg.Command(kind="pause"), source="scenario").receipt
    assert (receipt.accepted, receipt.source) == (True, "service")


def test_a_command_that_cannot_be_saved_is_obeyed_and_says_so(base):
    (base.folder / "base_state.json").mkdir()
    answer = base.ask(Trigger, "pause")
    assert (answer.success, "cannot be saved" in answer.message) == (True, True)


@pytest.mark.parametrize("base", ["in the field"], indirect=True)
def test_a_zone_closed_before_the_start_outlasts_a_step_of_the_clock(base, monkeypatch):
    frames, of_day = [], time.time
    base.node.create_subscription(msg.Frame, "/swarm/radio", frames.append, RADIO)

    def zones_sent():
        base.node.poll()
        return [zone for frame in frames for bulletin in frame.bulletin for zone in bulletin.zones]

    base.node.poll()
    assert base.ask(srv.SetPolygon, "no_fly", polygon=points(*ZONE)).success
    assert "UAV 1 has not reported" in base.ask(Trigger, "start").message
    base.until(zones_sent)
    monkeypatch.setattr(time, "time", lambda: of_day() - 3600)  # a UAV drops a zone that is from the future
    base.until(lambda: zones_sent()[-1].given <= time.time() + 1)
    assert [(each.command.do, each.accepted) for each in base.saved()] == [("no_fly", True), ("start", False)]


@pytest.mark.slow
def test_a_search_obeys_its_script_the_command_line_and_rviz(watcher, audit, tmp_path):  # noqa: F811
    def drawn(condition):
        def by_name(array):
            return {each.ns: each for each in array.markers}

        return by_name(watcher.until("/swarm/markers", MarkerArray, lambda array: condition(by_name(array))))

    def has_a_uav_at(markers, place):
        return any(math.dist((each.x, each.y), place) < IN_VIEW for each in markers["uavs"].points)

    script = [{"at": 5, "do": "no_fly", "polygon": ZONE}]
    (path := tmp_path / "moor.yaml").write_text(yaml.safe_dump(MOOR | {"commands": script}))
    out = tmp_path / "run"
    with started(*COMMAND, "run", path, "--ros", "--rate", 12, "--out", out) as run:
        zone = drawn(lambda markers: "closed_zones" in markers)["closed_zones"]
        assert {(each.x, each.y) for each in zone.points} == set(map(tuple, ZONE))
        goal = PoseStamped()
        goal.header.frame_id, (goal.pose.position,) = "map", points(LOOK)
        publisher = watcher.node.create_publisher(PoseStamped, "/goal_pose", 10)  # whose first message may be lost
        markers = drawn(lambda markers: "look" in markers or publisher.publish(goal))
        assert markers["look"].points == points(LOOK)
        drawn(lambda markers: has_a_uav_at(markers, LOOK))

        refusal = call("look", "{},{}".format(*DEER))
        assert (refusal.returncode, refusal.stdout.startswith("Refused. (250, -100) is in")) == (1, True)
        answer = call("look", "{:.7f}N,{:.7f}E".format(*SiteFrame(*ORIGIN[:2]).to_globe(-90, 40)))
        assert (answer.returncode, answer.stdout) == (0, "Accepted.\n")
        drawn(lambda markers: has_a_uav_at(markers, (-90, 40)))
        assert call("resume").returncode == 0
        drawn(lambda markers: markers["look"].action == Marker.DELETE)
        assert call("land").returncode == 0
        run.wait(300)
    log = read_commands(out)
    assert list(dict.fromkeys(each.source for each in log)) == ["scenario", "rviz", "call"]
    assert (log[0].time, log[0].reached) == (pytest.approx(5, abs=0.15), (1, 2, 3))
    again = load_scenario(out / "scenario.yaml").commands
    assert [(each.do, each.at) for each in again[1:]] == [
        (each.command.do, each.time) for each in log[1:] if each.accepted
    ]
    assert summary_of(out)["safe"]
    assert_no_accident(audit(out))
