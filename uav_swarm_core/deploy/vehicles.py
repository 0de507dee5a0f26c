"""What a scenario needs in order to be flown by each kind of vehicle."""

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.sdf import SITL_ORIGIN
from uav_swarm_core.scenario.links import Link
from uav_swarm_core.scenario.schema import Scenario

VEHICLES = ("sim", "mavlink", "mavros")
# The first two are measured (docs/autopilots.md). The vertical speeds are what both autopilots allow by default.
DEFAULTS = {"tracking_error": 2.0, "headroom": 0.45, "climb_speed": 2.5, "descent_speed": 1.4}
LOOPBACK = "127.0.0.1"
# Of the first SITL instance: our end and PX4's of the node's link, and of a second link for the ground truth.
OUR_PORT, PX4_PORT, TRUTH_PORT, PX4_TRUTH_PORT = 24540, 14580, 25540, 25740


def truth_link(uav: int) -> Link:
    return Link("udp", (LOOPBACK, TRUTH_PORT + uav - 1), (LOOPBACK, PX4_TRUTH_PORT + uav - 1))


def suited_to(vehicle: str, scenario: Scenario, *, sitl: bool) -> Scenario:
    """Return the scenario with the defaults of a kind of vehicle filled in."""
    if vehicle not in VEHICLES:
        raise BadInput(f"The vehicle is {vehicle!r}. Use one of {', '.join(VEHICLES)}.")
    if vehicle == "sim":
        return scenario
    fleet = scenario.fleet
    if fleet.motion == "ideal":
        raise BadInput("fleet.motion is ideal, which no autopilot can fly. Make it dynamic, or use the vehicle sim.")
    if kinds := [fault.kind for fault in scenario.faults if fault.kind != "mute"]:
        raise BadInput(f"faults has a {kinds[0]}, which only the vehicle sim can act out. Remove it.")
    scenario = scenario.with_fleet(**{key: value for key, value in DEFAULTS.items() if getattr(fleet, key) is None})
    if sitl:
        # From the tenth on, PX4's instances all send to one port. Calling each first gives it a link of its own.
        # ArduCopter calls our end, and is answered where it calls from.
        links = [f"udp://{LOOPBACK}:{OUR_PORT + i}@{LOOPBACK}:{PX4_PORT + i}" for i in range(fleet.count)]
        site = scenario.site.model_copy(update={"origin": scenario.site.origin or SITL_ORIGIN})
        return scenario.model_copy(update={"site": site}).with_fleet(links=links)
    if fleet.links is None:
        raise BadInput("fleet.links is missing. Give each autopilot's address, or a build to start SITL from.")
    if scenario.site.origin is None:
        raise BadInput("site.origin is missing. Real vehicles need the latitude and longitude of the site's (0, 0).")
    return scenario
