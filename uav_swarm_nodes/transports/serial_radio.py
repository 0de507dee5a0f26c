"""A radio on a serial port, which sends on whatever bytes it is given."""

import contextlib
import errno
import os

import serial

from uav_swarm_core.deploy.radio_address import BITS_A_SERIAL_BYTE, RadioAddress
from uav_swarm_nodes.transports.framing import Deframer, framed
from uav_swarm_nodes.transports.transport import Transport

LONGEST_WAIT = 0.5  # seconds of bytes that may wait for the port. A beacon behind any more would be stale


class SerialRadio(Transport):
    """Frames each packet, and writes only as much as the port takes at once."""

    def __init__(self, address: RadioAddress) -> None:
        super().__init__(address)
        self._deframer, self._unsent = Deframer(), b""

    @property
    def damaged(self) -> int:
        return self._deframer.damaged

    @property
    def bitrate(self) -> float:
        return self.address.number * 8 / BITS_A_SERIAL_BYTE

    @property
    def is_busy(self) -> bool:
        return bool(self._unsent)

    def _open(self) -> None:
        self._port = serial.Serial(self.address.place, self.address.number, timeout=0, exclusive=True)
        self._unsent = b""

    def _explain(self, error: OSError | ValueError) -> str:
        busy = "another program has it. End that, and check that it is not the autopilot's port"
        causes: dict[int | None, str] = {
            errno.ENOENT: "there is no such device. Plug it in, and look for its name in /dev/serial/by-id",
            errno.EACCES: "this user may not use it. Join the group that owns it, which is usually dialout",
            errno.EAGAIN: busy,
            errno.EBUSY: busy,
        }
        return causes.get(getattr(error, "errno", None), f"it is not a serial port that has this baud rate ({error})")

    def _close(self) -> None:
        with contextlib.suppress(Exception):  # termios has an error of its own for a port that has vanished
            self._port.reset_output_buffer()  # or closing would wait for it to drain
        self._port.close()

    def _receive(self) -> list[bytes]:
        self._write()
        return self._deframer.feed(self._port.read(2**14))

    def _send(self, packet: bytes) -> bool:
        waiting = len(self._unsent) + self._port.out_waiting
        if has_room := bool(waiting * BITS_A_SERIAL_BYTE <= LONGEST_WAIT * self.address.number):
            self._unsent += framed(packet)
            self._write()
        return has_room

    def _write(self) -> None:
        """pyserial's own `write` spins for as long as the port is full."""
        if self._unsent:
            with contextlib.suppress(BlockingIOError):
                self._unsent = self._unsent[os.write(self._port.fileno(), self._unsent) :]
