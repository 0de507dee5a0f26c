"""What asks for the operator's attention. An alert lasts for as long as its cause, and like ones come as one."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from uav_swarm_core.comms.messages import AWAITS_RELEASE, WAITS
from uav_swarm_core.console.fleet_rows import Row
from uav_swarm_core.console.snapshot import Snapshot
from uav_swarm_core.results.finds import Find
from uav_swarm_core.text import numbered

# The base's own sentences, which reach the console as text.
_BLOCKED = re.compile(r"UAV (\d+(?:, \d+)*) is blocked: ([^.]*)\.")
_SWAP = re.compile(rf"UAV (\d+): ({WAITS}.*?)\.(?: Stand clear.*)?")
_SILENT = re.compile(r"UAV (\d+) fell silent [^.]*\. (.*)")


class Alert(NamedTuple):
    """One card of the page."""

    key: str  # the same for as long as it is the same news
    kind: str  # find, link, blocked, swap or warning
    title: str
    text: str
    uav: int | None = None  # to show on the map
    find: int | None = None
    command: dict[str, Any] | None = None  # that would settle it


def alerts_in(snapshot: Snapshot, rows: Sequence[Row], finds: Sequence[Find], is_silent: bool) -> list[Alert]:
    """Return the alerts, the most pressing first. `finds` are those that have not been dismissed.

    While the base `is_silent`, a UAV that is not heard may well have its link, so no alert says otherwise.
    """
    known = _SWAP, _SILENT
    others = [each for each in snapshot.warnings if not any(pattern.fullmatch(each) for pattern in known)]
    return [
        *_of_links(snapshot, [each for each in rows if not (is_silent and each.role == "silent")]),
        *map(_of_a_find, reversed(finds)),
        *_of_blocks(snapshot),
        *_of_swaps(snapshot, rows),
        *(Alert(f"warning {re.sub(r'[0-9.]+ ?[m%s]', '', each)}", "warning", "Warning", each) for each in others),
    ]


def remark_beyond_alerts(snapshot: Snapshot) -> str:
    """Return what the base says of the mission, less the sentences that have an alert."""
    remark = _BLOCKED.sub("", snapshot.progress.remark)
    for warning in snapshot.warnings:
        remark = remark.replace(warning, "")
    return " ".join(remark.split())


def _of_links(snapshot: Snapshot, rows: Sequence[Row]) -> Iterator[Alert]:
    silent = {int(found[1]): found[2] for each in snapshot.warnings if (found := _SILENT.fullmatch(each))}
    for uav, outlook in silent.items():
        outlook = re.sub(r"(\d+) s\b", lambda seconds: _as_on_the_clock(int(seconds[1])), outlook)
        text, clear = f"{outlook} The others keep clear of it.", {"do": "clear", "uav": uav}
        yield Alert(f"silent {uav}", "link", f"UAV {uav} has lost its link", text, uav, command=clear)
    unheard = [each for each in rows if each.airborne and each.role in ("silent", "alone")]
    if cut_off := [each.number for each in unheard if each.number not in silent]:
        title = f"{numbered('UAV', cut_off)} {'has lost its link' if len(cut_off) == 1 else 'have lost their links'}"
        yield Alert(f"link {cut_off}", "link", title, "The map shows the last place that was reported.", cut_off[0])
    if lost := [each.number for each in rows if each.role == "lost"]:
        title = f"{numbered('UAV', lost)} {'is' if len(lost) == 1 else 'are'} lost"
        yield Alert(f"lost {lost}", "link", title, "The mission goes on with the others.", lost[0])


def _as_on_the_clock(seconds: int) -> str:
    hours, minutes = divmod(seconds // 60, 60)
    return f"{hours}:{minutes:02}:{seconds % 60:02}" if hours else f"{minutes}:{seconds % 60:02}"


def _of_a_find(find: Find) -> Alert:
    title = f"UAV {find.finder} reports find {find.number}" if find.finder else f"Find {find.number} is reported"
    text = f"{find.latitude:.6f}, {find.longitude:.6f}\nMGRS {find.mgrs}" if find.mgrs else find.position
    if find.lost:
        title, text = f"Find {find.number} is lost from view", f"Last seen at {text}"
    return Alert(f"find {find.number} {bool(find.lost)}", "find", title, text, find=find.number)


def _of_blocks(snapshot: Snapshot) -> Iterator[Alert]:
    for who, cause in _BLOCKED.findall(snapshot.progress.remark):
        uavs = sorted(map(int, who.split(", ")))
        title = f"{numbered('UAV', uavs)} {'is' if len(uavs) == 1 else 'are'} blocked"
        yield Alert(f"blocked {uavs}", "blocked", title, f"{cause[:1].upper()}{cause[1:]}.", uavs[0])


def _of_swaps(snapshot: Snapshot, rows: Sequence[Row]) -> Iterator[Alert]:
    """A real vehicle says what it waits for. A simulated one just stands on its pad until it has a full battery."""
    waiting = {int(found[1]): found[2] for each in snapshot.warnings if (found := _SWAP.fullmatch(each))}
    for uav, remark in waiting.items():
        if remark == AWAITS_RELEASE:
            text, release = "Have everybody stand clear, then release it.", {"do": "release", "uav": uav}
            yield Alert(f"release {uav}", "swap", f"UAV {uav} is ready to fly", text, uav, command=release)
        else:
            yield Alert(f"swap {uav}", "swap", f"Swap the battery of UAV {uav}", f"I{remark[1:]}.", uav)
    for row in rows:
        if row.swapping and row.number not in waiting:
            text = f"It is on a swap pad, with {int(100 * (row.battery or 0))}% left."
            yield Alert(f"swap {row.number}", "swap", f"Swap the battery of UAV {row.number}", text, row.number)
