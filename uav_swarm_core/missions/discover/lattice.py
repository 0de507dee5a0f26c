"""The hexagonal lattice of spots, and the berths in which the UAVs that share a spot are stacked."""

import heapq
import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.planning.edges import are_edges
from uav_swarm_core.scenario.schema import Discover
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.sites import clearance
from uav_swarm_core.world.camera import footprint_radius

NOWHERE = -1
STEPS = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))  # axial, anticlockwise from east
MOST_RINGS = 150
MOST_SHIFT = 0.4  # of the spacing
MOST_BERTHS, IDEAL_BERTHS = 3, 6


@dataclass(frozen=True)
class Berths:
    """The heights of a spot's column. The keeper has the first."""

    heights: list[float]
    gap: float


@dataclass(frozen=True)
class Lattice:
    """Spots are numbered from west to east."""

    points: Floats
    links: list[
        list[int]
    ]  # [spot][direction]: the neighbour, or NOWHERE where a wall, the fence or a hill is in the way
    depths: list[float]  # [spot]: its distance from the sink, which goes on growing round obstacles
    root: int  # the spot over the sink
    spacing: float
    turn: float  # radians anticlockwise by which its "east" is turned
    berths: Berths

    def inward(self, spot: int) -> int:
        """Return the neighbour that is nearest the sink. The root is its own."""
        return min((each for each in (spot, *self.links[spot]) if each != NOWHERE), key=self.depths.__getitem__)


def settings(briefing: Briefing) -> Discover:
    assert isinstance(briefing.scenario.mission, Discover)
    return briefing.scenario.mission


def finishes(briefing: Briefing) -> bool:
    """Tell whether the base takes over from VESPA. Unless it is asked to, it leaves the papers' own models alone."""
    scenario, mission = briefing.scenario, settings(briefing)
    is_baseline = mission.method == "spread_and_shrink" or scenario.fleet.motion == "ideal"
    return scenario.radio.redundant or not is_baseline if mission.finish is None else mission.finish


def lattice_of(briefing: Briefing) -> Lattice:
    """Lay the lattice round the base. Beacons name its spots, so it stays as it is whatever the swarm comes to believe.

    Raises:
        MissionFailed: no lattice fits the site and the radio.
    """
    if briefing is not briefing.first:
        return briefing.first.derived(lattice_of)
    site, limits, fleet = briefing.site, briefing.limits, briefing.scenario.fleet
    height, gap = margins.working_height(briefing), margins.lane_gap(briefing) * (fleet.motion == "dynamic")
    widest = math.sqrt(max(limits.link_range**2 - gap**2, 0.0))
    longest = 0.999 * margins.edge_range(briefing) if finishes(briefing) else margins.link_range(briefing)
    longest /= margins.slant(briefing)  # a link is longer than its plan where it runs up a slope
    spacing = settings(briefing).spacing or min(math.sqrt(3) * footprint_radius(height, fleet.fov), longest, widest)
    if not 2 * gap <= spacing <= widest or spacing == 0:
        raise MissionFailed(
            f"Spots {spacing:.1f} m apart cannot be flown. UAVs need {2 * gap:.1f} m to pass between them, and this "
            f"radio links at most {widest:.1f} m. Change mission.spacing, radio.range or fleet.separation."
        )
    berths = _berths(briefing, gap, spacing)
    lowest, room = min(berths.heights), clearance(briefing)
    region = site.open_above(lowest - room).buffer(-room)
    origin = shapely.get_coordinates(shapely.shortest_line(region.buffer(-0.01), shapely.Point(site.base[:2])))[:1]
    column = np.array([[*point, z] for point in origin for z in berths.heights[:2]]).reshape(-1, 3)
    spare = briefing.radio_range - limits.link_range
    if not len(column) or briefing.world.link_margin(site.base, column).min() < spare:
        raise MissionFailed(
            f"At {height:g} m a UAV over the base has no link to it with a {briefing.radio_range:.0f} m radio. "
            "Lower fleet.altitude, raise radio.range, or move site.base into the open."
        )
    rings = min(
        fleet.count, MOST_RINGS, math.ceil(1.2 * site.area.hausdorff_distance(shapely.Point(origin[0])) / spacing)
    )
    longest = math.sqrt(max(limits.link_range**2 - np.ptp(berths.heights) ** 2, 0.0)) - (
        limits.resting_gap - limits.separation
    ) * bool(gap)
    lay = partial(_lay, briefing, region, origin, spacing, max(longest, spacing), rings, berths)
    best, whole = lay(0.0)
    # Where walls cut most of the lattice off, one that is turned may pass between them.
    for degrees in range(10, 60 * (len(best.points) < 0.9 * whole), 10):
        turned, _ = lay(math.radians(degrees))
        best = max(best, turned, key=lambda each: len(each.points))
    return best


