"""The ports through which an autopilot is reached."""

import os
import socket
import time

from uav_swarm_core.scenario.links import parse_link
from uav_swarm_nodes.vehicles.wires import PortWire


def test_a_tcp_wire_connects_again_after_the_server_drops_it():
    with socket.create_server(("127.0.0.1", 0)) as server:
        wire = PortWire(parse_link(f"tcp://127.0.0.1:{server.getsockname()[1]}"))
        server.accept()[0].close()
        assert wire.read(1) == b""
        time.sleep(1.1)
        wire.read(0)
        with server.accept()[0] as second:
            second.sendall(b"down")
            wire.write(b"up")
            assert (wire.read(5), second.recv(9)) == (b"down", b"up")
        wire.close()


def test_a_serial_wire_carries_bytes_both_ways():
    autopilot, ours = os.openpty()
    wire = PortWire(parse_link(f"serial://{os.ttyname(ours)}:921600"))
    os.write(autopilot, b"\xfd\r\n\x03")
    wire.write(b"\xfd\n")
    assert (wire.read(5), os.read(autopilot, 9)) == (b"\xfd\r\n\x03", b"\xfd\n")
    wire.close()


def test_a_udp_wire_answers_its_own_autopilot_though_another_sends_to_the_same_port():
    with socket.socket(type=socket.SOCK_DGRAM) as ours, socket.socket(type=socket.SOCK_DGRAM) as other:
        wire = PortWire(parse_link("udp://127.0.0.1:0"))
        ours.sendto(b"ours", wire._port.getsockname())
        assert wire.read(5) == b"ours"
        wire.answer_the_sender()
        other.sendto(b"other", wire._port.getsockname())
        assert wire.read(5) == b"other"
        wire.write(b"arm")
        ours.settimeout(5)
        assert ours.recv(9) == b"arm"
        wire.close()
