"""A search over time, as the report plots it and as replay.js shows it on the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_swarm_core.results.map.packing import packed
from uav_swarm_core.results.map.shades import prior_shade, search_shades
from uav_swarm_core.results.report.plot import Plot
from uav_swarm_core.results.searched import Searched
from uav_swarm_core.results.tracks import Tracks
from uav_swarm_core.scenario.schema import Prior, Scenario
from uav_swarm_core.world.world import World

MOST_FRAMES = 600
LEVELS = 10  # of the chance of being noticed. A cell changes at most so often, which bounds the size of the page


class SearchReplay:
    """Measures the search again from the tracks, and keeps frames of it. A frame lists only the cells that changed."""

    def __init__(self, scenario: Scenario, world: World, instants: int) -> None:
        self._scenario, self._world = scenario, world
        self._searched = Searched(scenario, world)
        self.map = self._searched.map  # as of the latest instant
        self._wanted = set(np.linspace(0, instants - 1, MOST_FRAMES).round().astype(int).tolist())
        self._pixels = np.flatnonzero(self.map.grid.cells >= 0)  # of each point, in the raster
        self._exposure, self._levels = np.zeros((2, len(self._pixels)))  # in the latest frame
        self._instant = 0
        self._times: list[float] = []
        self._chances: list[float] = []
        self._changes: list[NDArray[np.int64]] = []

    def add(self, tracks: Tracks) -> None:
        """Take the next instants."""
        for time, positions, flying in zip(
            tracks.times.tolist(), tracks.positions, tracks.states == "flying", strict=True
        ):
            self._searched.add(time, positions[flying])
            if self._instant in self._wanted:
                self._keep_a_frame(time)
            self._instant += 1

    def plot(self) -> Plot:
        percents = 100 * np.array(self._chances)
        return Plot("Chance that the person would have been noticed", 100, "%", [percents], times=np.array(self._times))

    def as_json(self, later_priors: Sequence[tuple[float, Prior]]) -> dict[str, Any]:
        """The chance left is shaded by the prior in force: the scenario's, and from its time each of `later_priors`."""
        from uav_swarm_core.world.chance import ChanceMap  # other missions need not load the map libraries

        whole, priors = search_shades(self.map), [prior_shade(self.map) | {"since": 0.0}]
        for since, prior in later_priors:
            chance = ChanceMap(self._scenario.with_mission(prior=prior), self._world)
            priors.append(prior_shade(chance) | {"since": since})
        return {
            "grid": {key: whole[key] for key in ("bounds", "rows", "columns")},
            "priors": priors,
            "levels": LEVELS,
            "times": self._times,
            "chances": np.round(self._chances, 4).tolist(),
            "ends": np.cumsum([len(each) for each in self._changes]).tolist(),  # of each frame's changes
            "changes": packed(np.concatenate(self._changes), "<u4"),  # a pixel × 256, plus its new level
        }

    def _keep_a_frame(self, time: float) -> None:
        looked_at = np.flatnonzero(self.map.exposure != self._exposure)
        self._exposure[looked_at] = exposure = self.map.exposure[looked_at]
        levels = np.rint(-LEVELS * np.expm1(-exposure))
        changed = looked_at[levels != self._levels[looked_at]]
        self._levels[looked_at] = levels
        self._changes.append(self._pixels[changed] * 256 + self._levels[changed].astype(np.int64))
        self._times.append(time)
        self._chances.append(self.map.found)
