"""A stand-in for PX4 v1.17 that speaks MAVLink. test_stand_in.py holds it to recordings of the real one."""

import math
import select
import socket
import struct
import threading
import time

import numpy as np
from pymavlink.dialects.v20 import common as mav

OFFBOARD, HOLD, RTL, LAND, POSCTL = (6, 0), (4, 3), (4, 5), (4, 6), (3, 0)
STEP = 0.01
BOOT_TIME = 4.0
EARTH = 6_371_000


class Px4:
    """Stepped by its caller. Positions are north, east, down from where it booted."""

    def __init__(self, system=1, home=(47.397971, 8.546164), drag=1.0, **parameters):
        self.home, self.drag = home, drag
        self.parameters = {"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 0, "NAV_DLL_ACT": 0} | parameters
        self.fault = ""  # a failed preflight check, which refuses arming
        self.charge, self.fix_type = 95, 3
        self.charging = lambda: 0  # percent a second; negative in flight
        self.position, self.velocity = np.zeros(3), np.zeros(3)
        self.outbox = []
        self._mav = mav.MAVLink(self, system, 1)
        self.reboot()

    def write(self, frame):
        self.outbox.append(bytes(frame))

    def reboot(self):
        self.home = self.place()
        self.position, self.velocity = np.zeros(3), np.zeros(3)
        self.ticks, self.armed, self.landed = 0, False, True
        self.wanted_mode = self._mode_before_land = self._flown_mode = HOLD
        self._thrust, self._integral, self._anchor = np.zeros(3), np.zeros(3), np.zeros(3)
        self._setpoint, self._setpoint_time, self._ground_station_time = None, -math.inf, -math.inf
        self._touched, self._idle_since, self._has_flown, self._withheld = 0.0, 0.0, False, []

    @property
    def now(self):
        return self.ticks * STEP

    @property
    def failsafe(self):
        return self.armed and self.wanted_mode == OFFBOARD and not self._streamed()

    @property
    def mode(self):
        return {4: LAND, 5: HOLD}.get(self.parameters["COM_OBL_RC_ACT"], RTL) if self.failsafe else self.wanted_mode

    def place(self):
        north, east = np.degrees(self.position[:2] / EARTH)
        return self.home[0] + north, self.home[1] + east / math.cos(math.radians(self.home[0]))

    def set_mode(self, mode):
        if mode == LAND and self.wanted_mode != LAND:
            self._mode_before_land = self.wanted_mode
        self.wanted_mode = mode

    def handle(self, message):
        kind = message.get_type()
        if getattr(message, "target_system", 0) not in (0, self._mav.srcSystem):
            return
        if kind == "HEARTBEAT" and message.type == mav.MAV_TYPE_GCS:
            self._ground_station_time = self.now
        elif kind == "SET_POSITION_TARGET_LOCAL_NED" and message.coordinate_frame == mav.MAV_FRAME_LOCAL_NED:
            values = [getattr(message, name) for name in ("x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz")]
            ignored = [message.type_mask >> bit & 1 for bit in range(9)]
            self._setpoint, self._setpoint_time = np.where(ignored, np.nan, values).reshape(3, 3), self.now
        elif kind in ("PARAM_REQUEST_READ", "PARAM_SET") and message.param_id in self.parameters:
            self._parameter(message.param_id, getattr(message, "param_value", None))
        elif kind == "COMMAND_LONG":
            self._command(message)

    def step(self):
        self.ticks += 1
        self.charge = min(self.charge + self.charging() * STEP, 100)
        if self.armed:
            self._fly()
        self._report()

    def _streamed(self):
        return self.now - self._setpoint_time <= self.parameters["COM_OF_LOSS_T"]

    def _objection(self):
        if self.parameters["NAV_DLL_ACT"] and self.now - self._ground_station_time > 10:
            return "Preflight Fail: No connection to the ground control station"
        starting = self.now < BOOT_TIME or (self.wanted_mode == OFFBOARD and not self._streamed())
        return "Arming denied: Resolve system health failures first" if starting else ""

    def _parameter(self, name, raw):
        whole = isinstance(self.parameters[name], int)
        if raw is not None:
            self.parameters[name] = struct.unpack("<i", struct.pack("<f", raw))[0] if whole else raw
        value = struct.unpack("<f", struct.pack("<i", self.parameters[name]))[0] if whole else self.parameters[name]
        self._mav.param_value_send(
            name.encode(), value, mav.MAV_PARAM_TYPE_INT32 if whole else mav.MAV_PARAM_TYPE_REAL32, 3, 0
        )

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
        self._mav.command_ack_send(
            message.command, mav.MAV_RESULT_ACCEPTED if accepted else mav.MAV_RESULT_TEMPORARILY_REJECTED
        )

    def _disarm(self):
        self.armed = False
        if self.wanted_mode == LAND:
            self.wanted_mode = self._mode_before_land

    def _target(self):
        """Return the position, velocity and acceleration that the mode asks for, NaN where it asks nothing."""
        if self.mode != self._flown_mode:
            self._flown_mode, self._anchor = self.mode, self.position + self.velocity * [1.7, 1.7, 0]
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
        wanted = np.nan_to_num((position - self.position) * [0.95, 0.95, 1]) + np.nan_to_num(velocity)
        wanted[:2] *= min(1, 12 / max(math.hypot(*wanted[:2]), 1e-9))
        wanted[2] = min(max(wanted[2], -3), 1.5)
        error = wanted - self.velocity
        self._integral += error * [0.4, 0.4, 2] * STEP
        command = error * [1.8, 1.8, 4] + self._integral + np.nan_to_num(acceleration)
        self._thrust += (np.clip(command, -9, 9) - self._thrust) * STEP / 0.15
        if self.landed and (wanted[2] > -0.1 or self.now < self._idle_since + 1):  # the motors take a second to start
            self._thrust[:] = self._integral[:] = 0
            if self.now > self._idle_since + (2 if self._has_flown else 10):
                self._disarm()
            return
        self.landed, self._has_flown = False, True
        self.velocity += (self._thrust - self.drag * self.velocity) * STEP
        self.position += self.velocity * STEP
        if self.position[2] >= 0 and self.velocity[2] >= 0:
            self.position[2], self.velocity[:], self._integral[:] = 0, 0, 0
        # Resting on the ground counts as a landing only while it is asked to go on descending.
        self._touched = self._touched + STEP if self.position[2] == 0 and velocity[2] > 0.3 else 0.0
        if self._touched > 3:
            self.landed, self._idle_since = True, self.now

    def _report(self):
        send, milliseconds = self._mav, round(self.now * 1000)
        if self.ticks % 3 == 0:
            send.local_position_ned_send(milliseconds, *self.position, *self.velocity)
        if self.ticks % 10 == 0:
            latitude, longitude = (round(each * 1e7) for each in self.place())
            send.global_position_int_send(milliseconds, latitude, longitude, 0, 0, 0, 0, 0, 0)
            send.gps_raw_int_send(milliseconds * 1000, self.fix_type, latitude, longitude, 0, 100, 100, 0, 0, 10)
        if self.ticks % 20 == 0:
            send.extended_sys_state_send(0, 1 if self.landed else 4 if self.mode == LAND else 2)
            send.sys_status_send(0, 0, 0, 0, 16000, -1, int(self.charge), 0, 0, 0, 0, 0, 0)
        if self.ticks % 100 == 0:
            status = (5 if self.failsafe else 4) if self.armed else 0 if self._objection() else 3
            base_mode = 128 * self.armed + (17 if self.mode == OFFBOARD else 29)
            send.heartbeat_send(
                mav.MAV_TYPE_QUADROTOR,
                mav.MAV_AUTOPILOT_PX4,
                base_mode,
                self.mode[0] << 16 | self.mode[1] << 24,
                status,
            )
        while self._withheld and self.now - self._ground_station_time < 3:  # texts are for ground stations only
            text = self._withheld.pop(0).encode()
            for chunk, start in enumerate(range(0, len(text), 50)):
                send.statustext_send(mav.MAV_SEVERITY_CRITICAL, text[start : start + 50], self.ticks % 60000 + 1, chunk)


class UdpFleet:
    """Runs stand-ins in real time, each on a loopback port that answers its first partner only."""

    def __init__(self, autopilots):
        self.autopilots = autopilots
        self._sockets = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in autopilots]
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
        parser, due = mav.MAVLink(None), time.monotonic()
        while not self._stop.is_set():
            for ready in select.select(self._sockets, [], [], max(due - time.monotonic(), 0))[0]:
                data, sender = ready.recvfrom(4096)
                self._partners.setdefault(ready, sender)
                for message in parser.parse_buffer(data) or ():
                    self.autopilots[self._sockets.index(ready)].handle(message)
            if time.monotonic() >= due:
                due = max(due + STEP, time.monotonic() - 0.1)  # like SITL, it runs slow on a busy computer
                for autopilot, wire in zip(self.autopilots, self._sockets, strict=True):
                    autopilot.step()
                    frames, autopilot.outbox = autopilot.outbox, []
                    if frames and wire in self._partners:
                        wire.sendto(b"".join(frames), self._partners[wire])
