"""The base's list of finds, and of the sightings that still await a second look."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass, replace

from uav_swarm_core.scenario.schema import Fleet
from uav_swarm_core.world.chance import detection_rate

NEWS_DISTANCE = 1.0  # metres that a target must have moved to be reported again at once
SECOND_LOOK = 1.0  # seconds after a sighting, from which another counts as a look of its own
REMINDER = 10.0  # seconds after which a target in view is reported anyway
WALKING_SPEED = 1.5  # m/s
LONGEST_GUESS = 30.0  # seconds for which a walker is taken to go straight on
OUT_OF_REACH = 300.0  # seconds of trying in vain to get to a sighting, as when it lies beyond the fence
SCATTER = 0.03  # of the camera's height: how far apart two sightings of one spot may lie
# The exposure in vain after which a sighting is dismissed, and a find is lost. A person who is there is missed for so
# long once in 55 times, and once in 8,000.
TO_DISMISS, TO_LOSE = 4.0, 9.0


@dataclass
class Track:
    """A target's last sighting, and how it was moving."""

    time: float  # of the last sighting
    x: float
    y: float
    east: float = 0.0  # m/s
    north: float = 0.0
    missed: float = 0.0  # seconds for which a UAV has looked at its place in vain
    first_seen: float = math.nan
    finder: float = math.nan  # the UAV that saw it then
    looks: int = 1
    stalled: float = 0.0  # seconds for which there was a UAV for its second look, but none got any nearer
    is_dismissed: bool = False  # by the operator. It keeps its number, and sightings of it are no news

    def at(self, time: float) -> tuple[float, float]:
        seconds = min(time - self.time, LONGEST_GUESS)
        return self.x + self.east * seconds, self.y + self.north * seconds

    def gap(self, time: float, x: float, y: float) -> float:
        """Return how far a sighting is from where this target was, or from where it would have walked to."""
        return min(math.dist(self.at(time), (x, y)), math.hypot(self.x - x, self.y - y))

    def moved_to(self, time: float, x: float, y: float, scatter: float = 0.0) -> Track:
        """Return the track after a later sighting. A move of no more than the `scatter` is not taken for a walk."""
        elapsed, way = time - self.time, math.hypot(x - self.x, y - self.y)
        share = min(1.0, 2 * WALKING_SPEED * elapsed / max(way, 1e-9)) * (way > max(0.02 * elapsed, scatter))
        east, north = share * (x - self.x) / elapsed, share * (y - self.y) / elapsed
        return replace(self, time=time, x=x, y=y, east=east, north=north, missed=0.0, looks=self.looks + 1)


