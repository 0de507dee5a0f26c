"""More posts, so that the loss of any one UAV cuts no other off."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from uav_swarm_core.swarm.posts.network import BASE_SITE, Network


def braced(network: Network, posts: list[int], fleet: int, gap: float) -> list[int]:
    """Add the shortest way round each post that others depend on, nearest the base first, while the fleet lasts.

    New posts keep `gap` from the others.
    """
    sites, members, hopeless = network.sites, list(network.tree(posts)), set()
    while True:
        weak = (
            site
            for site in members
            if site not in hopeless and len(network.tree({*members} - {site})) < len(members) - 1
        )
        if (site := next(weak, None)) is None:
            return members
        linked = [BASE_SITE, *network.tree({*members} - {site})]
        cut_off = [each for each in members if each != site and each not in linked]
        nearest = np.linalg.norm(sites.points[:, None] - sites.points[members], axis=2).min(axis=1)
        costs = np.where(nearest < gap, np.inf, 1.0)
        costs[cut_off] = 1e-6
        links = csr_matrix((costs[sites.ends], sites.ends, sites.starts), (len(costs),) * 2)
        cost, before, _ = dijkstra(links, indices=linked, min_only=True, return_predecessors=True)
        step, added = cut_off[int(cost[cut_off].argmin())], []
        while np.isfinite(cost[step]) and before[step] >= 0:
            added += [step] * (step not in members)
            step = int(before[step])
        if not added or len(members) + len(added) > fleet:
            hopeless.add(site)
        else:
            members = list(network.tree([*members, *added]))
