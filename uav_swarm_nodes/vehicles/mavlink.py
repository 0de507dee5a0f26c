"""The MAVLink conversation with one autopilot, whatever wire carries it."""

import math
import time
from collections import Counter
from collections.abc import Sequence

import numpy as np
from pymavlink.dialects.v20 import common as mav

from uav_swarm_core.autopilot.firmware import OUR_SYSTEM, Firmware
from uav_swarm_core.autopilot.telemetry import (
    Arm,
    KeepAlive,
    ReadParameter,
    Request,
    SetMode,
    TakeOff,
    Target,
    Telemetry,
)
from uav_swarm_nodes.vehicles.codec import Codec, message_id
from uav_swarm_nodes.vehicles.decoder import RATES, READ, Decoder, swap_axes
from uav_swarm_nodes.vehicles.wires import Wire

HEARTBEAT_PERIOD, COUNTING = 1.0, 3.0  # seconds; the second is for the rates of the autopilot's messages
THINNED = {message_id(name): 0.8 / RATES[name] for name in ("ATTITUDE", "GLOBAL_POSITION_INT")}  # PX4 sends many more


class MavlinkAdapter:
    """Turns MAVLink messages into telemetry, and requests into messages. It addresses no system but the UAV's own."""

    def __init__(self, wire: Wire, uav: int, telemetry: Telemetry, *, on_board: bool, key: bytes | None = None) -> None:
        self._wire, self._system, self._telemetry, self._decoder = wire, uav, telemetry, Decoder(uav)
        self._mav = Codec(wire, OUR_SYSTEM, uav, READ, key)
        # PX4 tells its reasons only to a ground station. But on board, posing as one would hide the real one's loss.
        self._role = mav.MAV_TYPE_ONBOARD_CONTROLLER if on_board else mav.MAV_TYPE_GCS
        self._counts, self._heard = Counter[str](), dict.fromkeys(THINNED, -math.inf)
        self._beat = self._counted = -math.inf

    def receive(self, seconds: float) -> None:
        """Update the telemetry with whatever arrives in that time."""
        deadline, codec = time.monotonic() + seconds, self._mav
        while (data := self._wire.read(deadline - time.monotonic())) or time.monotonic() < deadline:
            now = time.monotonic()
            codec.skipped = {kind for kind, period in THINNED.items() if now < self._heard[kind] + period}
            for message in codec.parse_buffer(data) or ():
                if self._decoder.apply(message, self._telemetry, now):
                    self._wire.answer_the_sender()
                    self._counts[message.get_type()] += 1
                    self._heard[message.get_msgId()] = now
            if codec.has_rejected:
                self._telemetry.rejected, codec.has_rejected = True, False
            if now > deadline + 0.05:
                break

    def send(self, requests: Sequence[Request]) -> None:
        now, beat = time.monotonic(), self._telemetry.heartbeat
        if now > self._beat + HEARTBEAT_PERIOD and any(isinstance(each, KeepAlive) for each in requests):
            self._beat = now
            self._mav.heartbeat_send(self._role, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE)
        if beat is None:
            return
        if now > self._counted + COUNTING:
            for name, rate in RATES.items():
                if self._counts[name] < rate * COUNTING / 2:
                    self._mav.ask_for(name, rate)
            self._counted, self._counts = now, Counter()
        for request in requests:
            self._send(request, beat.firmware)

    def close(self) -> None:
        self._wire.close()

    def _send(self, request: Request, firmware: Firmware) -> None:
        codec = self._mav
        match request:
            case SetMode(mode):
                flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
                codec.command(mav.MAV_CMD_DO_SET_MODE, flags, *firmware.mode_arguments(mode))
            case Arm(armed):
                codec.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, armed)
            case TakeOff(height):
                codec.command(mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height)
            case ReadParameter(name):
                self._decoder.asked_for.add(name)
                codec.param_request_read_send(self._system, 1, name.encode(), -1)
            case Target(position, velocity, acceleration):
                vectors = swap_axes(np.array([position, velocity, acceleration])).ravel().tolist()
                heading = self._system, 1, mav.MAV_FRAME_LOCAL_NED, firmware.type_mask
                codec.set_position_target_local_ned_send(0, *heading, *vectors, 0, 0)
