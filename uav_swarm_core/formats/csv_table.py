"""Tables of numbers as people and spreadsheets save them: any encoding, separator and decimal mark, under titles."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.heights import FOOT
from uav_swarm_core.text import read_text

MOST_TITLE_ROWS = 50
DELIMITERS = ",;\t|"
# Units as they are spelt without their punctuation, in metres.
LENGTHS = {"m metres meters": 1.0, "km kilometres kilometers": 1e3, "ft feet": FOOT, "yd yards": 3 * FOOT}
LENGTHS |= {"mi miles": 5280 * FOOT}
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_END = "\0"  # which no text holds
Row = tuple[int, list[str]]  # its line, and its cells


@dataclass(frozen=True)
class Table:
    """The rows of a file, and what its header says that each column holds."""

    path: Path
    delimiter: str
    header: list[str]
    columns: dict[str, tuple[int, float]]  # each one's place, and the size of its unit
    rows: list[Row]

    def where(self, line: int, key: str, cells: list[str]) -> str:
        """Return the opening of an error about one cell."""
        place = self.columns[key][0]
        return f"{self.path}:{line}: {self.header[place]} is {repr(cells[place][:40]) if cells[place] else 'empty'}"

    def number(self, where: str, text: str, mark: str | None) -> float:
        """Read a number whose thousands may be grouped, given the file's `decimal_mark`."""
        if _TWO_WAYS.fullmatch(text):
            # 1.234 and 1,234 are plain only in the mark that the other numbers, or else the separator, go with.
            if (mark or ("," if self.delimiter == ";" else ".")) not in text:
                raise BadInput(
                    f"{where}, which could be decimals or thousands. Write it without a thousands separator."
                )
        elif grouped := re.fullmatch(r"([-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?", text):
            text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
        return decimal(where, text, "a number with no unit")


def find_table(
    path: Path,
    heading: Callable[[str], tuple[str, float] | None],
    suffice: Callable[[set[str]], bool],
    column_noun: str,
    most_rows: int,
    row_noun: str,
) -> Table | None:
    """Return the table below the first row whose headings `suffice`, if there is one.

    `heading` gives the key of a column that it knows, and the size of its unit. The nouns are for errors.
    """
    text = unicodedata.normalize("NFKC", read_text(path, most_megabytes=20))
    for delimiter in (each for each in DELIMITERS if each in text):
        rows = _rows(path, text, delimiter)
        for line, header in itertools.islice(rows, MOST_TITLE_ROWS + 1):
            known = [(found[0], (place, found[1])) for place, cell in enumerate(header) if (found := heading(cell))]
            if suffice(set(columns := dict(known))):
                if len(columns) < len(known):
                    raise BadInput(f"{path}:{line}: two columns are for the same {column_noun}. Keep one.")
                body = list(itertools.islice(_body(path, header, rows), most_rows + 1))
                if len(body) > most_rows:
                    raise BadInput(f"{path}: has more than the limit of {most_rows:,} {row_noun}. Split it.")
                return Table(path, delimiter, header, columns, body)
    return None


def letters_of(cell: str) -> str:
    return re.sub(r"[\W_]+", "", cell.lower())


def unit_size(units: dict[str, float], letters: str) -> float | None:
    """Return the size of the unit that is spelt so, 1 if none is named, and None if it is not one of these."""
    return next((size for names, size in units.items() if letters in names.split()), None) if letters else 1.0


def is_total(cells: list[str]) -> bool:
    """Tell whether a row is labelled as the sum or the mean of the others."""
    return any(map(_SUMMARY.fullmatch, cells))


def decimal_mark(cells: list[str]) -> str | None:
    """Return the file's decimal mark, if the numbers that can be read only one way agree on it."""
    marks = {max(".,", key=cell.rfind) for cell in cells if re.search("[.,]", cell) and not _TWO_WAYS.fullmatch(cell)}
    return marks.pop() if len(marks) == 1 else None


def plain(cell: str) -> str:
    """Return a number without a spreadsheet's mark for text, and with the minus of a keyboard."""
    return cell.lstrip("'").replace("\N{MINUS SIGN}", "-")


def decimal(where: str, text: str, wanted: str) -> float:
    """Read a number with either decimal mark, and no grouping."""
    if not _NUMBER.fullmatch(text := text.replace(",", ".")):
        raise BadInput(f"{where}. Write {wanted}, or delete the row.")
    return float(text)


def _rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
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


def _body(path: Path, header: list[str], rows: Iterator[Row]) -> Iterator[Row]:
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
        yield line, cells + [""] * (len(header) - len(cells))
