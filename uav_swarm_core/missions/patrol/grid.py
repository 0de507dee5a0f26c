"""The patrol's nodes, and the roadmap from which they are visited."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.planning.legs import Nodes
from uav_swarm_core.planning.partial_plan import StepMap
from uav_swarm_core.planning.roadmap import build_roadmap, slacks
from uav_swarm_core.scenario.schema import Patrol
from uav_swarm_core.swarm import margins

# Shares of half a spacing. A visit is planned nearer than it is reported, and reported nearer than it need be.
PLANNED, REPORTED = 0.88, 0.96
MOST_VERTICES = 12_000
MOST_NAMED = 12
NO_NODES = "site.area has no node with room to fly to. Enlarge it, or lower mission.spacing."


def named(nodes: Floats) -> str:
    """Return the places of some nodes, or of the first few."""
    places = ", ".join(f"({x:g}, {y:g})" for x, y in nodes[:MOST_NAMED].round(1))
    return places if len(nodes) <= MOST_NAMED else f"{places} and {len(nodes) - MOST_NAMED} more"


def settings(briefing: Briefing) -> Patrol:
    assert isinstance(briefing.scenario.mission, Patrol)
    return briefing.scenario.mission


def patrol_nodes(briefing: Briefing) -> Nodes:
    """Return the centres of the cells that lie in the area and outside obstacles.

    They keep their numbers whatever the operator does to the map.
    """
    if briefing is not briefing.first:
        return briefing.first.derived(patrol_nodes)
    spacing, error = settings(briefing).spacing, briefing.scenario.fleet.tracking_error or 0.0
    west, south, east, north = briefing.site.area.bounds
    x, y = np.meshgrid(np.arange(west + spacing / 2, east, spacing), np.arange(south + spacing / 2, north, spacing))
    free = shapely.contains_xy(briefing.site.open_above(0), x, y)
    if not free.any():
        raise MissionFailed(NO_NODES)
    cells = np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1)
    radius = max(PLANNED * spacing / 2 - error / 2, 0.3 * spacing)
    return Nodes(
        np.column_stack([x[free], y[free]]), np.zeros(free.sum(), np.int64), cells, west, south, spacing, radius
    )


def node_at(nodes: Nodes, x: float, y: float, share: float) -> int:
    """Return the node within `share` of half a spacing of a point, or -1."""
    (row, up), (column, across) = (
        divmod((y - nodes.south) / nodes.spacing, 1),
        divmod((x - nodes.west) / nodes.spacing, 1),
    )
    rows, columns = nodes.cells.shape
    near = 0 <= row < rows and 0 <= column < columns and math.hypot(up - 0.5, across - 0.5) <= share / 2
    return int(nodes.cells[int(row), int(column)]) if near else -1


def nodes_at(nodes: Nodes, points: Floats, share: float) -> Ints:
    return np.array([node_at(nodes, x, y, share) for x, y in points.tolist()], np.int64)


def patrol_map(briefing: Briefing) -> StepMap:
    """Chart the site. Where the fleet cannot reach every node, look again with more places for relays.

    A node that no UAV can come near has vertex 0.
    """
    nodes, (air, region) = briefing.derived(patrol_nodes), margins.airspace(briefing)
    inner = region.buffer(-1.5 * air.pixel)
    if inner.is_empty:
        raise MissionFailed(NO_NODES)
    stations = shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(nodes.points)))[::2]
    owners = np.arange(len(stations))
    finest = float(np.sqrt(region.area / MOST_VERTICES))
    for pitch in (max(air.link_range / 4.5, finest), max(air.link_range / 12, finest)):
        usable = (np.hypot(*(stations - nodes.points[owners]).T) < nodes.radius) & (slacks(air, stations, 0) >= 0)
        stations, owners = stations[usable], owners[usable]
        roads = build_roadmap(air, region, briefing.site.base, stations, pitch)
        vertices = np.zeros(len(nodes.points), np.int64)
        # Of a node's stations take one that the fewest UAVs reach; ties go to the first, which is the nearest.
        hops = roads.hops[1 : len(stations) + 1]
        order = np.lexsort((-np.arange(len(hops)), -np.maximum(hops, briefing.scenario.fleet.count)))
        vertices[owners[order]] = order + 1
        beyond = np.flatnonzero((roads.hops[vertices] > briefing.scenario.fleet.count) | (vertices == 0))
        if not len(beyond) or len(roads.points) + 8 * len(beyond) > MOST_VERTICES:
            break
        angles = np.arange(8) * np.pi / 4
        ring = 0.9 * nodes.radius * np.column_stack([np.cos(angles), np.sin(angles)])
        stations = np.vstack([stations, (nodes.points[beyond, None] + ring).reshape(-1, 2)])
        owners = np.append(owners, np.repeat(beyond, 8))
    return StepMap(air, roads, margins.gait(briefing), nodes._replace(vertices=vertices))


def uavs_needed(step_map: StepMap) -> Floats:
    """Return for each node the fewest UAVs in a chain that reaches it, or infinity."""
    return np.where(step_map.nodes.vertices > 0, step_map.roads.hops[step_map.nodes.vertices], np.inf)
