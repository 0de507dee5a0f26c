"""How many UAVs an area takes, and where they first fly. Every UAV works this out alike, from the map."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.cover.forces import Raster
from uav_swarm_core.scenario.schema import Cover
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.mesh.airways import Airways
from uav_swarm_core.world.camera import footprint_radius

MOST_SAMPLES = 250_000
MOST_WORK = 3e6  # samples times steps, for one number of UAVs
MOST_SIZED = 300  # UAVs; beyond this the edges matter little, and a formula does


def settings(briefing: Briefing) -> Cover:
    assert isinstance(briefing.scenario.mission, Cover)
    return briefing.scenario.mission


class OpenGround:
    """The open ground, as a raster."""

    def __init__(self, briefing: Briefing) -> None:
        self.radius = footprint_radius(margins.working_height(briefing), briefing.scenario.fleet.fov)
        ground = briefing.site.open_above(0)
        west, south, east, north = briefing.site.area.bounds
        size = (east - west) * (north - south)
        pixel = max(min(self.radius / 8, math.sqrt(ground.area) / 30), math.sqrt(size / MOST_SAMPLES))
        west, south, self.area = west + pixel / 2, south + pixel / 2, float(ground.area)
        x, y = np.meshgrid(np.arange(west, east, pixel), np.arange(south, north, pixel))
        is_open = shapely.contains_xy(ground, x, y)
        self.raster, self.points = Raster(is_open, west, south, pixel), np.column_stack([x[is_open], y[is_open]])
        if not len(self.points) or briefing.derived(Airways).region.is_empty:
            raise MissionFailed("site.area has no open ground with room to fly over. Enlarge it.")


def spread(briefing: Briefing, count: int) -> tuple[Floats, float]:
    """Return good places for some UAVs, and the share that they cover.

    This is Lloyd's iteration, weighted toward the rim of each cell, from several starts.
    """
    ground, region = briefing.derived(OpenGround), briefing.derived(Airways).region
    random = np.random.default_rng(count)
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
        places = shapely.get_coordinates(shapely.shortest_line(region, shapely.points(places)))[::2]
        if (share := float(np.mean(cKDTree(places).query(points)[0] <= ground.radius))) > most:
            best, most = places, share
    return best, most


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
    """Return the fewest UAVs with which `spread` reaches mission.coverage."""
    ground, share = briefing.derived(OpenGround), settings(briefing).coverage
    hexagons: float = share * ground.area / (1.5 * math.sqrt(3) * ground.radius**2)  # the paper's Eq. 5
    if hexagons > MOST_SIZED:
        return math.ceil(hexagons + float(briefing.site.area.length) / ground.radius / 8)
    too_few, enough = math.ceil(share * ground.area / (math.pi * ground.radius**2)) - 1, math.ceil(1.3 * hexagons) + 1
    while spread(briefing, enough)[1] < share and enough < 4 * hexagons + 8:
        too_few, enough = enough, math.ceil(1.3 * enough)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if spread(briefing, middle)[1] >= share else (middle, enough)
    return enough


@dataclass(frozen=True)
class Layout:
    posts: dict[int, tuple[float, float]]  # by UAV. Those that have none stay down until they are called
    share: float


def layout_of(briefing: Briefing) -> Layout:
    """The paper flies the whole fleet. With batteries ours flies no more than it takes, and keeps the rest fresh."""
    fleet, count = briefing.scenario.fleet, briefing.scenario.fleet.count
    if fleet.battery and settings(briefing).method is None:
        count = min(count, briefing.derived(uavs_needed))
    places, share = spread(briefing, count)
    uavs = np.arange(fleet.count)[-count:]  # the first pads are the chargers
    rows, columns = linear_sum_assignment(((briefing.pads[uavs, None] - places[None]) ** 2).sum(axis=2))
    return Layout(
        {int(uavs[row]) + 1: (x, y) for row, (x, y) in zip(rows, places[columns].tolist(), strict=True)}, share
    )
