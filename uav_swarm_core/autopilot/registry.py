"""The autopilots that can be flown."""

from uav_swarm_core.autopilot.ardupilot import ArduPilot
from uav_swarm_core.autopilot.firmware import Firmware
from uav_swarm_core.autopilot.px4 import Px4

FIRMWARES: dict[str, Firmware] = {"px4": Px4(), "ardupilot": ArduPilot()}


def firmware_of(mav_autopilot: int) -> Firmware | None:
    """Return the one that a heartbeat names, if it is any of them."""
    return next((each for each in FIRMWARES.values() if each.mav_autopilot == mav_autopilot), None)
