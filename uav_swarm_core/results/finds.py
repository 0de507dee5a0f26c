"""The finds of a run: the people that the base reports, each with its number, time, finder and position.

They come from the base's figures alone. The targets that a scenario lists are another thing, in another order.
"""

import math
import re
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from uav_swarm_core.errors import BadInput

if TYPE_CHECKING:
    from uav_swarm_core.world.geodesy import SiteFrame

Origin = tuple[float, float, float] | None

_PLACE_KEY = re.compile(r"target_([1-9]\d*)_x")
_FIGURES = (
    "x",
    "y",
    "time",
    "finder",
    "held",
    "lost",
    "seen",
    "dismissed",
)  # each is `target_N_` and this, among the base's figures


class Find(NamedTuple):
    """One entry of the summary's `finds`. What is not known is None."""

    number: int
    time: float | None  # seconds from the mission's start
    finder: int | None  # a UAV
    x: float  # where it was last seen
    y: float
    latitude: float | None
    longitude: float | None
    mgrs: str | None
    held: bool | None
    lost: bool | None  # from view
    seen: float | None  # when it was last seen
    dismissed: bool = False  # by the operator

    @property
    def position(self) -> str:
        if self.latitude is None:
            return f"x {self.x:.1f} m, y {self.y:.1f} m"
        return f"{self.latitude:.6f}, {self.longitude:.6f} (MGRS {self.mgrs})"

    @property
    def last_seen(self) -> str:
        return f"Last seen at {self.position}{'' if self.seen is None else f' at {self.seen:.1f} s'}"

    @property
    def state(self) -> str:
        if self.dismissed:
            return "dismissed"
        return "lost from view" if self.lost else "" if self.held is None else "held" if self.held else "not held"

    @property
    def headline(self) -> str:
        """As in "Find 2 at 84.0 s by UAV 3"."""
        when = "" if self.time is None else f" at {self.time:.1f} s"
        return f"Find {self.number}{when}{f' by UAV {self.finder}' if self.finder else ''}"

    @property
    def line(self) -> str:
        """All that is known of it, for the list at the end of a run."""
        return f"{self.headline}. {', '.join(filter(None, [self.last_seen, self.state]))}."

    def as_figures(self) -> dict[str, float]:
        values = {name: getattr(self, name) for name in _FIGURES}
        values["dismissed"] = self.dismissed or None
        return {f"target_{self.number}_{name}": value for name, value in values.items() if value is not None}


def finds_in(figures: Mapping[str, Any]) -> list[Find]:
    """Return the finds that some figures tell of, by number. They are yet to be put `on_the_globe`."""
    found = []
    for number in sorted(int(match[1]) for key in figures if (match := _PLACE_KEY.fullmatch(key))):
        x, y, time, finder, held, lost, seen, dismissed = (
            _known(figures.get(f"target_{number}_{name}")) for name in _FIGURES
        )
        if x is not None and y is not None:
            first, last = (None if each is None else round(each, 1) for each in (time, seen))
            who, place = int(finder) if finder else None, (round(x, 1), round(y, 1), None, None, None)
            found.append(Find(number, first, who, *place, _flag(held), _flag(lost), last, bool(dismissed)))
    return found


def on_the_globe(find: Find, origin: Origin) -> Find:
    """Give a find its latitude, longitude and MGRS reference. A site without an origin has none to give."""
    if origin is None:
        return find
    latitude, longitude = _frame(*origin[:2]).to_globe(find.x, find.y)
    mgrs = grid_reference(latitude, longitude)
    return find._replace(latitude=round(latitude, 6), longitude=round(longitude, 6), mgrs=mgrs)


def finds_of(summary: Mapping[str, Any], origin: Origin) -> list[Find]:
    """Return a summary's finds. One from before the list existed may still have the base's figures."""
    if "finds" not in summary:
        return [on_the_globe(each, origin) for each in finds_in(summary)]
    try:
        return [Find(**each) for each in summary["finds"]]
    except (KeyError, TypeError) as error:
        raise BadInput(f"The summary's finds are damaged ({error}). Use summary.json as it was written.") from None


def grid_reference(latitude: float, longitude: float) -> str:
    """Return the MGRS square of one metre that a place lies in, grouped as it is read out: 38S MB 44140 84706."""
    import mgrs

    text = mgrs.MGRS().toMGRS(latitude, longitude)
    return f"{text[:-12]} {text[-12:-10]} {text[-10:-5]} {text[-5:]}"


@cache
def _frame(latitude: float, longitude: float) -> "SiteFrame":
    from uav_swarm_core.world.geodesy import SiteFrame  # pyproj takes a while to load

    return SiteFrame(latitude, longitude)


def _known(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _flag(value: float | None) -> bool | None:
    return None if value is None else bool(value)
