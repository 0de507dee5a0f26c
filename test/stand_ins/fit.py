"""Stand-ins that have been given the file of `uav-swarm check --params`."""

from stand_ins.ardupilot import ArduCopter
from stand_ins.px4 import Px4
from uav_swarm_core.autopilot.preflight import parameter_file
from uav_swarm_core.autopilot.registry import FIRMWARES

KINDS = {"px4": Px4, "ardupilot": ArduCopter}


def loaded(kind, text):
    """Read a parameter file as QGroundControl does for PX4, and as Mission Planner does for ArduPilot."""
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    if kind == "ardupilot":
        return {name: float(value) for name, value in (line.split(",") for line in lines)}
    fields = (line.split("\t") for line in lines)
    return {name: {"6": int, "9": float}[mav_type](value) for _, _, name, value, mav_type in fields}


def fit_to_fly(kind, scenario, system, home, **changes):
    autopilot = KINDS[kind](system, home, **loaded(kind, parameter_file(FIRMWARES[kind], scenario)) | changes)
    autopilot.boot_time = 4.0
    return autopilot
