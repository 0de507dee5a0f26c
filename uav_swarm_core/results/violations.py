"""Whether a run is safe: checks each instant of the true tracks against the rules in docs/verdict.md."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf, pinned
from uav_swarm_core.scenario.commands import GRACE, OperatorCommand
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.text import numbered
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, NO_ROOF, Walls, index_walls, is_blocked, roof_below
from uav_swarm_core.world.proximity import closest_approach, distance, passing_distance, points_near, sort_into_cells
from uav_swarm_core.world.scenery import Scenery
from uav_swarm_core.world.terrain import height_at
from uav_swarm_core.world.world import World

TOLERANCE = 0.01  # metres, on the separation and the fence
OVERSHOOT = 1.1  # times the limit on speed or acceleration
BELOW_GROUND = 2.0  # metres. An autopilot's height may be that far out while it stands on the ground
APRON = 60.0  # metres round the places that the UAVs start from, in which they may fly low
LOW = 1.0  # metres below the clearance that are let pass
MOSTLY_LINKED = 0.98  # of the time. It is enough where the true world is not what the swarm was told
EMPTY = 0.005  # joules, below which the tracks show none


class Rule(IntEnum):
    """What a safe run never breaks. In lower case, these are the kinds of violation in the summary."""

    OBSTACLE = 0
    GROUND = 1
    FENCE = 2
    CEILING = 3
    BATTERY = 4
    SEPARATION = 5
    SPEED = 6
    ACCELERATION = 7
    LINK = 8
    NO_FLY = 9
    CLEARANCE = 10


_WORDING = {
    Rule.OBSTACLE: "{who} hit an obstacle, first at {time:.1f} s.",
    Rule.GROUND: "{who} hit the ground, first at {time:.1f} s.",
    Rule.FENCE: "{who} left the fence, first at {time:.1f} s.",
    Rule.CEILING: "{who} broke the ceiling of {limit:g} m, first at {time:.1f} s and up to {worst:.2f} m.",
    Rule.BATTERY: "{who} ran out of energy, first at {time:.1f} s.",
    Rule.SEPARATION: "{who} broke the separation of {limit:g} m, first at {time:.1f} s and down to {worst:.2f} m.",
    Rule.SPEED: "{who} flew faster than {limit:g} m/s, first at {time:.1f} s and up to {worst:.2f} m/s.",
    Rule.ACCELERATION: "{who} exceeded {limit:g} m/s², first at {time:.1f} s and up to {worst:.2f} m/s².",
    Rule.LINK: "{who} lost the link to the base, first at {time:.1f} s.",
    Rule.NO_FLY: "{who} entered a no-fly zone, first at {time:.1f} s.",
    Rule.CLEARANCE: "{who} broke the clearance of {limit:g} m, first at {time:.1f} s and down to {worst:.2f} m.",
}


class _Bounds(NamedTuple):
    """What the rules allow, with their tolerances."""

    fence: Walls
    no_fly: Walls
    starts: Floats  # [uav]: x and y at the first instant
    clearance: float
    separation: float
    speed: float
    acceleration: float
    rounding: float  # metres by which a step between two given positions may be out
    needs_links: bool


class _Record(NamedTuple):
    """What is remembered from one instant to the next."""

    positions: Floats  # [uav]
    velocities: Floats  # [uav], over the last step
    instants_aloft: Ints  # [uav], in a row
    in_obstacle: Bools  # [uav]
    broken_at: Floats  # [rule, uav]: the first time, or infinity
    worst: Floats  # [rule]: the extreme so far, for those that have a limit


class _Step(NamedTuple):
    """An instant, and the seconds that the step to it and the one before took. Those are 0 at the start."""

    time: float
    seconds: float
    seconds_before: float


class SafetyCheck:
    """Notes who breaks which rule of a safe run, and when. Between two instants, UAVs are taken to fly straight."""

    def __init__(self, scenario: Scenario, world: World, rounding: float = 0.0, *, relayed: bool = False) -> None:
        """`rounding` is the grain of the positions, in metres, if they are read from a file.

        Positions that were `relayed` are too far apart to show an acceleration, so none is judged or given.
        """
        self._unmeasured = ("max_acceleration",) * relayed
        fleet, count = scenario.fleet, scenario.fleet.count
        self._scenery = world.scenery
        self._limits = {Rule.CEILING: scenario.site.ceiling, Rule.SEPARATION: fleet.separation}
        self._limits |= {Rule.SPEED: fleet.speed, Rule.ACCELERATION: fleet.acceleration}
        self._limits[Rule.CLEARANCE] = fleet.clearance or 0.0
        self._may_lose_links, self._has_clearance = (
            scenario.unknown is not None,
            not world.site.is_flat or fleet.clearance,
        )
        zones = shapely.get_parts(shapely.buffer(world.site.no_fly, -TOLERANCE, quad_segs=2))
        zones = [np.array(orient(each).exterior.coords[:-1]) for each in zones if not each.is_empty]
        outline = orient(world.site.area.buffer(TOLERANCE, quad_segs=2)).exterior.coords[:-1]
        self._bounds = _Bounds(
            index_walls([np.array(outline)], [math.inf]),
            index_walls(zones, [math.inf] * len(zones)),
            np.zeros((count, 2)),
            fleet.clearance - LOW if fleet.clearance and not scenario.faults else -math.inf,
            fleet.separation - TOLERANCE,
            OVERSHOOT * fleet.speed,
            math.inf if relayed else OVERSHOOT * fleet.acceleration,
            math.sqrt(3) * rounding,
            not scenario.faults,
        )
        motion, never = (np.zeros((count, 3)), np.zeros((count, 3))), np.full((len(Rule), count), math.inf)
        self._record = _Record(*motion, np.zeros(count, np.int64), np.zeros(count, bool), never, np.zeros(len(Rule)))
        self._record.worst[[Rule.SEPARATION, Rule.CLEARANCE]] = math.inf
        self._step: _Step | None = None
        self._hits = 0
        self._closed: list[tuple[float, shapely.Geometry]] = []  # in flight, each with the time from which it counts
        self.close_zones(scenario.commands)

    def close_zones(self, commands: Iterable[OperatorCommand]) -> None:
        """Take all of a run's commands. One that the scenario lists closes its zone even if the base refuses it."""
        zones = [each for each in commands if each.do == "no_fly"]
        self._closed = [((each.at or 0) + GRACE, shapely.Polygon(each.polygon).buffer(-TOLERANCE)) for each in zones]
        shapely.prepare([zone for _, zone in self._closed])

    def add(self, time: float, positions: Floats, flying: Bools, alive: Bools, energy: Floats, hops: Ints) -> None:
        """Check the next instant. `hops` is negative for a UAV with no radio path to the base."""
        time = float(time)
        if (last := self._step) is None:
            self._bounds.starts[:] = positions[:, :2]
        self._step = step = _Step(time, time - last.time, last.seconds) if last else _Step(time, 0.0, 0.0)
        kinds = (positions, float), (flying, bool), (alive, bool), (energy, float), (hops, np.int64)
        arrays: list[Any] = [np.ascontiguousarray(each, kind) for each, kind in kinds]
        self._hits += _check(self._scenery, self._bounds, self._record, step, *arrays)
        for zone in (zone for since, zone in self._closed if time >= since):
            inside, first = flying & shapely.contains_xy(zone, *positions[:, :2].T), self._record.broken_at[Rule.NO_FLY]
            first[inside] = np.minimum(first[inside], time)

    def note_cut_off(self, time: float, rows: Bools) -> None:
        """Take in UAVs that have no link, though no track shows them flying."""
        if self._bounds.needs_links:
            broken_at = self._record.broken_at[Rule.LINK]
            broken_at[rows] = np.minimum(broken_at[rows], time)

    def figures(self) -> dict[str, float]:
        worst, broken_at = self._record.worst.tolist(), self._record.broken_at
        figures = {
            "min_separation": worst[Rule.SEPARATION],
            "max_speed": worst[Rule.SPEED],
            "max_acceleration": worst[Rule.ACCELERATION],
            "obstacle_hits": self._hits,
            "batteries_emptied": int(np.isfinite(broken_at[Rule.BATTERY]).sum()),
        } | ({"min_clearance": worst[Rule.CLEARANCE]} if self._has_clearance else {})
        return {name: value for name, value in figures.items() if name not in self._unmeasured}

    def violations(self, linked_fraction: float) -> list[dict[str, Any]]:
        """Return an entry for each rule that was broken, the earliest first, as the summary has them."""
        found: list[dict[str, Any]] = []
        for rule, times in zip(Rule, self._record.broken_at, strict=True):
            is_excused = rule is Rule.LINK and self._may_lose_links and linked_fraction >= MOSTLY_LINKED
            if is_excused or not (uavs := (np.flatnonzero(np.isfinite(times)) + 1).tolist()):
                continue
            entry = {"kind": rule.name.lower(), "time": round(float(times.min()), 3), "uavs": uavs}
            if rule in self._limits:
                entry |= {"worst": round(float(self._record.worst[rule]), 4), "limit": self._limits[rule]}
            found.append(entry | {"text": _WORDING[rule].format(who=numbered("UAV", uavs), **entry)})
        return sorted(found, key=lambda entry: entry["time"])


