"""An autopilot under our control, from power-on to landing and round again, as a state machine without I/O."""

import math
from enum import Enum

from uav_swarm_core.autopilot.firmware import FAILSAFE, TERMINATED, Firmware
from uav_swarm_core.autopilot.preflight import STALE_POSITION, Preflight
from uav_swarm_core.autopilot.telemetry import Arm, Heartbeat, Request, SetMode, TakeOff, Telemetry
from uav_swarm_core.comms.messages import Condition

LINK_TIMEOUT = 3.5  # seconds without a heartbeat
PRIMING = 1.5  # seconds of setpoints that PX4 wants before it accepts offboard mode
RETRY, TRIES = 1.5, 6  # a heartbeat shows a command's effect up to a second late
SELF_DISARM = 3.0  # seconds on the ground within which an autopilot disarms by itself
LIFTED = 0.6  # metres, at which setpoints take over from a commanded take-off
SUNKEN = 0.5  # metres below the map's ground, from which a vehicle is brought up to that before the swarm has it
FALL = 3.0  # metres. A vehicle that disarms higher up than this has not landed
CAME_DOWN = "it was landed or disarmed without the swarm, which will not arm it again"


class State(Enum):
    """How far a vehicle has come, from power-on to landing."""

    CONNECTING = "connecting"
    CHECKING = "checking"
    READY = "ready"
    SWITCHING = "switching mode"
    ARMING = "arming"
    TAKING_OFF = "taking off"
    FLYING = "flying"
    ENTERING_LAND = "switching to land"
    LANDING = "landing"
    DISARMING = "disarming"
    RECLAIMING = "taking it back"  # after a restart of the node
    UNSURE = "out of touch"
    PILOTED = "piloted"
    RETIRED = "retired"
    TERMINATED = "terminated"


# Where the states that ask for something lead, if the autopilot never complies.
IF_REFUSED = {
    State.SWITCHING: State.RETIRED,
    State.ARMING: State.RETIRED,
    State.TAKING_OFF: State.RETIRED,
    State.ENTERING_LAND: State.PILOTED,
    State.DISARMING: State.RETIRED,
}
CONDITIONS = {
    **dict.fromkeys((State.CONNECTING, State.CHECKING, State.RETIRED), Condition.UNREADY),
    **dict.fromkeys((State.READY, State.SWITCHING, State.ARMING, State.TAKING_OFF), Condition.GROUND),
    **dict.fromkeys((State.FLYING, State.ENTERING_LAND, State.LANDING, State.DISARMING), Condition.FLYING),
    **dict.fromkeys((State.RECLAIMING, State.UNSURE, State.PILOTED), Condition.PILOTED),
    State.TERMINATED: Condition.LOST,
}
COMING_DOWN = State.ENTERING_LAND, State.LANDING, State.DISARMING
_WAITING = State.CHECKING, State.READY, State.SWITCHING, State.ARMING, State.RECLAIMING

Outcome = tuple[State, str]  # with the remark for the operator


