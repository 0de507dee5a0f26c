"""Seeded scenarios of every mission, on sites that nothing was tuned to.

A scenario is drawn as a careful user would write it: the site first, then a radio and a camera that suit it, and then
the fleet that `check` asks for with some to spare. Nothing here looks at how a flight went.
"""

import math

import numpy as np
import shapely
from random_sites import SHAPES
from shapely import affinity

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.cover.layout import uavs_needed
from uav_swarm_core.missions.patrol.stations import chains_needed
from uav_swarm_core.missions.registry import assessment_of
from uav_swarm_core.scenario.rules import problems
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.swarm import margins

MISSIONS = ("patrol", "discover", "cover", "monitor", "search_and_hold")
MOST_UAVS = 24
POWER = 150  # watts


def draw(seed: int) -> Scenario:
    """Return the scenario of a seed. A draw that `check` refuses, or that takes too many UAVs, is drawn again."""
    return first_that_fits(seed, 13, _keys, _with_fleet, MissionFailed)


def first_that_fits(seed: int, stream: int, keys, with_fleet, refusals) -> Scenario:
    """Draw `keys` from a random stream until `with_fleet` gives a scenario, and neither raises one of `refusals`."""
    for attempt in range(1000):
        random = np.random.default_rng([seed, attempt, stream])
        try:
            if scenario := with_fleet(random, keys(random, seed), with_faults=seed % 3 == 0):
                return scenario
        except refusals:
            continue
    raise RuntimeError(f"Seed {seed} gives no scenario.")


def _keys(random: np.random.Generator, seed: int) -> dict:
    kind, side = MISSIONS[seed % len(MISSIONS)], math.exp(random.uniform(math.log(100), math.log(2000)))
    speed = float(np.clip(side**0.5 * random.uniform(0.28, 0.65), 3, 15))
    altitude = float(np.clip(side * random.uniform(*((0.16, 0.26) if kind == "cover" else (0.07, 0.16))), 11, 110))
    area = draw_fence(random, side)
    base = point_in(random, area.buffer(-max(12, side / 25)))
    obstacles = _buildings(random, area, side, shapely.Point(base).buffer(max(22, side / 12)), altitude)
    fleet = {
        "count": 1,
        "speed": round(speed, 1),
        "acceleration": int(random.choice([2, 3, 4])),
        "separation": int(random.choice([2, 3, 5] if side > 250 else [2, 3])),
        "altitude": round(altitude),
        "fov": int(random.choice([90, 100, 115] if kind == "cover" else [70, 80, 90, 100])),
        "tracking_error": int(random.choice([0, 0, 0, 2])),
    }
    radio = {
        "range": round(max(side * random.uniform(0.3, 0.6), 2.3 * altitude, 42)),
        "loss": float(random.choice([0, 0, 0.1, 0.2, 0.3])),
        "delay": float(random.choice([0, 0, 0.1, 0.3])),
    }
    site = {"area": corners_of(area), "ceiling": round(altitude) + int(random.choice([8, 15, 30])), "base": base}
    site["obstacles"] = [{"polygon": corners_of(outline), "height": height} for outline, height in obstacles]
    if kind not in ("cover", "patrol"):
        site["targets"] = draw_targets(random, area, obstacles, base, altitude, walks=kind == "monitor")
    mission = {
        "patrol": {"spacing": round(side / random.uniform(5, 9)), "visits": 1},
        "monitor": {"grid": int(random.integers(10, 20))},
    }.get(kind, {})
    crossing = side / speed
    duration = {"patrol": 4000, "discover": 4000, "search_and_hold": 500 + 14 * crossing}.get(kind, 480 + 9 * crossing)
    keys = {"site": site, "fleet": fleet, "radio": radio, "mission": {"type": kind} | mission}
    return keys | {"seed": seed, "duration": round(duration)}