@pinned
@kernel
def _check(
    scenery: Scenery,
    bounds: _Bounds,
    record: _Record,
    step: _Step,
    positions: Floats,
    flying: Bools,
    alive: Bools,
    energy: Floats,
    hops: Ints,
) -> int:
    """Check one instant and remember it. Return the number of UAVs that met an obstacle on their way to it."""
    scratch, hits = np.empty(MOST_WALLS_AT_ONCE, np.int64), 0
    _check_separation(bounds, record, step.time, positions, flying)
    for i in range(len(positions)):
        was_flying = record.instants_aloft[i] > 0
        # One that ran out between two instants has fallen by the second.
        if energy[i] < EMPTY and (flying[i] or (was_flying and not alive[i])):
            _note(record, Rule.BATTERY.value, i, step.time)
        if flying[i] and bounds.needs_links and hops[i] < 0:
            _note(record, Rule.LINK.value, i, step.time)
        if flying[i] and was_flying and distance(record.positions[i], positions[i]) == 0:
            hits += record.in_obstacle[i]
        elif flying[i]:
            _check_airspace(scenery, bounds, record, step.time, i, positions[i], scratch)
            hits += _meets_obstacle(scenery.walls, record, step.time, i, positions[i], scratch)
        record.instants_aloft[i] = record.instants_aloft[i] + 1 if flying[i] else 0
        if step.seconds > 0 and alive[i] and (flying[i] or was_flying):
            _check_motion(bounds, record, step, i, positions[i])
        for axis in range(3):
            record.positions[i, axis] = positions[i, axis]
    return hits


