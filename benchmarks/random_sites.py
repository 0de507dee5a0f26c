"""Seeded sites of the bundled patrol's kind, for benchmarks and tests."""

import numpy as np
import shapely
from shapely import affinity

SIDE = 140
ROOFS = (6, 12, 18, 24, 30, 41, 60)
SHAPES = [
    [(0, 0), (1, 0), (1, 1), (0, 1)],
    [(0, 0), (1, 0), (1, 0.4), (0.4, 0.4), (0.4, 1), (0, 1)],
    [(0, 0), (1, 0), (1, 1), (0.75, 1), (0.75, 0.35), (0.25, 0.35), (0.25, 1), (0, 1)],
    [(0, 0), (1, 0), (0.3, 1)],
]


def random_site(seed: int, buildings: int = 8) -> list[str]:
    """Return overrides of the bundled patrol: boxes, Ls, Us and triangles at any angle, and a base in a corner."""
    return _overrides(seed, *_layout(seed, buildings))


def among_roofs(seed: int) -> list[str]:
    """Return overrides of the reference monitor: buildings of many heights, and five targets that walk on odd seeds."""
    random, (base, obstacles) = np.random.default_rng(seed), _layout(seed, 4 + seed % 5)
    footprints, targets = [shapely.Polygon(each["polygon"]) for each in obstacles], []
    while len(targets) < 5:
        start, end = random.uniform(10, SIDE - 10, (2, 2)).round(1).tolist()
        if shapely.distance(shapely.LineString([start, end if seed % 2 else start]), footprints).min() > 4:
            targets.append({"position": start, "to": end, "speed": 0.3} if seed % 2 else start)
    for each in obstacles:
        each["height"] = int(random.choice(ROOFS))
    site = [f"site.area={(SIDE * np.array(SHAPES[0])).tolist()}", f"site.targets={targets}"]
    variety = (["radio.range=50"], ["radio.range=35"], ["radio.range=50", "mission.altitudes=[25]"])[seed % 3]
    return [*_overrides(seed, base, obstacles), *site, *variety, "fleet.count=20"]


def town(seed: int) -> list[str]:
    """Return overrides of the reference town: nine blocks on a 10 m grid, often a street apart, and four targets."""
    random, blocks, targets = np.random.default_rng([seed, 3]), [], []
    while len(blocks) < 9:
        (x, y), (width, depth) = 10 * random.integers(1, 14, 2), 10 * random.integers(1, 3, 2)
        block = shapely.box(x, y, x + width, y + depth)
        if shapely.distance(block, [shapely.Point(12, 12).buffer(12), *blocks]).min() >= 10:
            blocks.append(block)
    while len(targets) < 4:
        place = (10 * random.integers(0, 16, 2) + 5).tolist()
        if place not in targets and not shapely.contains_xy(blocks, *place).any():
            targets.append(place)
    obstacles = [{"polygon": np.array(each.exterior.coords[:-1]).tolist(), "height": 30} for each in blocks]
    return [f"seed={seed}", f"site.obstacles={obstacles}", f"site.targets={targets}"]


def _overrides(seed: int, base: list[int], obstacles: list[dict]) -> list[str]:
    return [f"seed={seed}", f"site.base={base}", f"site.obstacles={obstacles}"]


def _layout(seed: int, buildings: int) -> tuple[list[int], list[dict]]:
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
    return base.tolist(), obstacles
