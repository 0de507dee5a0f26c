"""A ground team's end of Cursor-on-Target, on loopback."""

import contextlib
import socket
import threading
from datetime import datetime
from xml.etree import ElementTree

END = b"</event>"


def callsign(event):
    contact = event.find("detail/contact")
    return None if contact is None else contact.get("callsign")


def seconds(event, name):
    return datetime.fromisoformat(event.get(name)).timestamp()


def place(event):
    return tuple(float(event.find("point").get(name)) for name in ("lat", "lon"))


class Receiver:
    """Keeps every event that arrives. Over TCP it refuses connections until it is entered."""

    def __init__(self, scheme="udp", tls=None):
        self.events, self.connections, self._tls = [], [], tls
        self._socket = socket.socket(type=socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(0.1)
        self.address, self._is_open = f"{scheme}://127.0.0.1:{self._socket.getsockname()[1]}", True
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        if self._socket.type == socket.SOCK_STREAM:
            self._socket.listen()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._is_open = False
        self.hang_up()
        self._thread.join()
        self._socket.close()

    def named(self, name):
        return [each for each in list(self.events) if callsign(each) == name]

    def hang_up(self):
        for each in self.connections:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def _run(self):
        while self._is_open:
            with contextlib.suppress(OSError):
                if self._socket.type == socket.SOCK_DGRAM:
                    self.events.append(ElementTree.fromstring(self._socket.recv(2**16)))
                else:
                    connection = self._socket.accept()[0]
                    self._read(self._tls.wrap_socket(connection, server_side=True) if self._tls else connection)

    def _read(self, connection):
        self.connections.append(connection)
        rest = b""
        with connection:
            while self._is_open and (data := connection.recv(2**16)):
                *whole, rest = (rest + data).split(END)
                self.events += [ElementTree.fromstring(each.strip() + END) for each in whole]
