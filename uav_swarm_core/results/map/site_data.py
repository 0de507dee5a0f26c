"""What the map shows of a scenario that does not change in flight."""

import math
from typing import Any

import contourpy
import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.results.map.packing import packed
from uav_swarm_core.results.map.shades import LEFT_SHADE, NOTICED_SHADE
from uav_swarm_core.results.palette import ROLE_COLOURS
from uav_swarm_core.scenario.schema import Radio
from uav_swarm_core.world.budget import fade_margin
from uav_swarm_core.world.camera import footprint_radius
from uav_swarm_core.world.scenery import FARTHEST_VIEW
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.surface import Surface, even_surface

RELIEF_POINTS = 360  # along the longer side of the site
CONTOUR_GRAIN = 1 / 4000  # of the longer side, by which a contour is simplified
LEAST_PLANNED = 0.6  # dB. Even a swarm that plans to the very range has its links graded
NOTICED_OPACITY = 0.24  # less than the overlay's, or searched hills would look like a lake


def site_data(briefing: Briefing) -> dict[str, Any]:
    """Return the `site` that `SwarmMap` takes, fit for JSON. Like the briefing, it tells nothing of the targets."""
    scenario = briefing.as_told
    site, prior = scenario.site, scenario.prior
    return {
        **site.model_dump(mode="json", include={"area", "origin", "obstacles", "no_fly"}),
        "base": site.base[:2],
        "bounds": briefing.site.area.bounds,
        "wind": site.wind or (0, 0),
        "pads": briefing.pads.round(2).tolist(),
        "chargers": briefing.chargers.pads.round(2).tolist(),
        "prior": prior.model_dump(mode="json", include={"last_seen", "rings"}) if prior and prior.last_seen else None,
        "relief": None if briefing.site.is_flat else _relief(briefing.site, site.origin[2] if site.origin else 0.0),
        "cone": footprint_radius(1, scenario.fleet.fov),
        "linkLevels": _link_levels(scenario.radio),
        "roleColours": ROLE_COLOURS,
        "shades": {"noticed": (NOTICED_SHADE[0], NOTICED_OPACITY), "left": LEFT_SHADE},
    }


def _link_levels(radio: Radio) -> dict[str, float]:
    """Return the dB from which a link is fair, and strong. A strong one has all the margin that the swarm plans for."""
    exponent = radio.exponent if radio.budget else 2.0
    planned = max(fade_margin(radio.fading) - 10 * exponent * math.log10(1 - radio.margin), LEAST_PLANNED)
    return {"fair": round(planned / 2, 1), "strong": math.floor(10 * planned) / 10}


def _relief(site: SiteMap, altitude: float) -> dict[str, Any]:
    """Return the ground for relief.js: a grid of heights in 16 bits, one of shades in 8, and the contours."""
    surface = even_surface(site.terrain, site.area.bounds, RELIEF_POINTS)
    lowest, highest = surface.heights.min().item(), surface.heights.max().item()
    grain = max(highest - lowest, 1.0) / 0xFFFF
    return {
        "rows": surface.heights.shape[0],
        "columns": surface.heights.shape[1],
        "lowest": lowest,
        "highest": highest,
        "grain": grain,
        "interval": surface.contour_interval(),
        "farthestView": FARTHEST_VIEW,
        "levels": packed(np.rint((surface.heights - lowest) / grain), "<u2"),
        "shades": packed(np.rint(0xFF * surface.shade()), "u1"),
        "contours": _contours(surface, altitude),
    }


def _contours(surface: Surface, altitude: float) -> list[tuple[float, str]]:
    """Return each line with its round height above the sea. Its points are metres from the south-west corner."""
    x, y = (surface.points[:, :, axis] - surface.points[0, 0, axis] for axis in (0, 1))
    heights, interval = surface.heights + altitude, surface.contour_interval()
    tracer, grain = contourpy.contour_generator(x, y, heights), CONTOUR_GRAIN * max(x.max(), y.max())
    return [
        (level * interval, packed(shapely.get_coordinates(shapely.LineString(line).simplify(grain)), "<f4"))
        for level in range(math.floor(heights.min() / interval) + 1, math.ceil(heights.max() / interval))
        for line in tracer.lines(level * interval)
    ]
