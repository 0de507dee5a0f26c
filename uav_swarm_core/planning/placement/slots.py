"""Our method for a run of slots: each alone, since the per-slot optima are optimal together."""

from collections.abc import Iterable, Sequence

from uav_swarm_core.planning.placement.shortfalls import FleetTooSmall
from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.instance import Cover, Instance, TooManyNodes
from uav_swarm_core.planning.steiner.solve import solve_within


def cover_slots(
    slots: Sequence[Instance], most_nodes: int | None, budget: Budget, start: Iterable[int] = ()
) -> list[Cover[int]]:
    """Return a cover for each slot. They must differ only in their groups, and each starts from the one before.

    Raises:
        FleetTooSmall: a slot needs more than `most_nodes`, with the base.
    """
    first_alike: dict[tuple[bytes, ...], int] = {}
    alike = [first_alike.setdefault(tuple(each.tobytes() for each in slot.groups), k) for k, slot in enumerate(slots)]
    covers: dict[int, Cover[int]] = {}
    shortfalls, allowed = [], {}
    for done, slot in enumerate(first_alike.values()):
        share = budget.part(1 / (len(first_alike) - done))
        allowed[slot] = share.seconds
        try:
            covers[slot] = solve_within(slots[slot], share, None, most_nodes, start)
            start = covers[slot].nodes
        except TooManyNodes as error:
            shortfalls.append(FleetTooSmall(slot, error.least - 1, error.found - 1, (most_nodes or 1) - 1))
    if shortfalls:
        raise max(shortfalls, key=lambda each: (each.enough, each.least))
    # Easy slots leave time over. A hard one must begin its proof afresh, so that pays only if it gets much more.
    unproven = [slot for slot, cover in covers.items() if not cover.optimal]
    for done, slot in enumerate(unproven):
        share, old = budget.part(1 / (len(unproven) - done)), covers[slot]
        if not share.counted and share.seconds > 1.5 * allowed[slot]:
            new = solve_within(slots[slot], share, None, most_nodes, old.nodes)
            best = min(new, old, key=lambda each: each.cost)
            covers[slot] = Cover(best.nodes, best.cost, min(best.cost, max(old.bound, new.bound)), new.optimal)
    return [covers[slot] for slot in alike]
