"""The patrol of Benedetti et al.: each round the master takes a Node Count step, and a relay chain forms behind it."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.missions.patrol.grid import PLANNED, nodes_at, settings, uavs_needed
from uav_swarm_core.planning.chains import cheapest_chain
from uav_swarm_core.planning.legs import GO, NEVER
from uav_swarm_core.planning.partial_plan import PartialPlan, StepMap

QUICK = 4  # steps
CROWDED = 1e3  # added to a link whose ends are too near each other for two UAVs


class NodeCount:
    """The planner of `method: node_count`."""

    def __init__(self, briefing: Briefing, step_map: StepMap, random: np.random.Generator) -> None:
        self.master = 0
        self._map, self._settings, self._random = step_map, settings(briefing), random
        self._counts = np.zeros(len(step_map.nodes.points))
        self._node = -1
        self._idle_rounds = 0
        self._chain_costs: list[float] = []
        roads = step_map.roads
        self._nearest_node = cKDTree(step_map.nodes.points).query(roads.points)[1]
        self._is_node = np.isin(np.arange(len(roads.points)), step_map.nodes.vertices)
        surroundings = shapely.buffer(shapely.points(roads.points), step_map.nodes.spacing)
        built = shapely.intersection(surroundings, shapely.union_all(briefing.site.footprints))
        clutter = shapely.area(built) / shapely.area(surroundings)
        self._costs = (roads.lengths / briefing.radio_range) ** 2 + clutter[roads.ends]
        self._crowded = CROWDED * ((roads.lengths < 1.2 * step_map.gait.gap) & (roads.links.sources > 0))

    def figures(self) -> dict[str, float]:
        costs = self._chain_costs or [np.nan]
        return {
            "rounds": len(self._chain_costs),
            "mean_chain_cost": float(np.mean(costs)),
            "worst_chain_cost": max(costs),
        }

    def cover(self, plan: PartialPlan) -> PartialPlan | None:
        """Return the plan one round on, or None if no chain can be formed."""
        for _ in range(8):
            node = self._next_node(plan)
            done = self._round(plan, self._map.roads.points[self._map.nodes.vertices[node]], 0)
            if done is not None:
                self._node = node
                visited_any = (done.ledger.due != plan.ledger.due).any()
                self._idle_rounds = 0 if visited_any else self._idle_rounds + 1
                return done
            self._counts[node] += 1
            self._idle_rounds //= 2  # so that a node that cannot be reached from here is tried from elsewhere
        return None

    def escort(self, plan: PartialPlan, master: int, point: Floats) -> PartialPlan | None:
        """Fly one round with the master at a given point."""
        self._node = -1
        return self._round(plan, point, master)

    def _next_node(self, plan: PartialPlan) -> int:
        nodes = self._map.nodes
        here = plan.end.here[self.master if 0 < self.master <= plan.size else 1]
        flights = self._map.flights_from(here)[nodes.vertices]
        flights[uavs_needed(self._map) > plan.size] = np.inf
        if self._node >= 0:
            flights[self._node] = 1e9
        if self._idle_rounds > len(flights):  # the wanted nodes are no neighbours of any that the master can reach
            return int(np.argmin(np.where(plan.ledger.due == NEVER, flights, np.inf)))
        near = np.flatnonzero(flights <= max(1.5 * nodes.spacing, flights.min()))
        # The paper leaves ties open. Sides before diagonals, then straight on, is what flies fastest.
        heading = here - plan.end.before[self.master if 0 < self.master <= plan.size else 1]
        ties = self._random.random(len(near)), -((nodes.points[near] - here) @ heading).round(), flights[near].round()
        return int(near[np.lexsort((*ties, self._counts[near]))[0]])

    def _round(self, plan: PartialPlan, point: Floats, master: int) -> PartialPlan | None:
        """Form the cheapest chain to a point that the UAVs can fly to at once, or else the cheapest of all.

        The paper always takes the cheapest, as if UAVs could jump. But when it passes on the other side of a building,
        the fleet must draw in and go out again, and that happens so often that a patrol takes hours.
        """
        step_map, roads = self._map, self._map.roads
        # Counts grow without bound, so they are taken above the least and scaled by their mean.
        excess = (self._counts - self._counts[uavs_needed(step_map) <= plan.size].min()).clip(0)
        visits = (excess[self._nearest_node] + ~self._is_node) / (1 + excess.mean())
        costs = self._costs + self._crowded + self._settings.beta * visits[roads.ends]
        head, travel = step_map.vertex_near(point), plan.travel()[roads.ends]
        chains = [
            cheapest_chain(links, head, max_hops=plan.size, method=self._settings.chain)
            for strides in (np.inf, 3, 2, 1)
            for links in [roads.links._replace(costs=costs + (travel - strides * step_map.gait.stride).clip(0))]
        ]
        for vertices in chains:
            done = plan.branch()
            if done.form(np.vstack([roads.points[vertices[:-1]], point]), head=master, relays=GO, most=QUICK):
                return self._count(done, point, vertices)
        drawn_in = plan.reach(np.vstack([roads.points[chains[0][:-1]], point]), head=master)
        return drawn_in and self._count(drawn_in, point, chains[0])

    def _count(self, done: PartialPlan, point: Floats, chain: list[int]) -> PartialPlan:
        self.master = int(np.argmin(np.hypot(*(done.end.here[1:] - point).T))) + 1
        passed = nodes_at(self._map.nodes, np.vstack([step.here[1:] for step in done.steps]), PLANNED)
        self._counts[np.unique(passed[passed >= 0])] += 1
        costs = self._map.roads.links._replace(costs=self._costs).matrix()
        self._chain_costs.append(float(costs[[0, *chain[:-1]], chain].sum()))
        return done
