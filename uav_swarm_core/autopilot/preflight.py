"""What one vehicle is checked for before it may arm. The base adds what concerns the fleet as a whole."""

import math
from collections.abc import Iterator

from uav_swarm_core.autopilot.battery import reported_charges
from uav_swarm_core.autopilot.firmware import TERMINATED, Firmware, Rule
from uav_swarm_core.autopilot.telemetry import Heartbeat, ReadParameter, Telemetry
from uav_swarm_core.scenario.schema import Scenario

LEAST_CHARGE = 0.4
LEAST_RATE = 10.0  # Hz of positions
STALE_POSITION = 1.0  # seconds
MOST_TILT = 20.0  # degrees. Pads may slope by 15
ASKINGS = 3  # unanswered requests, after which a parameter is taken not to exist in this version of the firmware
MAVLINK_KEY = "UAV_SWARM_MAVLINK_KEY"


def parameter_file(firmware: Firmware, scenario: Scenario) -> str:
    """Return the parameters that pass preflight, as the firmware's ground station loads them."""
    lines = [firmware.parameter_line(rule.name, rule.value) for rule in firmware.rules(scenario)]
    return "\n".join([f"# {firmware.name} parameters for uav_swarm", *lines, ""])


class Preflight:
    """Lists all that is wrong with a vehicle, each with its remedy."""

    def __init__(self, scenario: Scenario, uav: int, *, checks_battery: bool) -> None:
        self._scenario, self._uav, self._checks_battery = scenario, uav, checks_battery
        self._rules: dict[Firmware, list[Rule]] = {}
        self._askings = 0  # since the autopilot first answered

    def questions(self, telemetry: Telemetry, firmware: Firmware) -> list[ReadParameter]:
        """Return the requests for the parameters that are checked."""
        self._askings = self._askings + 1 if telemetry.parameters else 0
        return [ReadParameter(name) for name in self._names(firmware)]

    def why_unheard(self, telemetry: Telemetry) -> str:
        """Return the likeliest reason why there is no heartbeat of this UAV's own autopilot."""
        if telemetry.rejected:
            return f"its autopilot does not sign with the key in {MAVLINK_KEY}. Give both the same, or unset that"
        if self._uav in telemetry.others:
            return "its autopilot is neither PX4 nor ArduPilot"
        for system, firmware in sorted(telemetry.others.items()):
            if firmware:
                return (
                    f"the autopilot on its link is system {system}. "
                    f"If it is this UAV's, set {firmware.system_id_parameter} to {self._uav}; if not, mend fleet.links"
                )
        return "no heartbeat from the autopilot"

    def problems(self, wall: float, telemetry: Telemetry, beat: Heartbeat) -> list[str]:
        if beat.vehicle_type not in beat.firmware.hovering_types:
            return [f"it cannot hover: its MAV_TYPE is {beat.vehicle_type}. Use a multirotor"]
        found = [*self._position_problems(wall, telemetry), *self._parameter_problems(telemetry, beat.firmware)]
        if beat.status == TERMINATED:
            found.append("its kill switch is on, or its flight was terminated")
        x, y, _, _ = telemetry.attitude
        if (tilt := math.degrees(2 * math.asin(min(math.hypot(x, y), 1.0)))) > MOST_TILT:
            found.append(f"it leans by {tilt:.0f}°. Stand it on level ground")
        if self._checks_battery:
            charge = min((each for each in reported_charges(wall, telemetry) if not math.isnan(each)), default=None)
            if charge is None:
                found.append(f"{beat.firmware.name} reports no battery level")
            elif charge < LEAST_CHARGE:
                found.append(f"its battery is at {charge:.0%}")
        return found

    def _position_problems(self, wall: float, telemetry: Telemetry) -> Iterator[str]:
        if not (telemetry.has_fix and telemetry.fix):
            yield "no position fix"
        clocks = [each.clock for each in telemetry.motions][-5:]
        if wall - telemetry.motion_time > 3 * STALE_POSITION or len(clocks) < 2:
            yield "no local position"
        elif (rate := (len(clocks) - 1) / max(clocks[-1] - clocks[0], 1e-3)) < 0.9 * LEAST_RATE:
            yield (
                f"its positions come at {rate:.0f} Hz though more were asked for, and {LEAST_RATE:g} are needed. "
                "Give its link more bandwidth"
            )
        elif wall - telemetry.motion_time > STALE_POSITION:
            yield "no local position"

    def _parameter_problems(self, telemetry: Telemetry, firmware: Firmware) -> Iterator[str]:
        parameters = telemetry.parameters
        missing = set(self._names(firmware)) - parameters.keys()
        if not parameters and telemetry.signs:
            yield f"{firmware.name} signs its frames, and does not answer ours. Put its key in {MAVLINK_KEY}"
        elif not parameters or (missing and self._askings < ASKINGS):
            yield f"{firmware.name} has not sent its parameters yet"
        else:
            for rule in self._rules[firmware]:
                if rule.name not in parameters:
                    yield from [f"{firmware.name} has no parameter {rule.name}"] * rule.required
                elif not (rule.accepts(parameters[rule.name]) or rule.unless(parameters)):
                    yield f"{rule.name} is {parameters[rule.name]:g}: set it to {rule.value:g}, {rule.why}"

    def _names(self, firmware: Firmware) -> list[str]:
        if firmware not in self._rules:
            self._rules[firmware] = firmware.rules(self._scenario)
        return [*(rule.name for rule in self._rules[firmware]), *firmware.also_read]
