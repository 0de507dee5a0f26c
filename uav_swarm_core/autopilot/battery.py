"""How much energy a vehicle has: what its autopilot says, or what the scenario's model gives where it says nothing."""

import math

from uav_swarm_core.autopilot.telemetry import Telemetry
from uav_swarm_core.scenario.schema import Battery
from uav_swarm_core.world.energy import energy_spent

STALE = 10.0  # seconds after which a battery's last report no longer counts
LOW_CHARGE = 0.2  # at which a vehicle lands by itself, if the scenario has no battery
PLAIN = Battery(capacity=900.0, flight_power=1.0)  # a quarter of an hour, for such a scenario
HOVER_SAVING = 1.5  # how much longer than the model says a battery may keep a hovering vehicle up


def reported_charges(wall: float, telemetry: Telemetry) -> list[float]:
    """Return the charge of each battery that has ever reported one, or NaN if it no longer does."""
    return [charge if wall < when + STALE else math.nan for charge, when in telemetry.charges.values()]


class BatteryGauge:
    """The lowest battery counts. A simulated autopilot's battery models nothing, so then the scenario's stands in."""

    def __init__(self, battery: Battery | None, *, simulated: bool) -> None:
        self.charge = 1.0
        self.is_estimated = False  # a real battery has stopped reporting in flight
        self._battery, self._model, self._simulated = battery, battery or PLAIN, simulated

    @property
    def energy(self) -> float:
        return self.charge * self._battery.capacity if self._battery else math.inf

    @property
    def is_low(self) -> bool:
        """Whether the vehicle must land by itself. With a battery in the scenario, the swarm sees to that."""
        return not (self._simulated or self._battery) and self.charge < LOW_CHARGE

    @property
    def endurance(self) -> float:
        """The most seconds for which the vehicle could hover, or infinity if that is not known."""
        return HOVER_SAVING * self.energy / self._model.flight_power if not self._simulated else math.inf

    def fly(self, seconds: float, metres_up_or_down: float, airspeed: float, reported: list[float]) -> None:
        known = [] if self._simulated else [each for each in reported if not math.isnan(each)]
        is_complete = bool(known) and len(known) == len(reported)
        self.is_estimated = not (self._simulated or is_complete)
        spent = energy_spent(self._model, seconds, metres_up_or_down, airspeed)
        counted = max(self.charge - spent / self._model.capacity, 0.0)
        self.charge = min(known if is_complete else [counted, *known])

    def stand(self, seconds: float, watts: float, reported: list[float]) -> None:
        """`watts` are those of the charger that it is on."""
        self.is_estimated = False
        if self._simulated:
            self.charge = min(self.charge + seconds * watts / self._model.capacity, 1.0)
        else:
            self.charge = min((each for each in reported if not math.isnan(each)), default=self.charge)
