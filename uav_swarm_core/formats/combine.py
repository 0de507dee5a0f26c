"""Several files' surveys as one site."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.survey import Prism, Survey, common_ground, listed, polygons_of
from uav_swarm_core.scenario.rules import WIDEST_SITE
from uav_swarm_core.scenario.schema import FARTHEST, Obstacle, Target

DEFAULT_HEIGHT = 15.0  # metres, for obstacles that state none
EXCLUSION_HEIGHT = 500.0  # above any ceiling that is likely to be set
HIGHEST = 1e4
MARGIN = 20.0  # metres round what the files hold, where none gives an area
GRAIN = 0.001  # metres; coordinates are rounded to this
MOST_CORNERS = 200_000


@dataclass(frozen=True)
class ImportedSite:
    """A site, short of what the files leave open."""

    area: shapely.Geometry
    obstacles: list[Obstacle]
    targets: list[Target]
    origin: tuple[float, float, float] | None
    ceiling: float | None
    base: list[float] | None
    notes: list[str]


def combine(surveys: list[Survey], height: float | None) -> ImportedSite:
    """Put the surveys in one frame, and settle the area. `height` is for obstacles that state none."""
    notes = [f"{survey.path}: {note}" for survey in surveys for note in survey.notes]
    origin = None
    if (anchor := _anchor(surveys, notes)) and anchor.frame:
        origin = (anchor.frame.latitude, anchor.frame.longitude, anchor.elevation or 0.0)
        surveys = [survey.seen_from(anchor.frame) for survey in surveys]
    based = [survey for survey in surveys if survey.base is not None]
    base = [*_point(based[0].base), round(based[0].antenna, 3)] if based else None
    notes += [f"{survey.path}: Its base is not used, as {based[0].path} gives one." for survey in based[1:]]
    fenced = _area(surveys, based[0].base if based else None, notes)
    area = shapely.Polygon(corners(fenced))
    if not area.is_valid:
        area = shapely.Polygon(corners(max(polygons_of(area), key=lambda each: each.area)))
    ceiling = min((survey.ceiling for survey in surveys if survey.ceiling), default=None)

    # Extracts that overlap hold the same building twice. A file with a ceiling is a whole site, so its obstacles stay.
    prisms = {
        (shapely.to_wkt(each.footprint, rounding_precision=3), each.height): (each, bool(survey.ceiling))
        for survey in surveys
        for each in survey.obstacles
    }
    inside = [each for each, stays in prisms.values() if stays or each.footprint.intersects(area)]
    nouns = {survey.noun for survey in surveys if survey.obstacles}
    noun = nouns.pop() if len(nouns) == 1 else "obstacles"
    if outside := len(prisms) - len(inside):
        notes.append(f"{outside} of the {noun} lie outside the area, and are left out.")
    if unknown := sum(each.height is None for each in inside):
        advice = "" if height else " Set that with --height."
        notes.append(
            f"{unknown} of the {noun} state no height, and are taken as {height or DEFAULT_HEIGHT:g} m.{advice}"
        )
    zones = [*(each for survey in surveys for each in survey.exclusions), *map(shapely.Polygon, fenced.interiors)]
    barred = [Prism(each, max(EXCLUSION_HEIGHT, ceiling or 0)) for each in zones if each.intersects(area)]
    if zones:
        notes.append(
            f"{len(barred)} of {len(zones)} exclusion zones touch the area. "
            f"They become obstacles {EXCLUSION_HEIGHT:g} m tall, so radio links go round them too."
        )
    if shapely.get_num_coordinates([area, *(each.footprint for each in inside + barred)]).sum() > MOST_CORNERS:
        raise BadInput(f"The outlines have more than the limit of {MOST_CORNERS:,} corners. Clip or simplify them.")
    obstacles = [
        Obstacle(
            polygon=corners(part), height=min(max(round(each.height or height or DEFAULT_HEIGHT, 2), 0.01), HIGHEST)
        )
        for each in inside + barred
        for part in _without_holes(_within_reach(each.footprint, area))
    ]
    built = shapely.union_all([part for each in inside for part in polygons_of(each.footprint)])
    notes.append(f"The area is {area.area:,.0f} m², with {len(inside)} {noun} on {_square_metres(built.area)} m².")
    return ImportedSite(area, obstacles, _targets(surveys, area, notes), origin, ceiling, base, notes)


def corners(polygon: shapely.Geometry) -> list[tuple[float, float]]:
    return [(x, y) for x, y in (np.round(polygon.exterior.coords[:-1], 3) + 0.0).tolist()]


def _point(point: Any) -> tuple[float, float]:
    return round(point.x, 3) + 0.0, round(point.y, 3) + 0.0


def _square_metres(area: float) -> str:
    return f"{area:,.0f}" if area >= 100 else f"{area:.3g}"


def _has_ground(survey: Survey) -> bool:
    return survey.fence is not None or survey.extent is not None or bool(survey.obstacles or survey.exclusions)


def _anchor(surveys: list[Survey], notes: list[str]) -> Survey | None:
    """Return the survey whose origin the site takes: the first that states one, or else the first map."""
    placed = [survey for survey in surveys if survey.frame]
    anchor = min(placed, key=lambda each: (each.elevation is None, not _has_ground(each)), default=None)
    if anchor is None or anchor.frame is None:
        return None
    for survey in surveys:
        if survey.frame is None and _has_ground(survey) and anchor.elevation is None:
            raise BadInput(
                f"{survey.path} has no place on Earth, so the latitudes and longitudes of {anchor.path} cannot be put "
                "on it. Add a world with <spherical_coordinates>, or a plan whose home is at its x = y = 0."
            )
        if survey.frame is None and (survey.targets or _has_ground(survey)):
            notes.append(
                f"{survey.path}: Its x and y are taken as metres east and north of {anchor.frame.latitude:.7f}, "
                f"{anchor.frame.longitude:.7f}, the origin that {anchor.path} gives."
            )
    return anchor


def _area(surveys: list[Survey], base: shapely.Geometry | None, notes: list[str]) -> shapely.Geometry:
    """Return the fence; without one, the mapped ground; without that, a box round everything."""
    names = listed(str(survey.path) for survey in surveys)
    if fences := [survey.fence for survey in surveys if survey.fence is not None]:
        pieces = polygons_of(common_ground(fences))
        if len(fences) > 1:
            notes.append(f"{len(fences)} files give a fence. Where they overlap, only that ground is used.")
        if len(pieces) > 1:
            pieces.sort(key=lambda each: (base is not None and each.intersects(base), each.area))
            lost = sum(each.area for each in pieces[:-1])
            notes.append(f"The fence is in {len(pieces)} pieces, and a site is one: {lost:,.0f} m² are left out.")
        area = pieces[-1] if pieces else shapely.Polygon()
    elif extents := [survey.extent for survey in surveys if survey.extent is not None]:
        # Extracts that meet along an edge do so only to within rounding.
        joined = shapely.union_all(extents)
        area = (
            joined if len(extents) == 1 else joined.buffer(0.05, join_style="mitre").buffer(-0.05, join_style="mitre")
        )
    else:
        things = [
            each
            for survey in surveys
            for each in (
                survey.base,
                *survey.landmarks,
                *survey.exclusions,
                *(prism.footprint for prism in survey.obstacles),
                *(point for route in survey.targets for point in (route.start, route.end)),
            )
            if each is not None
        ]
        if not things:
            raise BadInput("\n".join([*notes, f"{names}: no area, obstacle or target to make a site of. Add a map."]))
        area = shapely.box(*(shapely.total_bounds(things) + MARGIN * np.array([-1, -1, 1, 1])))
        notes.append(f"No file gives a fence, so the area is the box round what they hold, with {MARGIN:g} m to spare.")
    west, south, east, north = area.bounds
    width = max(east - west, north - south)
    if area.geom_type != "Polygon" or not (area.area >= 25 and width <= WIDEST_SITE):
        found = f"{len(polygons_of(area))} of {area.area:,.0f} m², {width:,.0f} m wide" if area.area else "none"
        raise BadInput(
            f"{names}: The files must cover one piece of ground, from 5 m to {WIDEST_SITE // 1000} km wide. "
            f"They cover {found}. Check their units, and that they are of one place."
        )
    if max(map(abs, area.bounds)) > FARTHEST - 2 * WIDEST_SITE:
        raise BadInput(f"{names}: the area is too far from the origin. Check that the files are of one place.")
    return area


def _within_reach(footprint: shapely.Geometry, area: shapely.Geometry) -> shapely.Geometry:
    """Cut off what a vast shape has far outside the area."""
    reach = shapely.box(*(np.array(area.bounds) + WIDEST_SITE * np.array([-1, -1, 1, 1])))
    return footprint if reach.covers(footprint.envelope) else shapely.make_valid(footprint).intersection(reach)


def _without_holes(footprint: shapely.Geometry) -> Iterator[shapely.Geometry]:
    """Yield polygons that stay valid when rounded. One with holes is cut through them, so that they stay open."""
    for polygon in polygons_of(footprint):
        if not polygon.interiors and shapely.Polygon(corners(polygon)).is_valid:
            yield polygon
            continue
        for part in polygons_of(shapely.set_precision(polygon, GRAIN)):
            spans = [hole.bounds[::2] for hole in part.interiors]
            cuts = sorted(round((left + right) / 2, 3) for left, right in spans if right - left > 10 * GRAIN)
            if not cuts:
                yield shapely.Polygon(part.exterior)
                continue
            west, south, east, north = part.bounds
            for side in (west - 1, east + 1):
                half = shapely.box(side, south - 1, cuts[len(cuts) // 2], north + 1)
                yield from _without_holes(shapely.intersection(part, half, grid_size=GRAIN))


def _targets(surveys: list[Survey], area: shapely.Geometry, notes: list[str]) -> list[Target]:
    targets = []
    for survey in surveys:
        outside = []
        for number, route in enumerate(survey.targets, 1):
            gap = max(area.distance(each) for each in (route.start, route.end) if each is not None)
            if not gap <= WIDEST_SITE:
                raise BadInput(
                    f"{survey.path}: target {number} is {gap / 1000:,.0f} km from the area. "
                    "Check that its coordinates are not swapped, and that the files are of one place."
                )
            if route.end is not None and route.speed <= 0:
                raise BadInput(f"{survey.path}: target {number} walks, but its speed is not above 0. Give one.")
            outside += [str(number)] * (gap > 0)
            end = None if route.end is None else _point(route.end)
            targets.append(Target(position=_point(route.start), to=end, speed=route.speed if end else 0.0))
        if outside:
            notes.append(f"{survey.path}: These targets are outside the area, and may not be seen: {listed(outside)}.")
    if targets:
        notes.append(f"Targets: {len(targets):,}.")
    return targets
