"""Discovery, as the registry knows it."""

import math
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.discover.lattice import lattice_of
from uav_swarm_core.missions.discover.note import note_bounds
from uav_swarm_core.missions.discover.sink import Sink
from uav_swarm_core.missions.discover.uav import DiscoverUav, seconds_to_come_home
from uav_swarm_core.world.camera import footprint_radius


def assess(briefing: Briefing) -> Assessment:
    scenario, lattice = briefing.scenario, briefing.derived(lattice_of)
    fleet, spots, heights = scenario.fleet, len(lattice.points), lattice.berths.heights
    pads = np.column_stack([briefing.pads, np.zeros(fleet.count)])
    if np.linalg.norm(pads - briefing.site.base, axis=1).min() > scenario.radio.range:
        raise MissionFailed(
            "No pad is within radio.range of the base, so no UAV can be called. Move fleet.pads nearer."
        )
    reach = sorted(lattice.depths)[min(fleet.count, spots) - 1]
    facts = [
        f"Spots are {lattice.spacing:.2f} m apart. The first expansion of {fleet.count} UAVs reaches {reach:.0f} m."
    ]
    if lattice.berths.gap:
        facts.append(f"UAVs that share a spot wait at {', '.join(f'{z:.1f}' for z in heights[1:])} m.")
    radius = footprint_radius(heights[0], fleet.fov)
    ground = briefing.site.open_above(0).intersection(
        shapely.Point(lattice.points[lattice.root]).buffer(reach + radius)
    )
    seen = shapely.union_all(
        shapely.buffer(shapely.points(lattice.points[np.array(lattice.depths) <= reach + 2 * radius]), radius)
    )
    if (blind := ground.difference(seen).area / ground.area) > 0.005:
        facts.append(
            f"No spot sees {blind:.0%} of that ground, so targets may be missed. A lower mission.spacing helps."
        )
    share = spots * math.sqrt(3) / 2 * lattice.spacing**2 / briefing.site.open_above(0).area
    if share < 0.7 and spots < fleet.count:
        facts.append(
            f"Only {spots} spots are linked to the base, about {share:.0%} of the site. Lower mission.spacing."
        )
    shortfalls: list[str] = []
    if battery := fleet.battery:
        lasts = battery.capacity * (1 - battery.reserve) / battery.flight_power - seconds_to_come_home(briefing, reach)
        text = f"A battery allows {max(lasts, 0):.0f} s of search. Then the whole fleet comes home, holders too."
        (shortfalls if lasts < 4 * reach / fleet.speed else facts).append(text)
    return Assessment(facts, shortfalls)


def overlay(briefing: Briefing, times: Floats, tracks: Floats, flying: Bools) -> dict[str, Any]:
    """Return the spots round those that were kept, each with the time at which it first was."""
    lattice = briefing.derived(lattice_of)
    instants, uavs = np.nonzero(flying & (np.abs(tracks[:, :, 2] - lattice.berths.heights[0]) < 1))
    offsets, spots = cKDTree(lattice.points).query(tracks[instants, uavs, :2])
    first = np.full(len(lattice.points), math.inf)
    np.minimum.at(first, spots[offsets < 1.5], times[instants[offsets < 1.5]])
    shown = (
        np.array(lattice.depths) <= max(np.array(lattice.depths)[np.isfinite(first)], default=0) + 1.5 * lattice.spacing
    )
    cells = np.column_stack([lattice.points, first])[shown].round(2).tolist()
    return {
        "cells": [[x, y, t if t < math.inf else None] for x, y, t in cells],
        "spacing": lattice.spacing,
        "turn": lattice.turn,
    }


MISSION = Mission(DiscoverUav, Sink, assess, overlay, note_bounds)
