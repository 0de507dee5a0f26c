"""A radio's measurements, from a table of distance against path loss, signal strength, or frames that arrived."""

import re
from pathlib import Path

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.csv_table import (
    LENGTHS,
    Row,
    Table,
    decimal_mark,
    find_table,
    is_total,
    letters_of,
    plain,
    unit_size,
)
from uav_swarm_core.text import counted, numbered
from uav_swarm_core.world.calibration import Measurements

MOST_ROWS = 200_000
LEAST_PATH_LOSS = 20.0  # dB. One metre takes more than that at any frequency that a UAV's radio uses
_SHARES = {"share fraction ratio rate": 1.0, "percent pct ratepercent ratiopercent": 0.01}
# Each column's names and units, as they are spelt without their punctuation. The first that a table has is used.
_COLUMNS = {
    "distance": ("distance|dist|range", LENGTHS),
    "path_loss": ("pathloss|attenuation", {"db": 1.0}),
    "signal": ("rssi|signalstrength|signallevel|signal|rxpower|receivedpower", {"dbm db": 1.0}),
    "loss": ("loss", {}),  # of decibels or of frames, as its numbers show
    "delivery": ("packetdelivery|delivery|delivered|pdr|prr", _SHARES),
    "frame_loss": ("frameloss|packetloss|per", _SHARES),
    "received": ("(?:frames|packets)?received", {}),
    "sent": ("(?:frames|packets)?sent|frames|packets", {}),
}
_VALUES = ("path_loss", "signal", "loss", "delivery", "frame_loss", "received")
_NOTHING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


def read_measurements(path: Path) -> Measurements:
    """Read a row a measurement. One with no value, as for a frame that never came, is left out and counted."""
    table = find_table(
        path, _heading, lambda keys: "distance" in keys and bool(keys & {*_VALUES}), "quantity", MOST_ROWS, "rows"
    )
    if table is None:
        raise BadInput(
            f"{path}: no row names the columns. Begin it with `distance,loss` for a path loss in dB, `distance,rssi` "
            "for a signal in dBm, or `distance,delivery` for the share of frames that arrived. "
            "A distance is in metres, unless its heading ends in km, ft, yd or mi."
        )
    key = next(each for each in _VALUES if each in table.columns)
    counts_frames = key in ("delivery", "frame_loss", "received", "loss") and "sent" in table.columns
    if key == "received" and not counts_frames:
        raise BadInput(f"{path}: tells how many frames were received, but not of how many. Add a column `sent`.")
    keys = ("distance", key, *["sent"] * counts_frames)
    rows = [row for row in table.rows if not is_total(row[1])]
    if rows and (with_units := _with_units(table, keys, rows[0])):
        return _measurements(with_units, rows[1:])
    return _measurements(Table(path, table.delimiter, table.header, {k: table.columns[k] for k in keys}, []), rows)


def _heading(cell: str) -> tuple[str, float] | None:
    spelt = letters_of(cell.replace("%", "percent"))
    if (rest := spelt.removeprefix("loss").removeprefix("in")) and spelt.startswith("loss"):
        spelt = f"{'path' if rest == 'db' else 'frame'}loss{rest}"
    for key, (names, units) in _COLUMNS.items():
        if (match := re.fullmatch(rf"(?:{names})(?:in(?=.))?(.*)", spelt)) and (size := unit_size(units, match[1])):
            return key, size
    return None


def _with_units(table: Table, keys: tuple[str, ...], row: Row) -> Table | None:
    """If a row gives the columns' units, return the table with those in its headings."""
    (line, cells), places = row, [table.columns[key][0] for key in keys]
    if not cells[places[0]] or not unit_size(LENGTHS, letters_of(cells[places[0]]) or "none"):
        return None
    columns = {}
    for place in places:
        name, unit = table.header[place], cells[place]
        stated, joined = _heading(name), _heading(f"{name} {unit}")
        if not (found := joined or (letters_of(name).endswith(letters_of(unit)) and stated)):
            raise BadInput(f"{table.path}:{line}: {name} cannot be in {unit[:40]}. Correct that, or delete the row.")
        columns[found[0]] = place, found[1]
    return Table(table.path, table.delimiter, table.header, columns, [])


def _measurements(table: Table, rows: list[Row]) -> Measurements:
    """Read the rows of a table whose columns are the distance, the value, and perhaps the frames sent."""
    key = list(table.columns)[1]
    place, places = table.columns[key][0], [place for place, _ in table.columns.values()]
    empty = [line for line, cells in rows if cells[place].lower() in _NOTHING]
    rows = [row for row in rows if row[1][place].lower() not in _NOTHING]
    if not rows:
        raise BadInput(f"{table.path}: has a header but no measurements. Add a row for each.")
    mark = decimal_mark([cells[each].rstrip("% ") for _, cells in rows for each in places])
    columns = {each: np.array([_number(table, each, row, mark) for row in rows]) for each in table.columns}

    def require(name: str, least: float, most: float | Floats, remedy: str) -> None:
        if len(wrong := np.flatnonzero((columns[name] < least) | (columns[name] > most))):
            line, cells = rows[wrong[0]]
            raise BadInput(f"{table.where(line, name, cells)}. {remedy}")

    require("distance", 0.01, 1e7, "Give a distance from 1 cm to 10,000 km, or delete the row.")
    values, frames = columns[key], columns.get("sent", np.ones(len(rows)))
    notes = [f"Left out {counted(len(empty), 'row')} with no value: {numbered('line', empty)}."] if empty else []
    if unused := [name for each, name in enumerate(table.header) if name and each not in places]:
        notes.append(f"Columns that are not used: {', '.join(name[:40] for name in unused[:10])}.")
    distances, no_ground = columns["distance"], np.zeros(len(rows))
    if key == "signal":
        require(key, -200, -1, "Give a signal in dBm, which is below 0, or delete the row.")
        return Measurements("signal", distances, values, frames, no_ground, notes)
    if key == "path_loss" or (key == "loss" and values.max() > 1):
        remedy = f"A path loss is {LEAST_PATH_LOSS:g} to 300 dB. For frames lost, name the column `frame loss %`."
        require(key, LEAST_PATH_LOSS if key == "loss" else 0, 300, remedy)
        return Measurements("loss", distances, values, frames, no_ground, notes)
    if "sent" in columns:
        require("sent", 1, 1e12, "Give the number of frames that were sent, or delete the row.")
    if key == "received":
        require(key, 0, frames, "Give a number from 0 to that of the frames sent.")
        return Measurements("delivery", distances, values / frames, frames, no_ground, notes)
    remedy = "Give a share from 0 to 1, end the heading in %, or count frames in the columns `sent` and `received`."
    require(key, 0, 1, remedy)
    return Measurements("delivery", distances, values if key == "delivery" else 1 - values, frames, no_ground, notes)


def _number(table: Table, key: str, row: Row, mark: str | None) -> float:
    (line, cells), (place, unit) = row, table.columns[key]
    text = plain(cells[place])
    if text.endswith("%") and key in ("loss", "delivery", "frame_loss"):
        text, unit = text[:-1].rstrip(), 0.01
    return unit * table.number(table.where(line, key, cells), text, mark)
