"""The base's bridge in this process, on a pseudo-terminal. The test is the base's node, the air, and UAV 1's modem."""

import math
import random
import time

import numpy as np
import pytest
from flying import wait_for
from test_transports import ONE_UAV, Terminal

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from uav_swarm.msg import Frame  # noqa: E402

from uav_swarm_core.comms.messages import BASE, Condition, Digest, Status  # noqa: E402
from uav_swarm_core.comms.modem import Modem  # noqa: E402
from uav_swarm_core.comms.neighbours import COUNT, POSITION, STAMP  # noqa: E402
from uav_swarm_core.deploy.processes import Deployment, base_processes  # noqa: E402
from uav_swarm_core.swarm.payload import blank_beacon  # noqa: E402
from uav_swarm_nodes import convert  # noqa: E402
from uav_swarm_nodes.bridge import Bridge  # noqa: E402
from uav_swarm_nodes.radio import RADIO, Radio  # noqa: E402
from uav_swarm_nodes.transports.framing import Deframer, framed  # noqa: E402

KEY = b"sixteen or more bytes"


class Bench:
    def __init__(self, terminal):
        self.terminal, self.bridge, self.heard = terminal, Bridge(), []
        self.radio = Radio(self.bridge, "radio", BASE, lambda *frame: self.heard.append(frame))
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.bridge)

    def until(self, condition):
        def spin():
            for _ in range(20):
                self.radio.now = time.time()
                self._executor.spin_once(timeout_sec=min(max(self.bridge.poll(), 0), 0.002))
            return condition()

        return wait_for(spin, 60)

    def modem(self, address=1, key=KEY):
        return Modem(address, 1, None, self.bridge.scenario.site.base, key)

    def beacon(self, address, count):
        row = blank_beacon(address, self.bridge.mission.own_numbers)
        row[STAMP], row[COUNT], row[POSITION : POSITION + 3] = time.time(), count, (count / 7, 20, 5)
        return row[None]

    def packet(self, modem, count=0):
        status = Status(1, time.time(), np.ones(3), 0.0, math.inf, Condition.FLYING, parent=0, delivery=0.83)
        modem.queue(time.time(), self.beacon(modem.address, count), [Digest(1, -math.inf, (status,))])
        (packet,) = modem.packets(time.time())
        return packet

    def counts_heard(self):
        return [int(beacons[0, COUNT]) for _, beacons, *_ in self.heard if len(beacons)]

    def is_told(self, words):
        return self.until(lambda: any(words in each for each in self.radio.troubles()))


@pytest.fixture
def bench(request, tmp_path, monkeypatch):
    if key := getattr(request, "param", KEY):
        monkeypatch.setenv("UAV_SWARM_KEY", key.decode())
    terminal = Terminal(tmp_path / "radio")
    _, process = base_processes(Deployment("yard", ONE_UAV, tmp_path, "mavlink", radio=terminal.address))
    rclpy.init(args=process.node.command_line())
    bench = Bench(terminal)
    try:
        assert bench.radio.troubles() == ["This computer's radio bridge does not answer."]
        bench.until(lambda: not bench.radio.troubles())
        yield bench
    finally:
        bench.bridge.close()
        bench.bridge.destroy_node()
        rclpy.shutdown()
        terminal.unplug()


def test_its_nodes_frames_go_out_sealed_and_it_ignores_their_echo(bench):
    deframer, sent = Deframer(), bench.beacon(BASE, 9)
    bench.radio.send(sent, [])
    (packet,) = bench.until(lambda: deframer.feed(bench.terminal.read()))
    sender, beacons, _ = bench.modem().receive(time.time(), packet)
    assert (sender, beacons[0, STAMP:COUNT].tolist()) == (BASE, pytest.approx(sent[0, STAMP:COUNT], abs=0.05))
    bench.terminal.write(framed(packet) + framed(bench.packet(bench.modem(), 1)))
    bench.until(lambda: bench.radio.bytes_sent and bench.heard)
    assert (bench.radio.bytes_sent, bench.radio.dropped, bench.counts_heard()) == (len(packet), 0, [1])
    assert not bench.bridge.is_safe_to_end()

    bench.bridge.create_publisher(Frame, "radio/tx", RADIO).publish(convert.beacon_frame(sent[0]))
    assert (bench.is_told("does not send its own node's frames: it is not sealed"), bench.terminal.read()) == (
        True,
        b"",
    )


