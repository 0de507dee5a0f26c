"""Targets from a table with the columns x and y, or latitude and longitude."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.heights import FOOT
from uav_swarm_core.formats.survey import Survey, Walk
from uav_swarm_core.text import read_text
from uav_swarm_core.world.geodesy import SiteFrame

MOST_TARGETS = 10_000
MOST_TITLE_ROWS = 50
UNITS = "A heading may end in a unit: m, km, ft, yd or mi; m/s, km/h, mph, kn or ft/s."
DELIMITERS = ",;\t|"
_HEADING = re.compile(r"(to)?(x|y|east|north|latitude|lat|longitude|long|lon|lng|speed)(?:in(?=.))?(.*)")
# Units as they are spelt without their punctuation, in metres, metres a second and degrees.
_LENGTHS = {"m metres meters": 1.0, "km kilometres kilometers": 1e3, "ft feet": FOOT, "yd yards": 3 * FOOT}
_LENGTHS |= {"mi miles": 5280 * FOOT}
_SPEEDS = {"m ms mps ms1 msec": 1.0, "kmh kph kmph kmhr kmh1": 1 / 3.6, "mph mih": 5280 * FOOT / 3600, "mmin": 1 / 60}
_SPEEDS |= {"kn kt kts knots": 1852 / 3600, "ft fts fps ftsec": FOOT}
_ANGLES = {"deg degrees dd": 1.0}
_UNITS = {"x": _LENGTHS, "y": _LENGTHS, "lat": _ANGLES, "lon": _ANGLES, "speed": _SPEEDS}
_OF_OBSTACLES = re.compile(r"(height|radius)(\b|_)", re.IGNORECASE)
_NAMES = {"east": "x", "north": "y", "latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon"}
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_END = "\0"  # which no text holds
_LIMITS = {"lat": 89.999, "lon": 180.0, "x": 1e7, "y": 1e7, "speed": 1e3}
_Row = tuple[int, list[str]]  # its line, and its cells


@dataclass(frozen=True)
class _Table:
    """The rows of a file, and what its header says that each column holds."""

    path: Path
    delimiter: str
    header: list[str]
    columns: dict[str, tuple[int, float]]  # each one's place, and the metres in its unit
    rows: list[_Row]


def read_targets(path: Path) -> Survey:
    """Read a row a target. With to_x and to_y (or to_latitude and to_longitude) and speed, it walks."""
    table, survey = _table(path), Survey(path)
    axes = ("lat", "lon") if {"lat", "lon"} <= table.columns.keys() else ("x", "y")
    walk = (*(f"to_{axis}" for axis in axes), "speed")
    keys = (*axes, *walk) if any(key in table.columns for key in walk[:2]) else axes
    if missing := [key for key in keys if key not in table.columns]:
        raise BadInput(f"{path}: a walk needs the columns {', '.join(walk)}. Add {' and '.join(missing)}. {UNITS}")
    places = [table.columns[key][0] for key in keys]
    survey.note_each("Columns that are not used", (h for i, h in enumerate(table.header) if h and i not in places))
    skipped = {line for line, cells in table.rows if any(map(_SUMMARY.fullmatch, cells))}
    skipped |= {line for line, cells in table.rows[:1] if _take_units(table, keys, line, cells)}
    survey.warn_of(
        "Every row is taken as a target, though columns suggest obstacles or zones",
        filter(_OF_OBSTACLES.match, table.header),
        "Give those as GeoJSON, KML or a GIS layer",
    )
    survey.note_each("Not used, being rows of units or totals", (f"line {line}" for line in sorted(skipped)))
    rows = [row for row in table.rows if row[0] not in skipped]
    mark = _decimal_mark([cells[place] for _, cells in rows for place in places])
    found = []
    for line, cells in rows:
        walks = any(cells[place] for place in places[2:4])
        found.append([_number(table, line, key, cells, mark) for key in (keys if walks else axes)])
        if walks and found[-1][4] <= 0:
            raise BadInput(f"{path}:{line}: the target walks, but its speed is not above 0. Give one.")
    if not found:
        raise BadInput(f"{path}: has a header but no targets. Add a row for each.")
    if len(found) > 3 and np.allclose(np.sum([row[:2] for row in found[:-1]], axis=0), found[-1][:2], 0, 1e-6):
        survey.notes.append(
            f"Line {rows[-1][0]} is the sum of those above, yet is taken as a target. Check that it is."
        )
    if axes == ("lat", "lon"):
        survey.frame = SiteFrame(*found[0][:2])
    else:
        _require_metres(path, np.array([row[:2] for row in found]))

    def point(first: float, second: float) -> shapely.Geometry:
        return shapely.Point(survey.frame.to_site(first, second) if survey.frame else (first, second))

    survey.targets = [Walk(point(*r[:2]), point(*r[2:4]), r[4]) if r[2:] else Walk(point(*r)) for r in found]
    return survey


def _rows(path: Path, text: str, delimiter: str) -> Iterator[_Row]:
    # A quote that is never closed swallows the rows below it, and this last one with them.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                line = reader.line_num - cells[-1].count("\n")
                raise BadInput(f"{path}:{line}: a quote is never closed. Close it, or remove it.")
            if any(trimmed := [cell.replace("\u200b", "").strip() for cell in cells]):
                yield reader.line_num, trimmed
    except csv.Error as error:
        raise BadInput(f"{path}:{reader.line_num}: broken CSV ({error}). Check its quotes.") from None


def _heading(cell: str) -> tuple[str, float] | None:
    if match := _HEADING.fullmatch(_letters(cell)):
        axis = _NAMES.get(match[2], match[2])
        if unit := _unit(axis, match[3]):
            return "to_" * bool(match[1]) + axis, unit
    return None


def _letters(cell: str) -> str:
    return re.sub(r"[\W_]+", "", cell.lower())


def _unit(key: str, letters: str) -> float | None:
    units = _UNITS[key.removeprefix("to_")]
    return next((size for names, size in units.items() if letters in names.split()), None) if letters else 1.0


def _take_units(table: _Table, keys: tuple[str, ...], line: int, cells: list[str]) -> bool:
    """Tell whether a row gives the units of the columns, and if so use them."""
    spelt = {key: _letters(cells[table.columns[key][0]]) for key in keys}
    units = {key: unit for key in keys if (unit := _unit(key, spelt[key]))}
    if len(units) < len(keys) or not all(cells[table.columns[key][0]] for key in keys[:2]):
        return False
    for key in filter(spelt.get, keys):
        place, stated = table.columns[key]
        if stated not in (1.0, units[key]):
            raise BadInput(f"{table.path}:{line}: {table.header[place]} has a second unit, {cells[place]}. Keep one.")
        table.columns[key] = place, units[key]
    return True


def _table(path: Path) -> _Table:
    text = unicodedata.normalize("NFKC", read_text(path, most_megabytes=20))
    for delimiter in (each for each in DELIMITERS if each in text):
        rows = _rows(path, text, delimiter)
        for line, header in itertools.islice(rows, MOST_TITLE_ROWS + 1):
            known = [(found[0], (place, found[1])) for place, cell in enumerate(header) if (found := _heading(cell))]
            columns = dict(known)
            if {"x", "y"} <= columns.keys() or {"lat", "lon"} <= columns.keys():
                if len(columns) < len(known):
                    raise BadInput(f"{path}:{line}: two columns are for the same coordinate. Keep one.")
                return _Table(path, delimiter, header, columns, _body(path, header, rows))
    raise BadInput(
        f"{path}: no row names the columns, so its numbers could be metres or degrees. "
        f"Begin it with `x,y` or `latitude,longitude`. {UNITS}"
    )


def _body(path: Path, header: list[str], rows: Iterator[_Row]) -> list[_Row]:
    body: list[_Row] = []
    width = max(place for place, cell in enumerate(header) if cell) + 1
    for line, cells in rows:
        is_comment = cells[0].startswith("#") and not any(re.fullmatch(r"[-+\d.,]+", cell) for cell in cells[1:])
        if cells == header or is_comment:
            continue
        if any(cells[len(header) :]) or (any(cells[width:]) and cells[width].isdecimal()):
            raise BadInput(
                f"{path}:{line}: has more cells than the header. "
                "Write decimals with a point, and put quotes round text that holds the separator."
            )
        body.append((line, cells + [""] * (len(header) - len(cells))))
        if len(body) > MOST_TARGETS:
            raise BadInput(f"{path}: has more than the limit of {MOST_TARGETS:,} targets. Split it.")
    return body


def _decimal_mark(cells: list[str]) -> str | None:
    """Return the file's decimal mark, if the numbers that can be read only one way agree on it."""
    marks = {max(".,", key=cell.rfind) for cell in cells if re.search("[.,]", cell) and not _TWO_WAYS.fullmatch(cell)}
    return marks.pop() if len(marks) == 1 else None


