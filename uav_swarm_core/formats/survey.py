"""What a map file says about a site, and the scenario that suits it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.missions.agents import Briefing
from uav_swarm_core.missions.patrol.grid import patrol_terrain, uavs_needed
from uav_swarm_core.scenario.rules import MOST_PATROL_CELLS, WIDEST_SITE
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.camera import footprint_radius
from uav_swarm_core.world.geodesy import SiteFrame

DEFAULT_HEIGHT = 15.0  # metres, for buildings that state none
HIGHEST_FLIGHT = 100.0  # leaves room under the 120 m that most countries allow
OVER_ROOFS, HEADROOM = 6.0, 15.0
OPEN_GROUND = 15.0  # metres round the base, for its pads
FOV = 60.0


@dataclass(frozen=True)
class Building:
    footprint: shapely.Geometry
    height: float | None


@dataclass(frozen=True)
class Survey:
    frame: SiteFrame
    area: shapely.Geometry
    buildings: list[Building]
    notes: list[str]  # what was repaired, guessed or left out


def scenario_for(surveys: list[Survey], height: float | None) -> tuple[Scenario, list[str]]:
    """Return a patrol of the surveyed ground, and an account of what was chosen."""
    area = shapely.union_all([survey.area for survey in surveys])
    west, south, east, north = area.bounds
    if area.geom_type != "Polygon" or area.area < 100 or max(east - west, north - south) > WIDEST_SITE:
        raise BadInput(f"The files must cover one piece of ground, from 10 m to {WIDEST_SITE // 1000} km wide.")
    area = shapely.Polygon(area.exterior)
    everything = list(dict.fromkeys(each for survey in surveys for each in survey.buildings))
    buildings = [each for each in everything if each.footprint.intersects(area)]
    notes = [note for survey in surveys for note in survey.notes]
    if outside := len(everything) - len(buildings):
        notes.append(f"{outside} of the buildings lie outside the area, and are left out.")
    if unknown := sum(each.height is None for each in buildings):
        advice = "" if height else " Set that with --height."
        notes.append(
            f"{unknown} of the buildings state no height, and are taken as {height or DEFAULT_HEIGHT:g} m.{advice}"
        )
    obstacles: list[dict[str, Any]] = [
        {"polygon": _corners(part), "height": min(max(round(each.height or height or DEFAULT_HEIGHT, 2), 0.01), 1e4)}
        for each in buildings
        for part in shapely.get_parts(shapely.set_precision(each.footprint, 0.01))
        if part.area > 0
    ]
    built = shapely.union_all([shapely.Polygon(each["polygon"]) for each in obstacles])
    altitude = math.ceil(
        max([14, *(h for each in obstacles if (h := each["height"]) + OVER_ROOFS <= HIGHEST_FLIGHT)]) + OVER_ROOFS
    )
    # A cell fits inside the camera's footprint, unless that would make more cells than can be planned for.
    spacing = max(
        math.floor(math.sqrt(2) * footprint_radius(altitude, FOV)),
        math.ceil(math.sqrt(area.envelope.area / MOST_PATROL_CELLS * 4)),
    )
    reach = max(100, 3 * altitude)
    data: dict[str, Any] = {
        "site": {
            "area": _corners(area),
            "ceiling": altitude + HEADROOM,
            "base": _base(area, built),
            "origin": [surveys[0].frame.latitude, surveys[0].frame.longitude, 0],
            "obstacles": obstacles,
        },
        "fleet": {"count": 10_000, "altitude": altitude, "fov": FOV},
        "radio": {"range": reach},
        "mission": {"type": "patrol", "spacing": spacing, "visits": 1},
    }
    needed = uavs_needed(patrol_terrain(Briefing(Scenario.model_validate(data))))
    if not np.isfinite(needed).any():
        raise MissionFailed("No node of this site can be reached from its most open ground.")
    chain = int(needed[np.isfinite(needed)].max())
    data["fleet"]["count"] = count = chain + max(2, chain // 3)
    data["duration"] = max(3600, round(len(needed) * spacing / 5, -2))
    notes += [
        f"The area is {area.area:,.0f} m², with {len(buildings)} buildings on {built.area:,.0f} m².",
        f"The base is at {tuple(data['site']['base'])}, on open ground near the middle.",
        f"The UAVs fly at {altitude} m and visit nodes {spacing} m apart, which suits a camera of {FOV:g}°.",
        f"With a radio range of {reach} m the farthest node needs a chain of {chain}; the fleet has {count}.",
        "The ground is taken as flat. Trees, masts and wires are not imported: check the height against them.",
    ]
    return Scenario.model_validate(data), notes


def _corners(polygon: shapely.Geometry) -> list[list[float]]:
    corners: list[list[float]] = (np.round(polygon.exterior.coords[:-1], 2) + 0.0).tolist()
    return corners


def _base(area: shapely.Geometry, built: shapely.Geometry) -> list[float]:
    """Return the point nearest the middle that has open ground round it, or else as much as there is."""
    for radius in OPEN_GROUND * 0.7 ** np.arange(6):
        if not (ground := area.difference(built).buffer(-radius)).is_empty:
            return [round(each, 1) for each in shapely.shortest_line(ground, area.centroid).coords[0]]
    raise MissionFailed("The site has no open ground for a base. Export a wider area.")
