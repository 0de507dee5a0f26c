"""The files of a run folder."""

import itertools
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.files import scenario_text
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.text import read_text

SCENARIO, TRACKS, SUMMARY, REPORT = "scenario.yaml", "tracks.csv", "summary.json", "report.html"
BASE_STATE = "base_state.json"
RECORDING, GEOJSON, KML = "run.mcap", "run.geojson", "run.kml"
PHASES, PHASES_HEADER = "phases.csv", "t,phase"
TRACKS_HEADER = "t,uav,x,y,z,state,energy,role"
BLOCK_ROWS = 100_000
_FILES = SCENARIO, TRACKS, SUMMARY, REPORT, PHASES, BASE_STATE, RECORDING, GEOJSON, KML
_TRACK_COLUMNS = [("t", "f8"), ("uav", "i4"), ("xyz", "f8", 3), ("state", "U8"), ("energy", "f8"), ("role", "U16")]


@dataclass(frozen=True)
class Tracks:
    """Arrays indexed [instant, uav]."""

    times: Floats
    positions: Floats
    states: NDArray[np.str_]
    energy: Floats
    roles: NDArray[np.str_]


def unused_folder(name: str, within: Path = Path("runs")) -> Path:
    """Return WITHIN/NAME-N with the first N that is free."""
    return next(path for number in itertools.count(1) if not (path := within / f"{name}-{number}").exists())


def check_unused(folder: Path) -> None:
    """Raise BadInput if a run there would overwrite anything."""
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder}: is a file. Name a new folder for the run.")
    if taken := [name for name in _FILES if (folder / name).exists()]:
        raise BadInput(f"{folder}: already holds {', '.join(taken)}. Name a new folder, or delete that one.")


def start_folder(folder: Path, scenario: Scenario) -> None:
    check_unused(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / SCENARIO).open("x", encoding="utf-8") as file:
            file.write(scenario_text(scenario))
    except OSError as error:
        raise BadInput(f"{folder}: cannot be written ({error.strerror}). Name another folder.") from None


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    draft = folder / f".{SUMMARY}"
    draft.write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    draft.replace(folder / SUMMARY)


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        return dict(json.loads(read_text(path, most_megabytes=10)))
    except (json.JSONDecodeError, TypeError) as error:
        raise BadInput(f"{path}: not a run's summary ({error}). Fly the run again.") from None


def read_phases(folder: Path) -> list[tuple[float, str]]:
    """Return when each phase began. A folder without that file has none."""
    path = folder / PHASES
    lines = read_text(path, most_megabytes=100).split("\n")[1:-1] if path.exists() else []
    try:
        return [(float(time), phase) for time, phase in (line.split(",") for line in lines)]
    except ValueError as error:
        raise BadInput(f"{path}: not rows of {PHASES_HEADER} ({error}). Use the file as it was written.") from None


def count_instants(folder: Path, uavs: int) -> int:
    """An instant that a killed run left half written does not count."""
    with _tracks_file(folder) as file:
        instants = (sum(block.count(b"\n") for block in iter(lambda: file.read(2**20), b"")) - 1) // uavs
    if instants < 1:
        raise BadInput(f"{folder / TRACKS}: holds no tracks. The run ended before it began.")
    return instants


def read_tracks(folder: Path, uavs: int, most_instants: int) -> Tracks:
    """Read evenly spaced instants, and the last."""
    instants = count_instants(folder, uavs)
    kept = {*range(0, instants, math.ceil(instants / most_instants)), instants - 1}
    with _tracks_file(folder) as file:
        return _parsed([line for index, line in enumerate(file, -1) if index // uavs in kept], uavs)


def track_blocks(folder: Path, uavs: int, instants: int) -> Iterator[Tracks]:
    """Read the first so many instants, as many at a time as take little memory."""
    at_once = math.ceil(BLOCK_ROWS / uavs)
    with _tracks_file(folder) as file:
        file.readline()
        for first in range(0, instants, at_once):
            yield _parsed(list(itertools.islice(file, uavs * min(at_once, instants - first))), uavs)


def _parsed(lines: list[bytes], uavs: int) -> Tracks:
    rows = np.loadtxt(lines, _TRACK_COLUMNS, delimiter=",", usecols=range(8), ndmin=1, encoding="utf-8")
    rows = rows.reshape(-1, uavs)
    return Tracks(rows["t"][:, 0], rows["xyz"], rows["state"], rows["energy"], rows["role"])


@contextmanager
def _tracks_file(folder: Path) -> Iterator[BinaryIO]:
    path = folder / TRACKS
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror}). Name a run folder.") from None
    except ValueError as error:
        raise BadInput(f"{path}: not rows of {TRACKS_HEADER} ({error}). Use the file as it was written.") from None