class Sightings:
    """Sorts sightings into finds. A find's number is its place in `tracks`, from 1, and never changes.

    A camera that can neither miss nor be wrong is believed at once. Otherwise a sighting is `unchecked` until a second
    one at the same spot, two more along a straight walk, or three more nearby.
    """

    REMEMBERS = ("_rows", "_unchecked_rows", "dismissed", "never_checked")
    MAY_LACK = ("_unchecked_rows", "dismissed", "never_checked")

    def __init__(self, footprint: float, fleet: Fleet | None = None) -> None:
        self.tracks: list[Track] = []
        self.unchecked: list[Track] = []
        self.dismissed = 0
        self.never_checked: list[tuple[float, float]] = []  # places, for the operator to know of
        self._footprint, self._is_believed = footprint, not (fleet and fleet.camera_errs)
        self._scatter = max(SCATTER * fleet.altitude if fleet else 0.0, NEWS_DISTANCE / 2)
        rate = detection_rate(fleet) if fleet else math.inf
        self.lost_after = max(3 * REMINDER, TO_LOSE / rate)  # seconds of looking in vain
        self._dismissed_after = max(2 * SECOND_LOOK, TO_DISMISS / rate)

    @property
    def _rows(self) -> list[tuple[float, ...]]:
        return [astuple(each) for each in self.tracks]

    @_rows.setter
    def _rows(self, rows: list[tuple[float, ...]]) -> None:
        self.tracks = [Track(*row) for row in rows]  # type: ignore[arg-type]

    @property
    def _unchecked_rows(self) -> list[tuple[float, ...]]:
        return [astuple(each) for each in self.unchecked]

    @_unchecked_rows.setter
    def _unchecked_rows(self, rows: list[tuple[float, ...]]) -> None:
        self.unchecked = [Track(*row) for row in rows]  # type: ignore[arg-type]

    def leads(self) -> list[tuple[float, float]]:
        """Return where the sightings were that are neither finds nor dismissed, the latest last."""
        return [*self.never_checked, *((each.x, each.y) for each in self.unchecked)]

    @property
    def finds(self) -> dict[int, Track]:
        """The finds that the operator has not dismissed, by their indices."""
        return {index: each for index, each in enumerate(self.tracks) if not each.is_dismissed}

    def is_lost(self, track: Track) -> bool:
        return track.missed >= self.lost_after

    def add(self, time: float, x: float, y: float, uav: float = math.nan) -> None:
        """Take a sighting for the nearest target that could have walked there, or else for a new one."""
        new = Track(time, x, y, first_seen=time, finder=uav)
        for index, track in sorted(enumerate(self.tracks), key=lambda each: each[1].gap(time, x, y)):
            if track.gap(time, x, y) <= self._reach(track, time):
                if time > track.time + 0.4:
                    self.tracks[index] = track.moved_to(time, x, y)
                return
        if self._is_believed:
            self.tracks.append(new)
        else:
            self._check(new)

    def dismiss(self) -> None:
        """Drop the sightings that were looked at in vain for long enough. Set aside those that nobody can get to.

        One that only waits for a UAV, as while the fleet changes its batteries, is kept however long that takes.
        """
        kept = [each for each in self.unchecked if each.missed < self._dismissed_after]
        self.dismissed += len(self.unchecked) - len(kept)
        patience = OUT_OF_REACH + 2 * self._dismissed_after
        self.never_checked += [(each.x, each.y) for each in kept if each.stalled > patience]
        self.unchecked = [each for each in kept if each.stalled <= patience]

    def _reach(self, track: Track, time: float) -> float:
        """Return how far from a find a sighting of it may be.

        One that was last seen standing is told from a new one nearby by whether it is still seen where it was.
        """
        walk, walks = WALKING_SPEED * abs(time - track.time), bool(track.east or track.north)
        if not self._is_believed:  # if it has moved any other way, it is checked like a new one first
            return self._scatter + min(walk if walks and not self.is_lost(track) else 0.0, self._footprint / 2)
        farthest = 3 * self._footprint if track.missed else self._footprint if walks else NEWS_DISTANCE
        return NEWS_DISTANCE / 2 + min(walk, farthest, 3 * self._footprint if track.missed else self._footprint)

    def _check(self, new: Track) -> None:
        place = new.time, new.x, new.y
        for track in sorted(self.unchecked, key=lambda each: each.gap(*place)):
            elapsed = new.time - track.time
            if track.gap(*place) <= self._scatter + min(WALKING_SPEED * abs(elapsed), self._footprint):
                if elapsed >= SECOND_LOOK - 0.05:
                    self.unchecked.remove(track)
                    astray = math.dist(track.at(new.time), (new.x, new.y)) - self._scatter
                    is_certain = astray <= (track.looks > 1) * WALKING_SPEED * elapsed / 5 or track.looks > 2
                    (self._confirm if is_certain else self.unchecked.append)(track.moved_to(*place))
                return
        self.unchecked.append(new)

    def _confirm(self, new: Track) -> None:
        """Make a find of a sighting. It is an earlier one if that has gone missing, and could have walked there."""
        for index, old in sorted(enumerate(self.tracks), key=lambda each: each[1].gap(new.time, new.x, new.y)):
            walk = WALKING_SPEED * (new.time - old.time) + self._scatter
            is_missing = old.time < new.first_seen and (old.missed > 0 or bool(new.east or new.north))
            # One that is dismissed must not hide a person nearby.
            farthest = self._footprint * (bool(old.east or old.north) if old.is_dismissed else 6)
            if is_missing and old.gap(new.time, new.x, new.y) <= min(walk, farthest):
                self.tracks[index] = replace(
                    new, first_seen=old.first_seen, finder=old.finder, is_dismissed=old.is_dismissed
                )
                return
        self.tracks.append(new)
