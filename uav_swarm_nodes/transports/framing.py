"""Packets on a stream of bytes: SLIP (RFC 1055), with a CRC-32 at the end of each.

The byte that ends a frame occurs nowhere inside one. So whatever is lost or damaged, the next frame is found again.
"""

import zlib

END, ESCAPE = b"\xc0", b"\xdb"
ESCAPED_END, ESCAPED_ESCAPE = ESCAPE + b"\xdc", ESCAPE + b"\xdd"
CRC_BYTES = 4  # a shorter one would pass a damaged position now and then, where no fleet key catches it
LONGEST_FRAME = 2**17  # bytes. Noise that never ends a frame must not fill the memory


def framed(packet: bytes) -> bytes:
    """Return the bytes to send. They also begin with END, which parts them from any noise before."""
    return END + (packet + _crc(packet)).replace(ESCAPE, ESCAPED_ESCAPE).replace(END, ESCAPED_END) + END


class Deframer:
    """Finds the sound packets in bytes that arrive in pieces of any size."""

    def __init__(self) -> None:
        self.damaged = 0  # frames
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, self._unfinished = (self._unfinished + data).split(END)
        if len(self._unfinished) > LONGEST_FRAME:
            self._unfinished, self.damaged = b"", self.damaged + 1
        packets = []
        for frame in filter(None, frames):
            plain = frame.replace(ESCAPED_END, END).replace(ESCAPED_ESCAPE, ESCAPE)
            if (packet := plain[:-CRC_BYTES]) and plain[-CRC_BYTES:] == _crc(packet):
                packets.append(packet)
            else:
                self.damaged += 1
        return packets


def _crc(packet: bytes) -> bytes:
    return zlib.crc32(packet).to_bytes(CRC_BYTES, "little")
