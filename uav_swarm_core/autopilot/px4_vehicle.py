"""A PX4 vehicle as the on-board software sees it. Without I/O: an adapter feeds it telemetry and sends its requests."""

import math
from dataclasses import dataclass

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.state_machine import Autopilot, State
from uav_swarm_core.autopilot.telemetry import Request, Telemetry
from uav_swarm_core.autopilot.tracker import Tracker
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.goal import Intent, Setpoint
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.energy import Chargers, energy_spent
from uav_swarm_core.world.geodesy import SiteFrame

HANDOVER_HEIGHT = 1.0  # metres; PX4 does not see a position setpoint on the ground as a landing, so it does the rest
ORPHANED = 5.0  # seconds without a setpoint from the on-board software, after which the vehicle lands
LEASH = 1.5  # tracking errors: the most that the reference may lead the vehicle
LOW_CHARGE = 0.2


@dataclass(frozen=True)
class Reading:
    """The vehicle's state, in the site's frame."""

    position: Floats
    velocity: Floats
    energy: float
    condition: Condition
    remark: str = ""
    system_id: int = 0
    must_land: bool = False
    reference: tuple[Floats, Floats] | None = None  # the position and velocity to steer from
    true_position: Floats | None = None  # for the simulated world alone
    lead: float = 0.0  # how far the autopilot's clock has run ahead of the mission's


class Px4Vehicle:
    """Joins the state machine, the tracker and the battery of one vehicle."""

    def __init__(self, scenario: Scenario, *, sitl: bool, chargers: Chargers | None = None) -> None:
        """`chargers` fill the model that stands in for a simulated autopilot's battery."""
        assert scenario.site.origin
        self.telemetry = Telemetry()
        self.autopilot = Autopilot(check_battery=not sitl)
        self._tracker = Tracker(SiteFrame(*scenario.site.origin[:2]), Limits.of(scenario).braking)
        self._battery, self._sitl = scenario.fleet.battery, sitl
        self._chargers = chargers
        self._leash = max(LEASH * (scenario.fleet.tracking_error or 0.0), 1.0)
        self._energy = self._battery.capacity if self._battery else math.inf
        self._setpoint: Setpoint | None = None
        self._setpoint_time = math.inf
        self._position = np.array([*scenario.site.base[:2], 0.0])
        self._error = np.zeros(3)
        self._land_here = False

    def stream(self, wall: float) -> list[Request]:
        """Return what to send to the autopilot. Call it 20 times a second, whatever the planner is doing."""
        setpoint, autopilot = self._setpoint, self.autopilot
        if beat := self.telemetry.heartbeat:
            self._tracker.observe(self.telemetry, parked=not beat.armed and self.telemetry.landed)
        abandoned = self._land_here or wall > self._setpoint_time + ORPHANED
        fly = setpoint is not None and setpoint.intent is Intent.FLY and not abandoned
        down = setpoint is not None and setpoint.intent is Intent.LAND and setpoint.position[2] < HANDOVER_HEIGHT
        requests = autopilot.step(wall, self.telemetry, fly=fly, land=down or abandoned)
        if autopilot.state not in (State.FLYING, State.ENTERING_LAND):
            self._tracker.follow(None, self._error)
        target = self._tracker.target(wall) if autopilot.streaming else None
        return [target, *requests] if target else requests

    def read(self, wall: float, now: float) -> Reading:
        """Return the vehicle's state at a mission time. Call it once a control period."""
        autopilot, telemetry, setpoint = self.autopilot, self.telemetry, self._setpoint
        if not self._tracker.is_located:
            return Reading(self._position, np.zeros(3), self._energy, Condition.UNREADY, autopilot.remark)
        position, velocity = self._tracker.state(wall, now)
        if not autopilot.condition.airborne:
            position[2], velocity = 0.0, np.zeros(3)
        if self._battery and self._sitl and autopilot.condition.airborne:  # PX4's simulated battery is no model of one
            climbed = abs(float(setpoint.velocity[2])) * CONTROL_PERIOD if setpoint else 0.0
            self._energy = max(self._energy - energy_spent(self._battery, CONTROL_PERIOD, climbed), 0.0)
        elif self._battery and self._sitl and self._chargers and len(self._chargers.users(position[None])):
            self._energy = min(self._energy + self._chargers.power * CONTROL_PERIOD, self._battery.capacity)
        elif self._battery and not self._sitl and not math.isnan(telemetry.charge):
            self._energy = telemetry.charge * self._battery.capacity
        self._position, self._error, reference = position, np.zeros(3), None
        if autopilot.state is State.FLYING and setpoint and setpoint.intent is not Intent.REST:
            self._error = setpoint.position - position
            share = min(1.0, self._leash / max(float(np.linalg.norm(self._error)), 1e-9))
            reference = position + share * self._error, setpoint.velocity
        truth = telemetry.truth if self._sitl else None
        return Reading(
            position,
            velocity,
            self._energy,
            autopilot.condition,
            autopilot.remark,
            telemetry.heartbeat.system_id if telemetry.heartbeat else 0,
            must_land=not self._sitl and not self._battery and telemetry.charge < LOW_CHARGE,
            reference=reference,
            true_position=self._tracker.true_position(truth.fix, truth.altitude) if truth else None,
            lead=self._tracker.lead,
        )

    def follow(self, wall: float, setpoint: Setpoint) -> None:
        self._setpoint, self._setpoint_time = setpoint, wall
        if self.autopilot.state is State.FLYING:
            self._tracker.follow(setpoint, self._error)

    def land_here(self) -> None:
        """Have PX4 land where the vehicle is, for when there is no time to look for open ground."""
        self._land_here = True
