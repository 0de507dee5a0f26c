"""How each UAV and the whole fleet are doing, for rqt and for run.mcap."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.scenario.schema import Battery
from uav_swarm_core.world.proximity import closest_approach

GAUGES = ("uavs_flying", "uavs_linked", "separation", "lowest_battery")
_CONDITIONS = [each.name.lower() for each in Condition]
_AUTOPILOT = ["not ready", "ready, on the ground", "flying for the swarm", "flying for a pilot or a failsafe", "lost"]


class Level(IntEnum):
    """The numbers are those of diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


class Vitals(NamedTuple):
    """What a UAV says of itself. The names are those of its state topic."""

    role: str
    condition: int
    energy: float
    neighbours: Sequence[int]
    remark: str = ""
    frames_dropped: int = 0
    clock_lead: float = 0.0
    warning: str = ""
    # What it measures of its link toward the base, which goes into links.csv.
    parent: int = -1  # the address at the other end, or -1 if it has none or has not said
    delivery: float = math.nan  # the share of that one's beacons that arrive
    signal: float = math.nan  # their dB above the receiver's sensitivity
    bytes_sent: int = 0  # by its radio so far
    age: float = 0.0  # seconds that all this took to get to the base, if it was relayed there


class Diagnosis(NamedTuple):
    """One line of rqt's robot monitor."""

    name: str
    hardware: str
    level: Level
    message: str
    values: tuple[tuple[str, str], ...] = ()


def diagnose(battery: Battery | None, fleet: Sequence[Vitals | None], hops: Ints) -> list[Diagnosis]:
    """Judge each UAV's battery, link and autopilot. None stands for a UAV whose node is silent."""
    found = []
    for uav, (vitals, hop) in enumerate(zip(fleet, hops.tolist(), strict=True), 1):
        names = f"uav_swarm: UAV {uav}", f"uav_{uav}"
        if vitals is None:
            found.append(Diagnosis(*names, Level.STALE, "its node is silent"))
            continue
        values = (
            ("battery", f"{vitals.energy / battery.capacity:.0%}" if battery else "unlimited"),
            ("link", "cut off" if hop < 0 else f"through UAV {hop}" if hop else "direct"),
            ("autopilot", vitals.remark or _AUTOPILOT[vitals.condition]),
            ("neighbours", str(list(vitals.neighbours))),
            ("vehicle", _CONDITIONS[vitals.condition]),
            ("frames dropped", str(vitals.frames_dropped)),
        )
        found.append(Diagnosis(*names, *_verdict(battery, vitals, hop), values))
    return found


def _verdict(battery: Battery | None, vitals: Vitals, hop: int) -> tuple[Level, str]:
    """Return the worst that can be said of a UAV."""
    if vitals.condition == Condition.LOST:
        return Level.ERROR, vitals.remark or "lost"
    aloft = vitals.condition >= Condition.FLYING
    if aloft and battery and vitals.energy < battery.reserve * battery.capacity:
        return Level.ERROR, "flying on its battery's reserve"
    if vitals.remark or vitals.warning:
        return Level.WARN, vitals.remark or vitals.warning
    if hop < 0:
        return Level.WARN, "cut off from the base"
    if aloft and not vitals.neighbours:
        return Level.WARN, "hears no other radio"
    return Level.OK, vitals.role


def gauges(battery: Battery | None, positions: Floats, flying: Bools, energy: Floats, hops: Ints) -> dict[str, float]:
    """Return those of GAUGES that have a value now. They are all of the flying UAVs."""
    aloft = positions[flying]
    values = {"uavs_flying": float(len(aloft)), "uavs_linked": float(np.count_nonzero(hops[flying] >= 0))}
    if len(aloft) > 1:
        values["separation"] = closest_approach(aloft, aloft, math.dist(aloft[0], aloft[1]))
    if battery and len(aloft):
        values["lowest_battery"] = min(energy[flying].tolist()) / battery.capacity
    return values
