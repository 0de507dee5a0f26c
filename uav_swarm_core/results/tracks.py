"""Writing and reading tracks.csv."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.folder import TRACKS

TRACKS_HEADER = "t,uav,x,y,z,state,energy,role"
HOP_COLUMN = ",next_hop"  # follows, in the tracks of vehicles with autopilots
GAP, SILENT = "gap", "silent"  # roles: nothing is known of where a UAV is; it is known, but its node has stopped
BLOCK_ROWS = 20_000
GRAIN = 1e-3  # to which metres and seconds are rounded
_STATES = ["flying" if each.airborne else "lost" if each is Condition.LOST else "ground" for each in Condition]
_TRACK_COLUMNS = [("t", "f8"), ("uav", "i4"), ("xyz", "f8", 3), ("state", "U8"), ("energy", "f8"), ("role", "U16")]


@dataclass(frozen=True)
class Tracks:
    """Arrays indexed [instant, uav]."""

    times: Floats
    positions: Floats
    states: NDArray[np.str_]
    energy: Floats
    roles: NDArray[np.str_]
    hops: Ints | None = None  # toward the base, or -1, if the run measured them


class TrackRows:
    """Formats the rows of an instant. Most UAVs keep still, so a place is formatted only when it has changed."""

    def __init__(self, uavs: int) -> None:
        self._positions, self._places = np.full((uavs, 3), np.nan), [""] * uavs

    def text(
        self, time: float, positions: Floats, conditions: Ints, energy: Floats, roles: Sequence[str], hops: Ints | None
    ) -> str:
        if hops is not None:
            roles = [f"{role},{hop}" for role, hop in zip(roles, hops.tolist(), strict=True)]
        moved = (positions != self._positions).any(axis=1).nonzero()[0]
        self._positions[:] = positions
        for row, (x, y, z) in zip(moved.tolist(), positions[moved].tolist(), strict=True):
            self._places[row] = f"{row + 1},{x:.3f},{y:.3f},{z:.3f}"
        when, rows = f"{time:.3f}", zip(self._places, conditions.tolist(), energy.tolist(), roles, strict=True)
        return "".join(
            [f"{when},{place},{_STATES[state]},{joules:.2f},{role}\n" for place, state, joules, role in rows]
        )


def count_instants(folder: Path, uavs: int) -> int:
    """An instant that a killed run left half written does not count."""
    with _tracks_file(folder) as file:
        instants = (sum(block.count(b"\n") for block in iter(lambda: file.read(2**20), b"")) - 1) // uavs
    if instants < 1:
        raise BadInput(f"{folder / TRACKS}: holds no tracks. The run ended before it began.")
    return instants


def track_blocks(folder: Path, uavs: int, instants: int) -> Iterator[Tracks]:
    """Read the first so many instants, as many at a time as take little memory."""
    at_once = math.ceil(BLOCK_ROWS / uavs)
    with _tracks_file(folder) as file:
        has_hops = file.readline().rstrip().endswith(HOP_COLUMN.encode())
        for first in range(0, instants, at_once):
            yield _parsed(list(itertools.islice(file, uavs * min(at_once, instants - first))), uavs, has_hops)


def _parsed(lines: list[bytes], uavs: int, has_hops: bool) -> Tracks:
    columns = [*_TRACK_COLUMNS, *[("hop", "i8")] * has_hops]
    rows = np.loadtxt(lines, columns, delimiter=",", usecols=range(8 + has_hops), ndmin=1, encoding="utf-8")
    rows = rows.reshape(-1, uavs)
    hops = np.ascontiguousarray(rows["hop"]) if has_hops else None
    return Tracks(rows["t"][:, 0], rows["xyz"], rows["state"], rows["energy"], rows["role"], hops)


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
