"""The report's plots of the radios: bytes, delivery, delay, and each link's margin. Also the links for its map."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_swarm_core.results.folder import LINKS, TRAFFIC
from uav_swarm_core.results.map.packing import packed
from uav_swarm_core.results.radio_record import PERIOD, read_blocks, read_rows
from uav_swarm_core.results.report.plot import Plot, round_up
from uav_swarm_core.scenario.schema import Scenario

TRAFFIC_POINTS = 200
LEAST_ROWS = 2  # of traffic.csv in a point, as not every second has the same beacons and reports
MOST_MARGIN, LEAST_MARGIN = 40, -20  # dB. A UAV just over the base has more, and a blocked link has none at all
BLOCKED = 999  # dB below zero, which stands for no signal at all


def radio_plots(folder: Path, scenario: Scenario, end: float, most_points: int) -> list[Plot]:
    """Return those for which the folder has data. That of an earlier release has none."""
    return [*_traffic(folder, scenario.fleet.count + 1), *_margins(folder, scenario, end, most_points)]


def links_in_use(folder: Path, count: int, end: float, most_points: int) -> dict[str, Any] | None:
    """Return each UAV's parent and that link's margin in tenths of a dB, by [point, uav], for points `step` apart.

    A point has the first record from its time on. Where there is none before the next point, the parent is -1.
    """
    step = max(end / most_points, _link_period(folder))
    parents, tenths = np.full((2, int(end / step) + 1, count), -1, np.int16)
    for block in read_blocks(folder, LINKS):
        is_known = (block[:, 1] >= 1) & (block[:, 1] <= count) & (block[:, 2] <= count) & ~np.isnan(block[:, 4])
        times, uavs, hops, _, margins, _, _ = block[is_known & (block[:, 0] >= 0) & (block[:, 0] <= end)].T
        cells, first = np.unique((times / step).astype(int) * count + uavs.astype(int) - 1, return_index=True)
        is_new = parents.flat[cells] < 0
        cells, first = cells[is_new], first[is_new]
        parents.flat[cells], tenths.flat[cells] = hops[first], np.rint(10 * margins[first].clip(-BLOCKED, BLOCKED))
    if (parents < 0).all():
        return None
    return {"step": step, "blocked": -BLOCKED, "parents": packed(parents, "<i2"), "tenths": packed(tenths, "<i2")}


def _traffic(folder: Path, radios: int) -> Iterator[Plot]:
    rows = read_rows(folder, TRAFFIC)
    if len(rows) < 2:
        return
    # Each row tells of the time since the one before, so the first only marks the start.
    groups = np.array_split(rows[1:], min(math.ceil((len(rows) - 1) / LEAST_ROWS), TRAFFIC_POINTS))
    ends = np.array([rows[0, 0], *(each[-1, 0] for each in groups)])
    times, (size, in_reach, arrived) = ends[1:], np.array([np.nansum(each[:, 1:4], axis=0) for each in groups]).T
    if size.any():
        rates = size / np.maximum(np.diff(ends), PERIOD / 10) / radios
        yield Plot("Bytes sent a second, by the average radio", round_up(rates.max()), "", [rates], times=times)
    if in_reach.any():
        shares = np.where(in_reach > 0, 100 * arrived / np.maximum(in_reach, 1), math.nan)
        yield Plot("Frames in reach that arrived", 100, "%", [shares], times=times)
    known = [each[np.isfinite(each[:, 4]), 4] for each in groups]
    if any(map(len, known)):
        delays = np.array([np.median(each) if len(each) else math.nan for each in known])
        yield Plot("Delay of reports to the base", round_up(np.nanmax(delays)), " s", [delays], times=times)


def _margins(folder: Path, scenario: Scenario, end: float, most_points: int) -> Iterator[Plot]:
    """Plot the least margin about each point, so that no dip is lost where a long run is thinned."""
    count, step = scenario.fleet.count, max(end / most_points, _link_period(folder))
    least = np.full((count, round(end / step) + 1), math.nan)
    for block in read_blocks(folder, LINKS):
        times, uavs, _, _, margins, _, _ = block[(block[:, 1] >= 1) & (block[:, 1] <= count) & (block[:, 0] >= 0)].T
        points = np.minimum(np.rint(times / step), least.shape[1] - 1).astype(int)
        np.fmin.at(least, (uavs.astype(int) - 1, points), margins.clip(LEAST_MARGIN, MOST_MARGIN))
    if np.isfinite(least).any():
        times = np.minimum(np.arange(least.shape[1]) * step, end)
        lowest = min(10 * math.floor(np.nanmin(least) / 10), 0)
        most = max(10 * math.ceil(np.nanmax(least) / 10), 10)
        title = "Margin of each UAV's link toward the base"
        yield Plot(title, most, " dB", least, limits={"limit": 0}, times=times, least=lowest, by_uav=True)


def _link_period(folder: Path) -> float:
    """Return the seconds between the record's instants, which is more than usual if the tracks are sparse."""
    times = next(read_blocks(folder, TRAFFIC), np.empty((0, 1)))[:, 0]
    return max(float(np.diff(times).max(initial=0.0)), PERIOD)
