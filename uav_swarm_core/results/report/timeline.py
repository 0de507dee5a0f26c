"""The events of a run: phases, take-offs, landings, losses, faults, finds, targets seen and link outages."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Bools
from uav_swarm_core.results.find_log import DISMISSED, FOUND, FOUND_AGAIN, HELD_AGAIN, LET_GO, LOST, FindEvent
from uav_swarm_core.results.tracks import GAP, Tracks
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.text import numbered
from uav_swarm_core.world.camera import Targets
from uav_swarm_core.world.world import World

# By the state that a UAV enters: the kind of event, and the verb for one UAV and for several.
_CHANGES = {
    "flying": ("take-off", "takes off", "take off"),
    "ground": ("landing", "lands", "land"),
    "lost": ("loss", "is lost", "are lost"),
    GAP: ("gap", "drops out of the record", "drop out of the record"),
    "back": ("gap", "is in the record again", "are in the record again"),
}


class Event(NamedTuple):
    """One line of the report's timeline."""

    time: float
    kind: str
    text: str
    lasts: float = 0.0
    uavs: tuple[int, ...] = ()  # those that it is about. With none, it is about the whole run


class Sighting(NamedTuple):
    """When and where a UAV with a radio path to the base first saw one of the scenario's targets. Both count from 1."""

    target: int
    uav: int
    time: float
    x: float
    y: float


class Timeline:
    """Finds the events in a run's tracks, which it is given a block at a time."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        self.sightings: list[Sighting] = []
        self._scenario, self._world, self._targets = scenario, world, Targets(scenario.site.targets)
        self._unseen = np.ones(len(self._targets), bool)
        self._states = np.full((1, scenario.fleet.count), "ground")
        self._events: list[Event] = []
        self._end = self._cut_since = 0.0
        self._cut_off: set[int] = set()

    def add(self, tracks: Tracks, linked: Bools) -> None:
        """Take the next instants, and for each [instant, uav] whether it has a radio path to the base."""
        flying = tracks.states == "flying"
        self._note_changes(tracks)
        self._note_outages(tracks.times.tolist(), (flying | (tracks.roles == GAP)) & ~linked)
        self._note_sightings(tracks, flying & linked)
        self._end = float(tracks.times[-1])

    def events(self, phases: Sequence[tuple[float, str]], as_released: bool) -> list[Event]:
        """Return all so far, in order. `as_released` keeps the words of release 0.1."""
        found = [Event(time, "phase", phase.replace("_", " ").capitalize()) for time, phase in phases]
        for fault in self._scenario.faults:
            if fault.at <= self._end and fault.kind != "mute":
                what = " crashes" if fault.kind == "crash" else "'s node stops"
                found.append(Event(fault.at, "fault", f"UAV {fault.uav}{what}", uavs=(fault.uav,)))
            elif fault.at <= self._end:
                lasts = min(fault.lasts or np.inf, self._end - fault.at)
                text = f"UAV {fault.uav}'s radio is dead for {lasts:.1f} s"
                found.append(Event(fault.at, "fault", text, lasts, (fault.uav,)))
        words = "UAV {} finds target {}" if as_released else "UAV {} has the scenario's target {} in view"
        for target, uav, time, _, _ in self.sightings:
            found.append(Event(time, "target", words.format(uav, target), uavs=(uav,)))
        found += self._events + ([self._outage(self._end)] if self._cut_off else [])
        return sorted(found, key=lambda event: event.time)

    def _note_changes(self, tracks: Tracks) -> None:
        states = np.where(tracks.roles == GAP, GAP, tracks.states)
        before, self._states = np.concatenate([self._states, states[:-1]]), states[-1:]
        changed, entered = states != before, np.where(before == GAP, "back", states)
        for instant in np.flatnonzero(changed.any(axis=1)):
            for state, (kind, *verbs) in _CHANGES.items():
                if rows := np.flatnonzero(changed[instant] & (entered[instant] == state)).tolist():
                    time = float(tracks.times[instant])
                    self._events.append(Event(time, kind, _sentence(rows, *verbs), uavs=_numbers(rows)))

    def _note_outages(self, times: list[float], cut_off: Bools) -> None:
        """An outage lasts while any flying UAV is cut off, as in the summary."""
        for time, rows, count in zip(times, cut_off, np.count_nonzero(cut_off, axis=1).tolist(), strict=True):
            if count:
                self._cut_since = self._cut_since if self._cut_off else time
                self._cut_off.update(np.flatnonzero(rows).tolist())
            elif self._cut_off:
                self._events.append(self._outage(time))
                self._cut_off = set()

    def _outage(self, end: float) -> Event:
        lasts = round(end - self._cut_since, 3)
        text = f"{_sentence(self._cut_off, 'is', 'are')} cut off from the base for {lasts:.1f} s"
        return Event(self._cut_since, "outage", text, lasts, _numbers(self._cut_off))

    def _note_sightings(self, tracks: Tracks, looking: Bools) -> None:
        for time, positions, lookers in zip(tracks.times.tolist(), tracks.positions, looking, strict=True):
            if not len(unseen := np.flatnonzero(self._unseen)):
                return
            places = self._targets.at(time)[unseen]
            seen = self._world.sees(positions[lookers], places)
            for index in np.flatnonzero(seen.any(axis=0)):
                row = np.flatnonzero(lookers)[seen[:, index].argmax()]
                self.sightings.append(Sighting(int(unseen[index]) + 1, int(row) + 1, time, *places[index].tolist()))
                self._unseen[unseen[index]] = False


def find_events(logged: Sequence[FindEvent], end: float) -> list[Event]:
    """Return the timeline's lines for the rows of finds.csv. A loss from view lasts until the find is found again."""
    events, back = [], dict[int, float]()
    for time, kind, find in reversed(logged):
        if kind == FOUND:
            since = time if find.time is None else min(find.time, time)  # a restarted base's record begins anew at 0
            finder, uavs = (f", by UAV {find.finder}", (find.finder,)) if find.finder else ("", ())
            events.append(Event(since, "find", f"Find {find.number}{finder}", uavs=uavs))
        elif kind in (FOUND_AGAIN, HELD_AGAIN):
            events.append(Event(time, "find", f"Find {find.number} is {kind.replace('_', ' ')}"))
            back[find.number] = time
        elif kind == DISMISSED:  # the command has a line of its own
            back[find.number] = time
        elif kind in (LOST, LET_GO):
            lasts = round(max(back.get(find.number, end) - time, 0.0), 3)
            state = "lost from view" if kind == LOST else "no longer held"
            events.append(Event(time, "lost find", f"Find {find.number} is {state}", lasts))
            back[find.number] = time
    return events[::-1]


def _numbers(rows: Iterable[int]) -> tuple[int, ...]:
    return tuple(row + 1 for row in sorted(rows))


def _sentence(rows: Iterable[int], one: str, several: str) -> str:
    uavs = list(_numbers(rows))
    return f"{numbered('UAV', uavs)} {one if len(uavs) == 1 else several}"
