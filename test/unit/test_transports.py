"""A bridge's address, its processes, and its two transports. The serial ones talk through pseudo-terminals."""

import contextlib
import os
import random
import socket
import tty

import pytest
from flying import wait_for
from hypothesis import given
from hypothesis import strategies as st

from uav_swarm_core.deploy import processes
from uav_swarm_core.deploy.processes import MESH_TOPIC, Deployment, base_processes, uav_processes
from uav_swarm_core.deploy.radio_address import parse_radio
from uav_swarm_core.errors import BadInput
from uav_swarm_nodes.transports import framing, transport
from uav_swarm_nodes.transports.choice import check_radio, transport_for
from uav_swarm_nodes.transports.framing import Deframer, framed

LOOPBACK_BROADCAST = "127.255.255.255"
ONE_UAV = "fleet.count=1", "fleet.links=[serial:///dev/ttyS1:921600]", "site.origin=[48.1, 11.5, 500]"


class Terminal:
    """A pseudo-terminal under a name of its own, as udev gives a radio. The test is the air at its other end."""

    def __init__(self, link):
        self.link, self.address = link, f"serial://{link}:57600"
        self.plug_in()

    def plug_in(self):
        self._air, self._port = os.openpty()
        tty.setraw(self._port)
        os.set_blocking(self._air, False)
        self.link.symlink_to(os.ttyname(self._port))

    def unplug(self):
        self.link.unlink()
        os.close(self._air)
        os.close(self._port)

    def read(self):
        with contextlib.suppress(BlockingIOError):
            return os.read(self._air, 2**16)
        return b""

    def write(self, data):
        assert os.write(self._air, data) == len(data)


@pytest.fixture
def terminal(tmp_path):
    yield (made := Terminal(tmp_path / "radio"))
    made.unplug()


@contextlib.contextmanager
def opened(address):
    (radio := transport_for(address)).open()
    with contextlib.closing(radio):
        yield radio


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK_BROADCAST, 0))
        return probe.getsockname()[1]


def test_an_address_is_read_and_written_back():
    by_path = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0-port0"
    assert parse_radio(f"serial://{by_path}:57600") == ("serial", by_path, 57600)
    assert str(parse_radio(" udp://192.168.1.255:14600 ")) == "udp://192.168.1.255:14600"


@pytest.mark.parametrize(
    ("address", "remedy"),
    [
        ("tcp://10.0.0.255:1", "Write udp://ADDRESS:PORT"),
        ("udp://10.0.0.255", "Write udp://ADDRESS:PORT"),
        ("serial:///dev/ttyUSB0", "serial://DEVICE:BAUD"),
        ("udp://mesh.local:14600", "IPv4 broadcast address"),
        ("udp://239.1.1.1:14600", "IPv4 broadcast address"),
        ("udp://255.255.255.255:14600", "the radio's own network"),
        ("udp://10.0.0.255:0", "from 1 to 65535"),
        ("udp://10.0.0.255:70000", "from 1 to 65535"),
        ("serial://dev/ttyUSB0:57600", "whole path"),
        ("serial:///dev/ttyUSB0:57", "baud rate from 1200"),
    ],
)
def test_a_bad_address_is_named_with_its_remedy(address, remedy):
    with pytest.raises(BadInput, match=f"radio is '{address}'.*{remedy}"):
        parse_radio(address)


