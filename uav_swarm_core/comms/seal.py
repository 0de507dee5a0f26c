"""Proving that a frame comes from a holder of the fleet's key, unaltered and for the first time."""

import hmac

from uav_swarm_core.errors import BadInput

KEY = "UAV_SWARM_KEY"
TAG_LENGTH = 16  # bytes of HMAC-SHA-256
PACKET_TAG_LENGTH = 8  # on a radio, which is far too slow for anyone to try a noticeable share of all tags
SHORTEST_KEY = 16  # bytes
OLDEST = 30.0  # seconds. A node that has just started cannot tell a replayed frame from a late one any other way


class Seal:
    """One node's end. A frame's serial is the time of its sending in microseconds, so it goes on after a restart."""

    def __init__(self, key: bytes) -> None:
        if len(key) < SHORTEST_KEY:
            raise BadInput(
                f"The fleet key has {len(key)} bytes. Give at least {SHORTEST_KEY}, as `openssl rand -hex 32` makes."
            )
        self._key, self._sent = key, 0
        self._latest: dict[int, int] = {}

    def close(self, wall: float, sender: int, content: bytes) -> tuple[int, bytes]:
        """Return the serial and the tag of a frame."""
        now = int(wall * 1e6)
        self._sent = self._sent + 1 if now <= self._sent < now + OLDEST * 1e6 else now  # the clock may be set back
        return self._sent, self.tag(sender, self._sent, content)

    def open(self, wall: float, sender: int, content: bytes, serial: int, tag: bytes, length: int = TAG_LENGTH) -> None:
        """Raise ValueError unless the frame is genuine and new."""
        if not tag:
            raise ValueError(f"it is not sealed, so its sender lacks the fleet key. Set {KEY}_FILE there too")
        if not hmac.compare_digest(tag, self.tag(sender, serial, content, length)):
            raise ValueError("it is not sealed with this node's fleet key. Give all the same one")
        if serial <= self._latest.get(sender, 0) or abs(serial / 1e6 - wall) > OLDEST:
            raise ValueError("it is a replay, or its sender's clock is wrong")
        self._latest[sender] = serial

    def tag(self, sender: int, serial: int, content: bytes, length: int = TAG_LENGTH) -> bytes:
        header = sender.to_bytes(2, "big") + serial.to_bytes(8, "big")
        return hmac.digest(self._key, header + content, "sha256")[:length]
