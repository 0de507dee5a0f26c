"""Why a request has no placement, in the user's terms."""

from collections.abc import Iterable, Sequence

import numpy as np

from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.planning.placement.sites import Groups, SiteGraph
from uav_swarm_core.planning.steiner.graph import joined, pack
from uav_swarm_core.planning.steiner.instance import Instance

MOST_NAMED = 5


class OutOfReach(MissionFailed):
    """The targets that no site sees, and those that only sites cut off from the base see, each with its first slot."""

    def __init__(self, unseen: dict[int, int], cut_off: dict[int, int]) -> None:
        super().__init__(unseen, cut_off)
        self.unseen, self.cut_off = unseen, cut_off

    def __str__(self) -> str:
        lines = []
        if self.unseen:
            lines.append(
                f"No site sees {_named(self.unseen)}. Raise mission.grid or fleet.fov, or add to mission.altitudes."
            )
        if self.cut_off:
            lines.append(
                f"Every site that sees {_named(self.cut_off)} is cut off from the base. "
                "Raise radio.range or mission.grid, or add to mission.altitudes."
            )
        return "\n".join(lines)


class FleetTooSmall(MissionFailed):
    """The hardest slot takes from `least` to `enough` UAVs. These differ only if a limit ended the search."""

    def __init__(self, slot: int, least: int, enough: int, fleet: int) -> None:
        super().__init__(slot, least, enough, fleet)
        self.slot, self.least, self.enough, self.fleet = slot, least, enough, fleet

    def __str__(self) -> str:
        needed = f"{self.enough} UAVs"
        if self.least < self.enough:
            needed += f" in the best placement found, and at least {self.least} in any,"
        return (
            f"It takes {needed} to see and link every target in slot {self.slot}, but the fleet has {self.fleet}. "
            f"Raise fleet.count to {self.enough}."
        )


def require_reachable(sites: SiteGraph, slots: Iterable[Groups]) -> None:
    """Raise `OutOfReach` unless a large enough fleet could hold every target in every slot."""
    graph = pack(Instance(sites.starts, sites.ends, np.zeros(len(sites.points)), 0, []))
    reached = joined(graph, np.ones(graph.size, np.bool_))
    unseen: dict[int, int] = {}
    cut_off: dict[int, int] = {}
    for slot, groups in enumerate(slots):
        for target, group in enumerate(groups):
            if not reached[group].any():
                (cut_off if len(group) else unseen).setdefault(target, slot)
    if unseen or cut_off:
        raise OutOfReach(unseen, cut_off)


def _named(targets: dict[int, int]) -> str:
    first: Sequence[tuple[int, int]] = sorted(targets.items())[:MOST_NAMED]
    names = ", ".join(f"site.targets[{target}] (in slot {slot})" for target, slot in first)
    return names + (f" and {len(targets) - MOST_NAMED} more targets" if len(targets) > MOST_NAMED else "")
