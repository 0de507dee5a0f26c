"""How the sweep judges a plan: by an estimate, in spacings of flight, of the work that it leaves.

The weights were chosen on the bundled site and five random ones. Only ORDER changes the results much.
"""

import math

import numpy as np

from uav_swarm_core.arrays import Floats, kernel
from uav_swarm_core.planning.legs import NEVER
from uav_swarm_core.planning.partial_plan import PartialPlan, StepMap

ORDER = 20.0  # for the node that should come first, falling to 0 for the last
REMOTENESS = 2.0  # for each radio range from the base, since far nodes tie up relays
DETOUR = 2.0  # for the length of a tree through the nodes, beyond that of a full grid
RAGGEDNESS = 1.0  # for each side that a wanted node shares with one that is done
WRAPPING = 10.0  # for each radio range by which tethers are longer than the way home
MOST_IN_TREE = 1500


class WorkLeft:
    """The estimate, for one site."""

    def __init__(self, step_map: StepMap) -> None:
        self._nodes = nodes = step_map.nodes
        x, y = (nodes.points - step_map.roads.points[0]).T
        self.remoteness: Floats = np.hypot(x, y) / step_map.air.link_range
        # Like a wiper, once round the base: swinging a chain past a building is slow, so pass each only once.
        bearings = np.arctan2(y, x)
        around = np.sort(bearings)
        first = around[np.argmax(np.diff(around, prepend=around[-1] - 2 * np.pi))]
        self.urgency: Floats = 1 - np.argsort(np.argsort((bearings - first) % (2 * np.pi))) / len(x)
        self._map, self._from_base = step_map, step_map.flights_from(step_map.roads.points[0])
        self._weights = 1 + ORDER * self.urgency + REMOTENESS * self.remoteness

    def __call__(self, plan: PartialPlan) -> float:
        nodes, is_wanted = self._nodes, plan.ledger.due == NEVER
        wanted = np.flatnonzero(is_wanted)
        if not len(wanted):
            return -math.inf
        reach = plan.travel()[nodes.vertices[wanted]]
        nearest = np.argsort(reach)[:MOST_IN_TREE]
        detour = _spanning_length(nodes.points[wanted[nearest]], reach[nearest]) / nodes.spacing - len(nearest)
        cells = np.where(nodes.cells < 0, 0, np.where(is_wanted[nodes.cells], 1, -1))
        ragged = (cells[1:] * cells[:-1] < 0).sum() + (cells[:, 1:] * cells[:, :-1] < 0).sum()
        weight = (self._weights[wanted] + plan.ledger.appeal[wanted] / nodes.spacing).sum()
        return float(weight + DETOUR * detour + RAGGEDNESS * ragged)

    def wrapping(self, plan: PartialPlan) -> float:
        """Return what it will cost that the team's chains have wrapped round buildings."""
        direct = self._from_base[[self._map.vertex_near(point) for point in plan.end.here[1:]]]
        return WRAPPING * float((plan.end.tether_lengths()[1:] - direct).clip(0).sum()) / self._map.air.link_range


@kernel
def _spanning_length(points: Floats, reach: Floats) -> float:
    """Return the length of the shortest tree that joins points to a root, given how far each is from it."""
    x, y, squared, total = points[:, 0].copy(), points[:, 1].copy(), reach**2, 0.0
    for last in range(len(points) - 1, -1, -1):
        nearest = np.argmin(squared[: last + 1])
        total += math.sqrt(squared[nearest])
        joined_x, joined_y = x[nearest], y[nearest]
        x[nearest], y[nearest], squared[nearest] = x[last], y[last], squared[last]
        for i in range(last):
            squared[i] = min(squared[i], (x[i] - joined_x) ** 2 + (y[i] - joined_y) ** 2)
    return total