def test_a_radio_adds_a_bridge_that_is_restarted_and_keeps_dds_on_the_computer(monkeypatch, tmp_path):
    def both(radio):
        deployment = Deployment("yard", ONE_UAV, tmp_path, "mavlink", radio=radio)
        return [*base_processes(deployment), *uav_processes(deployment, "1")]

    monkeypatch.setattr(processes, "require_ros", lambda: None)
    assert [
        (set(each.node.remappings.values()), "ROS_AUTOMATIC_DISCOVERY_RANGE" in each.environment) for each in both("")
    ] == [({MESH_TOPIC}, False)] * 2
    found = both("serial:///dev/ttyUSB0:57600")
    assert [each.name for each in found] == ["base_station", "base_station_bridge", "uav_1", "uav_1_bridge"]
    assert [(each.restarts, each.ends_the_run, each.node.parameters["id"]) for each in found[1::2]] == [
        (5, False, 0),
        (5, False, 1),
    ]
    assert all(each.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST" for each in found)
    assert not any(each.node.remappings for each in found)
    with pytest.raises(BadInput, match=r"radio and fleet\.links both name /dev/ttyS1"):
        both("serial:///dev/ttyS1:57600")


AWKWARD = st.lists(st.sampled_from([0xC0, 0xDB, 0xDC, 0xDD, 0]) | st.integers(0, 255), min_size=1).map(bytes)


@given(st.lists(st.tuples(st.binary(max_size=9), AWKWARD), max_size=4), st.integers(1, 30))
def test_packets_are_found_between_noise_in_pieces_of_any_size(pairs, size):
    stream, deframer = b"".join(noise + framed(packet) for noise, packet in pairs), Deframer()
    found = [each for at in range(0, len(stream), size) for each in deframer.feed(stream[at : at + size])]
    assert found == [packet for _, packet in pairs]


def test_a_frame_that_never_ends_is_given_up():
    deframer = Deframer()
    assert deframer.feed(bytes(framing.LONGEST_FRAME + 1)) + deframer.feed(framed(b"next")) == [b"next"]
    assert deframer.damaged == 1


def test_lost_and_damaged_bytes_cost_only_their_own_packets(terminal, tmp_path):
    draw, other, sound, harmed, got = random.Random(1), Terminal(tmp_path / "other"), [], 0, []
    with opened(terminal.address) as sender, opened(other.address) as receiver:
        for _ in range(300):
            packet = draw.randbytes(draw.randint(1, 120))
            assert sender.send(packet)
            data = b""
            while len(data) < len(framed(packet)):
                data += terminal.read()
            data, at, fate = bytearray(data), draw.randrange(1, len(data) - 1), draw.randrange(5)
            if fate == 0:
                del data[at : at + draw.randint(1, 20)]  # which may take its end too
            elif fate == 1:
                data[at] ^= 1 << draw.randrange(8)
            elif fate == 2:
                data.insert(at, draw.randrange(256))
            sound, harmed = sound + [packet] * (fate > 2), harmed + (fate <= 2)
            other.write(data)
            got += receiver.receive()
        other.write(framed(b"last"))
        wait_for(lambda: got.extend(receiver.receive()) or got[-1] == b"last")
    other.unplug()
    assert got[:-1] == sound
    assert receiver.damaged >= 0.9 * harmed > 100


def test_a_port_that_takes_nothing_never_blocks_and_tears_no_frame(terminal):
    with opened(terminal.address) as radio:
        packets = [bytes([k % 256]) * 500 for k in range(1000)]
        taken, got, deframer = [each for each in packets if radio.send(each)], [], Deframer()
        assert (radio.is_busy, len(taken) < len(packets)) == (True, True)
        wait_for(lambda: radio.receive() or got.extend(deframer.feed(terminal.read())) or len(got) == len(taken))
        assert (got, radio.is_busy, deframer.damaged) == (taken, False, 0)


def test_a_port_that_vanishes_is_named_and_opened_again(terminal, monkeypatch):
    monkeypatch.setattr(transport, "REOPEN", 0.0)
    with opened(terminal.address) as radio:
        terminal.unplug()
        assert (radio.receive(), "has failed" in radio.trouble) == ([], True)
        assert (radio.send(b"lost"), radio.receive(), "no such device" in radio.trouble) == (False, [], True)
        terminal.plug_in()
        assert (radio.receive(), radio.trouble) == ([], "")
        terminal.write(framed(b"back"))
        assert wait_for(radio.receive) == [b"back"]


def test_a_serial_port_that_cannot_be_had_is_explained(terminal, tmp_path):
    (tmp_path / "file").touch()
    with opened(terminal.address):
        for name, cause in (("radio", "another program has it"), ("none", "no such device"), ("file", "not a serial")):
            with pytest.raises(BadInput, match=f"{name}:57600 cannot be opened: .*{cause}"):
                check_radio(f"serial://{tmp_path / name}:57600")


def test_a_broadcast_is_one_datagram_to_every_radio():
    address = f"udp://{LOOPBACK_BROADCAST}:{free_port()}"
    with opened(address) as one, opened(address) as other:
        assert (one.send(b"first"), one.send(bytes(70_000)), one.trouble) == (True, False, "")
        assert wait_for(other.receive) == wait_for(one.receive) == [b"first"]


def test_a_udp_address_that_cannot_be_had_is_explained():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind((LOOPBACK_BROADCAST, 0))
        port = holder.getsockname()[1]
        with pytest.raises(BadInput, match="another program has that port"):
            check_radio(f"udp://{LOOPBACK_BROADCAST}:{port}")
    with pytest.raises(BadInput, match="no network of this computer has that broadcast address"):
        check_radio(f"udp://127.0.0.1:{port}")
