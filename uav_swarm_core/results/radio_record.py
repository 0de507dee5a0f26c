"""Writing and reading the radios' part of a run folder: traffic.csv and links.csv."""

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.errors import BadInput
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.results.folder import LINKS, TRAFFIC
from uav_swarm_core.results.health import Vitals
from uav_swarm_core.results.metrics import airborne
from uav_swarm_core.results.tracks import BLOCK_ROWS, GAP
from uav_swarm_core.results.traffic import Traffic
from uav_swarm_core.world.world import World

PERIOD = 1.0  # seconds between instants, at least
HEADERS = {
    TRAFFIC: "t,bytes_sent,frames_in_reach,frames_arrived,report_delay",
    LINKS: "t,uav,next_hop,distance,margin,delivery,signal",
}


class RadioRecord:
    """Adds to both files about once a second. A cell is empty where its value is not known."""

    def __init__(self, folder: Path, world: World) -> None:
        self._folder, self._world, self._due = folder, world, -math.inf
        for name, header in HEADERS.items():
            self._append(name, f"{header}\n")

    def is_due(self, time: float) -> bool:
        return time >= self._due - CONTROL_PERIOD / 2

    def add_traffic(self, time: float, traffic: Traffic) -> None:
        """Write what the radios have carried since the last instant."""
        size, in_reach, arrived, delay = traffic.take_interval()
        sent = size if traffic.counts_bytes else ""
        self._append(TRAFFIC, f"{time:.3f},{sent},{in_reach},{arrived},{delay:.3f}\n")
        self._due = time + PERIOD

    def add_links(
        self,
        time: float,
        positions: Floats,
        conditions: Ints,
        roles: Sequence[str],
        hops: Ints,
        fleet: Sequence[Vitals | None],
    ) -> None:
        """Write each flying UAV's link to the parent that it names, or else to its next hop in `hops`."""
        links, unplaced = [], {uav for uav, role in enumerate(roles, 1) if role == GAP}
        for row in np.flatnonzero(airborne(conditions)).tolist():
            own = fleet[row]
            is_named = own and 0 <= own.parent <= len(roles) and own.parent != row + 1
            link = (own.parent, own.delivery, own.signal) if own and is_named else (hops.item(row), math.nan, math.nan)
            links.append((row + 1, *link))
        if not links:
            return
        ends = np.array([each[:2] for each in links])
        near, far = np.vstack([self._world.site.antenna, positions])[ends.T]
        distances, margins = np.linalg.norm(far - near, axis=1), self._world.signal_margins(near, far)
        unknown = [hop < 0 or uav in unplaced or hop in unplaced for uav, hop, _, _ in links]
        distances[unknown] = margins[unknown] = math.nan
        rows = zip(links, distances.tolist(), margins.tolist(), strict=True)
        lines = [
            f"{time:.3f},{uav},{hop},{distance:.1f},{margin:.1f},{delivery:.3f},{signal:.2f}\n"
            for (uav, hop, delivery, signal), distance, margin in rows
        ]
        self._append(LINKS, "".join(lines))

    def _append(self, name: str, text: str) -> None:
        with (self._folder / name).open("a", encoding="utf-8", newline="\n") as file:
            file.write(text.replace("nan", ""))


def read_blocks(folder: Path, name: str) -> Iterator[Floats]:
    """Yield the rows of one of the two files, as many at a time as take little memory. An empty cell is NaN.

    A folder without that file has none, and a row that a killed run left half written does not count.
    """
    path, header = folder / name, HEADERS[name]
    try:
        with path.open(encoding="utf-8") as file:
            file.readline()
            while lines := [line for line in itertools.islice(file, BLOCK_ROWS) if line.endswith("\n")]:
                text = "".join(lines).replace(",,", ",nan,").replace(",,", ",nan,").replace(",\n", ",nan\n")
                yield np.loadtxt(text.splitlines(), delimiter=",", usecols=range(header.count(",") + 1), ndmin=2)
    except FileNotFoundError:
        return
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror}). Name a readable run folder.") from None
    except ValueError as error:
        raise BadInput(f"{path}: not rows of {header} ({error}). Use the file as it was written.") from None


def read_rows(folder: Path, name: str) -> Floats:
    return np.concatenate([np.empty((0, HEADERS[name].count(",") + 1)), *read_blocks(folder, name)])
