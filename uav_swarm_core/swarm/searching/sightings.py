"""The base's list of the targets that have been reported, and where each is heading."""

import math
from dataclasses import astuple, dataclass

NEWS_DISTANCE = 1.0  # metres that a target must have moved to be reported again at once
REMINDER = 10.0  # seconds after which a target in view is reported anyway
WALKING_SPEED = 1.5  # m/s
LONGEST_GUESS = 30.0  # seconds for which a walker is taken to go straight on


@dataclass
class Track:
    """A target's last sighting, and how it was moving."""

    time: float  # of the last sighting
    x: float
    y: float
    east: float = 0.0  # m/s
    north: float = 0.0
    missed: float = 0.0  # seconds for which a UAV has looked at its place in vain

    def at(self, time: float) -> tuple[float, float]:
        seconds = min(time - self.time, LONGEST_GUESS)
        return self.x + self.east * seconds, self.y + self.north * seconds


class Sightings:
    """Sorts sightings into targets."""

    REMEMBERS = ("_rows",)

    def __init__(self, footprint: float) -> None:
        self.tracks: list[Track] = []
        self._footprint = footprint

    @property
    def _rows(self) -> list[tuple[float, ...]]:
        return [astuple(each) for each in self.tracks]

    @_rows.setter
    def _rows(self, rows: list[tuple[float, ...]]) -> None:
        self.tracks = [Track(*row) for row in rows]

    def add(self, time: float, x: float, y: float) -> None:
        """Take a sighting for the nearest target that could have walked there, or else for a new one."""
        near = [
            (min(math.dist(each.at(time), (x, y)), math.hypot(each.x - x, each.y - y)), k)
            for k, each in enumerate(self.tracks)
        ]
        for gap, index in sorted(near):
            track = self.tracks[index]
            elapsed = time - track.time
            # One that was last seen standing is told from a new one nearby by whether it is still seen where it was.
            walks = math.hypot(track.east, track.north) > 0 or track.missed > 0
            reach = WALKING_SPEED * abs(elapsed) if walks else min(WALKING_SPEED * abs(elapsed), NEWS_DISTANCE)
            if gap <= NEWS_DISTANCE / 2 + min(reach, (3 if track.missed else 1) * self._footprint):
                if elapsed > 0.4:
                    share = min(1.0, 2 * WALKING_SPEED * elapsed / max(math.hypot(x - track.x, y - track.y), 1e-9))
                    east, north = share * (x - track.x) / elapsed, share * (y - track.y) / elapsed
                    self.tracks[index] = Track(
                        time, x, y, *((east, north) if math.hypot(east, north) > 0.02 else (0, 0))
                    )
                return
        self.tracks.append(Track(time, x, y))
