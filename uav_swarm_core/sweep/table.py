"""A sweep's rows as CSV, and their means over the seeds."""

import csv
import io
import math
import re
import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

from scipy.special import stdtrit

Row = dict[str, Any]

CONFIDENCE = 0.95
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NO_FIGURE = re.compile(r"seed|(summary\.)?version|interrupted|target_\d.*")


class Estimate(NamedTuple):
    """One figure's mean over the seeds, for one combination of values."""

    values: tuple[str, ...]  # of the varied keys
    figure: str
    runs: int
    mean: float
    margin: float  # half the confidence interval; NaN for a single run

    def row(self, varied: Sequence[str]) -> Row:
        numbers = {"mean": self.mean, "low": self.mean - self.margin, "high": self.mean + self.margin}
        known = {name: round(value, 6) if math.isfinite(value) else None for name, value in numbers.items()}
        return dict(zip(varied, self.values, strict=True)) | {"figure": self.figure, "runs": self.runs} | known


def means(rows: Sequence[Row], varied: Sequence[str]) -> list[Estimate]:
    """Return each figure's mean for each combination, over the runs that have it, with Student's t interval."""
    samples: dict[tuple[tuple[str, ...], str], list[float]] = {}
    for row in rows:
        for name, value in row.items():
            if isinstance(value, int | float) and not _NO_FIGURE.fullmatch(name):
                samples.setdefault((tuple(row[key] for key in varied), name), []).append(float(value))
    return [Estimate(*key, len(each), statistics.fmean(each), _margin(each)) for key, each in samples.items()]


def _margin(sample: list[float]) -> float:
    if len(sample) < 2:
        return math.nan
    return float(stdtrit(len(sample) - 1, (1 + CONFIDENCE) / 2)) * statistics.stdev(sample) / math.sqrt(len(sample))


def csv_text(rows: Sequence[Row]) -> str:
    """Return a table with a column for every key of any row."""
    columns, text = list(dict.fromkeys(name for row in rows for name in row)), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if not isinstance(value, str):
        return value
    text = " ".join(value.encode(errors="replace").decode().split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) else text
