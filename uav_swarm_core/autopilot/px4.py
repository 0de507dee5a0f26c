"""PX4 in offboard mode. It was flown as v1.17."""

import math
import struct
from typing import ClassVar

from uav_swarm_core.autopilot.envelope import Envelope, with_spare
from uav_swarm_core.autopilot.firmware import (
    FAILSAFE,
    FENCE_IN,
    IGNORE_YAW,
    IGNORE_YAW_RATE,
    KEEP_UP,
    LAND_WHEN_LOW,
    OUT_OF_REACH,
    OVER_THE_HILLS,
    ROTORCRAFT,
    STANDBY,
    THROUGH,
    Firmware,
    Parameters,
    Rule,
    between,
    has_bits,
    none_of,
    one_of,
)
from uav_swarm_core.flight.limits import Failsafe, Limits
from uav_swarm_core.scenario.schema import Scenario

INT32, REAL32 = 6, 9  # of MAV_PARAM_TYPE
LAND_ON_LOSS, HOLD_ON_LOSS = 4, 5  # of COM_OBL_RC_ACT
IN_OFFBOARD = 4  # the bit of COM_RCL_EXCEPT and COM_DLL_EXCEPT
SLOWEST_LANDING = 0.6  # m/s, the least that MPC_LAND_SPEED may be
SETTLING = 15.0  # seconds to brake, and to notice the ground


def _mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


