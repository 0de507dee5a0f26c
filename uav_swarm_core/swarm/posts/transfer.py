"""Turning one tree of posts into another, linked throughout. It knows only the graph, and flies nothing.

The *secured* posts are those of the goal that are manned, and linked to the base by others of the goal. None of them
is ever left, and a free UAV always goes first to a vacant post next to them. If no UAV is free and none will come, a
leaf that is not secured is given up. So the secured posts only grow, and any goal that the fleet can man is reached.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from uav_swarm_core.swarm.posts.network import Network


class Tree(NamedTuple):
    """The posts as they stand."""

    manned: Collection[int]
    tired: Collection[int] = ()  # those of them whose UAVs are to be relieved
    pinned: Collection[int] = ()  # those of them whose UAVs are still sliding there
    held_fast: Collection[int] = ()  # those of them whose UAVs cannot slide


class Step(NamedTuple):
    """What to do next. The UAVs that were free, and those that are `freed`, man as many of `vacant` as they can."""

    slides: dict[int, int]  # from a post to one close by, which keeps every link and target on the way
    freed: list[int]  # the outermost first
    vacant: list[int]  # the most pressing first


class Transfer:
    """The way to one goal. `goal` has each post after one that links it; `groups`, the sites that see each target."""

    def __init__(self, network: Network, goal: Sequence[int], groups: Sequence[Collection[int]] = ()) -> None:
        self._network, self._goal, self._wanted = network, goal, frozenset(goal)
        self._groups = [set(group) for group in groups]

    def next_step(self, tree: Tree, free: int, *, more_will_come: bool) -> Step:
        """Return what to do, given how many UAVs are aloft on no post."""
        staying, fixed = set(tree.manned), {*tree.tired, *tree.pinned}
        vacant = [site for site in self._goal if site not in staying or site in tree.tired]
        slides = self._slides(self._surplus(staying, {*fixed, *tree.held_fast}), vacant, staying, tree.pinned)
        fixed.update(slides.values())
        freed = self._spare(staying, fixed)
        staying.difference_update(freed)
        if any(site not in staying for site in vacant) and not (free or freed or slides or more_will_come):
            secured = self._network.tree(staying & self._wanted)
            if leaves := [site for site in self._leaves(staying) if site not in secured and site not in fixed]:
                freed = [max(leaves, key=lambda site: self.worth(staying - {site}))]
                staying.remove(freed[0])
                freed += self._spare(staying, fixed)
                vacant = [site for site in self._goal if site in vacant or site in freed]
        return Step(slides, freed, vacant)

    def worth(self, manned: Collection[int]) -> tuple[int, int]:
        """Return how many targets, and how many posts of the goal, some manned posts link to the base."""
        linked = self._network.tree(manned).keys()
        return sum(not group.isdisjoint(linked) for group in self._groups), len(linked & self._wanted)

    def _surplus(self, staying: set[int], fixed: set[int]) -> list[int]:
        """Return the manned posts that the goal has no use for, the outermost first."""
        linked = self._network.tree(staying)
        order = [*sorted(staying - linked.keys()), *reversed(list(linked))]
        return [site for site in order if site not in self._wanted and site not in fixed]

    def _leaves(self, staying: set[int]) -> list[int]:
        """Return the posts that can be left without cutting another off."""
        linked = len(self._network.tree(staying))
        return [site for site in sorted(staying) if len(self._network.tree(staying - {site})) >= linked - 1]

    def _spare(self, staying: set[int], fixed: set[int]) -> list[int]:
        """Return posts that can all be left, in this order, and lose no link and no target."""
        spare, rest = [], set(staying)
        for site in self._surplus(staying, fixed):
            without = rest - {site}
            cuts_nobody_off = len(self._network.tree(without)) >= len(self._network.tree(rest)) - 1
            if cuts_nobody_off and self.worth(without) >= self.worth(rest):
                rest = without
                spare.append(site)
        return spare

    def _slides(
        self, surplus: list[int], vacant: list[int], staying: set[int], sliding: Collection[int]
    ) -> dict[int, int]:
        """Move UAVs to vacant posts close by from which they do all that they did. Updates `vacant` and `staying`."""
        network = self._network
        slides: dict[int, int] = {}
        near = [(old, new) for old in surplus for new in vacant if new in network.neighbours(old)]
        for old, new in sorted(near, key=lambda pair: math.dist(*network.sites.points[list(pair)].tolist())):
            if (
                old in staying
                and new not in staying
                and self._can_slide(old, new, staying, [*sliding, *slides.values()])
            ):
                slides[old] = new
                vacant.remove(new)
                staying ^= {old, new}
        return slides

    def _can_slide(self, old: int, new: int, staying: set[int], sliding: Collection[int]) -> bool:
        """Tell whether the parents and the children of both posts are linked to both ends of the flight."""
        network, after = self._network, staying - {old} | {new}
        (held, linked), (still_held, now_linked) = self.worth(staying), self.worth(after)
        parents = network.tree(after)
        if still_held < held or now_linked <= linked or len(parents) < len(network.tree(staying)):
            return False
        linked_to = _next_to(new, parents) | _next_to(old, network.tree(staying))
        return linked_to <= network.neighbours(old) & network.neighbours(new) and linked_to.isdisjoint(sliding)


def _next_to(site: int, parents: Mapping[int, int]) -> set[int]:
    """Return a site's children and its parent in a tree."""
    return {each for each, parent in parents.items() if parent == site} | {parents.get(site, site)}
