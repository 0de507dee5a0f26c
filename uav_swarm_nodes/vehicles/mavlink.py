"""PX4 over MAVLink, with nothing in between."""

import math
import struct
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mav

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.telemetry import (
    ALL_BUT_YAW,
    HOLD,
    LAND,
    OFFBOARD,
    Arm,
    Fix,
    Heartbeat,
    Motion,
    ReadParameter,
    Request,
    SetMode,
    Telemetry,
    Truth,
)
from uav_swarm_core.scenario.links import Link
from uav_swarm_nodes.vehicles.wires import Wire

MODES = {OFFBOARD: (6, 0), HOLD: (4, 3), LAND: (4, 6), "AUTO.RTL": (4, 5), "AUTO.MISSION": (4, 4), "POSCTL": (3, 0)}
MODES |= {"MANUAL": (1, 0), "ALTCTL": (2, 0), "STABILIZED": (7, 0), "AUTO.TAKEOFF": (4, 2)}
OUR_SYSTEM = 245
# Hz. Decoding takes most of a node's time, so all other periodic messages are skipped unread.
RATES = {
    "LOCAL_POSITION_NED": 30,
    "GLOBAL_POSITION_INT": 10,
    "GPS_RAW_INT": 2,
    "EXTENDED_SYS_STATE": 5,
    "SYS_STATUS": 2,
}
READ = [*RATES, "HEARTBEAT", "PARAM_VALUE", "STATUSTEXT", "COMMAND_ACK", "HIL_STATE_QUATERNION"]
_READ_IDS = {getattr(mav, f"MAVLINK_MSG_ID_{name}") for name in READ}


class _Parser(mav.MAVLink):
    """Decodes only the kinds of message that we read, which saves most of the time."""

    def decode(self, frame: bytearray) -> Any:
        kind = int.from_bytes(frame[7:10], "little") if frame[0] == mav.PROTOCOL_MARKER_V2 else frame[5]
        return super().decode(frame) if kind in _READ_IDS else mav.MAVLink_unknown(kind, frame)


class Decoder:
    """Turns one autopilot's messages into telemetry. It keeps to the first PX4 that it hears."""

    def __init__(self) -> None:
        self.system = 0
        self._text = (0, "")

    def apply(self, message: Any, telemetry: Telemetry, now: float) -> None:
        kind = message.get_type()
        if kind not in READ or message.get_srcComponent() != mav.MAV_COMP_ID_AUTOPILOT1:
            return
        if not self.system and kind == "HEARTBEAT" and message.autopilot == mav.MAV_AUTOPILOT_PX4:
            self.system = message.get_srcSystem()
        if message.get_srcSystem() != self.system:
            return
        if kind == "HEARTBEAT":
            code = (message.custom_mode >> 16) & 0xFF, message.custom_mode >> 24
            mode = next((name for name, each in MODES.items() if each == code), f"mode {code}")
            armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            telemetry.heartbeat, telemetry.heartbeat_time = (
                Heartbeat(armed, mode, message.system_status, self.system),
                now,
            )
        elif kind == "LOCAL_POSITION_NED":
            state = _swap(np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]]))
            if np.isfinite(state).all():
                telemetry.motion, telemetry.motion_time = Motion(message.time_boot_ms / 1000, state[0], state[1]), now
        elif kind == "GLOBAL_POSITION_INT":
            telemetry.fix = Fix(message.lat / 1e7, message.lon / 1e7)
        elif kind == "GPS_RAW_INT":
            telemetry.has_fix = message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX
        elif kind == "HIL_STATE_QUATERNION":
            telemetry.truth = Truth(Fix(message.lat / 1e7, message.lon / 1e7), message.alt / 1000)
        elif kind == "EXTENDED_SYS_STATE":
            telemetry.landed = message.landed_state == mav.MAV_LANDED_STATE_ON_GROUND
        elif kind == "SYS_STATUS":
            telemetry.charge = message.battery_remaining / 100 if message.battery_remaining >= 0 else math.nan
        elif kind == "PARAM_VALUE":
            # An integer's bytes travel in the float as they are.
            whole = message.param_type == mav.MAV_PARAM_TYPE_INT32
            value = struct.unpack("<i", struct.pack("<f", message.param_value))[0] if whole else message.param_value
            telemetry.parameters[message.param_id] = value
        elif kind == "STATUSTEXT" and message.severity <= mav.MAV_SEVERITY_WARNING:
            earlier = self._text[1] if message.chunk_seq and message.id == self._text[0] else ""
            self._text = message.id, earlier + message.text
            telemetry.complaint = self._text[1].strip()
        elif kind == "COMMAND_ACK" and message.command in (mav.MAV_CMD_DO_SET_MODE, mav.MAV_CMD_COMPONENT_ARM_DISARM):
            result = mav.enums["MAV_RESULT"].get(message.result)
            telemetry.refusal = result.name if result and message.result != mav.MAV_RESULT_ACCEPTED else ""


class MavlinkAdapter:
    """Turns MAVLink messages into telemetry, and requests into messages."""

    def __init__(self, link: Link, *, on_board: bool, sitl: bool) -> None:
        self._wire, self._decoder = Wire(link), Decoder()
        self._mav = _Parser(self._wire, OUR_SYSTEM, mav.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._mav.robust_parsing = True
        # PX4 tells its reasons only to a ground station. But on board, posing as one would hide the real one's loss.
        self._role = mav.MAV_TYPE_ONBOARD_CONTROLLER if on_board else mav.MAV_TYPE_GCS
        self._rates = RATES | ({"HIL_STATE_QUATERNION": 30} if sitl else {})
        self._heard: dict[str, float] = {}
        self._beat = -math.inf

    def receive(self, telemetry: Telemetry, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (data := self._wire.read(deadline - time.monotonic())) or time.monotonic() < deadline:
            now = time.monotonic()
            for message in self._mav.parse_buffer(data) or ():
                self._decoder.apply(message, telemetry, now)
                self._heard[message.get_type()] = now
            if now > deadline + 0.05:
                break

    def send(self, requests: Sequence[Request]) -> None:
        now, system = time.monotonic(), self._decoder.system
        if now > self._beat + 1:
            self._beat = now
            self._mav.heartbeat_send(self._role, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE)
            for name, rate in self._rates.items():
                if system and now > self._heard.get(name, -math.inf) + 3:
                    self._command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, getattr(mav, f"MAVLINK_MSG_ID_{name}"), 1e6 / rate)
        for request in requests if system else ():
            if isinstance(request, SetMode):
                self._command(mav.MAV_CMD_DO_SET_MODE, mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *MODES[request.mode])
            elif isinstance(request, Arm):
                self._command(mav.MAV_CMD_COMPONENT_ARM_DISARM, request.armed)
            elif isinstance(request, ReadParameter):
                self._mav.param_request_read_send(system, 1, request.name.encode(), -1)
            else:
                vectors = _swap(np.array([request.position, request.velocity, request.acceleration])).ravel().tolist()
                self._mav.set_position_target_local_ned_send(
                    0, system, 1, mav.MAV_FRAME_LOCAL_NED, ALL_BUT_YAW, *vectors, 0, 0
                )

    def close(self) -> None:
        self._wire.close()

    def _command(self, command: int, *values: float) -> None:
        self._mav.command_long_send(self._decoder.system, 1, command, 0, *values, *[0] * (7 - len(values)))


def _swap(vectors: Floats) -> Floats:
    """Turn north, east, down into east, north, up, or back."""
    swapped: Floats = vectors[:, [1, 0, 2]] * [1, 1, -1]
    return swapped