class Px4(Firmware):
    """It follows setpoints as they come, and only while they keep coming."""

    name, mav_autopilot = "PX4", 12
    hovering_types = ROTORCRAFT | frozenset(range(19, 26))  # a VTOL takes off as a multirotor, and stays one
    modes: ClassVar = {
        "MANUAL": _mode(1),
        "ALTCTL": _mode(2),
        "POSCTL": _mode(3),
        "AUTO.TAKEOFF": _mode(4, 2),
        "AUTO.LOITER": _mode(4, 3),
        "AUTO.MISSION": _mode(4, 4),
        "AUTO.RTL": _mode(4, 5),
        "AUTO.LAND": _mode(4, 6),
        "OFFBOARD": _mode(6),
        "STABILIZED": _mode(7),
    }
    control_mode, land_mode = "OFFBOARD", "AUTO.LAND"
    type_mask = IGNORE_YAW | IGNORE_YAW_RATE
    needs_stream, take_off_height = True, None
    needs_drag_term, needs_creep_term, needs_smoothing = True, True, False
    system_id_parameter = "MAV_SYS_ID"
    also_read = "COM_RC_IN_MODE", "COM_DLL_EXCEPT", "COM_FAIL_ACT_T", "COM_POS_LOW_EPH"
    file_name, ground_station = "px4.params", "QGroundControl"

    def mode_arguments(self, mode: str) -> tuple[int, ...]:
        return self.modes[mode] >> 16 & 0xFF, self.modes[mode] >> 24

    def parameter_value(self, value: float, mav_type: int) -> float:
        """An integer's bytes travel in the float as they are. Those of a small negative one are no number."""
        if mav_type != INT32:
            return value
        return -1 if math.isnan(value) else int(struct.unpack("<i", struct.pack("<f", value))[0])

    def rules(self, scenario: Scenario) -> list[Rule]:
        limits = Limits.of(scenario)
        return [
            Rule("COM_OBL_RC_ACT", HOLD_ON_LOSS, THROUGH, one_of(LAND_ON_LOSS, HOLD_ON_LOSS), required=True),
            Rule("COM_OF_LOSS_T", 1.0, "so that it soon stops if the node does", between(0.3, 2), required=True),
            Rule("COM_LOW_BAT_ACT", 2, LAND_WHEN_LOW, one_of(2), _lands_anyway),
            Rule("COM_RCL_EXCEPT", IN_OFFBOARD, OUT_OF_REACH),
            Rule("NAV_RCL_ACT", 3, THROUGH, one_of(1, 3), _ignores_lost_rc),
            Rule("COM_RC_OVERRIDE", 3, "so that the sticks take over", one_of(2, 3), _has_no_rc),
            Rule("NAV_DLL_ACT", 0, THROUGH, one_of(0, 1, 3), lambda p: has_bits(p, "COM_DLL_EXCEPT", IN_OFFBOARD)),
            Rule("GF_ACTION", 2, THROUGH, none_of(3)),
            Rule("COM_FLT_TIME_MAX", -1, THROUGH, lambda seconds: seconds <= 0),
            Rule("COM_FLTT_LOW_ACT", 1, THROUGH, none_of(2, 3)),
            Rule("COM_WIND_MAX_ACT", 1, THROUGH, none_of(3)),
            Rule("COM_IMB_PROP_ACT", 0, THROUGH, none_of(1)),
            Rule("COM_ACT_FAIL_ACT", 2, THROUGH, none_of(3)),
            Rule("COM_POS_LOW_ACT", 2, THROUGH, none_of(3), lambda p: p.get("COM_POS_LOW_EPH", 0) < 0),
            Rule("MPC_XY_VEL_MAX", max(12.0, scenario.fleet.speed), KEEP_UP, between(limits.speed)),
            Rule("MPC_Z_VEL_MAX_UP", max(3.0, limits.climb_speed), KEEP_UP, between(limits.climb_speed)),
            Rule("MPC_Z_VEL_MAX_DN", max(1.5, limits.descent_speed), KEEP_UP, between(limits.descent_speed)),
            *_rules_from_home(Envelope.of(scenario)),
        ]

    def parameter_line(self, name: str, value: float) -> str:
        return f"1\t1\t{name}\t{value:g}\t{INT32 if isinstance(value, int) else REAL32}"

    def is_ready(self, status: int, passes_its_checks: bool) -> bool:
        return status == STANDBY

    def longest_pause(self, parameters: Parameters) -> float:
        return parameters.get("COM_OF_LOSS_T", 1.0)

    def failsafe(self, parameters: Parameters, endurance: float, *, shares_its_link: bool) -> Failsafe:
        """It lands at once, or else holds until its battery is low."""
        waits = self.longest_pause(parameters) + parameters.get("COM_FAIL_ACT_T", 5.0) + SETTLING
        return Failsafe(
            waits + (0.0 if parameters.get("COM_OBL_RC_ACT") == LAND_ON_LOSS else endurance), SLOWEST_LANDING
        )

    def awaits_our_setpoints(self, mode: str, status: int) -> bool:
        """Any mode that a pilot selects ends the failsafe, and the status shows that."""
        return mode == self.control_mode or (status == FAILSAFE and mode in ("AUTO.LOITER", self.land_mode))


def _rules_from_home(envelope: Envelope) -> list[Rule]:
    def fence(name: str, needed: float) -> Rule:
        """Zero switches it off."""
        return Rule(name, with_spare(needed), FENCE_IN, lambda metres: not 0 < metres < needed, _fence_only_warns)

    rules = [fence("GF_MAX_HOR_DIST", envelope.across), fence("GF_MAX_VER_DIST", envelope.above)]
    if (height := envelope.over_the_hills) is not None:
        rules.append(Rule("RTL_RETURN_ALT", with_spare(height), OVER_THE_HILLS, between(height)))
    return rules


def _fence_only_warns(parameters: Parameters) -> bool:
    return parameters.get("GF_ACTION") in (0, 1)


def _has_no_rc(parameters: Parameters) -> bool:
    return parameters.get("COM_RC_IN_MODE") == 4


def _ignores_lost_rc(parameters: Parameters) -> bool:
    return _has_no_rc(parameters) or has_bits(parameters, "COM_RCL_EXCEPT", IN_OFFBOARD)


def _lands_anyway(parameters: Parameters) -> bool:
    return parameters.get("COM_OBL_RC_ACT") == LAND_ON_LOSS and parameters["COM_LOW_BAT_ACT"] == 0
