"""A building's height, from tags as OpenStreetMap spells them."""

import re
from collections.abc import Mapping

STOREY = 3.0  # metres
_LENGTH = re.compile(
    r"""(\d{1,9}(?:[.,]\d{1,30})?(?:e[-+]?\d\d?)?)\s*(m|meters?|metres?|ft|feet|')?\s*(?:(\d\d?)")?""", re.IGNORECASE
)


def stated_height(tags: Mapping[str, str], name: str, notes: list[str]) -> float | None:
    def number(key: str) -> float:
        match = _LENGTH.fullmatch(tags.get(key, "").strip() or "0")
        if match is None:
            notes.append(f"The building {name} has {key}={tags[key][:40]!r}, which cannot be read and is ignored.")
            return 0.0
        value = float(match[1].replace(",", "."))
        in_feet = (match[2] or "").lower() in ("ft", "feet", "'")
        return value * 0.3048 + int(match[3] or 0) * 0.0254 if in_feet else value

    if height := number("height") or number("building:height") or number("height_m"):
        return height
    levels = number("building:levels") or number("levels")
    # Levels count neither the roof nor the attic. One more stands for a roof of which nothing is said.
    return STOREY * levels + (number("roof:height") or STOREY * max(number("roof:levels"), 1)) if levels else None
