"""Where a simulated autopilot really is, from a link of its own. Only the simulated world reads this."""

import math
import time
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mav

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.firmware import OUR_SYSTEM
from uav_swarm_core.scenario.links import Link
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_nodes.vehicles.codec import Codec
from uav_swarm_nodes.vehicles.wires import PortWire

# Hz. The first two are PX4's truth and ArduPilot's. Neither carries a time, so the third gives the autopilot's clock.
RATES = {"HIL_STATE_QUATERNION": 20, "SIM_STATE": 20, "ATTITUDE": 50}
ASKING = 2.0  # seconds

Sample = tuple[float, Floats, Floats]  # the autopilot's clock, and the position and the velocity on the site


class GroundTruth:
    """One SITL instance. It is sent no heartbeat, which would hide the loss of the UAV's own node from it."""

    def __init__(self, link: Link, uav: int, site: SiteFrame, pad_height: float = 0.0) -> None:
        """`pad_height` is the z of the ground that the vehicle starts on."""
        self.clock = math.nan  # the autopilot's, when it was last read
        self._wire, self._site = PortWire(link), site
        self._mav = Codec(self._wire, OUR_SYSTEM - 1, uav, RATES)
        self._pad_height = pad_height
        self._zero, self._count, self._asked = math.nan, 0, -math.inf

    def read(self) -> list[Sample]:
        """Return what has come since the last call."""
        samples = []
        while data := self._wire.read(0):
            self._wire.answer_the_sender()
            for message in self._mav.parse_buffer(data) or ():
                if message.get_type() == "ATTITUDE":
                    self.clock = message.time_boot_ms / 1000
                elif message.get_type() in RATES and not math.isnan(self.clock) and (sample := self._sample(message)):
                    samples.append(sample)
        self._count += len(samples)
        if time.monotonic() > self._asked + ASKING:
            for name, rate in RATES.items() if self._count < 5 * ASKING else ():
                self._mav.ask_for(name, rate)
            self._count, self._asked = 0, time.monotonic()
        return samples

    def close(self) -> None:
        self._wire.close()

    def _sample(self, message: Any) -> Sample | None:
        if message.get_msgId() == mav.MAVLINK_MSG_ID_SIM_STATE:
            place, velocity = (message.lat_int, message.lon_int, message.alt), (message.ve, message.vn, -message.vd)
        else:
            place = message.lat, message.lon, message.alt / 1000
            velocity = message.vy / 100, message.vx / 100, -message.vz / 100
        if not (place[0] or place[1]):
            return None
        if math.isnan(self._zero):  # it starts on its pad
            self._zero = place[2] - self._pad_height
        position = *self._site.to_site(place[0] / 1e7, place[1] / 1e7), place[2] - self._zero
        return self.clock + 0.5 / RATES["ATTITUDE"], np.array(position), np.array(velocity)
