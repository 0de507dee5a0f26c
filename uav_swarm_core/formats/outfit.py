"""The vehicles, height and radio that suit an imported site: small ones for a yard, larger ones for open country."""

import math
from typing import Any, NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import Mission
from uav_swarm_core.formats.combine import HIGHEST_CEILING, ImportedSite
from uav_swarm_core.world.camera import footprint_radius

LOWEST_FLIGHT, USUAL_FLIGHT, COUNTRY_FLIGHT = 8.0, 20.0, 70.0  # metres: over the smallest yard, one of 80 m, and hills
HIGHEST_FLIGHT = 100.0  # leaves room under the ceiling
OVER_ROOFS, HEADROOM = 6.0, 15.0
FOV, COUNTRY_FOV, WIDE_FOV = 60.0, 70.0, 90.0  # the last for the missions that keep ground in view
VIEWS = 20  # those missions fly high enough for about this many camera footprints to tile the site
WIDEST_YARD = 1500.0  # metres. Flat ground that is wider counts as country too
CLEARANCE = 30.0  # metres, for the trees and wires that no file shows
COUNTRY_RANGE = 800  # metres, and at least a quarter of the site's width
# A multirotor of about 3 kg, which flies for 25 minutes.
AIRFRAME = {"acceleration": 3.0, "climb_speed": 4.0, "descent_speed": 3.0, "separation": 5.0}
BATTERY = {"capacity": 600_000.0, "flight_power": 300.0, "climb_cost": 20.0, "drag": 0.05, "reserve": 0.1}
SLOWEST, FASTEST = 5, 12  # m/s. Between them, a UAV crosses the site in a minute
TRIPS = 3  # a battery lasts for this many flights to the farthest place and back, which leaves time to work there
SWAP = 90.0  # seconds


class Outfit(NamedTuple):
    """A scenario's keys, short of the fleet's size, and an account of them."""

    fleet: dict[str, Any]
    ceiling: float
    reach: int  # the radio's range
    is_country: bool
    account: str


def outfit_for(ground: ImportedSite, mission: Mission) -> Outfit:
    west, south, east, north = ground.area.bounds
    width = max(east - west, north - south)
    if not ground.terrain and width <= WIDEST_YARD:
        altitude = _altitude(ground, mission, min(max(math.sqrt(ground.area.area) / 4, LOWEST_FLIGHT), USUAL_FLIGHT))
        fleet = {"altitude": altitude, "fov": WIDE_FOV if mission.wide_view else FOV}
        reach = max(100, math.ceil(3 * altitude))
        return Outfit(fleet, ground.ceiling or altitude + HEADROOM, reach, False, _account(fleet, reach))
    altitude = _altitude(ground, mission, COUNTRY_FLIGHT)
    fleet = AIRFRAME | {"speed": min(max(round(width / 60), SLOWEST), FASTEST), "altitude": altitude}
    fleet |= {"clearance": min(CLEARANCE, altitude / 2), "fov": WIDE_FOV if mission.wide_view else COUNTRY_FOV}
    reach = max(COUNTRY_RANGE, 100 * math.ceil(width / 400))
    account = (
        f"{_account(fleet, reach)} They go {fleet['speed']} m/s, and keep {fleet['clearance']:g} m off the ground."
    )
    return Outfit(fleet, ground.ceiling or HIGHEST_CEILING, reach, True, account)


def battery_for(ground: ImportedSite, base: list[float], speed: float, relief: float) -> dict[str, float]:
    """Return the usual battery, or a larger one if the site's distances and `relief`, in metres, need it."""
    farthest = float(np.hypot(*(np.array(ground.area.exterior.coords) - base[:2]).T).max())
    seconds = 2 * max(farthest / speed, relief / AIRFRAME["descent_speed"])
    trip = seconds * (BATTERY["flight_power"] + BATTERY["drag"] * speed**3) + 2 * relief * BATTERY["climb_cost"]
    return BATTERY | {
        "capacity": max(BATTERY["capacity"], 1e5 * math.ceil(TRIPS * trip / (1 - BATTERY["reserve"]) / 1e5))
    }


def _account(fleet: dict[str, float], reach: int) -> str:
    return (
        f"The UAVs fly at {fleet['altitude']:g} m, with a camera of {fleet['fov']:g}° and a radio range of {reach} m."
    )


def _altitude(ground: ImportedSite, mission: Mission, wanted: float) -> float:
    """Return a height over every roof that can be cleared. Taller obstacles are flown round."""
    highest = min(HIGHEST_FLIGHT, max(ground.ceiling - 5, 0.6 * ground.ceiling)) if ground.ceiling else HIGHEST_FLIGHT
    if mission.wide_view:
        hexagon = 1.5 * math.sqrt(3) * footprint_radius(1, WIDE_FOV) ** 2
        wanted = max(wanted, math.sqrt(ground.area.area / VIEWS / hexagon))
    roofs = [over for each in ground.obstacles if (over := each.height + OVER_ROOFS) <= highest]
    return min(math.ceil(max([wanted, *roofs])), highest)
