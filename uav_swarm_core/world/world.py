"""The one seam through which the world is asked: about the ground, flights, links, cameras and what a flight costs."""

from __future__ import annotations

import math
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.camera import footprint_radius
from uav_swarm_core.world.energy import energy_spent
from uav_swarm_core.world.radio import hops_to_base, links_from
from uav_swarm_core.world.scenery import Scenery, are_flyable, grounds_at, in_view, link_margins, pairs_in_view
from uav_swarm_core.world.site import SiteMap


class FlightCost(NamedTuple):
    """The time and the energy that a flight takes."""

    seconds: float
    joules: float


class World:
    """A site as somebody knows it. Points are rows of [x, y, z], and places on the ground rows of [x, y].

    A run has two. The true one belongs to the simulator and to the figures. The agents' belief is `Briefing.world`,
    which is made from the map that they were given.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.site = site = SiteMap(scenario.site)
        cone = footprint_radius(1, scenario.fleet.fov)
        self.scenery = Scenery(site.walls, site.fence, float(site.ceiling), float(scenario.radio.range), cone)
        self._battery = scenario.fleet.battery

    def ground_height(self, places: Floats) -> Floats:
        return grounds_at(self.scenery, _rows(places))

    def above(self, places: Floats, height: float | Floats) -> Floats:
        """Return the points that are a height above the ground at some places."""
        places = _rows(places)
        return np.column_stack([places[:, :2], self.ground_height(places) + height])

    def may_fly(self, starts: Floats, ends: Floats, room: float) -> Bools:
        """Tell which straight flights from inside the fence keep `room` metres from it and from every obstacle."""
        return are_flyable(self.scenery, *_paired(starts, ends), float(room))

    def link_margin(self, starts: Floats, ends: Floats, stray: float = 0.0, *, fixed: bool = False) -> Floats:
        """Return the metres by which each link could grow and still hold. It is negative where there is no link.

        A link must clear the walls even if its ends stray by `stray` metres. With `fixed`, only the far end strays.
        """
        return link_margins(self.scenery, *_paired(starts, ends), float(stray), fixed)

    def receivers(self, radios: Floats, working: Bools, senders: Ints) -> Ints:
        """Return who has a link to each sender, as sorted pairs of an index into `senders` and one into `radios`."""
        return links_from(self.scenery.walls, self.scenery.radio_range, radios, working, senders)

    def next_hops(self, uavs: Floats, working: Bools, tolerance: float = 0.0) -> Ints:
        """Return the address of each UAV's next hop toward the base, or -1 where it is cut off.

        A link counts though its margin is `tolerance` metres short.
        """
        return hops_to_base(self.scenery.walls, self.scenery.radio_range + tolerance, self.site.base, uavs, working)

    def sees(self, cameras: Floats, places: Floats, spare: float = 0.0) -> Bools:
        """Tell for each [camera, place] whether the place is in view, at least `spare` metres inside the picture."""
        return in_view(self.scenery, _rows(cameras, 3), _rows(places), float(spare))

    def views(self, cameras: Floats, places: cKDTree, spare: float = 0.0) -> tuple[Ints, Ints]:
        """Return the camera and the place of each pair that `sees` would mark, sorted by camera. It suits many."""
        cameras = _rows(cameras, 3)
        radii = np.maximum((cameras[:, 2] - self.ground_height(cameras)) * self.scenery.cone - spare, 0.0) + 1e-9
        near = places.query_ball_point(cameras[:, :2], radii) if len(cameras) else []
        place = np.fromiter(chain.from_iterable(near), np.int64)
        camera = np.repeat(np.arange(len(cameras)), [len(each) for each in near])
        seen = pairs_in_view(self.scenery, cameras[camera], _rows(places.data[place]), float(spare))
        return camera[seen], place[seen]

    def flight_cost(self, metres: float, speed: float, up_or_down: float = 0.0, hovering: float = 0.0) -> FlightCost:
        """Return the cost of flying a distance at a speed, with so many metres of climb and seconds of hovering."""
        seconds = metres / speed + hovering if math.isfinite(metres) else math.inf
        return FlightCost(seconds, energy_spent(self._battery, seconds, up_or_down) if self._battery else 0.0)


def _rows(points: Floats, width: int = 2) -> Floats:
    """Return points as the one kind of array that the kernels are compiled for."""
    array = np.require(points, float, ("C", "W"))
    return array.reshape(-1, array.shape[-1] or width)


def _paired(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Return as many starts as ends. A single one of either is repeated."""
    first, last = _rows(starts, 3), _rows(ends, 3)
    if len(first) != len(last):
        first, last = (np.array(each) for each in np.broadcast_arrays(first, last))
    return _rows(first), _rows(last)
