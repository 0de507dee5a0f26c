"""The one seam through which the world is asked: about the ground, flights, links, cameras and what a flight costs."""

from __future__ import annotations

import math
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.budget import budget_of
from uav_swarm_core.world.camera import footprint_radius
from uav_swarm_core.world.energy import Power, wind_of
from uav_swarm_core.world.links import Slack, link_margins
from uav_swarm_core.world.radio import hops_to_base, links_from, signal_margins
from uav_swarm_core.world.scenery import Scenery, are_flyable, in_view, pairs_in_view, view_radii
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.terrain import heights_at


class FlightCost(NamedTuple):
    """The time and the energy that a flight takes."""

    seconds: float
    joules: float


class World:
    """A site as somebody knows it. Points are rows of [x, y, z], and places on the ground rows of [x, y].

    A run has two. The true one belongs to the simulator and to the figures. The agents' belief is `Briefing.world`,
    which is made from the map that they were given.

    The true world takes points in the *site's frame*, where z is up from the origin. Agents plan in the *ground frame*,
    `over_ground`, where z is the height above the ground below. A line that is straight there follows the ground, as a
    UAV does. On a flat site the two frames are one.
    """

    def __init__(self, scenario: Scenario, *, over_ground: bool = False, site: SiteMap | None = None) -> None:
        """`site` is the scenario's, if that has been made already."""
        self.site = site = site or SiteMap(scenario.site)
        cone = footprint_radius(1, scenario.fleet.fov)
        budget = budget_of(scenario)
        reaches = float(site.ceiling), min(budget.reach, scenario.radio.range or math.inf), budget, cone
        self.scenery = Scenery(site.walls, site.fence, site.terrain, *reaches, over_ground)
        self._battery, self._wind = scenario.fleet.battery, math.hypot(*wind_of(scenario))

    def ground_height(self, places: Floats) -> Floats:
        """Return the z of the ground, in the site's frame."""
        return heights_at(self.site.terrain, _rows(places))

    def above(self, places: Floats, height: float | Floats) -> Floats:
        """Return the points that are a height above the ground at some places."""
        places = _rows(places)
        ground = np.zeros(len(places)) if self.scenery.over_ground else self.ground_height(places)
        return np.column_stack([places[:, :2], ground + height])

    def in_site_frame(self, points: Floats) -> Floats:
        """Return points of the ground frame, in an array of any shape, as they are in the site's."""
        return self._raised(points, 1.0)

    def in_ground_frame(self, points: Floats) -> Floats:
        """Return points of the site's frame, in an array of any shape, with their heights above the ground for z."""
        return self._raised(points, -1.0)

    def may_fly(self, starts: Floats, ends: Floats, room: float) -> Bools:
        """Tell which flights from inside the fence keep `room` metres from it, from no-fly zones and from obstacles."""
        if not (self.scenery.over_ground or self.site.is_flat):
            starts, ends = self.in_ground_frame(starts), self.in_ground_frame(ends)
        return are_flyable(self.scenery, *_paired(starts, ends), float(room))

    def link_margin(self, starts: Floats, ends: Floats, stray: float = 0.0, *, fixed: bool = False) -> Floats:
        """Return the metres by which each link could grow and still hold. It is negative where there is no link.

        A link must clear the walls and the ground even if its ends stray by `stray` metres. With `fixed`, only the
        far end strays.
        """
        return link_margins(self.scenery, *_paired(starts, ends), Slack(float(stray), float(stray), fixed))

    def signal_margins(self, starts: Floats, ends: Floats) -> Floats:
        """Return the dB that each link has left before fading, or minus infinity if it is blocked.

        A plain range counts as a budget that is used up at that range, in free space.
        """
        if self.scenery.over_ground:
            starts, ends = self.in_site_frame(starts), self.in_site_frame(ends)
        return signal_margins(self.site.walls, self.site.terrain, self.scenery.budget, *_paired(starts, ends))

    def signals(self, radios: Floats, working: Bools, senders: Ints, least: float = 0.0) -> tuple[Ints, Floats]:
        """Return the links of some senders that have at least so many dB left, and how many each has.

        They are sorted pairs of an index into `senders` and one into `radios`.
        """
        radios = self.in_site_frame(radios) if self.scenery.over_ground else radios
        return links_from(
            self.site.walls, self.site.terrain, self.scenery.budget, float(least), radios, working, senders
        )

    def next_hops(self, uavs: Floats, working: Bools, tolerance: float = 0.0) -> Ints:
        """Return the address of each UAV's next hop toward the base, or -1 where it is cut off.

        A link counts though its margin is `tolerance` metres short.
        """
        site, uavs = self.site, self.in_site_frame(uavs) if self.scenery.over_ground else uavs
        budget = self.scenery.budget._replace(reach=self.scenery.budget.reach + tolerance)
        return hops_to_base(site.walls, site.terrain, budget, site.antenna, uavs, working)

    def sees(self, cameras: Floats, places: Floats, spare: float = 0.0) -> Bools:
        """Tell for each [camera, place] whether the place is in view, at least `spare` metres inside the picture."""
        return in_view(self.scenery, _rows(cameras, 3), _rows(places), float(spare))

    def views(self, cameras: Floats, places: cKDTree, spare: float = 0.0) -> tuple[Ints, Ints]:
        """Return the camera and the place of each pair that `sees` would mark, sorted by camera. It suits many."""
        cameras = _rows(cameras, 3)
        radii = np.maximum(view_radii(self.scenery, cameras) - spare, 0.0) + 1e-9
        near = places.query_ball_point(cameras[:, :2], radii) if len(cameras) else []
        place = np.fromiter(chain.from_iterable(near), np.int64)
        camera = np.repeat(np.arange(len(cameras)), [len(each) for each in near])
        seen = pairs_in_view(self.scenery, cameras[camera], _rows(places.data[place]), float(spare))
        return camera[seen], place[seen]

    def power(self, speed: float) -> Power:
        """Return what flying takes by the scenario's keys. A UAV learns better in flight."""
        return Power.of(self._battery, speed, self._wind)

    @staticmethod
    def flight_cost(power: Power, cruising: float, hovering: float, up_or_down: float) -> FlightCost:
        """Return the cost of so many seconds at full speed and at rest, with so many metres of climb or descent."""
        if math.isinf(seconds := cruising + hovering):
            return FlightCost(math.inf, math.inf if power.hover else 0.0)
        return FlightCost(seconds, power.hover * hovering + power.cruise * cruising + power.climb * up_or_down)

    def _raised(self, points: Floats, grounds: float) -> Floats:
        if self.site.is_flat:
            return points
        raised = np.array(points, float, order="C")
        raised[..., 2] += grounds * self.ground_height(raised).reshape(raised.shape[:-1])
        return raised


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
