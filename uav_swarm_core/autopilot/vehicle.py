"""A real vehicle as the on-board software sees it. Without I/O: a link feeds it telemetry and sends its requests."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.altimeter import Altimeter
from uav_swarm_core.autopilot.battery import BatteryGauge, reported_charges
from uav_swarm_core.autopilot.claim import Claim
from uav_swarm_core.autopilot.local_frame import LocalFrame
from uav_swarm_core.autopilot.preflight import LEAST_CHARGE, STALE_POSITION, Preflight
from uav_swarm_core.autopilot.smoother import Smoother
from uav_swarm_core.autopilot.state_machine import COMING_DOWN, Autopilot, State
from uav_swarm_core.autopilot.swap_hold import SwapHold
from uav_swarm_core.autopilot.telemetry import LEVEL, Heartbeat, KeepAlive, Quaternion, Request, Target, Telemetry
from uav_swarm_core.autopilot.touchdown import Touchdown
from uav_swarm_core.autopilot.tracker import Tracker
from uav_swarm_core.comms.messages import RELEASED, Condition, Orders
from uav_swarm_core.flight.goal import Intent, Setpoint
from uav_swarm_core.flight.limits import Failsafe, Limits
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.energy import Chargers, wind_of
from uav_swarm_core.world.geodesy import SiteFrame

LIFTING = 1.0  # m/s at which a vehicle on a low pad climbs to the map's ground
ORPHANED = 5.0  # seconds without a setpoint from the on-board software, after which the vehicle lands
# Tracking errors: the most that the reference may lead the vehicle. An autopilot is slow to leave the ground.
LEASH, LEASH_NEAR_THE_GROUND = 1.5, 0.4
SLEW = 0.02  # of the difference between the autopilot's clock and the mission's, taken up each control period
NEWS = 30.0  # seconds for which the operator is told of a jump


@dataclass(frozen=True)
class Reading:
    """The vehicle's state, in the site's frame."""

    position: Floats
    velocity: Floats
    energy: float
    condition: Condition
    remark: str = ""  # why it cannot fly for the swarm
    warning: str = ""  # what the operator should know, though it flies on
    is_located: bool = True  # if not, the position is the last that was known
    must_land: bool = False
    reference: tuple[Floats, Floats] | None = None  # the position and velocity to steer from
    top_speed: float = math.inf
    failsafe: Failsafe | None = None
    lead: float = 0.0  # how far the autopilot's clock has run ahead of the mission's
    attitude: Quaternion = LEVEL
    odom_origin: Floats = field(default_factory=lambda: np.zeros(3))
    geoid_height: float = 0.0
    charge: float = math.nan
    voltage: float = math.nan
    misfit: float = 0.0  # while it stands: how far above `position` its satellite receiver has it


class Vehicle:
    """Joins the state machine, the frame, the altimeter, the tracker and the battery of one vehicle."""

    def __init__(
        self, scenario: Scenario, uav: int, *, sitl: bool, chargers: Chargers | None = None, claim: Claim | None = None
    ) -> None:
        """`claim` is what an earlier run of this node has left."""
        assert scenario.site.origin
        error, self._limits = scenario.fleet.tracking_error or 0.0, Limits.of(scenario)
        self.telemetry, self._uav = Telemetry(), uav
        self.autopilot = Autopilot(Preflight(scenario, uav, checks_battery=not sitl))
        self._frame = LocalFrame(SiteFrame(*scenario.site.origin[:2]), claim.ground if claim else 0.0)
        self._altimeter = Altimeter(scenario.site, self._frame)
        if claim:
            self._altimeter.datum, self._altimeter.misfit = claim.datum, claim.misfit
        self._tracker, self._error = Tracker(self._limits, error), error
        self._gauge, self._chargers = BatteryGauge(scenario.fleet.battery, simulated=sitl), chargers
        self._wind = wind_of(scenario) if sitl else scenario.site.wind or (0.0, 0.0)
        self._hold = SwapHold(0.0 if sitl else LEAST_CHARGE) if chargers is not None and chargers.swap else None
        self._sitl, self._held_for, self._has_started = sitl, 0.0, False
        self._smoother, self._touchdown = Smoother(), Touchdown()
        self._claim, self._began = claim, math.inf
        self._intent, self._intent_time, self._land_here = Intent.REST, math.inf, False
        base = np.array(scenario.site.base[:2])
        self._position = np.array(claim.position) if claim else np.append(base, self._altimeter.ground(base))
        self._stood_at = np.zeros(3)  # in odom
        self._tie = np.zeros(3)  # as it was at the last reading
        self._now = self._offset = math.nan  # the mission's time, and the autopilot's clock less that

    def stream(self, wall: float) -> list[Request]:
        """Return what to send to the autopilot. Call it 20 times a second, whatever the planner is doing."""
        autopilot, telemetry, frame, self._began = self.autopilot, self.telemetry, self._frame, min(self._began, wall)
        if beat := telemetry.heartbeat:
            parked = not beat.armed and telemetry.landed
            frame.observe(telemetry, parked=parked)
            self._altimeter.observe(wall, telemetry, parked=parked)
            if self._claim and not self._has_settled_the_claim(wall, self._claim, beat):
                return []
        abandoned = self._land_here or wall > self._intent_time + ORPHANED
        fly = self._intent is Intent.FLY and not abandoned and not (self._hold and self._hold.is_held)
        land = abandoned or self._is_about_to_touch_down(wall)
        requests = autopilot.step(wall, telemetry, self._altimeter.height, fly=fly, land=land)
        if self._hold:
            state = autopilot.state, autopilot.remark, self._gauge.charge
            self._hold.update(self._now, *state, on_a_swap_pad=self._is_on_a_charger())
        if autopilot.state not in (State.FLYING, State.ENTERING_LAND):
            self._tracker.setpoint = None
            self._smoother.reset()
        if beat and frame.latest and autopilot.streaming:
            target = Target(frame.latest.position, np.zeros(3), np.zeros(3))
            if autopilot.state is State.TAKING_OFF:
                over_the_pad = np.append(self._stood_at[:2], target.position[2])
                target = Target(over_the_pad, np.array([0.0, 0.0, LIFTING]), np.zeros(3))
            elif not self._tracker.setpoint:
                self._stood_at = target.position
            else:
                now = frame.clock(wall) - self._offset
                target = self._tracker.target(now, with_drag=beat.firmware.needs_drag_term)
                target = self._smoother.follow(now, target) if beat.firmware.needs_smoothing else target
                if beat.firmware.needs_creep_term:
                    target = replace(target, velocity=target.velocity - frame.creep)
            requests.insert(0, replace(target, position=target.position + frame.jumps))
        # A vehicle that we cannot locate sends no beacons. The others then count on its failsafe, so that must act.
        return requests if autopilot.state is State.UNSURE else [KeepAlive(), *requests]

    def read(self, wall: float, now: float) -> Reading:
        """Return the vehicle's state at a mission time, which is about the present. Call it once a control period."""
        autopilot, telemetry, frame = self.autopilot, self.telemetry, self._frame
        seconds, self._now = now - self._now if now > self._now else 0.0, now
        condition = Condition.PILOTED if self._claim and self._claim.was_aloft else autopilot.condition
        remark, misfit = autopilot.remark, 0.0
        if self._hold and self._hold.remark and not condition.airborne:
            condition, remark = Condition.UNREADY, self._hold.remark
        is_located = frame.is_tied and wall - telemetry.motion_time < STALE_POSITION and not self._claim
        velocity, reference, lead = np.zeros(3), None, 0.0
        if is_located:
            lead, self._tie = self._keep_time(wall, now), frame.tie.copy()
            in_odom, velocity = frame.at(now + self._offset)
            self._position, reference = in_odom - self._tie, self._reference(now, seconds, in_odom)
            ground = self._altimeter.ground(self._position)
            stands = not condition.airborne and autopilot.state is not State.TAKING_OFF
            # Between the map's ground and a pad that lies lower, the swarm is told that the vehicle is on the ground.
            if stands or (self._position[2] < ground and autopilot.state in (State.TAKING_OFF, *COMING_DOWN)):
                self._position[2], velocity = ground, np.zeros(3)
            misfit = self._altimeter.misfit.metres if stands and self._altimeter.misfit else 0.0
        self._gauge_the_battery(wall, seconds, condition, velocity)
        return Reading(
            self._position.copy(),
            velocity,
            self._gauge.energy,
            condition,
            remark,
            "; ".join(self._warnings(wall)) if condition.airborne else "",
            is_located,
            self._gauge.is_low,
            reference,
            self._tracker.top_speed,
            self._failsafe(),
            lead,
            telemetry.attitude,
            -self._tie,
            telemetry.geoid_height,
            self._gauge.charge if telemetry.charges else math.nan,
            telemetry.voltage,
            misfit,
        )

    def hear(self, orders: Orders) -> None:
        """Take in what the base's orders say of the vehicle itself: the height datum, and a release.

        A roll call releases it too, since nothing then arms before the operator starts the mission.
        """
        self._has_started |= not orders.is_roll_call
        if not self._has_started and math.isfinite(orders.start):
            self._altimeter.datum = orders.start
        if self._hold and (not self._has_started or orders.pad_of(self._uav) == RELEASED):
            self._hold.release(orders.issued)

    def follow(self, wall: float, setpoint: Setpoint) -> None:
        """Take the setpoint that was planned from the last reading."""
        self._intent, self._intent_time = setpoint.intent, wall
        if self.autopilot.state is State.FLYING:
            self._tracker.setpoint = replace(setpoint, position=setpoint.position + self._tie)

    def land_here(self) -> None:
        """Have the autopilot land where the vehicle is, for when there is no time to look for open ground."""
        self._land_here = True

    def claim(self) -> Claim | None:
        """Return what a later run of this node would need to know, or None if there is nothing new to tell."""
        beat, motion, frame = self.telemetry.heartbeat, self._frame.latest, self._frame
        if self._claim or not (beat and motion and frame.is_tied):
            return None
        return Claim(
            firmware=beat.firmware.name,
            clock=motion.clock,
            state=self.autopilot.state,
            remark=self.autopilot.remark,
            position=(motion.position - frame.tie).tolist(),
            speed=float(np.linalg.norm(motion.velocity)),
            ground=float(frame.tie[2] + frame.jumps[2]),
            charge=self._gauge.charge,
            parameters=self.telemetry.parameters,
            misfit=self._altimeter.misfit,
            datum=self._altimeter.datum,
        )

    def _has_settled_the_claim(self, wall: float, claim: Claim, beat: Heartbeat) -> bool:
        """Go on from an earlier run if the autopilot is the same. A vehicle in the air must first be located."""
        frame, outcome = self._frame, None
        if not (frame.latest and frame.is_tied) and (beat.armed or wall < self._began + 5 * STALE_POSITION):
            return False
        if frame.latest and claim.is_about(beat, frame.latest.clock, wall - self._began):
            self._gauge.charge = claim.charge
            outcome = claim.outcome(beat, frame.latest.position - frame.tie, self._altimeter.height, self._limits)
        elif beat.armed:
            self._altimeter.misfit = None
        if outcome:
            self.telemetry.parameters = claim.parameters | self.telemetry.parameters
            self.autopilot.begin_in(wall, *outcome)
        self._claim = None
        return True

    def _is_about_to_touch_down(self, wall: float) -> bool:
        setpoint, motion = self._tracker.setpoint, self._frame.latest
        if self._intent is not Intent.LAND or setpoint is None or motion is None:
            self._touchdown.reset()
            return False
        height = self._altimeter.height_of(setpoint.position - self._tie)
        return self.telemetry.landed or self._touchdown.is_near(wall, setpoint, height, motion)

    def _keep_time(self, wall: float, now: float) -> float:
        """Bring the two clocks nearer, and return how far the autopilot's was ahead."""
        lead = self._frame.clock(wall) - now - self._offset
        if not abs(lead) < 1:
            self._offset, lead = self._frame.clock(wall) - now, 0.0
        self._offset += SLEW * lead
        return lead

    def _reference(self, now: float, seconds: float, in_odom: Floats) -> tuple[Floats, Floats] | None:
        """Return where the stream has got to, on the site, or a point nearer the vehicle if that is far behind."""
        if self.autopilot.state is not State.FLYING or self._tracker.setpoint is None or self._intent is Intent.REST:
            return None
        target = self._tracker.target(now, with_drag=False)
        error = target.position - in_odom
        self._tracker.learn(error, target.velocity, seconds * (not self.telemetry.landed))
        leash = max(
            (LEASH if self._altimeter.height > self._limits.flare_height else LEASH_NEAR_THE_GROUND) * self._error, 0.8
        )
        share = min(1.0, leash / max(float(np.linalg.norm(error)), 1e-9))
        return in_odom + share * error - self._tie, target.velocity

    def _gauge_the_battery(self, wall: float, seconds: float, condition: Condition, velocity: Floats) -> None:
        reported, chargers = reported_charges(wall, self.telemetry), self._chargers
        if condition.airborne:
            self._gauge.fly(seconds, abs(velocity.item(2)) * seconds, math.dist(velocity[:2], self._wind), reported)
        else:
            watts = chargers.power if chargers and not chargers.swap and self._is_on_a_charger() else 0.0
            self._gauge.stand(seconds, watts, reported)
        if self._sitl and self._hold and chargers and chargers.swap:  # there is nobody to change it, or to release it
            self._held_for = self._held_for + seconds if self._hold.remark else 0.0
            if self._held_for >= chargers.swap:
                self._gauge.charge = 1.0 if self._is_on_a_charger() else self._gauge.charge
                self._hold.release(self._now)

    def _is_on_a_charger(self) -> bool:
        """A vehicle that has only just missed a swap pad counts too: people will take it to be on it."""
        if not (chargers := self._chargers):
            return False
        radius = max(chargers.radius, 0.75 * self._limits.separation) if chargers.swap else chargers.radius
        return bool(np.hypot(*(chargers.pads - self._position[:2]).T).min() <= radius)

    def _failsafe(self) -> Failsafe | None:
        if (beat := self.telemetry.heartbeat) is None:
            return None
        shared = bool(self.telemetry.others)
        return beat.firmware.failsafe(self.telemetry.parameters, self._gauge.endurance, shares_its_link=shared)

    def _warnings(self, wall: float) -> list[str]:
        (east, north, up), found = self._frame.last_jump.tolist(), []
        if wall < self._frame.jumped_at + NEWS:
            found.append(f"its autopilot's position jumped {math.hypot(east, north):.1f} m across and {up:.1f} m up")
        if math.isfinite(self._tracker.top_speed):
            found.append("it strayed from its setpoints, and has slowed down")
        if self._gauge.is_estimated:
            found.append("its battery's level is no longer reported, and is being counted down")
        return found
