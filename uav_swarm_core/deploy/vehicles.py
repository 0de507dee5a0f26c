"""What a scenario needs in order to be flown by each kind of vehicle."""

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.sdf import SITL_ORIGIN
from uav_swarm_core.scenario.schema import Scenario

VEHICLES = ("sim", "mavlink", "mavros")
# The tracking error is measured (docs/px4.md). The vertical speeds are what PX4 allows by default.
PX4_DEFAULTS = {"tracking_error": 2.0, "climb_speed": 2.5, "descent_speed": 1.4}
PX4_PORT, OUR_PORT = 14580, 24540  # of the first SITL instance


def suited_to(vehicle: str, scenario: Scenario, *, sitl: bool) -> Scenario:
    """Return the scenario with the defaults of a kind of vehicle filled in."""
    if vehicle not in VEHICLES:
        raise BadInput(f"The vehicle is {vehicle!r}. Use one of {', '.join(VEHICLES)}.")
    if vehicle == "sim":
        return scenario
    fleet = scenario.fleet
    if fleet.motion == "ideal":
        raise BadInput("fleet.motion is ideal, which PX4 cannot fly. Make it dynamic, or use the vehicle sim.")
    if any(fault.kind == "crash" for fault in scenario.faults):
        raise BadInput("faults has a crash, which only the vehicle sim can act out. Remove it.")
    scenario = scenario.with_fleet(**{key: value for key, value in PX4_DEFAULTS.items() if getattr(fleet, key) is None})
    if sitl:
        # From the tenth on, PX4's instances all send to one port. Calling each first gives it a link of its own.
        links = [f"udp://127.0.0.1:{OUR_PORT + i}@127.0.0.1:{PX4_PORT + i}" for i in range(fleet.count)]
        site = scenario.site.model_copy(update={"origin": scenario.site.origin or SITL_ORIGIN})
        return scenario.model_copy(update={"site": site}).with_fleet(links=links)
    if fleet.links is None:
        raise BadInput("fleet.links is missing. Give each autopilot's address, or a PX4 build to start SITL from.")
    if scenario.site.origin is None:
        raise BadInput("site.origin is missing. Real vehicles need the latitude and longitude of the site's (0, 0).")
    return scenario
