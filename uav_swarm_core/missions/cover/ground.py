"""The open ground that is to be covered, and the air over it."""

from __future__ import annotations

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.cover.forces import Raster
from uav_swarm_core.planning.airspace import chart
from uav_swarm_core.scenario.schema import Cover
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.sites import clearance, flyable_region
from uav_swarm_core.world.camera import footprint_radius

MOST_SAMPLES = 250_000


def settings(briefing: Briefing) -> Cover:
    assert isinstance(briefing.scenario.mission, Cover)
    return briefing.scenario.mission


class OpenGround:
    """The open ground, as a raster and as its points."""

    def __init__(self, briefing: Briefing) -> None:
        height = margins.working_height(briefing)
        self.radius = footprint_radius(height, briefing.scenario.fleet.fov)
        ground = briefing.site.ground_of_the_job()
        if ground.is_empty:
            raise MissionFailed("No open ground is left to cover.")
        west, south, east, north = (briefing.site.area if briefing.site.job is None else ground).bounds
        size = (east - west) * (north - south)
        pixel = max(min(self.radius / 8, math.sqrt(ground.area) / 40), math.sqrt(size / MOST_SAMPLES))
        west, south, self.area = west + pixel / 2, south + pixel / 2, float(ground.area)
        x, y = np.meshgrid(np.arange(west, east, pixel), np.arange(south, north, pixel))
        is_open = shapely.contains_xy(ground, x, y)
        self.raster, self.points = Raster(is_open, west, south, pixel), np.column_stack([x[is_open], y[is_open]])
        self.region = flyable_region(briefing, height)
        if not len(self.points) or self.region.is_empty:
            raise MissionFailed("site.area has no open ground with room to fly over. Enlarge it.")
        self.air, _ = chart(briefing.site, height, max(clearance(briefing), pixel / 2), margins.edge_range(briefing))
