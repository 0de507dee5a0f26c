"""Placements by each objective, with any of the three methods, and the measures by which they are judged."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.planning.placement.column_generation import Columns, column_generation
from uav_swarm_core.planning.placement.flow_milp import flow_milp
from uav_swarm_core.planning.placement.flows import Infeasible
from uav_swarm_core.planning.placement.shortfalls import FleetTooSmall, OutOfReach, require_reachable
from uav_swarm_core.planning.placement.sites import Groups, SiteGraph
from uav_swarm_core.planning.placement.slots import cover_slots
from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.instance import Cover, Instance
from uav_swarm_core.planning.steiner.solve import solve_within

Objective = Literal["distance", "count", "fair", "pareto"]
Method = Literal["column_generation", "flow_milp"] | None


@dataclass(frozen=True)
class Placement:
    """Where the UAVs hover in one slot."""

    sites: Ints  # ascending, without the base
    altitude: float  # of the highest
    cost: float  # their summed distance to the base, or their number
    bound: float
    optimal: bool


@dataclass(frozen=True)
class Plan:
    """A placement for each time slot, with its cost and a lower bound on that."""

    slots: list[Placement]
    objective: float
    bound: float
    columns: Columns | None = None  # from column generation, by distance or count

    @property
    def optimal(self) -> bool:
        return all(slot.optimal for slot in self.slots)

    @property
    def gap(self) -> float:
        """The share of the objective that a better plan might save."""
        return 1 - self.bound / self.objective if self.objective else 0.0


@dataclass(frozen=True)
class Front:
    """The placements that no other beats on both number and altitude, lowest first."""

    points: list[Placement]
    beyond_fleet: list[Placement]  # lower still, but they take more UAVs than there are
    optimal: bool


def place(
    sites: SiteGraph,
    slots: Sequence[Groups],
    objective: Objective = "distance",
    *,
    fleet: int | None = None,
    method: Method = None,
    time_limit: float | None = None,
    effort: int | None = None,
    start: Iterable[int] = (),
) -> Plan:
    """Return the best placement of at most `fleet` UAVs for each slot.

    `distance` sums the UAVs' distances to the base over the slots, and adds the largest change between two slots.
    `count` sums their number. `fair` does so at each slot's lowest altitude, and so does `pareto`, of whose front that
    is one end. `time_limit` and `effort` are for all slots together. Only our method, None, can count its effort or
    use the sites of an earlier placement as a `start`.

    Raises:
        OutOfReach: a target is seen from no site, or from none with a path to the base.
        FleetTooSmall: it takes more UAVs.
        OutOfTime: one of the papers' methods had no answer in time.
    """
    budget, start = _budget(method, time_limit, effort), list(start)
    require_reachable(sites, slots)
    if objective in ("fair", "pareto"):
        placements = _lowest(sites, slots, fleet, method, budget, start)
        return Plan(placements, sum(each.cost for each in placements), sum(each.bound for each in placements))
    smooth = objective == "distance"
    placements, columns = _cheapest(sites, slots, smooth, fleet if smooth else None, method, budget, start)
    _require_fleet(dict(enumerate(placements)), fleet)
    # Raising a slot's cost never lowers the total, so the total of the slots' bounds is a bound.
    value, bound = (
        _total([each.cost for each in placements], smooth),
        _total([each.bound for each in placements], smooth),
    )
    return Plan(placements, value, min(value, max(bound, columns.lp_bound if columns else 0.0)), columns)


def pareto_front(
    sites: SiteGraph,
    groups: Groups,
    *,
    fleet: int | None = None,
    method: Method = None,
    time_limit: float | None = None,
    effort: int | None = None,
) -> Front:
    """Trade the number of UAVs against their highest altitude, by ε-constraint. It raises what `place` does."""
    budget, altitudes = _budget(method, time_limit, effort), _altitudes(sites)
    require_reachable(sites, [groups])
    found: list[Placement] = []
    for done, altitude in enumerate(altitudes):
        low = sites.up_to(altitude)
        if _is_reachable(low, groups):
            share, start = budget.part(1 / (len(altitudes) - done)), found[-1].sites.tolist() if found else []
            found += _cheapest(low, [groups], False, None, method, share, start)[0]
    _require_fleet({0: replace(min(found, key=lambda each: each.cost), bound=found[-1].bound)}, fleet)
    front: list[Placement] = []
    for each in sorted(found, key=lambda each: (each.altitude, each.cost)):
        if not front or each.cost < front[-1].cost:
            front.append(each)
    too_many = sum(fleet is not None and each.cost > fleet for each in front)
    return Front(front[too_many:], front[:too_many], all(each.optimal for each in found))


def coverage_density(placement: Placement, groups: Groups) -> float:
    """Return the mean number of targets that a UAV sees."""
    sightings = np.isin(np.concatenate([np.zeros(0, np.int64), *groups]), placement.sites).sum()
    return float(sightings / max(1, len(placement.sites)))


def coverage_alone(
    sites: SiteGraph, slots: Sequence[Groups], plan: Sequence[Placement], objective: Objective, time_limit: float | None
) -> list[Placement]:
    """Return the best placements if UAVs needed no links. What `plan` takes beyond them is the cost of connectivity.

    By `fair` and `pareto` they fly no higher than those of the plan.
    """
    count, budget = len(sites.points), Budget(time_limit)
    starts = np.append(0, np.arange(count - 1, 2 * count - 1))
    star = SiteGraph(sites.points, starts, np.append(np.arange(1, count), np.zeros(count - 1, np.int64)))
    alone: list[Placement] = []
    for groups, linked in zip(slots, plan, strict=True):
        low = star.up_to(linked.altitude) if objective in ("fair", "pareto") else star
        instance = Instance(low.starts, low.ends, _costs(sites, objective == "distance"), 0, groups)
        share = budget.part(1 / (len(plan) - len(alone)))
        alone.append(_placement(sites, solve_within(instance, share, "cuts", None, linked.sites.tolist())))
    return alone


def _budget(method: Method, time_limit: float | None, effort: int | None) -> Budget:
    if method is not None and effort is not None:
        raise ValueError(f"{method} cannot count its effort. Give it a time_limit.")
    return Budget(time_limit, effort)


def _costs(sites: SiteGraph, by_distance: bool) -> Floats:
    return sites.distances if by_distance else np.minimum(1.0, np.arange(len(sites.points)))


def _total(costs: Sequence[float], smooth: bool) -> float:
    return sum(costs) + (float(np.abs(np.diff(costs)).max(initial=0)) if smooth else 0.0)


def _altitudes(sites: SiteGraph) -> list[float]:
    return sorted(set(sites.points[1:, 2].tolist())) or [0.0]


def _is_reachable(sites: SiteGraph, groups: Groups) -> bool:
    try:
        require_reachable(sites, [groups])
    except OutOfReach:
        return False
    return True


def _require_fleet(placements: dict[int, Placement], fleet: int | None) -> None:
    """Check placements by slot, which must be the smallest that were found."""
    for slot, each in sorted(placements.items(), key=lambda item: -len(item[1].sites))[:1]:
        if fleet is not None and len(each.sites) > fleet:
            raise FleetTooSmall(slot, int(np.ceil(each.bound - 1e-6)), len(each.sites), fleet)


def _cheapest(
    sites: SiteGraph,
    slots: Sequence[Groups],
    by_distance: bool,
    fleet: int | None,
    method: Method,
    budget: Budget,
    start: list[int],
) -> tuple[list[Placement], Columns | None]:
    costs = _costs(sites, by_distance)
    instances = [Instance(sites.starts, sites.ends, costs, 0, groups) for groups in slots]
    most_nodes, columns = None if fleet is None else fleet + 1, None
    try:
        if method is None or not any(map(len, slots)):
            covers = cover_slots(instances, most_nodes, budget, start)
        elif method == "flow_milp":
            covers = flow_milp(instances, most_nodes, budget)
        else:
            covers, columns = column_generation(instances, most_nodes, budget, smooth=by_distance)
    except Infeasible:
        covers = cover_slots(instances, most_nodes, budget)  # which can say how many it takes
    return [_placement(sites, cover) for cover in covers], columns


def _placement(sites: SiteGraph, cover: Cover[int]) -> Placement:
    chosen = np.array(sorted(cover.nodes - {0}), np.int64)
    return Placement(chosen, float(sites.points[chosen, 2].max(initial=0)), cover.cost, cover.bound, cover.optimal)


def _lowest(
    sites: SiteGraph, slots: Sequence[Groups], fleet: int | None, method: Method, budget: Budget, start: list[int]
) -> list[Placement]:
    """Raise the ceiling of each slot until the fleet suffices."""
    best: dict[int, Placement] = {}
    waiting, doubtful, altitudes = list(range(len(slots))), set(), _altitudes(sites)
    for altitude in altitudes:
        low = sites.up_to(altitude)
        ready = [slot for slot in waiting if _is_reachable(low, slots[slot])]
        if not ready:
            continue
        share = budget.part(len(ready) / len(waiting) * (1 if fleet is None or altitude == altitudes[-1] else 0.7))
        placements, _ = _cheapest(low, [slots[slot] for slot in ready], False, None, method, share, start)
        for slot, each in zip(ready, placements, strict=True):
            best[slot] = replace(each, optimal=False) if slot in doubtful else each
            if fleet is None or each.cost <= fleet:
                waiting.remove(slot)
            elif each.bound <= fleet:
                doubtful.add(slot)
    _require_fleet(best, fleet)
    return [best[slot] for slot in range(len(slots))]
