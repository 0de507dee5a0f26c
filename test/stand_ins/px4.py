"""A stand-in for PX4 v1.17 that speaks MAVLink. test_stand_in.py holds it to recordings of the real one."""

import math
from typing import ClassVar

import numpy as np
from pymavlink.dialects.v20 import common as mav

from stand_ins.autopilot import STEP, StandIn

OFFBOARD, HOLD, RTL, LAND, POSCTL = (6, 0), (4, 3), (4, 5), (4, 6), (3, 0)
BOOT_TIME = 4.0


class Px4(StandIn):
    KIND, CONTROL, LAND, PILOT = mav.MAV_AUTOPILOT_PX4, OFFBOARD, LAND, POSCTL
    DEFAULTS: ClassVar = {
        "COM_OF_LOSS_T": 1.0,
        "COM_OBL_RC_ACT": 0,
        "COM_LOW_BAT_ACT": 0,
        "COM_FLT_TIME_MAX": -1,
        "COM_RC_IN_MODE": 3,
        "COM_RC_OVERRIDE": 1,
        "COM_RCL_EXCEPT": 0,
        "NAV_RCL_ACT": 2,
        "NAV_DLL_ACT": 0,
        "GF_ACTION": 2,
        "MPC_XY_VEL_MAX": 12.0,
    }
    STREAMS: ClassVar = {
        "LOCAL_POSITION_NED": 33,
        "GLOBAL_POSITION_INT": 10,
        "GPS_RAW_INT": 10,
        "EXTENDED_SYS_STATE": 5,
        "SYS_STATUS": 5,
        "BATTERY_STATUS": 0.5,
        "HEARTBEAT": 1,
    }

    def __init__(self, system=1, home=(47.397971, 8.546164), drag=1.0, **parameters):
        self.drag = drag
        super().__init__(system, home, **parameters)

    def reboot(self):
        super().reboot()
        self.wanted_mode = self._mode_before_land = self._flown_mode = HOLD
        self._thrust, self._integral, self._anchor = np.zeros(3), np.zeros(3), np.zeros(3)
        self._ground_station_time = -math.inf
        self._touched, self._idle_since, self._has_flown, self._withheld = 0.0, 0.0, False, []

    @property
    def failsafe(self):
        return self.armed and self.wanted_mode == OFFBOARD and not self._streamed()

    @property
    def mode(self):
        return {4: LAND, 5: HOLD}.get(self.parameters["COM_OBL_RC_ACT"], RTL) if self.failsafe else self.wanted_mode

    def set_mode(self, mode):
        if mode == LAND and self.wanted_mode != LAND:
            self._mode_before_land = self.wanted_mode
        self.wanted_mode = mode

    def arm_by_hand(self):
        self.armed, self._idle_since = True, self.now

    def step(self):
        super().step()
        while self._withheld and self.now - self._ground_station_time < 3:  # texts are for ground stations only
            text = self._withheld.pop(0).encode()
            for chunk, start in enumerate(range(0, len(text), 50)):
                self._mav.statustext_send(
                    mav.MAV_SEVERITY_CRITICAL, text[start : start + 50], self.ticks % 60000 + 1, chunk
                )

    def _heartbeat(self, message):
        if message.type == mav.MAV_TYPE_GCS:
            self._ground_station_time = self.now

    def _streamed(self):
        return self.now - self._setpoint_time <= self.parameters["COM_OF_LOSS_T"]

    def _objection(self):
        if self.parameters["NAV_DLL_ACT"] and self.now - self._ground_station_time > 10:
            return "Preflight Fail: No connection to the ground control station"
        starting = self.now < BOOT_TIME or (self.wanted_mode == OFFBOARD and not self._streamed())
        return "Arming denied: Resolve system health failures first" if starting else ""

    def _command(self, message):
        accepted = True
        if message.command == mav.MAV_CMD_DO_SET_MODE:
            self._mav.command_ack_send(message.command, mav.MAV_RESULT_ACCEPTED)  # whatever it then decides
            mode = int(message.param2), int(message.param3)
            if accepted := not (mode == OFFBOARD and self.armed and not self._streamed()):
                self.set_mode(mode)
        elif message.command == mav.MAV_CMD_COMPONENT_ARM_DISARM and message.param1:
            if not self.armed and (objection := self.fault or self._objection()):
                accepted = False
                self._withheld.append(objection + "\t")
            elif not self.armed:
                self.armed, self._idle_since, self._has_flown, self._flown_mode = True, self.now, False, None
        elif message.command == mav.MAV_CMD_COMPONENT_ARM_DISARM and (accepted := self.landed):
            self._disarm()
        return mav.MAV_RESULT_ACCEPTED if accepted else mav.MAV_RESULT_TEMPORARILY_REJECTED

    def _disarm(self):
        self.armed = False
        if self.wanted_mode == LAND:
            self.wanted_mode = self._mode_before_land

    def _target(self):
        """Return the position, velocity and acceleration that the mode asks for, NaN where it asks nothing."""
        if self.mode != self._flown_mode:
            self._flown_mode, self._anchor = self.mode, self.local + self.velocity * [1.7, 1.7, 0]
        if self.mode == OFFBOARD:
            return self._setpoint
        target = np.array([self._anchor, [np.nan] * 3, [np.nan] * 3])
        if self.mode == LAND:
            target[:2, 2] = np.nan, 0.7 if self.position[2] > -5 else 1.5
        elif self.mode == RTL:
            target[0] = [0, 0, -30] if self.position[2] < -29 else [*self._anchor[:2], -30]
        return target

    def _fly(self):
        """PX4's position and velocity loops at their default gains, on a body with drag whose thrust lags."""
        position, velocity, acceleration = self._target()
        wanted = np.nan_to_num((position - self.local) * [0.95, 0.95, 1]) + np.nan_to_num(velocity)
        wanted[:2] *= min(1, self.parameters["MPC_XY_VEL_MAX"] / max(math.hypot(*wanted[:2]), 1e-9))
        wanted[2] = min(max(wanted[2], -3), 1.5)
        error = wanted - self.velocity - self.velocity_error
        self._integral += error * [0.4, 0.4, 2] * STEP
        command = error * [1.8, 1.8, 4] + self._integral + np.nan_to_num(acceleration)
        self._thrust += (np.clip(command, -9, 9) - self._thrust) * STEP / 0.15
        if self.landed and (wanted[2] > -0.1 or self.now < self._idle_since + 1):  # the motors take a second to start
            self._thrust[:] = self._integral[:] = 0
            if self.now > self._idle_since + (2 if self._has_flown else 10):
                self._disarm()
            return
        self.landed, self._has_flown = False, True
        self.velocity += (self._thrust - self.drag * (self.velocity - self.wind)) * STEP
        self.position += self.velocity * STEP
        if rests := self._rests_on_the_ground():
            self._integral[:] = 0
        # Resting on the ground counts as a landing only while it is asked to go on descending.
        self._touched = self._touched + STEP if rests and velocity[2] > 0.3 else 0.0
        if self._touched > 3:
            self.landed, self._idle_since = True, self.now

    def _state(self):
        status = (5 if self.failsafe else 4) if self.armed else 0 if self._objection() else 3
        return 128 * self.armed + (17 if self.mode == OFFBOARD else 29), self.mode[0] << 16 | self.mode[1] << 24, status

    def _landed_state(self):
        return 1 if self.landed else 4 if self.mode == LAND else 2

    def _passes_its_checks(self):
        return not self._objection()