class Autopilot:
    """Checks, arms, flies and lands one vehicle, by the requests that it returns."""

    def __init__(self, preflight: Preflight) -> None:
        self.state = State.CONNECTING
        self.remark = "no heartbeat from the autopilot"
        self.streaming = False  # whether setpoints should be sent
        self._preflight = preflight
        self._since = self._asked = self._stream_began = self._last_step = self._aloft = -math.inf
        self._tries = 0
        self._armed = False
        self._clock = -math.inf

    @property
    def condition(self) -> Condition:
        return Condition.PILOTED if self._armed and self.state is State.RETIRED else CONDITIONS[self.state]

    def begin_in(self, now: float, state: State, remark: str) -> None:
        """Go on from where an earlier run of this node left the vehicle."""
        self.state, self.remark, self._since, self._last_step, self._aloft = state, remark, now, now, now

    def step(self, now: float, telemetry: Telemetry, height: float, *, fly: bool, land: bool) -> list[Request]:
        """Return the commands to send. `fly` asks for a take-off, `land` for a landing right here.

        `height` is above the map's ground.
        """
        beat = telemetry.heartbeat
        self._armed = beat is not None and beat.armed
        state, remark = self._next(now, telemetry, height, fly, land)
        if beat and state is self.state and state in IF_REFUSED and self._tries >= TRIES and now > self._asked + RETRY:
            reason = telemetry.complaint or telemetry.refusal or "no answer"
            state, remark = (
                IF_REFUSED[state],
                f"{state.value} failed {TRIES} times. {beat.firmware.name} says: {reason}",
            )
        if state is not self.state:
            self._since, self._asked, self._tries = now, -math.inf, 0
        self.state, self.remark, self._last_step = state, remark, now
        streaming = beat is not None and self._should_stream(beat)
        if streaming and not self.streaming:
            self._stream_began = now
        self.streaming = streaming
        requests = self._requests(telemetry, beat.firmware, height) if beat and now > self._asked + RETRY else []
        if requests:
            self._asked, self._tries = now, self._tries + 1
        return requests

    def _next(self, now: float, telemetry: Telemetry, height: float, fly: bool, land: bool) -> Outcome:
        state, beat = self.state, telemetry.heartbeat
        clock = telemetry.motions[-1].clock if telemetry.motions else self._clock
        restarted, self._clock = clock < self._clock - 1, clock
        silent = now - telemetry.heartbeat_time > LINK_TIMEOUT
        if state in (State.RETIRED, State.TERMINATED):
            return state, self.remark
        if beat and (self.condition.airborne or state is State.TAKING_OFF):
            if restarted:
                return State.RETIRED, "the autopilot restarted in flight"
            if beat.status == TERMINATED or (not beat.armed and height > FALL and state is State.FLYING):
                return State.TERMINATED, "its motors were stopped in flight"
            # After a gap in our own stream PX4 is in its failsafe, and more setpoints would end that unasked.
            pause = beat.firmware.longest_pause(telemetry.parameters)
            stalled = state in (State.TAKING_OFF, State.FLYING) and now - self._last_step > pause
            if silent or stalled:
                return State.UNSURE, "the link to the autopilot broke off"
            return self._next_aloft(now, telemetry, beat, height, land or (state is State.TAKING_OFF and not fly))
        if beat is None or silent or restarted:
            if state is not State.CONNECTING:
                telemetry.parameters.clear()
            return State.CONNECTING, self._preflight.why_unheard(telemetry)
        return self._next_on_the_ground(now, telemetry, beat, height, fly)

    def _next_on_the_ground(
        self, now: float, telemetry: Telemetry, beat: Heartbeat, height: float, fly: bool
    ) -> Outcome:
        state, firmware = self.state, beat.firmware
        in_control = beat.mode == firmware.control_mode
        if beat.armed:
            self._aloft = now
            if not (state is State.ARMING and in_control):
                return State.RETIRED, "someone else armed it"
            return State.TAKING_OFF if firmware.take_off_height or height < -SUNKEN else State.FLYING, ""
        if state is State.ARMING and not in_control:
            return State.RETIRED, f"it left {firmware.control_mode} for {beat.mode} while arming"
        if state is State.SWITCHING and fly:
            return State.ARMING if in_control else state, ""
        if state is State.ARMING and (fly or now < self._asked + RETRY):
            return state, ""
        problems = self._preflight.problems(now, telemetry, beat)
        if firmware.needs_stream and (not self.streaming or now < self._stream_began + PRIMING):
            problems = problems or ["its setpoint stream is starting"]
        elif not firmware.is_ready(beat.status, telemetry.passes_its_checks):
            reason = f". It says: {telemetry.complaint}" if telemetry.complaint else ""
            problems.append(f"{firmware.name} is not ready to arm{reason}")
        if problems:
            return State.CHECKING, "; ".join(problems)
        return State.SWITCHING if fly and state is State.READY else State.READY, ""

    def _next_aloft(self, now: float, telemetry: Telemetry, beat: Heartbeat, height: float, land: bool) -> Outcome:
        state, control, landing = self.state, beat.firmware.control_mode, beat.firmware.land_mode
        if not telemetry.landed:
            self._aloft = now
        if state is State.UNSURE and telemetry.heartbeat_time <= self._since + 0.3:
            return state, self.remark
        if not beat.armed:
            return (State.CHECKING, "it has just landed") if state in COMING_DOWN else (State.RETIRED, CAME_DOWN)
        if now - telemetry.motion_time > STALE_POSITION and state not in COMING_DOWN:
            return State.UNSURE, "its autopilot has stopped giving its position"
        if state in (State.RECLAIMING, State.UNSURE, State.PILOTED):
            # The control mode now means that the link came back in time, or that the operator has handed the UAV back.
            if beat.mode == control:
                return State.FLYING, ""
            is_waiting = beat.firmware.awaits_our_setpoints(beat.mode, beat.status)
            if state is State.RECLAIMING and is_waiting and now < self._since + TRIES * RETRY:
                return state, self.remark
            return State.PILOTED, f"{'a failsafe' if beat.status == FAILSAFE else 'the operator'} has it in {beat.mode}"
        allowed = [control, landing] if state is State.ENTERING_LAND else [landing if state in COMING_DOWN else control]
        if beat.mode not in allowed:
            return State.PILOTED, f"it left {control} for {beat.mode}"
        if state not in COMING_DOWN:
            return State.ENTERING_LAND if land else State.FLYING if height > LIFTED else state, ""
        if beat.mode == landing:
            return State.DISARMING if now > self._aloft + SELF_DISARM else State.LANDING, ""
        return state, ""

    def _should_stream(self, beat: Heartbeat) -> bool:
        if self.state is State.PILOTED:
            # The operator can hand PX4 back only while setpoints flow. But in a failsafe they would undo it.
            return beat.firmware.needs_stream and beat.status != FAILSAFE
        is_ours = self.state in (State.FLYING, State.ENTERING_LAND)
        return is_ours or (beat.firmware.needs_stream and self.state in (*_WAITING, State.TAKING_OFF))

    def _requests(self, telemetry: Telemetry, firmware: Firmware, height: float) -> list[Request]:
        match self.state:
            case State.CHECKING | State.READY:  # again and again, as the operator may be correcting them
                return [*self._preflight.questions(telemetry, firmware)]
            case State.SWITCHING:
                return [SetMode(firmware.control_mode)]
            case State.ARMING | State.DISARMING:
                return [Arm(self.state is State.ARMING)]
            case State.TAKING_OFF if telemetry.landed and firmware.take_off_height:
                return [TakeOff(firmware.take_off_height - min(height, 0.0))]
            case State.ENTERING_LAND:
                return [SetMode(firmware.land_mode)]
        return []
