"""How many UAVs an area takes, and where they first fly. Every UAV works this out alike, from the map."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.missions.cover.ground import OpenGround, settings
from uav_swarm_core.missions.cover.linked_layout import LinkedLayouts
from uav_swarm_core.missions.cover.shadows import has_shadows
from uav_swarm_core.planning.edges import EdgeRules
from uav_swarm_core.planning.placement.sites import join_sites
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.task import Point

MOST_WORK = 3e6  # samples times steps, for one number of UAVs
MOST_SIZED = 300  # UAVs; beyond this the edges matter little, and a formula does
MOST_SEARCHED = 80  # UAVs; beyond this the search for a linked layout takes too long


def best_places(briefing: Briefing, count: int) -> tuple[Floats, float]:
    """Return places for some UAVs, and the share of the ground that those with a link to the base see."""
    places, ground = spread(briefing, count), briefing.derived(OpenGround)
    points = briefing.world.above(places, margins.working_height(briefing))
    linked = parents_of(briefing, points) >= 0 if count <= MOST_SEARCHED else np.ones(count, bool)
    share = len(np.unique(briefing.world.views(points[linked], cKDTree(ground.points))[1])) / len(ground.points)
    if count > MOST_SEARCHED or (linked.all() and (share > 0.995 or not has_shadows(briefing))):
        return places, share
    return max((places[linked], share), briefing.derived(LinkedLayouts).improve(places), key=lambda each: each[1])


def parents_of(briefing: Briefing, points: Floats) -> Ints:
    """Return for each of some posts the one that links it, counted from 1; 0 for the base; or less if there is none."""
    return _cheapest_tree(_link_costs(briefing, briefing.derived(margins.planning_rules), points))


def parents_after_drift(briefing: Briefing, points: Floats) -> Ints:
    """Return the same for UAVs that have left their posts, and keep only the safety filter's margins.

    A link without the usual margins may be too narrow to fly along, so it is used only where no others will do.
    """
    rules = briefing.derived(margins.planning_rules)._replace(spare=0.0)
    sound, bare = (
        _link_costs(briefing, each, points) for each in (rules, rules._replace(room=0.0, stray=0.0, dip=0.0))
    )
    return _cheapest_tree(bare + 2 * len(points) * ((bare > 0) > (sound > 0)))


def _link_costs(briefing: Briefing, rules: EdgeRules, points: Floats) -> csr_matrix:
    edges = join_sites(briefing.world, rules, briefing.derived(lanes_of).hub, points).lengths()
    edges.data = 1 + (edges.data / margins.edge_range(briefing)) ** 4
    return edges


def _cheapest_tree(costs: csr_matrix) -> Ints:
    parents: Ints = dijkstra(costs, indices=0, return_predecessors=True)[1][1:]
    return parents


def spread(briefing: Briefing, count: int) -> Floats:
    """Return good places for some UAVs, as if walls hid nothing and every link held.

    This is Lloyd's iteration, weighted toward the rim of each cell, from several starts.
    """
    ground, random = briefing.derived(OpenGround), np.random.default_rng(count)
    points = ground.points
    if len(points) > 150 * count + 1500:
        points = points[random.choice(len(points), 150 * count + 1500, replace=False)] if count > 40 else points
    steps = int(np.clip(MOST_WORK / len(points) / 4, 8, 50))
    best, most = points[:0], -1.0
    for _ in range(int(np.clip(MOST_WORK / len(points) / steps / 4, 1, 6))):
        places = _lattice_start(points, count, ground.area, random)
        for _ in range(steps):
            gaps, cells = cKDTree(places).query(points)
            weights = np.minimum(gaps / ground.radius, 1.2) ** 4 + 1e-3
            mass = np.bincount(cells, weights, count)[:, None]
            pulls = np.column_stack(
                [np.bincount(cells, weights * (points - places[cells])[:, k], count) for k in (0, 1)]
            )
            places = places + 0.5 * pulls / np.maximum(mass, 1e-12)
        places = shapely.get_coordinates(shapely.shortest_line(ground.region, shapely.points(places)))[::2]
        if (share := float(np.mean(cKDTree(places).query(points)[0] <= ground.radius))) > most:
            best, most = places, share
    return best


def _lattice_start(points: Floats, count: int, area: float, random: np.random.Generator) -> Floats:
    """Return `count` of the points, close to a hexagonal lattice at a random angle."""
    pitch, turn = math.sqrt(area / count / math.sin(math.pi / 3)), random.choice([0, math.pi / 2, random.uniform(0, 1)])
    axes = pitch * np.array([[math.cos(a), math.sin(a)] for a in (turn, turn + math.pi / 3)])
    cells = np.round(points @ np.linalg.inv(axes) + random.random(2))
    _, cell, sizes = np.unique(cells @ [2 * np.abs(cells).max() + 1, 1], return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(cell.ravel(), points[:, k]) / sizes for k in (0, 1)])
    extra = points[random.integers(len(points), size=max(count - len(centres), 0))]
    start: Floats = np.vstack([centres[np.argsort(-sizes, kind="stable")[:count]], extra])
    return start + random.normal(0, 0.01 * pitch, (count, 2))


def uavs_needed(briefing: Briefing) -> int:
    """Return the fewest UAVs that reach mission.coverage. Where walls hide too much, those that come near it."""
    ground, share = briefing.derived(OpenGround), settings(briefing).coverage
    hexagons: float = share * ground.area / (1.5 * math.sqrt(3) * ground.radius**2)  # the paper's Eq. 5
    if hexagons > MOST_SIZED:
        return math.ceil(hexagons + float(briefing.site.area.length) / ground.radius / 8)
    too_few, enough = math.ceil(share * ground.area / (math.pi * ground.radius**2)) - 1, math.ceil(1.3 * hexagons) + 1
    while (seen := best_places(briefing, enough)[1]) < share and enough < 4 * hexagons + 8:
        too_few, enough = enough, math.ceil(1.3 * enough)
    if seen < share:
        too_few, share = 0, seen - 0.01
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if best_places(briefing, middle)[1] >= share else (middle, enough)
    return enough


@dataclass(frozen=True)
class Layout:
    """Where the UAVs first fly, and the tree of links along which they get there."""

    MOST_ROUTED: ClassVar[int] = MOST_SEARCHED

    posts: dict[int, Point]  # by UAV. Those that have none stay down until they are called
    parents: dict[int, int]  # by UAV, for those that the layout links
    children: dict[int, list[int]]
    share: float

    def relays_of(self, uav: int) -> list[int]:
        """Return the UAVs whose posts link this one's, from the base outward."""
        relays: list[int] = []
        while (uav := self.parents.get(uav, BASE)) != BASE:
            relays.insert(0, uav)
        return relays

    def route_of(self, uav: int, hub: Floats) -> Floats | None:
        """Return the places from the hub to a UAV's post."""
        if uav not in self.posts:
            return None
        return np.array([hub, *(self.posts[each] for each in [*self.relays_of(uav), uav])])

    def route_to(self, place: Point, hub: Floats) -> Floats:
        """Return the route of the post that is nearest a place, with that place for its end."""
        route = self.route_of(min(self.posts, key=lambda uav: math.dist(self.posts[uav], place)), hub)
        assert route is not None
        route[-1] = place
        return route


def layout_of(briefing: Briefing) -> Layout:
    """The paper flies the whole fleet. With batteries, or in the operator's area, ours flies no more than it takes."""
    fleet, count = briefing.scenario.fleet, briefing.scenario.fleet.count
    if (fleet.battery or briefing.site.job) and settings(briefing).method is None:
        count = min(count, briefing.derived(uavs_needed))
    places, share = best_places(briefing, count)
    places = places if len(places) else spread(briefing, count)
    points = briefing.world.above(places, margins.working_height(briefing))
    uavs = np.arange(fleet.count)[-len(places) :]  # the first pads are the chargers
    rows = linear_sum_assignment(((places[:, None] - briefing.pads[uavs][None]) ** 2).sum(axis=2))[1]
    names = [BASE, *(uavs[rows] + 1).tolist()]
    parents = {names[k]: names[up] for k, up in enumerate(parents_of(briefing, points).tolist(), 1) if up >= 0}
    children: dict[int, list[int]] = {}
    for uav, parent in parents.items() if count <= MOST_SEARCHED else ():
        children.setdefault(parent, []).append(uav)
    return Layout(dict(zip(names[1:], map(tuple, points.tolist()), strict=True)), parents, children, share)
