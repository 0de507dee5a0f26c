"""From an autopilot's MAVLink messages to telemetry."""

import math
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mav
from scipy.spatial.transform import Rotation

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.registry import firmware_of
from uav_swarm_core.autopilot.telemetry import Altitude, Fix, Heartbeat, Motion, Quaternion, Telemetry

# Hz. Decoding takes most of a node's time, so all other periodic messages are skipped unread.
RATES = {
    "LOCAL_POSITION_NED": 30,
    "GLOBAL_POSITION_INT": 10,
    "ATTITUDE": 10,
    "GPS_RAW_INT": 2,
    "EXTENDED_SYS_STATE": 5,
    "SYS_STATUS": 2,
    "BATTERY_STATUS": 0.5,
}
READ = [*RATES, "HEARTBEAT", "PARAM_VALUE", "STATUSTEXT", "COMMAND_ACK"]
OUR_COMMANDS = mav.MAV_CMD_DO_SET_MODE, mav.MAV_CMD_COMPONENT_ARM_DISARM, mav.MAV_CMD_NAV_TAKEOFF
USUAL_ACCURACY = 2.0  # metres of altitude, for a receiver that does not give its own
WHOLE_VEHICLE = -1  # in place of a battery's number, for the charge in SYS_STATUS


class Decoder:
    """Reads the autopilot whose system id is the UAV's number. Of any other it only notes that it is there."""

    def __init__(self, system: int) -> None:
        self.asked_for: set[str] = set()  # parameters. A ground station or MAVROS has all the others sent too
        self._system, self._text = system, (0, "")

    def apply(self, message: Any, telemetry: Telemetry, now: float) -> bool:
        """Update the telemetry, and tell whether the message was from this UAV's autopilot."""
        kind, system = message.get_type(), message.get_srcSystem()
        if kind not in READ or message.get_srcComponent() != mav.MAV_COMP_ID_AUTOPILOT1:
            return False
        if kind == "HEARTBEAT" and message.autopilot != mav.MAV_AUTOPILOT_INVALID:
            firmware = firmware_of(message.autopilot)
            if system != self._system or firmware is None:
                telemetry.others[system] = firmware
                return False
            armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            mode = firmware.mode_name(message.custom_mode)
            telemetry.heartbeat = Heartbeat(firmware, message.type, armed, mode, message.system_status)
            telemetry.heartbeat_time, telemetry.rejected = now, False
            telemetry.signs = _is_signed(message) and not message.get_signed()  # which tells whether that was checked
        elif system == self._system and telemetry.heartbeat:
            self._read(kind, message, telemetry, now)
        return bool(system == self._system)

    def _read(self, kind: str, message: Any, telemetry: Telemetry, now: float) -> None:
        if kind == "LOCAL_POSITION_NED":
            state = swap_axes(np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]]))
            if np.isfinite(state).all():
                telemetry.motions.append(Motion(message.time_boot_ms / 1000, state[0], state[1]))
                telemetry.motion_time = now
        elif kind == "GLOBAL_POSITION_INT" and (message.lat or message.lon):
            telemetry.fix = Fix(message.time_boot_ms / 1000, message.lat / 1e7, message.lon / 1e7)
        elif kind == "ATTITUDE" and math.isfinite(message.roll + message.pitch + message.yaw):
            telemetry.attitude = _quaternion(message.roll, -message.pitch, math.pi / 2 - message.yaw)
        elif kind == "GPS_RAW_INT":
            telemetry.has_fix = message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX
            altitude = Altitude(message.alt / 1000, message.v_acc / 1000 or USUAL_ACCURACY)
            telemetry.altitude = altitude if telemetry.has_fix else None
            telemetry.geoid_height = (message.alt_ellipsoid - message.alt) / 1000 if message.alt_ellipsoid else 0.0
        elif kind == "EXTENDED_SYS_STATE":
            telemetry.landed = message.landed_state == mav.MAV_LANDED_STATE_ON_GROUND
        elif kind == "SYS_STATUS":
            telemetry.passes_its_checks = bool(message.onboard_control_sensors_health & mav.MAV_SYS_STATUS_PREARM_CHECK)
            telemetry.voltage = message.voltage_battery / 1000 if 0 < message.voltage_battery < 65535 else math.nan
            _note_charge(telemetry, WHOLE_VEHICLE, message.battery_remaining, now)
        elif kind == "BATTERY_STATUS":
            _note_charge(telemetry, message.id, message.battery_remaining, now)
        elif kind == "PARAM_VALUE" and telemetry.heartbeat and message.param_id in self.asked_for:
            value = telemetry.heartbeat.firmware.parameter_value(message.param_value, message.param_type)
            telemetry.parameters[message.param_id] = value
        elif kind == "STATUSTEXT" and message.severity <= mav.MAV_SEVERITY_WARNING:
            earlier = self._text[1] if message.chunk_seq and message.id == self._text[0] else ""
            self._text = message.id, earlier + message.text
            telemetry.complaint = self._text[1].strip()[:200]
        elif kind == "COMMAND_ACK" and message.command in OUR_COMMANDS:
            result = mav.enums["MAV_RESULT"].get(message.result)
            telemetry.refusal = result.name if result and message.result != mav.MAV_RESULT_ACCEPTED else ""


def swap_axes(vectors: Floats) -> Floats:
    """Turn north, east, down into east, north, up, or back."""
    swapped: Floats = vectors[:, [1, 0, 2]] * [1, 1, -1]
    return swapped


def _is_signed(message: Any) -> bool:
    return bool(message.get_header().incompat_flags & mav.MAVLINK_IFLAG_SIGNED)


def _note_charge(telemetry: Telemetry, battery: int, percent: int, now: float) -> None:
    """A monitor that has never given a level is no battery to count."""
    if percent >= 0 or battery in telemetry.charges:
        telemetry.charges[battery] = percent / 100 if percent >= 0 else math.nan, now


def _quaternion(roll: float, pitch: float, yaw: float) -> Quaternion:
    x, y, z, w = Rotation.from_euler("xyz", (roll, pitch, yaw)).as_quat().tolist()
    return x, y, z, w
