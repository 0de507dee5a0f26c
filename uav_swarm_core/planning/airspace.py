"""The plane at the working height, as rasters that answer "may I fly here?" and "would this link hold?" quickly.

Both answers are a slack in metres, negative where the margin is broken. A link between UAVs must keep the same room
from walls and the fence as a UAV does, so wherever there is a link a UAV can also fly along it.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.world.geometry import room_along
from uav_swarm_core.world.site import SiteMap

MOST_PIXELS, PLAIN_PIXELS = 4e6, 5e5
ROWS_AT_ONCE = 128
ENOUGH = 5.0  # metres of slack; beyond this one link is as good as another


class Airspace(NamedTuple):
    """The rasters of one site, and where they lie."""

    slack: Floats  # [row, column, layer]: layer 0 is for flight, layer 1 for the link to the base
    west: float
    south: float
    pixel: float
    link_range: float
    room: float  # between a wall and where the slack is 0


def chart(site: SiteMap, altitude: float, room: float, link_range: float) -> tuple[Airspace, shapely.Geometry]:
    """Return the rasters, and the region that they let UAVs fly in."""
    west, south, east, north = site.area.bounds
    size = (east - west) * (north - south)
    pixel = max(room / 5, math.sqrt(size / MOST_PIXELS))
    if not site.footprints:  # a fence alone needs less detail
        pixel = max(pixel, min(room / 1.5, math.sqrt(size / PLAIN_PIXELS)))
    room = max(room, 1.5 * pixel)  # or a thin wall could slip between two pixels
    region = site.open_above(altitude - room).buffer(-room)
    shapely.prepare(region)
    columns, rows = np.arange(west, east + pixel, pixel), np.arange(south, north + pixel, pixel)
    inside, slack = shapely.contains_xy(region, columns, rows[:, None]), np.empty((len(rows), len(columns), 2))
    slack[..., 0] = (distance_transform_edt(inside) - 0.5) * pixel
    slack[~inside, 0] = (0.5 - distance_transform_edt(~inside)[~inside]) * pixel
    for first in range(0, len(rows), ROWS_AT_ONCE):
        x, y = np.meshgrid(columns, rows[first : first + ROWS_AT_ONCE])
        slack[first : first + ROWS_AT_ONCE, :, 1] = _slack_to_base(site, x, y, altitude, room, link_range)
    return Airspace(slack, west, south, pixel, link_range, room), region


def _slack_to_base(site: SiteMap, x: Floats, y: Floats, altitude: float, room: float, link_range: float) -> Floats:
    to_base: Floats = link_range - np.sqrt(
        (x - site.base[0]) ** 2 + (y - site.base[1]) ** 2 + (altitude - site.base[2]) ** 2
    )
    near = to_base > -link_range / 2
    ends = np.column_stack([x[near], y[near], np.full(near.sum(), altitude)])
    sight = room_along(site.walls, np.tile(site.base, (len(ends), 1)), ends, room + ENOUGH, 0.05)
    to_base[near] = np.where(sight > 0, np.minimum(to_base[near], sight - room), -link_range)
    return to_base


@leaf
def slack_at(air: Airspace, x: float, y: float, layer: int) -> float:
    row, column = int((y - air.south) / air.pixel + 0.5), int((x - air.west) / air.pixel + 0.5)
    if row < 0 or column < 0 or row >= air.slack.shape[0] or column >= air.slack.shape[1]:
        return -1e3
    return float(air.slack[row, column, layer])


@leaf
def is_clear(air: Airspace, ax: float, ay: float, bx: float, by: float, least: float) -> bool:
    """Tell whether a segment keeps `least` slack. It strides by the slack that it finds."""
    length, gone = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2), 0.0
    x, y = (bx - ax) / max(length, 1e-9), (by - ay) / max(length, 1e-9)
    while True:
        spare = slack_at(air, ax + gone * x, ay + gone * y, 0) - least
        if spare < 0 or gone >= length:
            return spare >= 0
        gone = min(length, gone + max(spare, 2 * air.pixel))


@leaf
def slack_along(air: Airspace, ax: float, ay: float, bx: float, by: float) -> float:
    steps, least = int(math.sqrt((bx - ax) ** 2 + (by - ay) ** 2) / air.pixel) + 1, ENOUGH
    for k in range(steps + 1):
        least = min(least, slack_at(air, ax + (bx - ax) * k / steps, ay + (by - ay) * k / steps, 0))
    return least


@leaf
def link_slack(air: Airspace, a: int, b: int, points: Floats) -> float:
    """Return the slack of the link between two rows of `points`, of which row 0 stands for the base."""
    if a == 0 or b == 0:
        return min(ENOUGH, slack_at(air, points[a + b, 0], points[a + b, 1], 1))
    ax, ay, bx, by = points[a, 0], points[a, 1], points[b, 0], points[b, 1]
    spare = air.link_range - math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
    return min(spare, slack_along(air, ax, ay, bx, by)) if spare > -air.link_range / 2 else spare
