"""ArduCopter in guided mode. It was flown as 4.6.2."""

import math
from collections.abc import Callable
from typing import ClassVar

from uav_swarm_core.autopilot.envelope import Envelope, with_spare
from uav_swarm_core.autopilot.firmware import (
    FENCE_IN,
    IGNORE_YAW,
    KEEP_UP,
    LAND_WHEN_LOW,
    OUR_SYSTEM,
    OUT_OF_REACH,
    OVER_THE_HILLS,
    THROUGH,
    Firmware,
    Parameters,
    Rule,
    between,
    has_bits,
    one_of,
)
from uav_swarm_core.flight.limits import HOVER, Failsafe, Limits
from uav_swarm_core.scenario.schema import Scenario

LAND_WITHOUT_US = 5  # of FS_GCS_ENABLE
CARRY_ON = 4 | 8  # bits of FS_OPTIONS: without the remote control, go on in guided mode and go on landing
LOOSE_TRACKING = 16 | 32 | 64  # bits of GUID_OPTIONS with which it does not follow position and velocity together
TOP, CIRCLE, BOTTOM = 1, 2, 8  # bits of FENCE_TYPE
SETTLING = 10.0  # seconds to start down, and to notice the ground


class ArduPilot(Firmware):
    """It smooths setpoints within limits of its own, takes off only on command, and stays in guided mode without us."""

    name, mav_autopilot = "ArduPilot", 3
    modes: ClassVar = {
        "STABILIZE": 0,
        "ALT_HOLD": 2,
        "AUTO": 3,
        "GUIDED": 4,
        "LOITER": 5,
        "RTL": 6,
        "LAND": 9,
        "POSHOLD": 16,
        "BRAKE": 17,
        "SMART_RTL": 21,
    }
    control_mode, land_mode = "GUIDED", "LAND"
    type_mask = IGNORE_YAW  # and a yaw rate of zero, or its nose would swing round at every turn
    needs_stream, take_off_height = False, 2.0
    needs_drag_term, needs_creep_term, needs_smoothing = False, False, True
    system_id_parameter = "SYSID_THISMAV"
    also_read = "FENCE_ENABLE", "FENCE_TYPE", "LAND_SPEED"
    file_name, ground_station = "ardupilot.param", "Mission Planner"

    def mode_arguments(self, mode: str) -> tuple[int, ...]:
        return (self.modes[mode],)

    def parameter_value(self, value: float, mav_type: int) -> float:
        return value

    def rules(self, scenario: Scenario) -> list[Rule]:
        fleet, limits, lands = scenario.fleet, Limits.of(scenario), "so that it lands if the node stays away"

        jerk = float(math.ceil(12 * limits.acceleration))

        def limit(name: str, default: float, wanted: float, needed: float) -> Rule:
            """These are in centimetres."""
            value = float(math.ceil(100 * max(default, wanted)))
            return Rule(name, value, KEEP_UP, between(100 * needed), required=True)

        return [
            Rule("GUID_TIMEOUT", 0.5, "or it flies on for long if the node stops", between(0.2, 1), required=True),
            Rule("GUID_OPTIONS", 0, "so that it follows setpoints", lambda bits: not int(bits) & LOOSE_TRACKING),
            Rule("FS_GCS_ENABLE", LAND_WITHOUT_US, THROUGH, one_of(0, LAND_WITHOUT_US, 7), required=True),
            Rule("FS_GCS_TIMEOUT", HOVER, lands),
            Rule("SYSID_MYGCS", OUR_SYSTEM, lands),
            Rule("FS_OPTIONS", CARRY_ON | 16, OUT_OF_REACH),
            Rule("FS_THR_ENABLE", 3, THROUGH, one_of(0, 3, 7), lambda p: has_bits(p, "FS_OPTIONS", CARRY_ON), True),
            Rule("BATT_FS_LOW_ACT", 0, THROUGH, one_of(0, 1, 7)),
            Rule("BATT_FS_CRT_ACT", 1, LAND_WHEN_LOW, one_of(1), _lands_anyway),
            Rule("FENCE_ACTION", 4, THROUGH, one_of(0, 2, 4), lambda p: p.get("FENCE_ENABLE") == 0),
            Rule("FS_DR_ENABLE", 1, THROUGH, one_of(0, 1)),
            limit("WPNAV_SPEED", 10, fleet.speed, limits.speed),
            limit("WPNAV_SPEED_UP", 2.5, 1.2 * limits.climb_speed, limits.climb_speed),
            limit("WPNAV_SPEED_DN", 1.5, 1.2 * limits.descent_speed, limits.descent_speed),
            limit("WPNAV_ACCEL", 2.5, 1.2 * limits.acceleration, limits.acceleration),
            limit("WPNAV_ACCEL_Z", 1, 1.2 * limits.acceleration, limits.acceleration),
            # With less, its own smoothing lags behind ours, and swings wider each time that it catches up.
            # PSC_JERK_Z is left alone: raised, it makes the vehicle leap off the ground.
            Rule("PSC_JERK_XY", jerk, KEEP_UP, between(jerk / 2)),
            *_rules_from_home(Envelope.of(scenario)),
        ]

    def parameter_line(self, name: str, value: float) -> str:
        return f"{name},{value:g}"

    def is_ready(self, status: int, passes_its_checks: bool) -> bool:
        """Its status says standby within seconds of booting, long before it would arm."""
        return passes_its_checks

    def longest_pause(self, parameters: Parameters) -> float:
        return math.inf

    def failsafe(self, parameters: Parameters, endurance: float, *, shares_its_link: bool) -> Failsafe:
        """It lands when it misses our heartbeat. On a link that others share, their nodes' would stand in for ours."""
        lands = _misses_us(parameters) and not shares_its_link
        hover = parameters.get("FS_GCS_TIMEOUT", math.inf) + SETTLING if lands else math.inf
        return Failsafe(hover, max(parameters.get("LAND_SPEED", 0), 30) / 100)

    def awaits_our_setpoints(self, mode: str, status: int) -> bool:
        return mode == self.control_mode


def _rules_from_home(envelope: Envelope) -> list[Rule]:
    """It drops a setpoint outside its fence, whatever FENCE_ACTION is. RTL_ALT is in centimetres."""

    def is_off(bit: int) -> Callable[[Parameters], bool]:
        return lambda parameters: parameters.get("FENCE_ENABLE") == 0 or not has_bits(parameters, "FENCE_TYPE", bit)

    across, above, below, height = envelope
    rules = [
        Rule("FENCE_RADIUS", with_spare(across), FENCE_IN, between(across), is_off(CIRCLE)),
        Rule("FENCE_ALT_MAX", with_spare(above), FENCE_IN, between(above), is_off(TOP)),
    ]
    if height is not None:
        rules.append(Rule("FENCE_ALT_MIN", -with_spare(below), FENCE_IN, between(-math.inf, -below), is_off(BOTTOM)))
        rules.append(Rule("RTL_ALT", 100 * with_spare(height), OVER_THE_HILLS, between(100 * height)))
    return rules


def _misses_us(parameters: Parameters) -> bool:
    return parameters.get("FS_GCS_ENABLE") == LAND_WITHOUT_US and parameters.get("SYSID_MYGCS") == OUR_SYSTEM


def _lands_anyway(parameters: Parameters) -> bool:
    return _misses_us(parameters) and parameters["BATT_FS_CRT_ACT"] == 0
