"""Bytes to and from an autopilot, by UDP, TCP or a serial port. A wire that breaks is opened again."""

import contextlib
import math
import select
import socket
import time
from typing import Protocol

import serial

from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.links import Link

REOPEN = 1.0  # seconds


class Wire(Protocol):
    """What carries MAVLink frames: a port of this computer, or MAVROS."""

    def read(self, seconds: float) -> bytes:
        """Return what has come, after waiting up to that long for something."""

    def write(self, data: bytes) -> None: ...

    def answer_the_sender(self) -> None:
        """Write from now on to where the last bytes came from, as they were the autopilot's. Others may send too."""

    def close(self) -> None: ...


class PortWire:
    """One connection to an autopilot."""

    def __init__(self, link: Link) -> None:
        self._link, self._peer, self._sender = link, link.remote, link.remote
        self._port: socket.socket | serial.Serial | None = None
        self._tried = -math.inf
        try:
            self._open()
        except OSError as error:
            if link.kind != "tcp":  # whose server may yet come up
                raise BadInput(
                    f"fleet.links: cannot open {link.url} ({error}). Check it, and that it is free."
                ) from None

    def read(self, seconds: float) -> bytes:
        try:
            if self._port is None and time.monotonic() > self._tried + REOPEN:
                self._open()
            if not select.select([self._port] if self._port else [], [], [], max(seconds, 0))[0]:
                return b""
            if isinstance(self._port, serial.Serial):
                return bytes(self._port.read(4096))
            assert self._port
            data, sender = self._port.recvfrom(65536)
            if self._link.kind == "udp":
                self._sender = sender
            if data or self._link.kind == "udp":
                return data
        except OSError:
            pass
        self.close()
        return b""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(OSError):  # the state machine notices a dead link by its silence
            if isinstance(self._port, serial.Serial):
                self._port.write(data)
            elif self._port and self._peer:
                self._port.sendto(data, self._peer)

    def answer_the_sender(self) -> None:
        self._peer = self._sender

    def close(self) -> None:
        if self._port:
            self._port.close()
        self._port = None

    def _open(self) -> None:
        link, self._tried = self._link, time.monotonic()
        if link.kind == "tcp" and link.remote:
            self._port = socket.create_connection(link.remote, timeout=0.2)
            self._port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif link.kind == "serial" and link.local:
            self._port = serial.Serial(*link.local, timeout=0, write_timeout=0.05, exclusive=True)
        elif link.local:
            self._port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self._port.bind(link.local)
