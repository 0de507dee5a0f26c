"""One vehicle and its MAVLink adapter against a stand-in autopilot, on a clock that the test turns."""

import numpy as np
from pymavlink.dialects.v20 import common as mav
from stand_ins.fit import fit_to_fly

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.autopilot.vehicle import Vehicle
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.flight.goal import Intent, Setpoint
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_nodes.vehicles import mavlink

PAD = np.array([1200.0, -900.0, 0.0])  # far enough from the origin for the shape of the Earth to matter
BATTERY = "fleet.battery={capacity: 100000, flight_power: 100}"
MODE, ARM, TAKE_OFF = 176, 400, 22


class Bench:
    """UAV 1, whose reference moves toward `goal` at `speed`. It is also the wire and the clock."""

    def __init__(self, monkeypatch, kind, changes=(BATTERY,), sitl=False, system=1, key=None, pad=PAD, **parameters):
        self.kind, self.scenario = kind, suited_to("mavlink", load_scenario("yard", changes), sitl=True)
        self.frame, self.limits = SiteFrame(*self.scenario.site.origin[:2]), Limits.of(self.scenario)
        self.autopilot = fit_to_fly(kind, self.scenario, system, self.frame.to_globe(*pad[:2]), **parameters)
        self.autopilot.altitude = self.scenario.site.origin[2] + pad[2]
        self.on_the_link = [self.autopilot]
        self.intent, self.goal, self.speed = Intent.REST, pad + np.array([0, 0, 5]), 2.0
        self.wall, self.commands, self.lose = 0.0, [], lambda message: False
        self.uplink = self.downlink = True
        self._sitl, self._key, self._parser = sitl, key, mav.MAVLink(None)
        monkeypatch.setattr(mavlink, "time", self)
        self.start_the_node()

    def start_the_node(self, claim=None):
        chargers = Briefing(self.scenario).chargers if self.scenario.chargers else None
        self.vehicle = vehicle = Vehicle(self.scenario, 1, sitl=self._sitl, chargers=chargers, claim=claim)
        self._adapter = mavlink.MavlinkAdapter(self, 1, vehicle.telemetry, on_board=False, key=self._key)

    def restart_after(self, seconds, meanwhile=lambda: None, *, is_automatic=True):
        """Kill the node, and start another with the claim that it has left."""
        claim = self.vehicle.claim()
        self.without_a_node(seconds / 2)
        meanwhile()
        self.without_a_node(seconds / 2)
        self.start_the_node(claim.model_copy(update={"age": seconds, "is_automatic": is_automatic}))
        return self

    def without_a_node(self, seconds):
        for _ in range(round(seconds * 100)):
            self.read(1)

    def monotonic(self):
        return self.wall

    def read(self, seconds):
        self.wall += 0.01 * (seconds > 0)
        data = b""
        for each in self.on_the_link:
            if seconds > 0:
                each.step()
            data, each.outbox = data + b"".join(each.outbox), []
        return data if self.downlink else b""

    def write(self, frame):
        (message,) = self._parser.parse_buffer(frame)
        if message.get_type() == "COMMAND_LONG" and message.command in (MODE, ARM, TAKE_OFF):
            self.commands.append((message.command, message.param1, message.param2, message.param3))
        for each in self.on_the_link if self.uplink and not self.lose(message) else ():
            each.receive(frame)

    def answer_the_sender(self):
        pass

    def run(self, seconds, planning=True):
        """Fly on. `path` is then the true position at each control period, and `errors` how far that was off."""
        path, errors = [], []
        for _ in range(round(seconds * 10)):
            for _ in range(2):
                self._adapter.receive(0.0499)
                self._adapter.send(self.vehicle.stream(self.wall))
            self.reading = reading = self.vehicle.read(self.wall, self.wall)
            position, velocity = reading.reference or (reading.position, reading.velocity)
            path.append(self.true_position)
            errors.append(np.linalg.norm(position - path[-1]))
            if planning:
                self.vehicle.follow(self.wall, self._setpoint(position, velocity))
        self.path, self.errors = np.array(path), np.array(errors)
        return self

    def until(self, condition, seconds=60):
        """Fly on until something holds, which it must within so many seconds."""
        for _ in range(seconds * 10):
            if condition(self.run(0.1).reading):
                return self
        raise AssertionError(f"it has not come about: {self.reading}")

    def take_off(self):
        self.intent, self.goal = Intent.FLY, np.array([*self.true_position[:2], 5])
        return self.run(25)

    @property
    def true_position(self):
        z = self.autopilot.altitude - self.scenario.site.origin[2] - self.autopilot.position[2]
        return np.array([*self.frame.to_site(*self.autopilot.place()), z])

    def _setpoint(self, position, velocity):
        way, limits = self.goal - position, self.limits
        left = max(np.linalg.norm(way), 1e-9)
        change = (
            way / left * min(self.speed, self.reading.top_speed, 2 * left, np.sqrt(limits.braking * left)) - velocity
        )
        change *= min(1, limits.acceleration / 10 / max(np.linalg.norm(change), 1e-9))
        return Setpoint(self.wall, self.intent, position + (velocity + change / 2) / 10, velocity + change, change * 10)
