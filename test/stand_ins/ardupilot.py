"""A stand-in for ArduCopter 4.6.2 that speaks MAVLink. test_stand_in.py holds it to a recording of the real one."""

import math
from typing import ClassVar

import numpy as np
from pymavlink.dialects.v20 import common as mav

from stand_ins.autopilot import STEP, StandIn

STABILIZE, GUIDED, LOITER, RTL, LAND = 0, 4, 5, 6, 9
SPOOL_UP, IDLING, TOUCHING = 3.0, 10.0, 1.5  # seconds: to lift off, to give up on the ground, and to notice a landing


def _within(vector, most):
    return vector * min(1.0, most / max(np.linalg.norm(vector), 1e-9))


def _closing(error, gain, braking):
    """Return the rate at which to close an error: in proportion to a small one, and so as to brake for a large one."""
    size = max(np.linalg.norm(error), 1e-9)
    return error * min(gain, math.sqrt(max(2 * braking * size - (braking / gain) ** 2, (braking / gain) ** 2)) / size)


class ArduCopter(StandIn):
    KIND, CONTROL, LAND, PILOT = mav.MAV_AUTOPILOT_ARDUPILOTMEGA, GUIDED, LAND, LOITER
    DEFAULTS: ClassVar = {
        "GUID_TIMEOUT": 3.0,
        "FS_GCS_ENABLE": 0,
        "FS_GCS_TIMEOUT": 5.0,
        "SYSID_MYGCS": 255,
        "FS_THR_ENABLE": 1,
        "FS_OPTIONS": 16,
        "BATT_FS_LOW_ACT": 0,
        "BATT_FS_CRT_ACT": 0,
        "FENCE_ENABLE": 0,
        "FENCE_ACTION": 1,
        "LAND_SPEED": 50,
        "WPNAV_SPEED": 1000.0,
        "WPNAV_SPEED_UP": 250.0,
        "WPNAV_SPEED_DN": 150.0,
        "WPNAV_ACCEL": 250.0,
        "WPNAV_ACCEL_Z": 100.0,
        "PSC_JERK_XY": 5.0,
        "PSC_JERK_Z": 5.0,
    }
    STREAMS: ClassVar = {"HEARTBEAT": 1}
    boot_time = 41.3  # seconds until it has a position. Tests that need not wait so long shorten it

    def reboot(self):
        super().reboot()
        self.mode, self.failsafe = STABILIZE, False
        self._acceleration, self._anchor = np.zeros(3), np.zeros(3)
        self._take_off = None  # when it was commanded, and to what height
        self._ground_station_time, self._idle_since, self._touched = math.inf, 0.0, 0.0

    def set_mode(self, mode):
        stop = self.velocity * np.linalg.norm(self.velocity) / 5
        self.mode, self._anchor, self._setpoint, self._take_off = mode, self.local + stop, None, None
        self._send("HEARTBEAT")

    def arm_by_hand(self):
        self.armed, self._idle_since, self._anchor = True, self.now, self.local

    def _heartbeat(self, message):
        if message.get_srcSystem() == self.parameters["SYSID_MYGCS"]:
            self._ground_station_time = self.now

    def _follow(self, setpoint):
        if self.mode == GUIDED and self.armed:
            super()._follow(np.nan_to_num(setpoint))
            self._take_off = None  # any setpoint ends a take-off, even on the ground

    def _command(self, message):
        if message.command == mav.MAV_CMD_DO_SET_MODE:
            self.set_mode(int(message.param2))
        elif message.command == mav.MAV_CMD_NAV_TAKEOFF:
            if not (self.armed and self.landed and self.mode == GUIDED):
                return mav.MAV_RESULT_FAILED
            self._take_off, self._setpoint = self._take_off or (self.now, message.param7), None
        elif message.command == mav.MAV_CMD_COMPONENT_ARM_DISARM and message.param1 and not self.armed:
            if objection := self.fault or self._objection():
                self._mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, objection.encode()[:50])
                return mav.MAV_RESULT_FAILED
            self.arm_by_hand()
        elif message.command == mav.MAV_CMD_COMPONENT_ARM_DISARM and not message.param1:
            if not self.landed:
                return mav.MAV_RESULT_FAILED
            self.armed = False
        return mav.MAV_RESULT_ACCEPTED

    def _objection(self):
        if self.mode == LAND:
            return "Arm: LAND mode not armable"
        return "" if self._has_a_position() else "Arm: Need Position Estimate"

    def _target(self):
        """Return the position, velocity and acceleration that the mode asks for."""
        target = np.array([self._anchor, np.zeros(3), np.zeros(3)])
        if self.mode == GUIDED and self._setpoint is not None:
            if self.now > self._setpoint_time + self.parameters["GUID_TIMEOUT"]:
                self._setpoint[1:] = 0
            self._setpoint[0] += self._setpoint[1] * STEP  # it carries a setpoint on until that times out
            return self._setpoint
        if self._take_off:
            target[0, 2] -= self._take_off[1]
        elif self.mode == LAND:
            target[:2, 2] = self.local[2], self.parameters["LAND_SPEED"] / 100
        elif self.mode == RTL:
            target[0] = 0, 0, -15
        return target

    def _fly(self):
        """It moves toward its target within limits of speed, acceleration and jerk, and follows that closely."""
        p = self.parameters
        is_missed = bool(p["FS_GCS_ENABLE"]) and self.now > self._ground_station_time + p["FS_GCS_TIMEOUT"]
        if is_missed and not self.failsafe:
            self.set_mode(LAND if p["FS_GCS_ENABLE"] == 5 else RTL)
        self.failsafe = is_missed
        if self.landed and not (self._take_off and self.now > self._take_off[0] + SPOOL_UP - 0.3):
            self.armed = self.now < self._idle_since + (0.3 if self.mode == LAND else IDLING)
            return
        self.landed, (position, velocity, acceleration) = False, self._target()
        for axes, fastest, most, jerk in (
            (slice(2), p["WPNAV_SPEED"] / 100, p["WPNAV_ACCEL"] / 100, p["PSC_JERK_XY"]),
            (slice(2, 3), p["WPNAV_SPEED_UP"] / 100, p["WPNAV_ACCEL_Z"] / 100, p["PSC_JERK_Z"]),
        ):
            wanted = velocity[axes] + _closing((position - self.local)[axes], jerk / most / 2, most / 2)
            change = _closing(_within(wanted, fastest) - self.velocity[axes], jerk / most, jerk)
            pull = _within(change, most) + acceleration[axes]
            self._acceleration[axes] += _within(pull - self._acceleration[axes], jerk * STEP)
        self.velocity += self._acceleration * STEP
        self.position += self.velocity * STEP
        if rests := self._rests_on_the_ground():
            self._acceleration[:] = 0
        self._touched = self._touched + STEP if rests and not self._take_off else 0.0
        if self._touched > TOUCHING:
            self.landed, self._idle_since, self._touched = True, self.now, 0.0

    def _state(self):
        status = 1 if self.now < 2.5 else 5 if self.failsafe and self.armed else 3 if self.landed else 4
        return 128 * self.armed + 89, self.mode, status

    def _landed_state(self):
        is_climbing = self._take_off and self._anchor[2] - self.local[2] < 0.97 * self._take_off[1]
        return 1 if self.landed else 4 if self.mode == LAND else 3 if is_climbing else 2

    def _has_a_position(self):
        return self.now >= self.boot_time

    def _passes_its_checks(self):
        return self.now >= 0.58 * self.boot_time
