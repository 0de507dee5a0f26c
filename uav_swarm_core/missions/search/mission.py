"""Search and hold, as the registry knows it."""

import numpy as np

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.search.base import SearchBase, search_sites
from uav_swarm_core.missions.search.frontier import Frontier
from uav_swarm_core.missions.search.uav import SearchUav
from uav_swarm_core.swarm.mesh.airways import require_a_link
from uav_swarm_core.swarm.mesh.note import note_bounds
from uav_swarm_core.swarm.recharging.sizing import endurance


def assess(briefing: Briefing) -> Assessment:
    require_a_link(briefing)
    sites, count = briefing.derived(search_sites), briefing.scenario.fleet.count
    hops = sites.hops()
    if not (longest := int(hops[np.isfinite(hops)].max())):
        raise MissionFailed(
            "No place to hover has a link to the base. Raise radio.range, or move site.base into the open."
        )
    facts = [f"The farthest place takes a chain of {longest} of the {count} UAVs, and so does holding a target there."]
    shortfalls = [f"Part of the site is beyond a chain of {count}. {longest} UAVs reach all of it."] * (longest > count)
    if (blind := 1 - Frontier(briefing, sites).visible.mean()) > 0.01:
        shortfalls.append(
            f"{blind:.0%} of the ground is in view from nowhere that has a link. Raise fleet.altitude or fleet.fov."
        )
    way = float(sites.distances[np.isfinite(hops)].mean())
    energy = endurance(briefing, min(longest, count), way)
    return Assessment(facts + energy.facts, shortfalls + energy.shortfalls)


MISSION = Mission(SearchUav, SearchBase, assess, note_bounds=note_bounds)
