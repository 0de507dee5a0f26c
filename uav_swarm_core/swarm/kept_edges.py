"""Keeps a UAV that steers itself from drifting to where its links are no longer edges.

The safety filter holds a link that grazes a corner. But no relief could fly out along it, and no child home.
"""

from __future__ import annotations

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.planning.edges import are_edges
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.payload import PARENT


class KeptEdges:
    """Judges steps by the walls, the fence and the ground. How long a link may grow is left to the safety filter."""

    def __init__(self, briefing: Briefing) -> None:
        self._rules = briefing.derived(margins.flight_rules)._replace(spare=0.0)
        self._in_site_frame = briefing.world.in_site_frame
        self._lanes, self._is_open = briefing.derived(lanes_of), margins.is_open(briefing) and briefing.site.is_flat

    def allow(self, step: Floats, me: Floats, beacons: Floats) -> bool:
        """Tell whether each edge to the parent or a child at the start of a step is still one at its end."""
        if self._is_open:
            return True
        is_linked = (beacons[:, SENDER] == me[PARENT]) | (beacons[:, PARENT] == me[SENDER])
        others = beacons[is_linked & (beacons[:, AIRBORNE] > 0), POSITION : POSITION + 3]
        points = np.vstack([self._lanes.base, others, step])
        first, here = int(me[PARENT] != BASE), len(others) + 1
        pairs = np.array([(other, end) for end in (here, here + 1) for other in range(first, here)], np.int64)
        before, after = are_edges(self._rules, self._lanes.hub, points, pairs.reshape(-1, 2)).reshape(2, -1)
        links = self._in_site_frame(points[first:here]) - self._in_site_frame(step[1])
        in_range = np.linalg.norm(links, axis=1) < self._rules.scenery.radio_range
        return not (before & ~after & in_range).any()
