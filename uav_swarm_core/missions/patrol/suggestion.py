"""The spacing and the fleet that suit a patrol of an imported site."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing, Suggestion
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.patrol.stations import chains_needed
from uav_swarm_core.scenario.rules import MOST_PATROL_CELLS
from uav_swarm_core.scenario.schema import MOST_UAVS, Scenario
from uav_swarm_core.world.camera import footprint_radius

# Over terrain a patrol is flown by posts, which is slow, so there the fleet grows with the job.
SECONDS_A_NODE = 25.0  # for each UAV that works
WANTED_TIME, MOST_WORKING = 1800.0, 12


def suggest(scenario: Scenario) -> Suggestion:
    """A cell fits inside the camera's footprint, unless that would make more cells than can be planned for."""
    area, footprint = shapely.Polygon(scenario.site.area), footprint_radius(scenario.fleet.altitude, scenario.fleet.fov)
    air = area.difference(shapely.union_all([shapely.Polygon(each) for each in scenario.site.no_fly]))
    width = 2 * air.area / air.length  # half a square's side, or all of a strip's width
    spacing = max(
        math.floor(min(math.sqrt(2) * footprint, max(width / 2, 3))),
        math.ceil(math.sqrt(area.envelope.area / MOST_PATROL_CELLS * 4)),
    )
    keys = {"spacing": spacing, "visits": 1}
    needed = chains_needed(Briefing(scenario.with_mission(**keys).with_fleet(count=MOST_UAVS)))
    if not np.isfinite(needed).any():
        raise MissionFailed("No node of this site can be reached from its base. Give a base on open ground.")
    chain = int(needed[np.isfinite(needed)].max())
    count, duration = chain + max(2, chain // 3), len(needed) * spacing / 5
    if scenario.site.terrain:
        work = len(needed) * SECONDS_A_NODE
        working = min(math.ceil(work / WANTED_TIME), MOST_WORKING)
        count, duration = max(count, working + chain - 1), 2 * work / working
    reason = f"Nodes are {spacing} m apart. The farthest of {len(needed):,} needs a chain of {chain}; "
    reason += f"the fleet has {count}."
    return Suggestion(count, reason, keys, max(3600, round(duration, -2)))
