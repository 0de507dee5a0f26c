"""What happened in a run, worked out from its folder: tracks few enough to draw, and every event."""

import math
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from uav_swarm_core.arrays import Ints
from uav_swarm_core.results.folder import Tracks, count_instants, read_phases, track_blocks
from uav_swarm_core.results.timeline import Event, Sighting, Timeline
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.radio import link_tree
from uav_swarm_core.world.site import SiteMap


@dataclass(frozen=True)
class History:
    tracks: Tracks  # evenly spaced instants, and the last
    hops: Ints  # [instant, uav]: the next hop toward the base, or -1
    events: list[Event]
    sightings: list[Sighting]


def read_history(folder: Path, scenario: Scenario, site: SiteMap, most_instants: int) -> History:
    """Read the tracks once. Events come from all their instants, so a glimpse or a brief outage is not missed."""
    instants = count_instants(folder, scenario.fleet.count)
    stride, first = math.ceil(instants / most_instants), 0
    timeline, columns, kept_hops = Timeline(scenario), [], []
    for block in track_blocks(folder, scenario.fleet.count, instants):
        radios = np.insert(block.positions, 0, site.base, axis=1)
        working = np.insert(block.states != "lost", 0, True, axis=1)
        trees = [link_tree(site.walls, scenario.radio.range, *each) for each in zip(radios, working, strict=True)]
        hops = np.array(trees)[:, 1:]
        timeline.add(block, hops >= 0)
        numbers = first + np.arange(len(hops))
        kept, first = (numbers % stride == 0) | (numbers == instants - 1), first + len(hops)
        columns.append([getattr(block, each.name)[kept] for each in fields(Tracks)])
        kept_hops.append(hops[kept])
    tracks = Tracks(*map(np.concatenate, zip(*columns, strict=True)))
    return History(tracks, np.concatenate(kept_hops), timeline.events(read_phases(folder)), timeline.sightings)