def _lay(
    briefing: Briefing,
    region: shapely.Geometry,
    origin: Floats,
    spacing: float,
    longest: float,
    rings: int,
    berths: Berths,
    turn: float,
) -> tuple[Lattice, int]:
    """Return the part of a lattice that is linked to its root, and the number of spots in the whole.

    A spot in a wall or beyond the fence is moved into the open, if that is near. It keeps its links up to `longest`.
    """
    axial = np.mgrid[-rings : rings + 1, -rings : rings + 1].reshape(2, -1).T
    axial = axial[np.lexsort((axial[:, 1], 2 * axial[:, 0] + axial[:, 1]))]
    points = origin + spacing * axial @ np.array([[math.cos(a), math.sin(a)] for a in (turn, turn + math.pi / 3)])
    inside = shapely.contains_xy(region, *points.T)
    shift = min(
        MOST_SHIFT * spacing, (spacing - 2 * berths.gap) / 2
    )  # UAVs must still pass between two that were moved
    near = np.flatnonzero(~inside & shapely.contains_xy(region.buffer(shift), *points.T))
    if len(near) and not (inner := region.buffer(-0.01)).is_empty:
        points[near] = shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(points[near])))[::2]
        inside[near] = True
    axial, points = axial[inside], points[inside]
    root = int(np.flatnonzero(~axial.any(axis=1))[0])
    links = _links(axial, points, region, longest)
    if not briefing.site.is_flat:
        _cut_at_the_ridges(briefing, links, points, berths)
    depths = _depths(links.tolist(), np.hypot(*(points - points[root]).T).tolist(), root, spacing)
    reached: Bools = np.isfinite(depths)
    number = np.append(np.cumsum(reached) - 1, NOWHERE)
    linked = points[reached], number[links[reached]].tolist(), depths[reached].tolist(), int(number[root])
    return Lattice(*linked, spacing, turn, berths), len(points)


def links_hold(briefing: Briefing) -> bool:
    """Tell whether neighbouring spots are still within the range that the swarm believes in."""
    return briefing.derived(lattice_of).spacing * margins.slant(briefing) <= briefing.limits.link_range


def hop_time(briefing: Briefing) -> float:
    limits = briefing.limits
    way = briefing.derived(lattice_of).spacing * briefing.derived(margins.slowdown)
    return way / limits.speed + 2 * limits.speed / limits.braking + 2 * limits.latency


def _berths(briefing: Briefing, gap: float, spacing: float) -> Berths:
    """Stack below the keeper where that costs no spot: a UAV above it would see targets that no spot can hold."""
    limits, height, room = briefing.limits, margins.working_height(briefing), clearance(briefing)
    if gap == 0:
        return Berths([height] * (1 + IDEAL_BERTHS), gap)
    drops = [gap * k for k in range(1, MOST_BERTHS + 1) if math.hypot(spacing, gap * k) <= limits.link_range + 1e-9]
    above = [height + drop for drop in drops if height + drop <= limits.ceiling]
    below = [height - drop for drop in drops if height - drop >= max(limits.separation, limits.floor)]
    roof = max((top for top in briefing.site.heights if top <= height - room), default=-room)
    if stack := [z for z in below if z >= roof + room]:
        return Berths([height, *stack], gap)
    if stack := above or below[:1]:
        return Berths([height, *stack], gap)
    raise MissionFailed(
        f"UAVs that share a spot are stacked {gap:.1f} m apart, and there is no room for that above or below "
        f"{height:g} m. Raise site.ceiling or fleet.altitude."
    )


def _links(axial: Ints, points: Floats, region: shapely.Geometry, longest: float) -> Ints:
    numbers = {(q, r): spot for spot, (q, r) in enumerate(axial.tolist())}
    links = np.full((len(points), 6), NOWHERE)
    shapely.prepare(region)
    for direction, (east, north) in enumerate(STEPS[:3]):
        ends = np.array([numbers.get((q + east, r + north), NOWHERE) for q, r in numbers])
        starts = np.flatnonzero((ends != NOWHERE) & (np.hypot(*(points - points[ends]).T) <= longest + 1e-6))
        starts = starts[
            shapely.covers(region, shapely.linestrings(np.stack([points[starts], points[ends[starts]]], 1)))
        ]
        links[starts, direction], links[ends[starts], direction + 3] = ends[starts], starts
    return links


def _cut_at_the_ridges(briefing: Briefing, links: Ints, points: Floats, berths: Berths) -> None:
    """Take out the links that the ground cuts or stretches too far, for a UAV in the lowest berth."""
    starts, directions = np.nonzero(links[:, :3] != NOWHERE)
    ends, rules = links[starts, directions], briefing.derived(margins.flight_rules)
    sites = np.vstack([briefing.site.base, briefing.world.above(points, min(berths.heights))])
    cut = ~are_edges(rules, briefing.site.base, sites, np.sort(np.column_stack([starts, ends]), axis=1) + 1)
    links[starts[cut], directions[cut]] = links[ends[cut], directions[cut] + 3] = NOWHERE


def _depths(links: list[list[int]], distances: list[float], root: int, spacing: float) -> Floats:
    """Return the straight distances, raised where need be so that every spot has a neighbour nearer the sink."""
    depths, queue = np.full(len(links), math.inf), [(0.0, root)]
    while queue:
        depth, spot = heapq.heappop(queue)
        if depth < depths[spot]:
            depths[spot] = depth
            for each in links[spot]:
                if each != NOWHERE and math.isinf(depths[each]):
                    heapq.heappush(queue, (round(max(distances[each], depth + spacing / 2), 6), each))
    return depths
