"""The problem, its answer, and the ways in which it can have none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.errors import MissionFailed

Node = TypeVar("Node")


class Instance(NamedTuple):
    """An undirected graph in compressed rows, which list every edge from both of its ends."""

    starts: Ints  # [node]: its first edge
    ends: Ints  # [edge]: the node that it leads to
    costs: Floats  # [node]: finite, and not negative
    root: int
    groups: Sequence[Ints]


@dataclass(frozen=True)
class Cover(Generic[Node]):
    """A connected set that has the root and a node of each group. `cost` includes the root's."""

    nodes: frozenset[Node]
    cost: float
    bound: float  # no cover is cheaper
    optimal: bool  # proven, to nine digits


class Uncoverable(MissionFailed):
    """Some groups, given by index, have no node or none that a path joins to the root."""

    def __init__(self, empty: Sequence[int], cut_off: Sequence[int]) -> None:
        super().__init__(empty, cut_off)
        self.empty, self.cut_off = tuple(empty), tuple(cut_off)

    def __str__(self) -> str:
        causes = (("These groups are empty", self.empty), ("No path joins the root to these groups", self.cut_off))
        return " ".join(f"{cause}: {', '.join(map(str, groups))}." for cause, groups in causes if groups)


class TooManyNodes(MissionFailed):
    """No cover within the allowed size was found. The smallest has from `least` to `found` nodes, with the root."""

    def __init__(self, least: int, found: int) -> None:
        super().__init__(least, found)
        self.least, self.found = least, found

    def __str__(self) -> str:
        return f"The smallest cover found has {self.found} nodes, and none has fewer than {self.least}."