def draw_fence(random: np.random.Generator, side: float) -> shapely.Polygon:
    """Return a box, an L, a U or a ragged ring, of which all but the box are concave."""
    kind = int(random.integers(4))
    if kind < 3:
        return shapely.Polygon(np.array(SHAPES[kind]) * [side, side * random.uniform(0.6, 1)])
    angles = (np.arange(9) + random.uniform(-0.3, 0.3, 9)) * math.tau / 9
    radii = side / 2 * random.uniform(0.55, 1, 9)
    return shapely.Polygon(side / 2 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def _buildings(random: np.random.Generator, area: shapely.Polygon, side: float, free: shapely.Polygon, altitude: float):
    """Return outlines and heights: boxes, Ls, courtyards open on one side, and pairs with an alley between them."""
    found = []
    for _ in range(int(random.integers(0, 10))):
        kind, size = int(random.integers(4)), side * random.uniform(0.06, 0.15, 2)
        parts = [shapely.Polygon(np.array(SHAPES[kind % 3]) * size * (1.5 if kind == 2 else 1))]
        if kind == 3:
            parts.append(affinity.translate(parts[0], size[0] + random.uniform(5, 14)))
        turn, place = random.uniform(0, 360), point_in(random, area)
        parts = [affinity.translate(affinity.rotate(each, turn, origin=(0, 0)), *place) for each in parts]
        if not shapely.intersects(free, parts).any():
            found += [(each, round(altitude * random.choice([0.3, 0.6, 0.9, 1.2, 2.5]))) for each in parts]
    return found


def draw_targets(random: np.random.Generator, area, obstacles, base, altitude: float, *, walks: bool) -> list[dict]:
    """Return targets in the open, under air that a UAV can get to from the base through gaps of 14 m."""
    tall = shapely.union_all([outline for outline, height in obstacles if height > altitude - 8])
    parts = shapely.get_parts(area.difference(tall).buffer(-7))
    air = min(parts, key=shapely.Point(base).distance).buffer(4)
    ground = air.difference(shapely.union_all([outline for outline, _ in obstacles]).buffer(2))
    targets, wanted = [], int(random.integers(1, 5))
    while len(targets) < wanted:
        start = point_in(random, ground)
        end = (start + random.uniform(-1, 1, 2) * math.sqrt(area.area) / 4).round(1).tolist()
        if walks and random.random() < 0.6:
            if ground.contains(shapely.LineString([start, end])):
                targets.append({"position": start, "to": end, "speed": round(random.uniform(0.2, 1), 1)})
        else:
            targets.append({"position": start})
    return targets


def _with_fleet(random: np.random.Generator, keys: dict, *, with_faults: bool) -> Scenario | None:
    """Return the scenario with enough UAVs, and in two of five with batteries that must be recharged."""
    plain = Scenario.model_validate(keys).with_fleet(count=MOST_UAVS)
    if problems(plain) or (needed := _needed(plain)) > MOST_UAVS:
        return None
    count = needed + max(2, needed // 4) + with_faults
    if random.random() < 0.4:
        trip = (
            math.sqrt(shapely.Polygon(plain.site.area).area) / plain.fleet.speed
            + plain.fleet.altitude / plain.fleet.speed
        )
        lasts, chargers = 240 + random.uniform(6, 10) * trip, max(2, math.ceil(needed / 2))
        keys["fleet"]["battery"] = {"capacity": round(POWER * lasts), "flight_power": POWER, "climb_cost": 5}
        keys["chargers"], count = {"count": chargers, "power": int(random.choice([900, 1200]))}, count + chargers
    keys["fleet"]["count"] = count
    if with_faults:
        keys["faults"] = draw_faults(random, keys)
    scenario = Scenario.model_validate(keys)
    shortfalls = assessment_of(scenario, Briefing(scenario)).shortfalls
    # Slivers that no camera can see hold no target, so a user would fly all the same.
    return None if count > MOST_UAVS or any("in view from nowhere" not in each for each in shortfalls) else scenario


def draw_faults(random: np.random.Generator, keys: dict) -> list[dict]:
    """Return a crash or a hang, a radio that is dead for a while, or both."""
    first, second = (random.permutation(keys["fleet"]["count"])[:2] + 1).tolist()
    times = random.uniform(5, min(keys["duration"] / 2, 250), 2).round().tolist()
    faults = [{"at": times[0], "uav": first, "kind": "hang" if keys["seed"] % 2 else "crash"}]
    faults.append({"at": times[1], "uav": second, "kind": "mute", "for": int(random.integers(5, 41))})
    return faults[int(random.integers(2)) :][: int(random.integers(1, 3))]


def _needed(scenario: Scenario) -> int:
    """Return the UAVs that the job takes at once."""
    briefing = Briefing(scenario)
    if scenario.mission.type == "cover":
        return uavs_needed(briefing)
    if scenario.mission.type == "patrol":
        return int(min(chains_needed(briefing).max(), MOST_UAVS + 1))
    # A chain of its own to each target, or to the farthest corner while the others are held.
    tall = [each.polygon for each in scenario.site.obstacles if each.height > scenario.fleet.altitude - 8]
    winding = 1.25 + 0.04 * len(tall) + 0.35 * (briefing.site.area.area < 0.8 * briefing.site.area.convex_hull.area)
    ends = [each.to or each.position for each in scenario.site.targets]
    ways = sorted(math.dist(end, scenario.site.base) for end in ends)
    if scenario.mission.type != "monitor":
        ways[0] = max(math.dist(corner, scenario.site.base) for corner in scenario.site.area)
    return sum(math.ceil(winding * way / margins.edge_range(briefing) + 0.3) for way in ways)


def point_in(random: np.random.Generator, region: shapely.Geometry) -> list[float]:
    if region.area < 1:
        raise MissionFailed("There is no room.")
    west, south, east, north = region.bounds
    while not shapely.contains_xy(region, *(point := random.uniform((west, south), (east, north)).round(1))):
        pass
    return point.tolist()


def corners_of(polygon: shapely.Polygon) -> list[list[float]]:
    return np.round(polygon.exterior.coords[:-1], 1).tolist()
