"""An obstacle's height, from tags as OpenStreetMap spells them."""

import re
from collections.abc import Mapping

STOREY, FOOT = 3.0, 0.3048  # metres
_FEET = ("ft", "feet", "'")
_HEIGHT_IN = re.compile(r"height[\s_(\[]*(m|meters|metres|ft|feet)[)\]]?")
_LENGTH = re.compile(
    r"""(\d{1,9}(?:[.,]\d{1,30})?(?:e[-+]?\d\d?)?)\s*(m|meters?|metres?|ft|feet|')?\s*(?:(\d\d?)")?""", re.IGNORECASE
)


def length_in(text: str, unit: str = "m") -> float | None:
    """Return the metres in a text such as "12,5" or "30 ft", or None. `unit` is that of a bare number."""
    if (match := _LENGTH.fullmatch(text.strip())) is None:
        return None
    value = float(match[1].replace(",", "."))
    return value * FOOT + int(match[3] or 0) * FOOT / 12 if (match[2] or unit).lower() in _FEET else value


def stated_height(tags: Mapping[str, str], name: str, notes: list[str]) -> float | None:
    def number(key: str, unit: str = "m") -> float:
        if (length := length_in(tags.get(key, "").strip() or "0", unit)) is None:
            notes.append(f"The obstacle {name} has {key}={tags[key][:40]!r}, which cannot be read and is ignored.")
        return length or 0.0

    with_unit = (number(key, match[1]) for key in tags if (match := _HEIGHT_IN.fullmatch(key)))
    if height := number("height") or number("building:height") or next(filter(None, with_unit), 0.0):
        return height
    levels = number("building:levels") or number("levels")
    # Levels count neither the roof nor the attic. One more stands for a roof of which nothing is said.
    return STOREY * levels + (number("roof:height") or STOREY * max(number("roof:levels"), 1)) if levels else None