@leaf
def _note(record: _Record, rule: int, i: int, time: float) -> None:
    record.broken_at[rule, i] = min(record.broken_at[rule, i], time)


@leaf
def _check_airspace(
    scenery: Scenery, bounds: _Bounds, record: _Record, time: float, i: int, at: Floats, scratch: Ints
) -> None:
    height = at[2] - height_at(scenery.terrain, at[0], at[1])
    record.worst[Rule.CEILING.value] = max(record.worst[Rule.CEILING.value], height)
    if height > scenery.ceiling:
        _note(record, Rule.CEILING.value, i, time)
    if height < -BELOW_GROUND:
        _note(record, Rule.GROUND.value, i, time)
    if roof_below(bounds.fence, at[0], at[1], scratch) == NO_ROOF:  # the fence is indexed as one obstacle
        _note(record, Rule.FENCE.value, i, time)
    if len(bounds.no_fly.pieces) and roof_below(bounds.no_fly, at[0], at[1], scratch) != NO_ROOF:
        _note(record, Rule.NO_FLY.value, i, time)
    if height < max(record.worst[Rule.CLEARANCE.value], bounds.clearance) and not _is_on_the_apron(bounds, at):
        record.worst[Rule.CLEARANCE.value] = min(record.worst[Rule.CLEARANCE.value], height)
        if height < bounds.clearance:
            _note(record, Rule.CLEARANCE.value, i, time)


