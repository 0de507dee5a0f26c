"""What happens to the finds in the course of a run, and finds.csv, which keeps that."""

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.finds import Find, Origin, finds_in, on_the_globe
from uav_swarm_core.results.folder import FINDS
from uav_swarm_core.text import read_text

FOUND, LOST, FOUND_AGAIN, MOVED = "found", "lost", "found_again", "moved"
LET_GO, HELD_AGAIN, DISMISSED = "let_go", "held_again", "dismissed"
BRIEFLY = 30.0  # seconds for which a find may be out of view, as its finder turns round, without that being news
STRIDE = 5.0  # metres that a find must have moved for another row. The replay draws a walker from those rows
HEADER = ",".join(["t", "event", *Find._fields])


class FindEvent(NamedTuple):
    """A change that the base has reported, with the find as it was then."""

    time: float
    kind: str
    find: Find

    @property
    def line(self) -> str:
        """The sentence that tells the operator. A step of a walker is no news, and has none."""
        find, when = self.find, f"at {self.time:.1f} s"
        return {
            FOUND: f"{find.headline}. Last seen at {find.position}.",
            LOST: f"Find {find.number} is lost from view {when}. {find.last_seen}.",
            LET_GO: f"Find {find.number} is no longer held {when}. {find.last_seen}.",
            HELD_AGAIN: f"Find {find.number} is held again {when}.",
            DISMISSED: f"Find {find.number} is dismissed {when}.",
            FOUND_AGAIN: f"Find {find.number} is found again {when}: {find.position}.",
        }.get(self.kind, "")


class FindLog:
    """Follows the base's figures, and tells what is new in them."""

    def __init__(self, origin: Origin, earlier: Iterable[FindEvent] = ()) -> None:
        self._origin = origin
        self._logged = {each.find.number: each.find for each in earlier}  # as of each one's latest event
        self._last_held: dict[int, float] = {}  # when, for the finds that have been held and not let go
        self._let_go: set[int] = set()

    def follow(self, time: float, figures: Mapping[str, float]) -> list[FindEvent]:
        """Take the figures of a moment, in seconds from the mission's start, and return the events since the last."""
        events = []
        for find in finds_in(figures):
            before = self._logged.get(find.number)
            if kinds := _changes(before, find) + self._changes_of_hold(time, find):
                # Those that are there at time 0 were made before this record began, by a base that has restarted.
                heard = round(time, 1) if time > 0 and not before else None
                self._logged[find.number] = whole = self._completed(find, heard)
                events += [FindEvent(round(time, 1), kind, whole) for kind in kinds]
        return events

    def finds(self, figures: Mapping[str, float]) -> list[Find]:
        """Return the finds as they stand in some figures."""
        return [self._completed(each, None) for each in finds_in(figures)]

    def _changes_of_hold(self, time: float, find: Find) -> list[str]:
        """Tell of a find that was held and is no longer, though it is not known to have gone; and of its return."""
        number = find.number
        if find.held:
            was_let_go, self._last_held[number] = number in self._let_go, time
            self._let_go.discard(number)
            return [HELD_AGAIN] * was_let_go
        if find.lost or find.dismissed:
            self._last_held.pop(number, None)
            self._let_go.discard(number)
        elif time >= self._last_held.get(number, math.inf) + BRIEFLY:
            del self._last_held[number]
            self._let_go.add(number)
            return [LET_GO]
        return []

    def _completed(self, find: Find, heard: float | None) -> Find:
        """Where the base does not say when a find was first seen, its time is when the base first told of it."""
        if find.time is None:
            find = find._replace(time=self._logged[find.number].time if find.number in self._logged else heard)
        return on_the_globe(find, self._origin)


def _changes(before: Find | None, now: Find) -> list[str]:
    if before is None:
        return [FOUND, DISMISSED] if now.dismissed else [FOUND, LOST] if now.lost else [FOUND]
    if now.dismissed:
        return [DISMISSED] * (not before.dismissed)
    if now.lost is not None and now.lost != bool(before.lost):
        return [LOST if now.lost else FOUND_AGAIN]
    return [MOVED] if math.hypot(now.x - before.x, now.y - before.y) >= STRIDE else []


def append_find_events(folder: Path, events: Iterable[FindEvent]) -> None:
    """Add rows to finds.csv, which the first of them creates."""
    with (folder / FINDS).open("a", encoding="utf-8", newline="\n") as file:
        rows = [",".join(map(_cell, (each.time, each.kind, *each.find))) for each in events]
        file.write("".join(f"{row}\n" for row in [HEADER] * (file.tell() == 0) + rows))


def read_find_events(folder: Path) -> list[FindEvent]:
    """Return the rows of finds.csv, less one that a killed run left half written. A run without finds has no file."""
    path = folder / FINDS
    lines = read_text(path, most_megabytes=100).split("\n")[1:-1] if path.exists() else []
    try:
        return [_event(*line.split(",")) for line in lines]
    except (TypeError, ValueError) as error:
        raise BadInput(f"{path}: not rows of {HEADER} ({error}). Use the file as it was written.") from None


def _cell(value: object) -> str:
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def _event(time: str, kind: str, *cells: str) -> FindEvent:
    readers: list[Callable[[str], Any]] = [int, _number, int, *[_number] * 4, str, _flag, _flag, _number, _flag]
    values: list[Any] = [read(cell) if cell else None for read, cell in zip(readers, cells, strict=False)]
    find = Find(*values)
    if None in (find.number, find.x, find.y) or (find.latitude is None) != (find.longitude is None):
        raise ValueError("a find lacks its number or its place")
    return FindEvent(_number(time), kind, find)


def _number(cell: str) -> float:
    if not math.isfinite(value := float(cell)):
        raise ValueError(f"{cell} is no number")
    return value


def _flag(cell: str) -> bool:
    return bool(int(cell))
