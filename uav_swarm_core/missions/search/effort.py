"""Where searching pays: the base's map of what is left to gain, near and far."""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy import ndimage

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.planning.passes.worth import NEIGHBOURS, Raster, block_sums, spread, sweep_route
from uav_swarm_core.scenario.schema import Prior
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.passes.pace import camera_of, pace_of, search_height
from uav_swarm_core.swarm.passes.routes import NEXT, STEPS
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.world.chance import ChanceMap, sharpness, usual_spacing

ANYWHERE = 1e-3  # of an even prior, that is added to the operator's. So ground that it rules out is searched last
DISAPPOINTMENT = 0.3  # of the exposure that a plan counted on, by which ground that stayed hidden loses its worth
CLEARS = 3.0  # the exposure of a pass that leaves next to nothing
AT_THE_RIM = 0.8  # more worth, for a cell that has only searched ground round it
LURE = 4.0  # steps for which a UAV can expect to gain what a place offers
FADING = 0.96  # of a lure, for each stride away
# Than the grid on which the chance is counted. Plans make the most of where the points of their grid happen to lie,
# so on that same grid they would seem a point or so better than they are.
FINER = 0.87
MOST_BLOCKS, MOST_CELLS = 10_000, 2_000_000


class Effort:
    """The chance that is left in this sweep, on ground that the fleet can reach."""

    REMEMBERS = ("map",)

    def __init__(
        self, briefing: Briefing, ground: SearchGround, earlier: Effort | None = None, prior: Prior | None = None
    ) -> None:
        """It goes on from the sweep of an `earlier` one, which was made for other links or another map or prior.

        `prior` is the operator's, if that has replaced the scenario's.
        """
        scenario, pace, camera = briefing.scenario, briefing.derived(pace_of), camera_of(briefing)
        scenario = scenario.with_mission(prior=prior) if prior else scenario
        height, area = search_height(briefing), briefing.site.area.area
        coarsest = max(camera.cone * height / 3, math.sqrt(area / MOST_CELLS))  # or passes would leave gaps between
        self.map = chances = ChanceMap(
            scenario, briefing.first.world, min(FINER * usual_spacing(scenario, area), coarsest)
        )
        grid = chances.grid
        # A camera that never misses must leave no sliver between the points of the grid.
        self.spare = 0.0 if scenario.fleet.detection else ground.spare + ground.footprint / 50
        self.camera = camera._replace(cone=camera.cone - self.spare / height)
        in_reach = ground.in_reach(scenario.fleet.count)[ground.samples.query(grid.points)[1]]
        in_the_job = briefing.site.is_in_the_job(grid.points) if briefing.redrawn else np.ones(len(in_reach), bool)
        in_reach &= in_the_job
        whole = (chances.prior + ANYWHERE / max(len(grid.points), 1))[in_the_job].sum()
        chances.prior = self._prior = (chances.prior + ANYWHERE / max(len(grid.points), 1)) * in_reach
        self.in_reach = float(self._prior.sum())
        self.out_of_reach = 1 - self.in_reach / float(whole or 1.0)
        chances.exposure = earlier.map.exposure if earlier else chances.exposure
        self._counted = 0.0, 0.0  # the chance that had been found, and that was left, when it was last summed
        self._promised = self._raster(np.ones(grid.cells.shape))
        self._weak = camera._replace(dose=min(DISAPPOINTMENT * camera.dose, 1.0))
        radius = camera.cone * height
        exposure = camera.dose * sharpness(camera.altitude, height) * math.pi * radius / 2 / pace.stride
        self.cells_a_step = 2 * radius * pace.stride / grid.spacing**2 * -math.expm1(-exposure)  # that a pass clears
        self._rim = int(radius / grid.spacing) | 1 if exposure >= CLEARS else 0  # cells
        # So many UAVs' routes would fill the job.
        self.room_for = math.ceil(int(in_the_job.sum()) / self.cells_a_step / (STEPS - NEXT))
        side = max(pace.stride / 1.5, radius, math.sqrt(grid.cells.size / MOST_BLOCKS) * grid.spacing)
        self._block = max(round(side / grid.spacing), 1)
        self._ways = _ways(briefing, self._raster(block_sums(self._promised.values, self._block), self._block))

    def left(self) -> float:
        """Return the chance that is left. It is summed afresh only once much has been gained, for that is slow."""
        found, left = self._counted
        if not 0 <= self.map.found - found < left / 4:
            self._counted = found, left = self.map.found, float(self.map.left().sum())
        return left - (self.map.found - found)

    def unseen_share(self) -> float:
        """Return the share of the ground in reach that this sweep has not had in view."""
        in_reach = self._prior > 0
        return int((in_reach & (self.map.exposure == 0)).sum()) / max(int(in_reach.sum()), 1)

    def begin_again(self) -> None:
        self.map.prior, self.map.exposure[:], self._promised.values[:] = self._prior, 0.0, 1.0
        self._counted = 0.0, 0.0

    def look_again(self, place: tuple[float, float], radius: float) -> None:
        """Take it that a person is somewhere near a place, who was lost from view there."""
        distances = np.hypot(*(self.map.grid.points - place).T)
        near = (distances < radius) & (self._prior > 0)
        weights = near * np.exp(-3 * distances / radius)
        self.map.prior = np.where(near, self.map.left(), self.map.prior) + weights / (weights.sum() or 1.0)
        self.map.exposure[near], self._promised.values[self.map.as_raster(near, 0.0) > 0] = 0.0, 1.0
        self._counted = 0.0, 0.0

    def flown(self, start: Floats, end: Floats) -> None:
        """Note one UAV's last step, so that ground which a wall hid from it does not hold it there for ever."""
        sweep_route(self._promised, self._weak, np.array([start, end]), 1.0)

    def worth(self) -> Raster:
        """Return the chance that is left in each cell, as far as passes can hope to gain it.

        Where one pass clears the ground, a sliver between two costs a whole third pass. So ground counts for more at
        the rim of what has been searched, and passes lie side by side.
        """
        chances = self.map
        values = np.minimum(
            chances.as_raster(chances.left(), 0.0), chances.as_raster(chances.prior, 0.0) * self._promised.values
        )
        if self._rim:
            is_searched = chances.as_raster(chances.exposure > CLEARS / 6, 0.0)
            values *= 1 + AT_THE_RIM * ndimage.uniform_filter(is_searched, self._rim)
        return self._raster(values)

    def lure(self, worth: Raster, calls: list[tuple[float, float]]) -> Raster:
        """Return what a UAV can expect to gain from each place on, with the `calls` as good as the best ground.

        Both rasters are scaled so that the best step anywhere gains 1.
        """
        gains = block_sums(worth.values, self._block) * self.cells_a_step / self._block**2
        best = max(float(gains.max()), self.cells_a_step * float(worth.values.max()) / 20, 1e-300)
        worth.values[:] /= best
        lure = self._raster(LURE * gains / best, self._block)
        for x, y in calls:
            row, column = int((y - lure.south) / lure.spacing), int((x - lure.west) / lure.spacing)
            lure.values[min(max(row, 0), len(gains) - 1), min(max(column, 0), gains.shape[1] - 1)] = 4 * LURE
        spread(lure.values, *self._ways)
        return lure

    def _raster(self, values: Floats, size: int = 1) -> Raster:
        grid = self.map.grid
        return Raster(values, grid.west, grid.south, size * grid.spacing)


