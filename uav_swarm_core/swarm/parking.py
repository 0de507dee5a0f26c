"""Choosing a pad without the base. Pads fill from the base outward, so those on them relay for those beyond."""

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.swarm.payload import NO_PAD

NEAR_THE_BASE = 3.0  # metres of flight that a metre nearer the base is worth


def occupied(briefing: Briefing, beacons: Floats) -> Bools:
    """Tell for each pad whether a neighbour stands on it."""
    standing = beacons[(beacons[:, AIRBORNE] == 0) & (beacons[:, SENDER] > 0), POSITION : POSITION + 2]
    gaps = np.linalg.norm(briefing.pads[:, None] - standing[None], axis=2)
    taken: Bools = (gaps < briefing.limits.separation - briefing.limits.slack).sum(axis=1) > 0
    return taken


class Parking:
    """One landing's search for a pad. It remembers the taken ones that it has flown out of hearing of."""

    def __init__(self, briefing: Briefing, uav: int, reluctance: Floats | float = 0.0) -> None:
        """`reluctance` is the metres of detour by which to avoid each pad. It may be infinite."""
        self.pad = NO_PAD
        self._briefing, self._uav = briefing, uav
        self._costs = reluctance + NEAR_THE_BASE * np.hypot(*(briefing.pads - briefing.site.base[:2]).T)

    def choose(self, position: Floats, beacons: Floats, claims: Floats, closed: Bools | None = None) -> int:
        """Return a free pad, or NO_PAD. `claims` has each neighbour's; of two on one pad the lower address keeps it.

        `closed` marks the pads that cannot be landed on for now.
        """
        self._costs[occupied(self._briefing, beacons)] = np.inf
        counts = (claims >= 0) & ((claims != self.pad) | (beacons[:, SENDER] < self._uav))
        costs = self._costs if closed is None else np.where(closed, np.inf, self._costs)
        if self.pad == NO_PAD or np.isinf(costs[self.pad]) or self.pad in claims[counts]:
            costs = costs + np.hypot(*(self._briefing.pads - position[:2]).T)
            costs[claims[counts].astype(int)] = np.inf
            self.pad = int(costs.argmin()) if np.isfinite(costs).any() else NO_PAD
        return self.pad
