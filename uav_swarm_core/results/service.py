"""What the swarm is for: the share of the targets, or of the ground, that linked UAVs have in view."""

from uav_swarm_core.arrays import Floats
from uav_swarm_core.results.ground import Ground
from uav_swarm_core.scenario.schema import Cover, Scenario
from uav_swarm_core.world.camera import Targets, in_view
from uav_swarm_core.world.site import SiteMap


class Service:
    def __init__(self, scenario: Scenario, site: SiteMap) -> None:
        self._fov, self._targets = scenario.fleet.fov, Targets(scenario.site.targets)
        self._ground = Ground(site, self._fov) if isinstance(scenario.mission, Cover) else None
        self.name = "coverage" if self._ground else "targets_held" if len(self._targets) else ""

    def share(self, time: float, cameras: Floats) -> float:
        if self._ground is None:
            return float(in_view(cameras, self._targets.at(time), self._fov).any(axis=0).mean()) if self.name else 0.0
        return self._ground.share(self._ground.in_view(cameras))