def _ways(briefing: Briefing, blocks: Raster) -> tuple[Bools, Floats]:
    """Return by [row, column, neighbour] whether a UAV can fly to that block, and the share of its lure that is left.

    A block whose middle is in a building or beyond the fence has no way out, but lures from all sides.
    """
    cells = np.moveaxis(np.indices(blocks.values.shape), 0, 2)
    ends = cells[:, :, None] + NEIGHBOURS
    is_inside = ((ends >= 0) & (ends < blocks.values.shape)).all(axis=3)
    corner, world, height = (blocks.west, blocks.south), briefing.world, search_height(briefing)
    a, b = (
        world.above((each[is_inside][:, ::-1] + 0.5) * blocks.spacing + corner, height)
        for each in (np.broadcast_to(cells[:, :, None], ends.shape), ends)
    )
    room = briefing.derived(margins.flight_rules).room
    is_free = briefing.site.open_above(height - room).buffer(-room)
    a_free, b_free = (shapely.contains_xy(is_free, *each[:, :2].T) for each in (a, b))
    is_open, fading = is_inside.copy(), np.zeros(is_inside.shape)
    is_open[is_inside] = ~a_free | ~b_free | world.may_fly(a, b, room)
    limits, rises = briefing.limits, world.ground_height(b) - world.ground_height(a)
    climbing = np.maximum(rises / limits.climb_speed, -rises / limits.descent_speed) * limits.speed
    ways = np.maximum(np.hypot(*(b - a)[:, :2].T), climbing)  # in metres of level flight
    fading[is_inside] = FADING ** (ways / briefing.derived(pace_of).stride * np.where(a_free, 1, 4))
    return is_open, fading
