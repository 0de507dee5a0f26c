"""Computers that share nothing but a radio: each is a network namespace, with a tap device for its antenna.

Run as a program inside new namespaces, this file sets one up, and hands its parent the tap and a loopback socket.
"""

import contextlib
import fcntl
import os
import select
import shutil
import socket
import struct
import subprocess
import sys
import threading
import time

BROADCAST, PORT = "10.77.0.255", 14600
# Fast DDS also talks through /dev/shm, so each computer has its own.
UNSHARE = ["unshare", "--net", "--mount", *["--user", "--map-root-user"] * (os.geteuid() != 0)]
_TUNSETIFF, _TAP_WITHOUT_HEADER = 0x400454CA, 0x1002


class CannotBeMade(Exception):
    """This system, or this user, can make no such namespace."""


class Computer:
    """Its namespaces last until it is closed, or this process ends."""

    def __init__(self, address):
        if missing := [each for each in ("unshare", "nsenter", "ip") if not shutil.which(each, path=_path())]:
            raise CannotBeMade(f"{missing[0]} is not installed")
        self._line, theirs = socket.socketpair()
        with theirs:
            command = [*UNSHARE, sys.executable, __file__, str(address)]
            self._holder = subprocess.Popen(command, stdin=theirs, stderr=subprocess.PIPE, text=True)
        _, files, *_ = socket.recv_fds(self._line, 1, 2)
        if not files:
            self._line.close()
            raise CannotBeMade(self._holder.communicate()[1].strip().rpartition("\n")[2])
        self.antenna, self.loopback = files[0], socket.socket(fileno=files[1])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self.antenna)
        self.loopback.close()
        self._line.close()
        self._holder.communicate()

    def inside(self, *command):
        """Return the command line that runs a program on this computer."""
        user = ["--user", "--preserve-credentials"] * (os.geteuid() != 0)
        return ["nsenter", f"--target={self._holder.pid}", "--net", "--mount", *user, "--wd", *command]


class Ether:
    """Repeats each Ethernet frame at the antennas that hear its sender, and nowhere else."""

    def __init__(self, computers, hears):
        self.sent = []  # (time, sender, those that heard it, frame)
        self._antennas, self._hears = [each.antenna for each in computers], hears
        self._stop, self._thread = threading.Event(), threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def _run(self):
        while not self._stop.is_set():
            for antenna in select.select(self._antennas, [], [], 0.2)[0]:
                frame, sender = os.read(antenna, 2**16), self._antennas.index(antenna)
                hearers = [k for k in range(len(self._antennas)) if k != sender and self._hears(sender, k)]
                for each in hearers:
                    os.write(self._antennas[each], frame)
                self.sent.append((time.time(), sender, hearers, frame))


def is_a_one_hop_broadcast(frame):
    """Tell whether an Ethernet frame is UDP over IPv4, to the bridge's address and port, with a TTL of 1."""
    fields = frame[:6], frame[12:14], frame[22], frame[23], frame[30:34], int.from_bytes(frame[36:38])
    return fields == (b"\xff" * 6, b"\x08\x00", 1, socket.IPPROTO_UDP, socket.inet_aton(BROADCAST), PORT)


def _path():
    return f"{os.environ['PATH']}:/usr/sbin:/sbin"


def _set_up(address):
    antenna = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(antenna, _TUNSETIFF, struct.pack("16sH22x", b"radio", _TAP_WITHOUT_HEADER))
    with contextlib.suppress(FileNotFoundError), open("/proc/sys/net/ipv6/conf/radio/disable_ipv6", "w") as file:  # noqa: PTH123
        file.write("1")
    for command in (
        "mount -t tmpfs tmpfs /dev/shm",
        "ip link set lo up",
        f"ip address add 10.77.0.{address + 1}/24 broadcast {BROADCAST} dev radio",
        "ip link set radio up",
    ):
        subprocess.run(command.split(), check=True, env=os.environ | {"PATH": _path()})
    with socket.socket(fileno=0) as line, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as loopback:
        socket.send_fds(line, [b"!"], [antenna, loopback.fileno()])
        line.recv(1)


if __name__ == "__main__":
    _set_up(int(sys.argv[1]))
