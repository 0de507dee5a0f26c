"""MAVLink frames in and out: only the kinds that are wanted, and signed if there is a key."""

import time
from collections.abc import Iterable
from typing import Any

from pymavlink.dialects.v20 import common as mav

from uav_swarm_nodes.vehicles.wires import Wire

SIGNING_EPOCH, SIGNING_RATE = 1_420_070_400, 100_000  # a signature's time counts from 2015, in units of 10 µs


def message_id(name: str) -> int:
    return int(getattr(mav, f"MAVLINK_MSG_ID_{name}"))


class Codec(mav.MAVLink):
    """pymavlink's encoder and parser, for one autopilot on one wire."""

    def __init__(self, wire: Wire, ours: int, theirs: int, wanted: Iterable[str], key: bytes | None = None) -> None:
        """`ours` and `theirs` are the system ids of the two ends."""
        super().__init__(wire, ours, mav.MAV_COMP_ID_ONBOARD_COMPUTER)
        self.robust_parsing = True
        self.skipped: set[int] = set()  # kinds not to decode for now
        self.has_rejected = False  # the last heartbeat in the autopilot's name was not signed with the key
        self._theirs, self._wanted = theirs, set(map(message_id, wanted))
        self.signing.secret_key, self.signing.sign_outgoing = key, key is not None

    def command(self, command: int, *values: float) -> None:
        self.command_long_send(self._theirs, 1, command, 0, *values, *[0] * (7 - len(values)))

    def ask_for(self, name: str, rate: float) -> None:
        self.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, message_id(name), 1e6 / rate)

    def send(self, message: Any, force_mavlink1: bool = False) -> None:
        self._keep_time()
        super().send(message, force_mavlink1)

    def decode(self, frame: bytearray) -> Any:
        is_new = frame[0] == mav.PROTOCOL_MARKER_V2
        system, kind = (frame[5], int.from_bytes(frame[7:10], "little")) if is_new else (frame[3], frame[5])
        if kind != mav.MAVLINK_MSG_ID_HEARTBEAT:
            is_wanted = system == self._theirs and kind in self._wanted and kind not in self.skipped
            return super().decode(frame) if is_wanted else mav.MAVLink_unknown(kind, frame)
        try:
            return super().decode(frame)
        except mav.MAVError as error:
            self.has_rejected |= system == self._theirs and "signature" in error.message
            raise

    def check_signature(self, frame: bytearray, system: int, component: int) -> bool:
        """pymavlink notes a frame's time before it checks the signature, so a forged one would shut out the genuine."""
        self._keep_time()
        times = dict(self.signing.stream_timestamps)
        if not (is_genuine := bool(super().check_signature(frame, system, component))):
            self.signing.stream_timestamps = times
        return is_genuine

    def _keep_time(self) -> None:
        """Signatures carry the time of day, so that the autopilot goes on accepting a node that has restarted."""
        self.signing.timestamp = max(self.signing.timestamp, int((time.time() - SIGNING_EPOCH) * SIGNING_RATE))
