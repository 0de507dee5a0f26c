"""Seeded sites of the bundled patrol's kind, for benchmarks and tests."""

import numpy as np
import shapely
from shapely import affinity

SIDE = 140
SHAPES = [
    [(0, 0), (1, 0), (1, 1), (0, 1)],
    [(0, 0), (1, 0), (1, 0.4), (0.4, 0.4), (0.4, 1), (0, 1)],
    [(0, 0), (1, 0), (1, 1), (0.75, 1), (0.75, 0.35), (0.25, 0.35), (0.25, 1), (0, 1)],
    [(0, 0), (1, 0), (0.3, 1)],
]


def random_site(seed: int, buildings: int = 8) -> list[str]:
    """Return overrides of the bundled patrol: boxes, Ls, Us and triangles at any angle, and a base in a corner."""
    random = np.random.default_rng(seed)
    base = random.choice([8, SIDE - 8], 2)
    taken, obstacles = [shapely.Point(base).buffer(12)], []
    while len(obstacles) < buildings:
        kind = len(obstacles) % len(SHAPES)
        size = random.uniform(10, 22, 2) + 8 * (kind == 2)
        building = affinity.rotate(shapely.Polygon(SHAPES[kind] * size), random.uniform(0, 360))
        building = affinity.translate(building, *random.uniform(5, SIDE - 25, 2))
        if building.within(shapely.box(6, 6, SIDE - 6, SIDE - 6)) and shapely.distance(building, taken).min() > 8:
            taken.append(building)
            obstacles.append({"polygon": np.round(building.exterior.coords[:-1], 2).tolist(), "height": 30})
    return [f"seed={seed}", f"site.base={base.tolist()}", f"site.obstacles={obstacles}"]
