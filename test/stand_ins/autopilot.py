"""What the stand-ins for PX4 and ArduCopter share: MAVLink, parameters, telemetry, and the faults that tests cause."""

import math
import struct
import time

import numpy as np
from pymavlink.dialects.v20 import common as mav

STEP = 0.01
EARTH = 6_371_000
PREARM_CHECKS = mav.MAV_SYS_STATUS_PREARM_CHECK


class StandIn:
    """Stepped by its caller. `position` is the true one: north, east, down from where it booted."""

    KIND = None  # of MAV_AUTOPILOT
    DEFAULTS = STREAMS = ()  # its parameters, and the Hz of what it sends unasked
    CONTROL = LAND = PILOT = None  # modes: for our setpoints, for landing, and one that a pilot flies in

    def __init__(self, system=1, home=(47.397971, 8.546164), **parameters):
        self.home, self.parameters = home, dict(self.DEFAULTS) | parameters
        self.vehicle_type, self.terminated = mav.MAV_TYPE_QUADROTOR, False
        self.fault = ""  # a failed preflight check, which refuses arming
        self.charge, self.second_charge, self.fix_type = 95, None, 3
        self.charging = lambda: 0  # percent a second; negative in flight
        self.rates, self.most_rate = dict(self.STREAMS), math.inf
        self.is_locating = True  # it sends its position
        self.position, self.velocity = np.zeros(3), np.zeros(3)
        self.wind, self.roll = np.zeros(3), 0.0
        self.altitude = 0.0  # above the sea, of where it booted
        self.altitude_error, self.altitude_accuracy = 0.0, 1.0  # of its satellite receiver: the true, and the stated
        self.ground = lambda north, east: 0.0  # above where it booted
        self.outbox, self.parser = [], mav.MAVLink(None)
        self._mav = mav.MAVLink(self, system, 1)
        self.reboot()

    def write(self, frame):
        self.outbox.append(bytes(frame))

    def sign_with(self, key):
        """From now on it signs its frames, and its parser refuses those that are not signed so."""
        for each in (self._mav, self.parser):
            each.signing.secret_key, each.signing.sign_outgoing = key, True
            each.signing.timestamp = int((time.time() - 1_420_070_400) * 1e5)
        self.parser.robust_parsing = True

    def reboot(self):
        self.home, self.altitude = self.place(), self.altitude - self.position[2]
        self.position, self.velocity = np.zeros(3), np.zeros(3)
        self.error = np.zeros(3)  # of its estimate
        self.velocity_error = np.zeros(3)
        self.origin = np.zeros(3)  # of its local frame
        self.ticks, self.armed, self.landed = 0, False, True
        self._setpoint, self._setpoint_time = None, -math.inf

    @property
    def now(self):
        return self.ticks * STEP

    @property
    def local(self):
        """Where it believes itself to be, in its local frame."""
        return self.position + self.error - self.origin

    def jump(self, error=(0, 0, 0), origin=(0, 0, 0)):
        """Reset the estimator, or move the origin. The setpoint that it has is moved along, but not the next one."""
        self.error, self.origin = self.error + error, self.origin + origin
        if self._setpoint is not None:
            self._setpoint[0] += np.subtract(error, origin)

    def place(self, error=(0, 0, 0)):
        north, east = np.degrees((self.position + error)[:2] / EARTH)
        return self.home[0] + north, self.home[1] + east / math.cos(math.radians(self.home[0]))

    def receive(self, data):
        for message in self.parser.parse_buffer(data) or ():
            self.handle(message)

    def handle(self, message):
        kind = message.get_type()
        if getattr(message, "target_system", 0) not in (0, self._mav.srcSystem):
            return
        if kind == "HEARTBEAT":
            self._heartbeat(message)
        elif kind == "SET_POSITION_TARGET_LOCAL_NED" and message.coordinate_frame == mav.MAV_FRAME_LOCAL_NED:
            values = [getattr(message, name) for name in ("x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz")]
            ignored = [message.type_mask >> bit & 1 for bit in range(9)]
            self._follow(np.where(ignored, np.nan, values).reshape(3, 3))
        elif kind in ("PARAM_REQUEST_READ", "PARAM_SET") and message.param_id in self.parameters:
            self._parameter(message.param_id, getattr(message, "param_value", None))
        elif kind == "COMMAND_LONG" and message.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self.rates[mav.mavlink_map[int(message.param1)].msgname] = 1e6 / message.param2
            self._mav.command_ack_send(message.command, mav.MAV_RESULT_ACCEPTED)
        elif kind == "COMMAND_LONG":
            self._mav.command_ack_send(message.command, self._command(message))

    def step(self):
        self.ticks += 1
        self.charge = min(self.charge + self.charging() * STEP, 100)
        if self.armed and not self.terminated:
            self._fly()
        for name, rate in self.rates.items():
            if self.ticks % round(1 / min(rate, self.most_rate) / STEP) == 0:
                self._send(name)

    def _rests_on_the_ground(self):
        """Stop it if it has come down to the ground, and tell whether it has."""
        down = -self.ground(*self.position[:2])
        if rests := self.position[2] >= down and self.velocity[2] >= 0:
            self.position[2], self.velocity[:] = down, 0
        return rests

    def _follow(self, setpoint):
        self._setpoint, self._setpoint_time = setpoint, self.now

    def _parameter(self, name, raw):
        """PX4 sends an integer's bytes in the float, and ArduPilot its value."""
        whole = isinstance(self.parameters[name], int)
        bytewise = whole and self.KIND == mav.MAV_AUTOPILOT_PX4
        if raw is not None:
            self.parameters[name] = struct.unpack("<i", struct.pack("<f", raw))[0] if bytewise else raw
        value = struct.unpack("<f", struct.pack("<i", self.parameters[name]))[0] if bytewise else self.parameters[name]
        kind = mav.MAV_PARAM_TYPE_INT32 if whole else mav.MAV_PARAM_TYPE_REAL32
        self._mav.param_value_send(name.encode(), value, kind, 3, 0)

    def _send(self, name):
        send, milliseconds = self._mav, round(self.now * 1000)
        latitude, longitude = (round(each * 1e7) for each in self.place(self.error))
        is_located = self.is_locating and self._has_a_position()
        if name == "HEARTBEAT":
            base_mode, custom_mode, status = self._state()
            send.heartbeat_send(self.vehicle_type, self.KIND, base_mode, custom_mode, 8 if self.terminated else status)
        elif name == "LOCAL_POSITION_NED" and is_located:
            send.local_position_ned_send(milliseconds, *self.local, *(self.velocity + self.velocity_error))
        elif name == "GLOBAL_POSITION_INT" and is_located:
            send.global_position_int_send(milliseconds, latitude, longitude, 0, 0, 0, 0, 0, 0)
        elif name == "ATTITUDE":
            send.attitude_send(milliseconds, self.roll, 0, 0, 0, 0, 0)  # its nose points north
        elif name == "GPS_RAW_INT":
            place = latitude, longitude, round(1000 * (self.altitude - self.position[2] + self.altitude_error))
            accuracy = round(1000 * self.altitude_accuracy)
            send.gps_raw_int_send(milliseconds * 1000, self.fix_type, *place, 100, 100, 0, 0, 10, v_acc=accuracy)
        elif name == "EXTENDED_SYS_STATE":
            send.extended_sys_state_send(0, self._landed_state())
        elif name == "SYS_STATUS":
            health = PREARM_CHECKS * self._passes_its_checks()
            send.sys_status_send(0, 0, health, 0, 16000, -1, int(self.charge), 0, 0, 0, 0, 0, 0)
        elif name == "BATTERY_STATUS":
            for number, charge in enumerate((self.charge, self.second_charge)):
                if charge is not None:
                    send.battery_status_send(number, 0, 0, 0, [4000] * 10, -1, -1, -1, int(charge))

    def _has_a_position(self):
        return True
