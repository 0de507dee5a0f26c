"""Discovery, as the registry knows it."""

import math
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.discover.base import DiscoverBase, ground_with_spots
from uav_swarm_core.missions.discover.lattice import finishes, lattice_of
from uav_swarm_core.missions.discover.payload import NAMES, own_bounds
from uav_swarm_core.missions.discover.suggestion import suggest
from uav_swarm_core.missions.discover.task import DiscoverTask
from uav_swarm_core.swarm.energy import seconds_left
from uav_swarm_core.swarm.payload import payload_bounds
from uav_swarm_core.swarm.recharging.sizing import endurance
from uav_swarm_core.swarm.searching.plan import assess_the_ground
from uav_swarm_core.swarm.uav import flying
from uav_swarm_core.world.ground_grid import ground_grid

SAMPLES_A_SIDE = 100


def assess(briefing: Briefing) -> Assessment:
    scenario, lattice = briefing.scenario, briefing.derived(lattice_of)
    fleet, spots, heights = scenario.fleet, len(lattice.points), lattice.berths.heights
    pads = briefing.world.above(briefing.pads, 0.0)
    if briefing.world.link_margin(briefing.site.base, pads).max() < 0:
        raise MissionFailed(
            "No pad is within radio.range of the base, so no UAV can be called. Move fleet.pads nearer."
        )
    reach = sorted(lattice.depths)[min(fleet.count, spots) - 1]
    facts = [
        f"Spots are {lattice.spacing:.2f} m apart. The first expansion of {fleet.count} UAVs reaches {reach:.0f} m."
    ]
    if lattice.berths.gap:
        facts.append(f"UAVs that share a spot wait at {', '.join(f'{z:.1f}' for z in heights[1:])} m.")
    if finishes(briefing):
        ground, longest, way = assess_the_ground(briefing, briefing.derived(ground_with_spots))
        energy = endurance(briefing, min(longest, fleet.count), way)
        return Assessment(facts + energy.facts + energy.shortfalls, []) + ground  # it ends long before `duration`
    return Assessment(facts, []) + _assess_vespa_alone(briefing, reach)


def _assess_vespa_alone(briefing: Briefing, reach: float) -> Assessment:
    fleet, lattice, site = briefing.scenario.fleet, briefing.derived(lattice_of), briefing.site
    height, facts, shortfalls = lattice.berths.heights[0], list[str](), list[str]()
    samples = ground_grid(site, math.sqrt(site.area.area) / SAMPLES_A_SIDE).points
    seen = np.unique(briefing.world.views(briefing.world.above(lattice.points, height), cKDTree(samples))[1])
    if len(seen) < len(samples):
        shortfalls.append(
            f"No spot sees {1 - len(seen) / len(samples):.1%} of the ground, so targets may be missed. "
            "Set mission.finish, or lower mission.spacing."
        )
    if len(lattice.points) > fleet.count:
        shortfalls.append(f"VESPA may end before it has been to all {len(lattice.points):,} spots. Set mission.finish.")
    if battery := fleet.battery:
        lasts = seconds_left(briefing, battery.capacity, 2 * reach, height) - fleet.count
        text = f"A battery allows {max(lasts, 0):.0f} s of search. Then the whole fleet comes home, holders too."
        (shortfalls if lasts < 4 * reach / briefing.limits.speed else facts).append(text)
    return Assessment(facts, shortfalls)


def overlay(briefing: Briefing, times: Floats, tracks: Floats, airborne: Bools) -> dict[str, Any]:
    """Return the spots round those that were kept, each with the time at which it first was."""
    lattice = briefing.derived(lattice_of)
    heights = briefing.world.in_ground_frame(tracks)[:, :, 2]
    instants, uavs = np.nonzero(airborne & (np.abs(heights - lattice.berths.heights[0]) < 1))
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


MISSION = Mission(
    flying(DiscoverTask),
    DiscoverBase,
    assess,
    overlay,
    lambda briefing: [*payload_bounds(briefing), *own_bounds(briefing)],
    own_numbers=len(NAMES),
    suggest=suggest,
)