@leaf
def _is_on_the_apron(bounds: _Bounds, at: Floats) -> bool:
    for k in range(len(bounds.starts)):
        if (bounds.starts[k, 0] - at[0]) ** 2 + (bounds.starts[k, 1] - at[1]) ** 2 <= APRON**2:
            return True
    return False


@leaf
def _meets_obstacle(walls: Walls, record: _Record, time: float, i: int, at: Floats, scratch: Ints) -> bool:
    """Tell whether a UAV's step in flight passes through an obstacle, by a wall or by the roof."""
    before, was_flying = record.positions[i], record.instants_aloft[i] > 0
    hit = was_flying and (record.in_obstacle[i] or is_blocked(walls, before, at, scratch))
    if hit or not was_flying or at[2] < before[2]:  # there is no other way to be inside one
        record.in_obstacle[i] = at[2] < roof_below(walls, at[0], at[1], scratch)
    if was_flying and (hit or record.in_obstacle[i]):
        _note(record, Rule.OBSTACLE.value, i, time)
        return True
    return False


@leaf
def _check_motion(bounds: _Bounds, record: _Record, step: _Step, i: int, at: Floats) -> None:
    """Check a UAV's mean speed over a step, and how its velocity has changed since the step before."""
    change = 0.0
    for axis in range(3):
        velocity = (at[axis] - record.positions[i, axis]) / step.seconds
        change += (velocity - record.velocities[i, axis]) ** 2
        record.velocities[i, axis] = velocity
    speed, error = distance(at, record.positions[i]) / step.seconds, bounds.rounding / step.seconds
    record.worst[Rule.SPEED.value] = max(record.worst[Rule.SPEED.value], speed)
    if speed > bounds.speed + error:
        _note(record, Rule.SPEED.value, i, step.time)
    # A short step, as the last may be, would make the change look more sudden than it was.
    if record.instants_aloft[i] >= 3 and step.seconds > 0.99 * step.seconds_before:
        acceleration = math.sqrt(change) / step.seconds
        record.worst[Rule.ACCELERATION.value] = max(record.worst[Rule.ACCELERATION.value], acceleration)
        if acceleration > bounds.acceleration + 2 * error / step.seconds:
            _note(record, Rule.ACCELERATION.value, i, step.time)


@kernel
def _check_separation(bounds: _Bounds, record: _Record, time: float, positions: Floats, flying: Bools) -> None:
    """Find the closest approach during a step. Only if that is too close, look for the pairs."""
    before, after, rows = np.empty_like(positions), np.empty_like(positions), np.empty(len(positions), np.int64)
    count = 0
    for i in range(len(positions)):
        for axis in range(3):
            before[count, axis], after[count, axis] = record.positions[i, axis], positions[i, axis]
        rows[count] = i
        count += flying[i] and record.instants_aloft[i] > 0
    before, after, so_far = before[:count], after[:count], record.worst[Rule.SEPARATION.value]
    closest = closest_approach(before, after, max(so_far, bounds.separation))
    record.worst[Rule.SEPARATION.value] = min(so_far, closest)
    if closest >= bounds.separation:
        return
    reach, near = bounds.separation, np.empty(count, np.int64)
    for i in range(count):
        reach = max(reach, bounds.separation + 2 * distance(before[i], after[i]))
    cells = sort_into_cells(before, reach)
    for i in range(count):
        for k in range(points_near(cells, before, i, reach, near)):
            if passing_distance(before, after, i, near[k]) < bounds.separation:
                _note(record, Rule.SEPARATION.value, rows[i], time)
