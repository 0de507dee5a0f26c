"""Telling scenarios apart by what their rasters hold, wherever the files are kept."""

import hashlib
from typing import Any

from numpy.typing import NDArray

from uav_swarm_core.scenario.elevation import elevation_of
from uav_swarm_core.scenario.prior_raster import prior_raster
from uav_swarm_core.scenario.schema import Scenario


def with_rasters_as_digests(scenario: Scenario) -> Scenario:
    """Return a copy to compare scenarios by, in which a digest of the site's part of each raster replaces its path."""
    site = scenario.site
    if site.terrain:
        elevation = elevation_of(site)
        scenario = scenario.with_site(terrain=_digest(elevation.heights, elevation.to_cell))

    def digest_of_prior(file: str) -> str:
        raster = prior_raster(file, site)
        return _digest(raster.weights, raster.to_cell)

    if scenario.prior and scenario.prior.file:
        scenario = scenario.with_prior_file(digest_of_prior(scenario.prior.file))
    return scenario.with_command_files(digest_of_prior)


def _digest(*arrays: NDArray[Any]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(array.data)
    return digest.hexdigest()
