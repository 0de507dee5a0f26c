"""Which UAVs joint steps can be planned for, from their latest reports."""

from collections.abc import Collection

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.planning.partial_plan import StepMap, sturdiest_tree
from uav_swarm_core.swarm import margins


def connected_team(
    briefing: Briefing, step_map: StepMap, flying: dict[int, Floats], team: Collection[int]
) -> tuple[list[int], Floats, Ints]:
    """Return those of the flying UAVs whose links to the base are sound enough to plan on, their points and tree."""
    points = np.array([briefing.site.base[:2], *flying.values()])
    parents, slack = sturdiest_tree(step_map.air, points)
    kept = slack >= 0
    members = np.array([True, *(uav in team for uav in flying)])
    if not kept[members].all():  # a newcomer must bring a sound link, but a member stays while it has any
        radios = briefing.world.above(points[1:], margins.working_height(briefing))
        hops = np.append(0, briefing.world.next_hops(radios, (kept | members)[1:]))
        parents, kept = np.where(kept, parents, hops.clip(0)), kept | (hops >= 0)
    for _ in parents:
        kept &= kept[parents]
    rows = np.cumsum(kept) - 1
    return [uav for uav, keep in zip(flying, kept[1:], strict=True) if keep], points[kept], rows[parents[kept]]
