"""Stand-in autopilots on the network."""

import select
import socket
import threading
import time

from stand_ins.autopilot import STEP


class UdpFleet:
    """Runs stand-ins in real time, each on a loopback port that answers whoever called last."""

    def __init__(self, autopilots, sockets=None):
        """`sockets` are unbound ones, as from other network namespaces."""
        self.autopilots = autopilots
        self._sockets = sockets or [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in autopilots]
        for each in self._sockets:
            each.bind(("127.0.0.1", 0))
        self.links = [f"udpout:127.0.0.1:{each.getsockname()[1]}" for each in self._sockets]
        self._partners = {}
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        for each in self._sockets:
            each.close()

    def _run(self):
        due = time.monotonic()
        while not self._stop.is_set():
            for ready in select.select(self._sockets, [], [], max(due - time.monotonic(), 0))[0]:
                data, sender = ready.recvfrom(4096)
                self._partners[ready] = sender
                self.autopilots[self._sockets.index(ready)].receive(data)
            if time.monotonic() >= due:
                due = max(due + STEP, time.monotonic() - 0.1)  # like SITL, it runs slow on a busy computer
                for autopilot, wire in zip(self.autopilots, self._sockets, strict=True):
                    autopilot.step()
                    frames, autopilot.outbox = autopilot.outbox, []
                    if frames and wire in self._partners:
                        wire.sendto(b"".join(frames), self._partners[wire])
