"""What the papers' two integer programs share: sites that are chosen or not, and a flow from the base through them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, hstack, identity

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.planning.steiner.graph import joined, pack
from uav_swarm_core.planning.steiner.instance import Instance
from uav_swarm_core.planning.steiner.program import Program


class OutOfTime(MissionFailed):
    """The time limit passed before a method had a placement for every slot."""

    def __init__(self, method: str) -> None:
        super().__init__(f"{method} found no placement in the time allowed. Allow more, or leave out mission.method.")


class Infeasible(MissionFailed):
    """A program has no solution with so few sites."""


class Network(NamedTuple):
    """The part of an instance that paths join to the base."""

    sites: Ints  # their numbers in the instance
    base: int  # its index among them
    tails: csr_matrix  # [link, site]; no link leads back into the base
    heads: csr_matrix
    seen: csr_matrix  # [target, site]

    def program(self, prices: Floats, other_columns: int, most_flow: float, most_nodes: int | None) -> Program:
        """Start a program whose columns are the sites, the links' flows and others. Flow needs both of its sites."""
        links, sites = self.tails.shape
        flows = links + other_columns
        upper = np.concatenate([np.ones(sites), np.full(flows, np.inf)])
        program = Program(np.concatenate([prices, np.zeros(flows)]), upper, np.arange(sites + flows) < sites)
        for ends in (self.tails, self.heads):
            program.require(hstack([-most_flow * ends, identity(flows, format="csr")[:links]]), upper=0)
        program.require(np.eye(1, sites, self.base), lower=1)
        if most_nodes is not None:
            program.require(np.ones((1, sites)), upper=most_nodes)
        return program


def network_of(instance: Instance) -> Network:
    graph = pack(instance)
    reached = joined(graph, np.ones(graph.size, np.bool_))
    sites, sources = np.flatnonzero(reached), np.repeat(np.arange(graph.size), np.diff(instance.starts))
    usable = reached[sources] & (instance.ends != instance.root)
    picks = identity(graph.size, format="csr")[:, sites]
    seen = csr_matrix(
        (np.ones(len(graph.members)), graph.members, graph.member_starts), (graph.group_count, graph.size)
    )
    base = int(np.searchsorted(sites, instance.root))
    return Network(sites, base, picks[sources[usable]], picks[instance.ends[usable]], seen[:, sites])


def linked_part(instance: Instance, nodes: Ints) -> frozenset[int]:
    """Return those of the nodes that the others join to the base."""
    chosen = np.zeros(len(instance.costs), np.bool_)
    chosen[nodes] = True
    return frozenset(np.flatnonzero(joined(pack(instance), chosen)).tolist())


def time_share(slots_left: int) -> float:
    """Return the share of the time left that the next slot may take: about twice an even one, as slots differ."""
    return 2 / (slots_left + 1)
