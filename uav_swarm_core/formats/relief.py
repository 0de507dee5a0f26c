"""An imported site put on its terrain: the elevation file, the origin's altitude, and wires that hang over slopes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.combine import HIGHEST, ImportedSite, corners
from uav_swarm_core.formats.mosaic import Tile, joined
from uav_swarm_core.formats.survey import listed
from uav_swarm_core.scenario.elevation import bounds_needed, elevation_of
from uav_swarm_core.scenario.schema import Obstacle, Site
from uav_swarm_core.world.terrain import Terrain, heights_at, terrain_of

LONGEST_PIECE, STEEPEST_PIECE = 100.0, 15.0  # metres along a piece of a wire, and that it rises


def on_terrain(ground: ImportedSite, tiles: list[Tile], draft: Path) -> ImportedSite:
    """Write the site's part of the tiles to `draft`, and return the site with that as its terrain."""
    names = listed(str(tile.path) for tile in tiles)
    if ground.origin is None:
        raise BadInput(f"{names}: the other files have no place on Earth. Give their origin with --at and --radius.")
    latitude, longitude, _ = ground.origin
    bounds = bounds_needed(corners(ground.area), [each.polygon for each in ground.obstacles])
    data, notes = joined(tiles, (latitude, longitude), bounds)
    draft.write_bytes(data)
    ground = replace(ground, terrain=str(draft), origin=(latitude, longitude, 0.0))
    try:
        elevation = elevation_of(site := site_of(ground))
    except BadInput as error:
        raise BadInput(str(error).replace(str(draft), names)) from None
    terrain = terrain_of(site)
    is_on_site = bounds[0] < 0 < bounds[2] and bounds[1] < 0 < bounds[3]
    level = heights_at(terrain, np.array([(0.0, 0.0) if is_on_site else site.base[:2]])).item()
    notes += [f"WARNING: {each}" for each in elevation.notes]
    notes.append(f"The ground is from {elevation.heights.min():.0f} to {elevation.heights.max():.0f} m above the sea.")
    obstacles = [
        piece
        for index, each in enumerate(ground.obstacles)
        for piece in (_hung(each, terrain) if index in ground.wires else [each])
    ]
    origin = latitude, longitude, round(level, 1)
    return replace(ground, origin=origin, obstacles=obstacles, wires=set(), notes=ground.notes + notes)


def site_of(ground: ImportedSite) -> Site:
    """Return the site with its base in the middle, for questions about the ground that do not depend on the base."""
    return Site(
        area=corners(ground.area),
        base=list(ground.area.point_on_surface().coords[0]),
        origin=ground.origin,
        terrain=ground.terrain,
        obstacles=ground.obstacles,
        no_fly=ground.no_fly,
    )


def _hung(span: Obstacle, terrain: Terrain) -> Iterator[Obstacle]:
    """Yield a span as steps that follow the straight line between the tops of its supports, under which a wire sags.

    As one obstacle, all of it would be as high as the upper support, and wall off the slope below.
    """
    outline = np.array(span.polygon)
    near, far = outline[:2], outline[:1:-1]
    start, end = (heights_at(terrain, np.ascontiguousarray(each)).max() + span.height for each in (near, far))
    pieces = math.ceil(max(math.dist(near[0], far[0]) / LONGEST_PIECE, abs(end - start) / STEEPEST_PIECE))
    for shares in pairwise(np.linspace(0, 1, pieces + 1)):
        first, last = (near + share * (far - near) for share in shares)
        polygon = np.vstack([first, last[::-1]]).round(3)
        above = max(start + share * (end - start) for share in shares) - heights_at(terrain, polygon).max()
        yield Obstacle(polygon=polygon.tolist(), height=min(max(math.ceil(above), span.height), HIGHEST))