def test_with_bytes_lost_and_damaged_its_node_gets_just_the_sound_frames(bench):
    draw, modem, sound = random.Random(2), bench.modem(), []
    for count in range(60):
        data = bytearray(framed(bench.packet(modem, count)))
        at = draw.randrange(1, len(data) - 1)
        if count % 3 == 0:
            del data[at : at + draw.randint(1, 9)]
        elif count % 3 == 1:
            data[at] ^= 1 << draw.randrange(8)
        else:
            sound.append(count)
        bench.terminal.write(data)
    bench.until(lambda: len(bench.heard) >= 2 * len(sound))
    assert (bench.counts_heard(), bench.radio.dropped) == (sound, 0)
    assert [messages[0].statuses[0].delivery for *_, messages, _ in bench.heard if messages] == [
        pytest.approx(0.83)
    ] * 20


@pytest.mark.parametrize("bench", [None], indirect=True)
def test_without_a_key_no_packet_ends_it_whatever_is_in_it(bench):
    draw, modem = random.Random(3), bench.modem(key=None)
    for _ in range(30):
        for _ in range(20):
            packet = bytearray(bench.packet(modem))
            for _ in range(draw.randint(1, 3)):
                packet[draw.randrange(len(packet))] = draw.choice([0, 1, 2, 127, 255, draw.randrange(256)])
            bench.terminal.write(framed(bytes(packet[: draw.choice([1, 9, 30, 999, 999, 999])])))
        bench.until(lambda: True)
    bench.terminal.write(framed(bench.packet(modem, 200)))
    bench.until(lambda: bench.counts_heard()[-1:] == [200] and bench.radio.dropped > 300)
    bench.terminal.write(framed(bench.packet(bench.modem())))
    assert bench.is_told("UAV 1 has a fleet key, and this node none")


def test_its_node_is_told_of_a_missing_or_wrong_key_a_double_and_a_radio_that_is_gone(bench):
    for modem, words in (
        (bench.modem(key=None), "The frames of UAV 1 are dropped: it is not sealed, so its sender lacks the fleet key"),
        (bench.modem(key=KEY[::-1]), "The frames of UAV 1 are dropped: it is not sealed with this node's fleet key"),
        (bench.modem(BASE), "Another radio also sends as the base"),
    ):
        bench.terminal.write(framed(bench.packet(modem)))
        assert bench.is_told(words)
    assert (bench.heard, bench.radio.dropped) == ([], 3)
    bench.terminal.unplug()
    try:
        assert bench.is_told("there is no such device")
    finally:
        bench.terminal.plug_in()
    bench.until(lambda: not any("serial://" in each for each in bench.radio.troubles()))
    bench.terminal.write(framed(bench.packet(bench.modem(), 5)))
    assert bench.until(bench.counts_heard) == [5]


@pytest.mark.parametrize("bench", [None], indirect=True)
def test_the_signal_that_another_bridge_gives_reaches_the_node(bench):
    rx = bench.bridge.create_publisher(Frame, "radio/rx", RADIO)
    for has_signal, signal in ((True, 12.5), (False, 12.5), (True, math.inf)):
        frame = convert.beacon_frame(bench.beacon(1, 0)[0])
        frame.has_signal, frame.signal = has_signal, signal
        rx.publish(frame)
    bench.until(lambda: len(bench.heard) == 3)
    assert [signal for *_, signal in bench.heard] == pytest.approx([12.5, math.nan, math.nan], nan_ok=True)
