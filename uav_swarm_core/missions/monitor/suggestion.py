"""The grid and the fleet that suit the monitoring of an imported site."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Suggestion
from uav_swarm_core.missions.monitor.sites import monitor_sites
from uav_swarm_core.planning.placement.objectives import place
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.camera import Targets, footprint_radius

COARSEST_GRID, FINEST_GRID = 10, 50
SHORTEST, LONGEST = 600.0, 86_400  # seconds


def suggest(scenario: Scenario) -> Suggestion:
    side, fleet = float(np.ptp(scenario.site.area, axis=0).max()), scenario.fleet
    cells = min(max(math.ceil(side / footprint_radius(fleet.altitude, fleet.fov) * 1.5), COARSEST_GRID), FINEST_GRID)
    walks = [math.dist(each.position, each.to) / each.speed for each in scenario.site.targets if each.to]
    walk, scenario = max(walks, default=0), scenario.with_mission(grid=cells)
    duration = max(SHORTEST, min(round(walk + 60), LONGEST))
    briefing = Briefing(scenario).with_targets(scenario)
    sites, targets = monitor_sites(briefing), Targets(scenario.site.targets)
    slots = [sites.seeing(briefing.world, targets.at(time)) for time in np.linspace(0, walk, 10 if walk else 1)]
    needed = max(len(each.sites) for each in place(sites, slots, "count", effort=FLIGHT_EFFORT).slots)
    count = needed + max(2, needed // 3)
    reason = f"They hover on a {cells} × {cells} grid. The targets take up to {needed}; the fleet has {count}."
    return Suggestion(count, reason, {"grid": cells}, duration)
