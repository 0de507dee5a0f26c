"""PX4 in offboard mode, from power-on to landing and round again, as a state machine without I/O."""

import math
from enum import Enum

from uav_swarm_core.autopilot.telemetry import (
    FAILSAFE,
    LAND,
    OFFBOARD,
    STANDBY,
    Arm,
    Heartbeat,
    ReadParameter,
    Request,
    SetMode,
    Telemetry,
)
from uav_swarm_core.comms.messages import Condition

LINK_TIMEOUT = 3.5  # seconds without a heartbeat
PRIMING = 1.5  # seconds of setpoints that PX4 wants before it accepts offboard mode
RETRY, TRIES = 1.5, 6  # a heartbeat shows a command's effect up to a second late
SELF_DISARM = 3.0  # seconds on the ground within which PX4 disarms by itself
LEAST_CHARGE = 0.4
# By default PX4 answers lost setpoints by climbing to 30 m and flying home, through the swarm.
SAFE_PARAMETERS = {
    "COM_OBL_RC_ACT": ((4, 5), "5 (hold) or 4 (land)"),
    "COM_OF_LOSS_T": ((0.3, 2), "between 0.3 and 2 s"),
}


class State(Enum):
    """How far a vehicle has come, from power-on to landing."""

    CONNECTING = "connecting"
    CHECKING = "checking"
    READY = "ready"
    SWITCHING = "switching to offboard"
    ARMING = "arming"
    FLYING = "flying"
    ENTERING_LAND = "switching to land"
    LANDING = "landing"
    DISARMING = "disarming"
    UNSURE = "out of touch"
    PILOTED = "piloted"
    RETIRED = "retired"


# What a state asks for, again and again, and where it leads if PX4 never complies.
COMMANDS: dict[State, tuple[Request, State]] = {
    State.SWITCHING: (SetMode(OFFBOARD), State.RETIRED),
    State.ARMING: (Arm(True), State.RETIRED),
    State.ENTERING_LAND: (SetMode(LAND), State.PILOTED),
    State.DISARMING: (Arm(False), State.RETIRED),
}
CONDITIONS = {
    **dict.fromkeys((State.CONNECTING, State.CHECKING, State.RETIRED), Condition.UNREADY),
    **dict.fromkeys((State.READY, State.SWITCHING, State.ARMING), Condition.GROUND),
    **dict.fromkeys((State.FLYING, State.ENTERING_LAND, State.LANDING, State.DISARMING), Condition.FLYING),
    **dict.fromkeys((State.UNSURE, State.PILOTED), Condition.PILOTED),
}


