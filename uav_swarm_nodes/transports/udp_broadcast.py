"""A radio that is a network interface: each packet is one UDP broadcast, which no router passes on."""

import contextlib
import errno
import socket

from uav_swarm_nodes.transports.transport import Transport

MOST_AT_ONCE = 256  # datagrams, so that a flood cannot keep the bridge from sending
_NOT_BROADCAST = "no network of this computer has that broadcast address. `ip address` shows each one's after brd"


class UdpBroadcast(Transport):
    """It also receives what it has sent."""

    def _open(self) -> None:
        end = self.address.place, self.address.number
        with contextlib.ExitStack() as unless_it_works:
            self._socket = unless_it_works.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            # Several bridges may share a computer, as on a bench.
            for option in (socket.SO_BROADCAST, socket.SO_DONTROUTE, socket.SO_REUSEADDR):
                self._socket.setsockopt(socket.SOL_SOCKET, option, 1)
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 1)
            self._socket.setblocking(False)
            self._socket.bind(end)  # so it hears only that network's broadcasts
            if not _is_broadcast(end):
                raise ValueError(_NOT_BROADCAST)
            unless_it_works.pop_all()

    def _explain(self, error: OSError | ValueError) -> str:
        causes: dict[int | None, str] = {
            errno.EADDRNOTAVAIL: _NOT_BROADCAST,
            errno.EADDRINUSE: "another program has that port. End it, or give the whole fleet another port",
            errno.EACCES: "that port needs privileges. Give the whole fleet one above 1023",
        }
        return causes.get(getattr(error, "errno", None), str(error))

    def _close(self) -> None:
        self._socket.close()

    def _receive(self) -> list[bytes]:
        packets: list[bytes] = []
        with contextlib.suppress(BlockingIOError):
            while len(packets) < MOST_AT_ONCE:
                packets.append(self._socket.recv(2**16))
        return packets

    def _send(self, packet: bytes) -> bool:
        try:
            self._socket.sendto(packet, (self.address.place, self.address.number))
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.ENOBUFS, errno.EMSGSIZE):
                return False
            raise
        return True


def _is_broadcast(end: tuple[str, int]) -> bool:
    """The kernel refuses to connect a plain socket to a broadcast address. Connecting one sends nothing."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as plain:
        return plain.connect_ex(end) == errno.EACCES