def _number(table: _Table, line: int, key: str, cells: list[str], mark: str | None) -> float:
    (place, unit), axis = table.columns[key], key.removeprefix("to_")
    where = f"{table.path}:{line}: {table.header[place]} is {repr(cells[place][:40]) if cells[place] else 'empty'}"
    text, sign = cells[place].lstrip("'").replace("\N{MINUS SIGN}", "-"), 1
    if axis in ("lat", "lon"):
        ahead, behind = ("N", "S") if axis == "lat" else ("E", "W")
        if side := re.fullmatch(rf"([{ahead}{behind}]?) ?([\d.,]+) ?°? ?([{ahead}{behind}]?)", text.upper()):
            text, sign = side[2], -1 if behind in (side[1], side[3]) else 1
        text = text.removesuffix("°")
    elif _TWO_WAYS.fullmatch(text):
        # 1.234 and 1,234 are plain only in the mark that the other numbers, or else the separator, go with.
        if (mark or ("," if table.delimiter == ";" else ".")) not in text:
            raise BadInput(f"{where}, which could be decimals or thousands. Write it without a thousands separator.")
    elif grouped := re.fullmatch(r"([-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?", text):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if not _NUMBER.fullmatch(text := text.replace(",", ".")):
        kind = "decimal degrees" if axis in ("lat", "lon") else "a number with no unit"
        raise BadInput(f"{where}. Write {kind}, or delete the row.")
    if abs(value := sign * unit * float(text)) > _LIMITS[axis]:
        raise BadInput(f"{where}, beyond ±{_LIMITS[axis]:,.0f}. Check that the columns are in the header's order.")
    return value


def _require_metres(path: Path, points: Floats) -> None:
    """Refuse longitude and latitude under the headings x and y, as a GIS exports them."""
    is_fine = (np.abs(points - points.round(3)) > 1e-9).any()
    if is_fine and len(points) > 1 and (np.abs(points) <= 180).all() and np.ptp(points, axis=0).max() < 0.5:
        raise BadInput(
            f"{path}: x and y are metres, yet all the targets lie within 0.5 of each other. "
            "If these are degrees, name the columns longitude and latitude."
        )
