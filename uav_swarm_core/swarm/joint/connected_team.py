"""Which UAVs joint steps can be planned for, from their latest reports."""

from collections.abc import Collection

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.planning.partial_plan import Terrain, sturdiest_tree
from uav_swarm_core.swarm import margins
from uav_swarm_core.world.radio import link_tree


def connected_team(
    briefing: Briefing, terrain: Terrain, flying: dict[int, Floats], team: Collection[int]
) -> tuple[list[int], Floats, Ints]:
    """Return those of the flying UAVs whose links to the base are sound enough to plan on, their points and tree."""
    points = np.array([briefing.site.base[:2], *flying.values()])
    parents, slack = sturdiest_tree(terrain.air, points)
    kept = slack >= 0
    members = np.array([True, *(uav in team for uav in flying)])
    if not kept[members].all():  # a newcomer must bring a sound link, but a member stays while it has any
        radios = np.column_stack([points, np.full(len(points), margins.working_height(briefing))])
        radios[0] = briefing.site.base
        hops = link_tree(briefing.site.walls, briefing.scenario.radio.range, radios, kept | members)
        parents, kept = np.where(kept, parents, hops.clip(0)), kept | (hops >= 0)
    for _ in parents:
        kept &= kept[parents]
    rows = np.cumsum(kept) - 1
    return [uav for uav, keep in zip(flying, kept[1:], strict=True) if keep], points[kept], rows[parents[kept]]