class Autopilot:
    """Checks, arms, flies and lands one vehicle, by the requests that it returns."""

    def __init__(self, *, check_battery: bool) -> None:
        self.state = State.CONNECTING
        self.remark = "no heartbeat from the autopilot"
        self.streaming = False  # whether setpoints should be sent
        self._check_battery = check_battery
        self._since = self._asked = self._stream_began = self._last_step = self._aloft = -math.inf
        self._tries = 0
        self._armed = False
        self._clock = -math.inf

    @property
    def condition(self) -> Condition:
        return Condition.PILOTED if self._armed and self.state is State.RETIRED else CONDITIONS[self.state]

    def step(self, now: float, telemetry: Telemetry, *, fly: bool, land: bool) -> list[Request]:
        """Return the commands to send. `fly` asks for a take-off, `land` for a landing right here."""
        self._armed = telemetry.heartbeat is not None and telemetry.heartbeat.armed
        state, remark = self._next(now, telemetry, fly, land)
        if state in COMMANDS and state is self.state and self._tries >= TRIES and now > self._asked + RETRY:
            reason = telemetry.complaint or telemetry.refusal or "no answer"
            state, remark = COMMANDS[state][1], f"{state.value} failed {TRIES} times. PX4 says: {reason}"
        if state is not self.state:
            self._since, self._asked, self._tries = now, -math.inf, 0
        self.state, self.remark, self._last_step = state, remark, now
        streaming = self._should_stream(telemetry.heartbeat)
        if streaming and not self.streaming:
            self._stream_began = now
        self.streaming = streaming
        requests = self._requests() if now > self._asked + RETRY else []
        if requests:
            self._asked, self._tries = now, self._tries + 1
        return requests

    def _next(self, now: float, telemetry: Telemetry, fly: bool, land: bool) -> tuple[State, str]:
        state, beat = self.state, telemetry.heartbeat
        clock = telemetry.motion.clock if telemetry.motion else self._clock
        restarted, self._clock = clock < self._clock - 1, clock
        silent = beat is None or now - telemetry.heartbeat_time > LINK_TIMEOUT
        if state is State.RETIRED:
            return state, self.remark
        if self.condition.airborne:
            if restarted:
                return State.RETIRED, "the autopilot restarted in flight"
            # After a gap in our own stream PX4 is in its failsafe, and more setpoints would end that unasked.
            stalled = state is State.FLYING and now - self._last_step > telemetry.parameters.get("COM_OF_LOSS_T", 1)
            if beat is None or silent or stalled:
                return State.UNSURE, "the link to the autopilot broke off"
            return self._next_aloft(now, telemetry, beat, land)
        if beat is None or silent or restarted:
            if state is not State.CONNECTING:
                telemetry.parameters.clear()
            return State.CONNECTING, "no heartbeat from the autopilot"
        if beat.armed:
            ours = state is State.ARMING and beat.mode == OFFBOARD
            self._aloft = now
            return (State.FLYING, "") if ours else (State.RETIRED, "someone else armed it")
        if state is State.ARMING and beat.mode != OFFBOARD:
            return State.RETIRED, f"it left offboard mode for {beat.mode} while arming"
        if state is State.SWITCHING and fly:
            return State.ARMING if beat.mode == OFFBOARD else state, ""
        if state is State.ARMING and (fly or now < self._asked + RETRY):
            return state, ""
        if fault := self._fault(now, telemetry, beat):
            return State.CHECKING, fault
        return State.SWITCHING if fly and state is State.READY else State.READY, ""

    def _next_aloft(self, now: float, telemetry: Telemetry, beat: Heartbeat, land: bool) -> tuple[State, str]:
        state = self.state
        if not telemetry.landed:
            self._aloft = now
        if state is State.UNSURE and telemetry.heartbeat_time <= self._since + 0.3:
            return state, self.remark
        if not beat.armed:
            if state in (State.ENTERING_LAND, State.LANDING, State.DISARMING):
                return State.CHECKING, "it has just landed"
            return State.RETIRED, "it was landed or disarmed without the swarm, which will not arm it again"
        failsafe = beat.status == FAILSAFE
        if state in (State.UNSURE, State.PILOTED):
            # Offboard mode now means that the link came back in time, or that the operator has handed the UAV back.
            resumed = beat.mode == OFFBOARD and not failsafe
            who = "a failsafe" if failsafe else "the operator"
            return (State.FLYING, "") if resumed else (State.PILOTED, f"{who} has it in {beat.mode}")
        allowed = {State.FLYING: [OFFBOARD], State.ENTERING_LAND: [OFFBOARD, LAND]}.get(state, [LAND])
        if beat.mode not in allowed:
            return State.PILOTED, f"it left offboard mode for {beat.mode}"
        if state is State.FLYING:
            return State.ENTERING_LAND if land else state, ""
        if beat.mode == LAND:
            return State.DISARMING if now > self._aloft + SELF_DISARM else State.LANDING, ""
        return state, ""

    def _fault(self, now: float, telemetry: Telemetry, beat: Heartbeat) -> str:
        if not (telemetry.has_fix and telemetry.fix):
            return "no position fix"
        if now - telemetry.motion_time > 1:
            return "no local position"
        for name, ((least, most), advice) in SAFE_PARAMETERS.items():
            if name not in telemetry.parameters:
                return f"PX4 has not sent its parameter {name}"
            if not least <= telemetry.parameters[name] <= most:
                return f"PX4's {name} is {telemetry.parameters[name]:g}; set it to {advice}"
        if self._check_battery and not telemetry.charge >= LEAST_CHARGE:
            return (
                "PX4 reports no battery level"
                if math.isnan(telemetry.charge)
                else f"its battery is at {telemetry.charge:.0%}"
            )
        if not self.streaming or now < self._stream_began + PRIMING:
            return "its setpoint stream is starting"
        if beat.status != STANDBY:
            return f"PX4 is not ready to arm. It says: {telemetry.complaint or 'nothing'}"
        return ""

    def _should_stream(self, beat: Heartbeat | None) -> bool:
        if self.state is State.PILOTED:
            # The operator can hand the UAV back only while setpoints flow. But in a failsafe they would undo it.
            return beat is not None and beat.status != FAILSAFE
        return self.state not in (State.CONNECTING, State.LANDING, State.DISARMING, State.UNSURE, State.RETIRED)

    def _requests(self) -> list[Request]:
        if self.state in COMMANDS:
            return [COMMANDS[self.state][0]]
        if self.state in (State.CHECKING, State.READY):  # again and again, as the operator may be correcting them
            return [ReadParameter(name) for name in SAFE_PARAMETERS]
        return []
