#!/usr/bin/env python3
"""Measure a run from its flight tracks alone, using none of the project's code.

    audit.py RUN_DIR [SCENARIO]

Prints one JSON object. SCENARIO defaults to RUN_DIR/scenario.yaml and must hold its
geometry inline. Needs numpy, scipy, shapely 2 and PyYAML; with terrain, rasterio and pyproj.
"""

from __future__ import annotations

import json
import math
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import yaml
from audit_models import Ground, Raster, least_exposure, link_margin, ring_density
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

COLUMNS = [("t", "f8"), ("uav", "i4"), ("xyz", "f8", 3), ("state", "U8"), ("energy", "f8")]
MOST_SAMPLES = 4000  # links and coverage are judged on at most this many instants
APRON = 60.0  # metres round a starting point in which a UAV may fly low
GRACE = 60.0  # seconds to leave a no-fly zone that is drawn in flight


class Run:
    """A scenario and its tracks, as arrays indexed [instant, uav]."""

    def __init__(self, folder: Path, scenario: Path) -> None:
        self.scenario = yaml.safe_load(scenario.read_text())
        self.site, self.fleet = self.scenario["site"], self.scenario["fleet"]
        rows = np.loadtxt(folder / "tracks.csv", COLUMNS, delimiter=",", skiprows=1, usecols=range(7), ndmin=1)
        rows = rows[np.lexsort((rows["uav"], rows["t"]))].reshape(-1, self.fleet["count"])
        if (rows["t"] != rows["t"][:, :1]).any():
            raise ValueError("tracks.csv needs one row for every UAV at every instant")
        self.t, self.xyz, self.energy = rows["t"][:, 0], rows["xyz"], rows["energy"]
        self.flying, self.lost = rows["state"] == "flying", rows["state"] == "lost"
        self.area = shapely.Polygon(self.site["area"])
        self.unknown, self.files = self.scenario.get("unknown") or {}, scenario.parent
        self.ground = Ground(self.site, self.files, self.area.bounds)
        self.base = np.array([*self.site["base"], 0.0][:3], float)
        self.base[2] += self.ground.at(self.base[None])[0]
        obstacles = (self.site.get("obstacles") or []) + (self.unknown.get("obstacles") or [])
        self.walls = np.array([shapely.Polygon(o["polygon"]) for o in obstacles], dtype=object)
        self.heights = np.array([o["height"] + self.ground.at(o["polygon"]).max() for o in obstacles])
        self._cores = shapely.STRtree([wall.buffer(-1e-3) for wall in self.walls])
        self.cone = math.tan(math.radians(self.fleet.get("fov", 60)) / 2)
        self.samples = range(0, len(self.t), math.ceil(len(self.t) / MOST_SAMPLES))

    def blocked(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Tell for each segment whether it passes through an obstacle."""
        hit = np.zeros(len(start), bool)
        if not len(self.walls) or not len(start):
            return hit
        segment, wall = self._cores.query(_lines(start, end))
        low = np.minimum(start[segment, 2], end[segment, 2]) < self.heights[wall]
        segment, wall = segment[low], wall[low]
        a, b, height = start[segment], end[segment], self.heights[wall]
        below_top = _lines(_cut_at(a, b, height), _cut_at(b, a, height))
        hit[segment[shapely.intersects(below_top, self._cores.geometries[wall])]] = True
        return hit

    def links(self, points: np.ndarray) -> np.ndarray:
        """Return the pairs of points that hear each other."""
        radio = self.scenario["radio"]
        if radio.get("budget"):
            pairs = np.column_stack(np.triu_indices(len(points), 1))
            margin = link_margin(radio, self.ground, points[pairs[:, 0]], points[pairs[:, 1]])
            pairs = pairs[margin >= (self.unknown.get("radio_loss") or 0)]
        else:
            pairs = cKDTree(points).query_pairs(radio["range"] + 1e-2, output_type="ndarray")
            if not self.ground.is_flat:
                rise = self.ground.above_links(points[pairs[:, 0]], points[pairs[:, 1]])
                pairs = pairs[(rise < 0.5).all(axis=1)]
        return pairs[~self.blocked(points[pairs[:, 0]], points[pairs[:, 1]])]

    def linked(self, k: int) -> np.ndarray:
        """Tell for each UAV whether a radio path joins it to the base at instant k."""
        alive = np.flatnonzero(~self.lost[k])
        points = np.vstack([self.base, self.xyz[k, alive]])
        pairs = self.links(points)
        graph = coo_matrix((np.ones(len(pairs)), pairs.T), shape=(len(points),) * 2)
        labels = connected_components(graph, directed=False)[1]
        linked = np.zeros(self.fleet["count"], bool)
        linked[alive] = labels[1:] == labels[0]
        return linked

    def sees(self, k: int, uavs: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Tell for each ground point whether one of the UAVs has it in its cone, with no obstacle between."""
        at, points = self.xyz[k, uavs], np.column_stack([points, self.ground.at(points)])
        offset = np.linalg.norm(points[:, None, :2] - at[None, :, :2], axis=2)
        point, uav = np.nonzero(offset <= (at[:, 2] - points[:, 2, None]) * self.cone + 1e-2)
        return np.isin(np.arange(len(points)), point[~self.blocked(points[point], at[uav])])

    def targets(self, time: float) -> np.ndarray:
        """Return where the targets are at a time."""
        return np.array([_target_at(t, time) for t in self.site.get("targets") or []])

    def free_cells(self, spacing: float) -> np.ndarray:
        """Return the centres of the grid cells inside the area and outside obstacles."""
        x0, y0, x1, y1 = self.area.bounds
        axes = np.arange(x0 + spacing / 2, x1, spacing), np.arange(y0 + spacing / 2, y1, spacing)
        cells = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        closed = [shapely.Polygon(zone) for zone in self.site.get("no_fly") or []]
        free = self.area.difference(shapely.union_all([*self.walls, *closed]))
        return cells[shapely.contains_xy(free, *cells.T)]


def _lines(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.stack([start[:, :2], end[:, :2] + 1e-9], axis=1))


def _cut_at(point: np.ndarray, other: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Slide each point that is above the height along its segment, down to that height."""
    drop = np.maximum(point[:, 2] - other[:, 2], 1e-9)
    return point + (other - point) * (np.maximum(point[:, 2] - height, 0) / drop)[:, None]


def _target_at(target: Any, time: float) -> np.ndarray:
    if not isinstance(target, dict):
        return np.array(target, float)
    start = np.array(target["position"], float)
    way = np.array(target.get("to", start)) - start
    return start + way * min(1.0, target.get("speed", 0) * time / max(np.hypot(*way), 1e-9))


def min_separation(run: Run) -> float | None:
    """Return the closest approach of two flying UAVs, between samples too."""
    closest = math.inf
    for k in range(len(run.t) - 1):
        both = run.flying[k] & run.flying[k + 1]
        now, step = run.xyz[k, both], run.xyz[k + 1, both] - run.xyz[k, both]
        if len(now) < 2:
            continue
        reach = min(closest, 50) + 2 * np.linalg.norm(step, axis=1).max()
        i, j = cKDTree(now).query_pairs(reach, output_type="ndarray").T
        gap, drift = now[i] - now[j], step[i] - step[j]
        when = np.clip(-(gap * drift).sum(1) / np.maximum((drift**2).sum(1), 1e-12), 0, 1)
        closest = np.linalg.norm(gap + drift * when[:, None], axis=1).min(initial=closest)
    return None if math.isinf(closest) else closest


def safety(run: Run) -> dict[str, Any]:
    """Measure what must hold in every mission."""
    alive = ~run.lost[1:]
    velocity = np.diff(run.xyz, axis=0) / np.diff(run.t)[:, None, None]
    change = np.diff(velocity, axis=0) / np.diff(run.t)[1:, None, None]
    whole_steps = np.diff(run.t)[1:, None] > 0.99 * np.diff(run.t)[:-1, None]  # the last may be short
    aloft = run.flying[2:] & run.flying[1:-1] & run.flying[:-2] & whole_steps
    moves, points = run.flying[1:] & run.flying[:-1], run.xyz[run.flying]
    outside = ~shapely.contains_xy(run.area.buffer(1e-2), *points[:, :2].T)
    times, height = run.t[np.nonzero(run.flying)[0]], points[:, 2] - run.ground.at(points)
    zones = [(0.0, zone) for zone in run.site.get("no_fly") or []]
    zones += [(c["at"] + GRACE, c["polygon"]) for c in run.scenario.get("commands") or [] if c["do"] == "no_fly"]
    for since, zone in zones:
        outside |= (times >= since) & shapely.contains_xy(shapely.Polygon(zone).buffer(-1e-2), *points[:, :2].T)
    away = cKDTree(run.xyz[0, :, :2]).query(points[:, :2])[0] > APRON
    return {
        "duration": run.t[-1],
        "uavs_flown": run.flying.any(axis=0).sum(),
        "uavs_flying_at_end": run.flying[-1].sum(),
        "uavs_lost": run.lost[-1].sum(),
        "min_separation": min_separation(run),
        "max_speed": np.linalg.norm(velocity, axis=2)[alive].max(initial=0),
        "max_acceleration": np.linalg.norm(change, axis=2)[aloft].max(initial=0),
        "obstacle_hits": run.blocked(run.xyz[:-1][moves], run.xyz[1:][moves]).sum(),
        "fence_breaches": (outside | (height > run.site.get("ceiling", math.inf))).sum(),
        "ground_hits": (height < -2).sum(),
        "min_clearance": height[away].min() if away.any() else None,
        "batteries_emptied": (run.flying & (run.energy <= 0)).any(axis=0).sum(),
    }


def service(run: Run) -> dict[str, Any]:
    """Measure the link to the base, and what the linked UAVs see."""
    x0, y0, x1, y1 = run.area.bounds
    ground = run.free_cells(max(x1 - x0, y1 - y0) / 60)
    is_cover = run.scenario["mission"]["type"] == "cover"
    whole, held, covered = [], [], []
    for k in [*run.samples, len(run.t) - 1]:
        linked = run.linked(k)
        whole.append(linked[run.flying[k]].all())
        if run.site.get("targets"):
            held.append(run.sees(k, linked & run.flying[k], run.targets(run.t[k])))
        if is_cover:
            covered.append(run.sees(k, linked & run.flying[k], ground).mean())
    result = {"linked_fraction": np.mean(whole)}
    late = slice(len(whole) // 4, None)
    if held:
        result["targets_seen"] = np.any(held, axis=0).sum()
        result["targets_held_at_end"] = held[-1].sum()
        result["targets_held_after_first_quarter"] = np.mean(held[late])
    if covered:
        result["coverage_after_first_quarter"] = np.mean(covered[late])
        result["seconds_nine_tenths_covered"] = np.mean(np.array(covered) >= 0.9) * run.t[-1]
    return result


def power(run: Run) -> dict[str, Any]:
    """Measure how the batteries drain and fill."""
    watts = np.diff(run.energy, axis=0) / np.diff(run.t)[:, None]
    aloft = run.flying[1:] & run.flying[:-1]
    parked, battery = ~(run.flying | run.lost), run.fleet.get("battery") or {}
    velocity = (np.diff(run.xyz, axis=0) / np.diff(run.t)[:, None, None])[aloft]
    airspeed = np.linalg.norm(velocity[:, :2] - (run.unknown.get("wind") or run.site.get("wind") or [0, 0]), axis=1)
    due = (battery.get("drag") or 0) * airspeed**3 + battery.get("climb_cost", 0) * abs(velocity[:, 2])
    stays = [
        run.t[up + 1] - run.t[down]
        for flying, energy in zip(run.flying.T, run.energy.T, strict=True)
        for down, up in pairwise(np.flatnonzero(flying[1:] != flying[:-1]))
        if flying[down] and energy[up] > energy[down]
    ]
    return {
        "mean_flight_power": -watts[aloft].mean() if aloft.any() else None,
        "mean_power_due": battery.get("flight_power", 0) + due.mean() if aloft.any() else None,
        "shortest_recharge": min(stays, default=None),
        "max_charge_power": watts.max(),
        "most_charging_at_once": ((watts > 0) & parked[1:] & parked[:-1]).sum(axis=1).max(),
    }


def patrol(run: Run) -> dict[str, Any]:
    """Measure visits: a UAV visits a node by flying within half a spacing of it."""
    spacing = run.scenario["mission"]["spacing"]
    nodes = run.free_cells(spacing)
    instant, uav = np.nonzero(run.flying)
    offset, node = cKDTree(nodes).query(run.xyz[instant, uav, :2])
    near = offset <= spacing / 2
    first = np.full(len(nodes), math.inf)
    np.minimum.at(first, node[near], run.t[instant[near]])
    return {
        "nodes": len(nodes),
        "nodes_visited": np.isfinite(first).sum(),
        "time_to_visit_all": first.max() if np.isfinite(first).all() else None,
    }


def search(run: Run) -> dict[str, Any]:
    """Measure the chance that a person placed by the prior has been noticed, beside the best that a fleet could do."""
    altitude, rate, prior = run.fleet["altitude"], run.fleet["detection"], run.scenario["mission"].get("prior")
    spacing = max(altitude * run.cone / 5, math.sqrt(run.area.area / 200_000))
    cells = run.free_cells(spacing)
    if not prior:
        chances = np.ones(len(cells))
    elif prior.get("file"):
        chances = Raster(run.files / prior["file"], run.site["origin"], run.area.bounds).at(cells)
    else:
        chances = ring_density(prior, cells)
    chances, tree = chances / chances.sum(), cKDTree(cells)
    cells, left, found = np.column_stack([cells, run.ground.at(cells)]), chances.copy(), [0.0]
    for k, seconds in enumerate(np.diff(run.t)):
        at, gain = run.xyz[k, run.flying[k]], 0.0
        radii = 2 * run.cone * np.maximum(at[:, 2] - run.ground.at(at), 0)
        for uav, near in zip(at, tree.query_ball_point(at[:, :2], radii), strict=True):
            near = np.array(near, int)
            near = near[np.linalg.norm(cells[near, :2] - uav[:2], axis=1) < (uav[2] - cells[near, 2]) * run.cone]
            near = near[~run.blocked(cells[near], np.tile(uav, (len(near), 1)))]
            sharpness = np.minimum(1, (altitude / (uav[2] - cells[near, 2])) ** 2)
            noticed = left[near] * -np.expm1(-rate * sharpness * seconds)
            left[near] -= noticed
            gain += noticed.sum()
        found.append(found[-1] + gain)
    pace = run.fleet["count"] * math.pi * (altitude * run.cone / spacing) ** 2 * rate  # exposure a second, at most
    figures: dict[str, Any] = {"chance_found": found[-1]}
    flown = np.cumsum([0, *np.linalg.norm(np.diff(run.xyz[..., :2], axis=0), axis=2).sum(axis=1)])
    figures["chance_after_100_km"] = np.interp(1e5, flown, found) if flown[-1] >= 1e5 else None
    for name, goal in (("half", 0.5), ("four_fifths", 0.8)):
        figures[f"seconds_to_{name}"] = run.t[np.searchsorted(found, goal)] if found[-1] >= goal else None
        figures[f"bound_to_{name}"] = least_exposure(chances, goal) / pace
    return figures


def audit(folder: Path, scenario: Path | None = None) -> dict[str, Any]:
    """Return every figure that applies to the run's mission."""
    run = Run(folder, scenario or folder / "scenario.yaml")
    figures = safety(run) | service(run)
    if np.isfinite(run.energy).all():
        figures |= power(run)
    if run.scenario["mission"]["type"] == "patrol":
        figures |= patrol(run)
    if run.fleet.get("detection"):
        figures |= search(run)
    return {k: v if v is None else round(np.asarray(v).item(), 4) for k, v in figures.items()}


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    print(json.dumps(audit(*map(Path, sys.argv[1:])), indent=2))
