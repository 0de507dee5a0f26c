"""A position that the operator types, as when a witness has phoned it in."""

import math
import re

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.place import place_in
from uav_swarm_core.scenario.schema import Site
from uav_swarm_core.world.geodesy import SiteFrame

LONGEST = 100  # characters
FARTHEST = 100_000.0  # metres from the base. Any farther is a slip, such as latitude and longitude swapped

_NUMBER = r"\s*([-+]?\d+(?:\.\d*)?)\s*m?\s*"
_METRES = re.compile(rf"(x)?{_NUMBER}[,; ]\s*y?{_NUMBER}", re.IGNORECASE)


def place_typed(text: str, site: Site) -> tuple[float, float]:
    """Return the site's x and y for latitude and longitude, MGRS, or metres written as `x 120, y -40`.

    On a site without an origin, two bare numbers are metres.
    """
    text = text.strip()[:LONGEST]
    metres = _METRES.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if metres and (metres[1] or site.origin is None):
        place = float(metres[2]), float(metres[3])
    elif site.origin is None:
        raise BadInput("This site has no origin on the globe. Type metres east and north, as in 120, -40.")
    else:
        place = SiteFrame(*site.origin[:2]).to_site(*place_in("The position", text))
    if not (gap := math.dist(place, site.base[:2])) <= FARTHEST:
        raise BadInput(f"That is {gap / 1000:,.0f} km from the base. Check its digits, its signs and their order.")
    return round(place[0], 1), round(place[1], 1)
