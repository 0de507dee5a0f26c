"""Which ground becomes the area, when several files each say something about it."""

import numpy as np
import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.survey import Survey, common_ground, listed, polygons_of, warning
from uav_swarm_core.scenario.rules import WIDEST_SITE
from uav_swarm_core.scenario.schema import FARTHEST

MARGIN = 20.0  # metres round what the files hold, where none gives an area
ROUND_THE_BASE = 30.0  # metres that are added for the pads, where the base lies outside the ground to search
SLIVER = 0.02  # the share of an area that careless drawing may account for


def area_of(surveys: list[Survey], base: shapely.Geometry | None, notes: list[str]) -> shapely.Geometry:
    """Return the fence; else the ground to search; else the mapped ground; else a box round everything."""
    names = listed(str(survey.path) for survey in surveys)
    jobs = [survey.job for survey in surveys if survey.job is not None]
    if fenced := [survey for survey in surveys if survey.fence is not None]:
        area = _within_fences(fenced, base, notes)
        notes += ["There is a fence, so all ground inside it is the area, and not just that to search."] * bool(jobs)
    elif jobs:
        area = _round_the_job(shapely.union_all(jobs), base, notes)
    elif extents := [survey.extent for survey in surveys if survey.extent is not None]:
        area = extents[0] if len(extents) == 1 else _joined(shapely.union_all(extents), 0.05)
    else:
        area = _box_round(surveys, names, notes)
    west, south, east, north = area.bounds
    width = max(east - west, north - south)
    if area.geom_type != "Polygon" or not (area.area >= 25 and width <= WIDEST_SITE):
        found = f"{len(polygons_of(area))} of {area.area:,.0f} m², {width:,.0f} m wide" if area.area else "none"
        raise BadInput(
            f"{names}: The files must cover one piece of ground, from 5 m to {WIDEST_SITE // 1000} km wide. "
            f"They cover {found}. Check their units and that they are of one place, or choose a part with --at."
        )
    if max(map(abs, area.bounds)) > FARTHEST - 2 * WIDEST_SITE:
        raise BadInput(f"{names}: the area is too far from the origin. Check that the files are of one place.")
    maps = [survey for survey in surveys if survey.maps_obstacles]
    if maps and (bare := area.difference(shapely.union_all([each.extent for each in maps])).area / area.area) > SLIVER:
        what = f"{bare:.0%} of the area is off the maps, so no obstacle is known there"
        notes.append(warning(what, [str(each.path) for each in maps], "Export a wider area"))
    return area


def _within_fences(surveys: list[Survey], base: shapely.Geometry | None, notes: list[str]) -> shapely.Geometry:
    fences: list[shapely.Geometry] = [survey.fence for survey in surveys]
    ground = common_ground(fences)
    for survey, fence in zip(surveys, fences, strict=True):
        # A polygon within another file's fence is as likely to be a place to keep out of as a smaller fence.
        if survey.guessed_fence and any(other.difference(fence).area > SLIVER * other.area for other in fences):
            raise BadInput(
                f"{survey.path}: {survey.guessed_fence} has no role, and the site has another fence. It could be "
                "closed air or a second fence. Say which with --role NAME=no-fly or --role NAME=fence."
            )
        if survey.is_option and ground.difference(fence).area > 1:
            raise BadInput("--at: the circle lies outside the files' fence. Move it, or leave the option out.")
    pieces = polygons_of(ground)
    if len(fences) > 1:
        notes.append(f"{len(fences)} files give a fence. Where they overlap, only that ground is used.")
    if len(pieces) > 1:
        pieces.sort(key=lambda each: (base is not None and each.intersects(base), each.area))
        lost = sum(each.area for each in pieces[:-1])
        notes.append(f"The fence is in {len(pieces)} pieces, and a site is one: {lost:,.0f} m² are left out.")
    return pieces[-1] if pieces else shapely.Polygon()


def _round_the_job(job: shapely.Geometry, base: shapely.Geometry | None, notes: list[str]) -> shapely.Geometry:
    """Return one piece that holds all the ground to search and the base. Gaps between segments are not closed air."""
    job = job if job.geom_type == "Polygon" else _joined(job, 5.0)
    is_apart = base is not None and not job.intersects(base)
    if job.geom_type == "Polygon" and not is_apart:
        return shapely.Polygon(job.exterior)
    notes.append(
        "WARNING: The ground to search is in pieces or away from the base, so the ground between is added. "
        "If some of that is closed, add a fence or a no-fly zone."
    )
    pads = [base.buffer(ROUND_THE_BASE, quad_segs=2)] if base is not None and is_apart else []
    return shapely.union_all([job, *pads]).convex_hull


def _joined(pieces: shapely.Geometry, gap: float) -> shapely.Geometry:
    """Pieces that are meant to meet along an edge do so only to within rounding, or the hand that drew them."""
    return pieces.buffer(gap, join_style="mitre").buffer(-gap, join_style="mitre")


def _box_round(surveys: list[Survey], names: str, notes: list[str]) -> shapely.Geometry:
    things = [
        each
        for survey in surveys
        for each in (
            survey.base,
            *survey.landmarks,
            *(zone.outline for zone in survey.zones),
            *(prism.footprint for prism in survey.obstacles),
            *(point for route in survey.targets for point in (route.start, route.end)),
        )
        if each is not None
    ]
    if not things:
        raise BadInput("\n".join([*notes, f"{names}: no area, obstacle or target to make a site of. Add a map."]))
    notes.append(f"No file gives a fence, so the area is the box round what they hold, with {MARGIN:g} m to spare.")
    return shapely.box(*(shapely.total_bounds(things) + MARGIN * np.array([-1, -1, 1, 1])))
