"""What a base behind a radio bridge knows of its fleet: the statuses that were relayed to it, and whom it hears."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE, Condition, Status
from uav_swarm_core.results.measured_fleet import OFF_THE_GROUND, SILENCE, Instant
from uav_swarm_core.results.measured_track import KEPT
from uav_swarm_core.results.relayed_track import SMOOTHING, RelayedTrack
from uav_swarm_core.results.tracks import GAP

PATIENCE = 2 * SILENCE  # seconds between two statuses, beyond which lost packets are not the reason
HOP_DELAY, MOST_HOPS = 1.0, 10  # seconds that a status may wait at each relay, and how many of those are waited for


class _Row(NamedTuple):
    """One UAV's part of an Instant."""

    position: Floats
    velocity: Floats
    condition: Condition
    energy: float
    role: str
    is_heard: bool
    neighbours: set[int]


class RelayedFleet:
    """Keeps each UAV's last statuses. They come seldom and late, so an instant is known only `lag` seconds after it."""

    def __init__(self, briefing: Briefing, energy: float) -> None:
        fleet = briefing.scenario.fleet
        self.lag = PATIENCE + HOP_DELAY * min(fleet.count, MOST_HOPS) + SMOOTHING
        self._world, self._energy = briefing.world, energy
        self._pads = np.column_stack([briefing.pads, self._world.ground_height(briefing.pads)])
        # Between two places that are this many seconds apart, a UAV may stray from the line by its tracking error.
        trusted = math.sqrt(8 * (fleet.tracking_error or 0.0) / briefing.limits.acceleration)
        self._tracks = [RelayedTrack(min(max(trusted, SILENCE / 2), SILENCE)) for _ in range(fleet.count)]
        self._statuses = [deque[Status](maxlen=KEPT) for _ in range(fleet.count)]
        self._arrived = [-math.inf] * fleet.count  # when the latest status did
        self._in_reach = [deque[float](maxlen=KEPT) for _ in range(fleet.count)]  # when the base heard its own radio
        self._was_in_a_gap = [False] * fleet.count

    def hear_directly(self, now: float, uav: int) -> None:
        """Note that a frame has come from a UAV's own radio."""
        times = self._in_reach[uav - 1]
        if not times or now > times[-1]:
            times.append(now)

    def report(self, now: float, status: Status) -> bool:
        """Take in a status, and tell whether it is news. Relays repeat each one, and by several ways."""
        row = status.uav - 1
        if (statuses := self._statuses[row]) and status.stamp <= statuses[-1].stamp:
            if statuses[-1].stamp <= now + SILENCE:
                return False
            statuses.clear()  # its clock was ahead, and has been set right
        statuses.append(status)
        self._arrived[row] = now
        if (place := self.place_of(status)) is not None:
            self._tracks[row].add(status.stamp, place, status.speed)
        return True

    def place_of(self, status: Status) -> Floats | None:
        """Return where a status has its vehicle, in the site's frame, or None if it had no position."""
        place = status.position + status.stray
        if not status.condition.airborne:
            place[2] = 0.0  # in a roll call it is the satellites' altitude
        return self._world.in_site_frame(place) if np.isfinite(place).all() else None

    def latest(self, now: float) -> Instant:
        """Return each UAV as it last reported, for the displays."""
        return _joined([self._latest_row(row, now) for row in range(len(self._pads))])

    def at(self, time: float) -> Instant:
        """Return the next instant of the record. Call it in order, and once for each."""
        return _joined([self._row_at(row, time) for row in range(len(self._pads))])

    def velocity_of(self, uav: int) -> Floats:
        """Return a UAV's mean velocity between its last two positions."""
        return self._tracks[uav - 1].last()[1] if self._tracks[uav - 1] else np.zeros(3)

    def known_until(self, now: float) -> float:
        """Return the time up to which all that are still heard have reported, if any flies. A record ends there."""
        heard = [each[-1] for each, then in zip(self._statuses, self._arrived, strict=True) if now - then <= PATIENCE]
        return min(each.stamp for each in heard) if any(each.condition.airborne for each in heard) else now

    def _latest_row(self, row: int, now: float) -> _Row:
        if not self._tracks[row]:
            return self._unknown(row)
        status, is_heard = self._statuses[row][-1], now - self._arrived[row] <= PATIENCE
        is_in_reach = bool(self._in_reach[row]) and now - self._in_reach[row][-1] <= SILENCE
        links = _links([status] * is_heard, is_in_reach)
        known = _Row(*self._tracks[row].last(), status.condition, status.energy, _role(status), is_heard, links)
        return known if is_heard or not status.condition.airborne else _in_a_gap(known)

    def _row_at(self, row: int, time: float) -> _Row:
        if not self._tracks[row]:
            return self._unknown(row)
        statuses, times = self._statuses[row], self._in_reach[row]
        index = bisect_right(statuses, time, key=lambda each: each.stamp)
        before, after = statuses[max(index - 1, 0)], statuses[min(index, len(statuses) - 1)]
        is_reporting = before.stamp <= time <= after.stamp <= before.stamp + PATIENCE
        index = bisect_right(times, time)
        is_in_reach = 0 < index < len(times) and times[index] - times[index - 1] <= SILENCE
        position, velocity, is_known = self._tracks[row].at(time)
        has_risen = is_known and self._world.in_ground_frame(position).item(2) > OFF_THE_GROUND
        status = after if has_risen and after.condition.airborne and not before.condition.airborne else before
        links, is_heard = _links([before, after] * is_reporting, is_in_reach), is_reporting or is_in_reach
        known = _Row(position, velocity, status.condition, status.energy, _role(status), is_heard, links)
        is_in_a_gap = not is_known and (before.condition.airborne or after.condition.airborne)
        # The first row after a gap is still part of it, so that no reader draws a line across.
        was_in_a_gap, self._was_in_a_gap[row] = self._was_in_a_gap[row], is_in_a_gap
        return _in_a_gap(known) if is_in_a_gap or was_in_a_gap else known

    def _unknown(self, row: int) -> _Row:
        """One that has never given a position is shown on its pad."""
        is_heard = bool(self._statuses[row])
        known = _Row(self._pads[row], np.zeros(3), Condition.UNREADY, self._energy, "ground", is_heard, set())
        return known if is_heard else _in_a_gap(known)


def _links(statuses: Sequence[Status], is_in_reach: bool) -> set[int]:
    """Between two statuses a UAV may have changed its parent, and it keeps the old link until it has the new."""
    return {each.parent for each in statuses if each.parent >= 0} | ({BASE} if is_in_reach else set())


def _role(status: Status) -> str:
    return status.role if status.role.isidentifier() else "travelling" if status.condition.airborne else "ground"


def _in_a_gap(row: _Row) -> _Row:
    return row._replace(velocity=np.zeros(3), condition=Condition.LOST, role=GAP)


def _joined(rows: list[_Row]) -> Instant:
    """A link works both ways. Statuses of different ages may have two UAVs name each other as their parents."""
    named = [(uav, other) for uav, row in enumerate(rows, 1) for other in row.neighbours if other != BASE]
    for uav, other in named:
        rows[other - 1].neighbours.add(uav)
    positions, velocities, conditions, energy, roles, heard, neighbours = zip(*rows, strict=True)
    arrays = np.array(positions), np.array(velocities), np.array(conditions, np.int64), np.array(energy, float)
    return Instant(*arrays, list(roles), np.array(heard), [sorted(each) for each in neighbours])
