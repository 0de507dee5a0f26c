"""The placement problem that a scenario states."""

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput
from uav_swarm_core.planning.placement.sites import Groups, grid_sites, site_graph
from uav_swarm_core.scenario.schema import Monitor, Scenario
from uav_swarm_core.world.belief import RadioBelief, as_believed
from uav_swarm_core.world.camera import Targets
from uav_swarm_core.world.world import World


class Request:
    """The papers' model: UAVs are points, and links use the radio's range less its margin."""

    def __init__(self, scenario: Scenario) -> None:
        if not isinstance(scenario.mission, Monitor):
            raise BadInput(f"mission.type is {scenario.mission.type}, which has no placement. Make it monitor.")
        world = World(as_believed(scenario, RadioBelief.told(scenario)), over_ground=True)
        self.mission, self.site = scenario.mission, world.site
        self.fleet, self.fov = scenario.fleet.count, scenario.fleet.fov
        candidates = grid_sites(self.site, self.mission.grid, self.mission.altitudes or [scenario.fleet.altitude])
        self.sites = site_graph(world, candidates, world.scenery.radio_range * (1 - scenario.radio.margin))
        targets, count = Targets(scenario.site.targets), 1 if self.mission.objective == "pareto" else self.mission.slots
        self.targets: list[Floats] = [targets.at(slot * self.mission.slot_duration) for slot in range(count)]
        self.slots: list[Groups] = [self.sites.seeing(world, places) for places in self.targets]
