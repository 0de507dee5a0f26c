"""The base of a search. It holds the targets found with the smallest tree, and searches on with the UAVs left over."""

import math
from functools import lru_cache

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Ints
from uav_swarm_core.comms.messages import Condition, Event, EventKind, Status
from uav_swarm_core.missions.search.frontier import Frontier
from uav_swarm_core.missions.search.sightings import REMINDER, Sightings, Track
from uav_swarm_core.planning.placement.sites import Groups, SiteGraph
from uav_swarm_core.planning.steiner.instance import Instance
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT, solve
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.posts.base import PostBase
from uav_swarm_core.swarm.posts.holding import most_that_fit
from uav_swarm_core.swarm.posts.network import flyable_sites
from uav_swarm_core.world.camera import footprint_radius

MOST_SITES, MOST_LINKS = 6000, 600_000
FORESIGHT = 12.0  # seconds for which a post must go on seeing a walker
LOST = 3 * REMINDER  # seconds of looking in vain, after which a target is searched for
SEARCH_PERIOD = 3.0  # seconds between changes to the searchers' posts
DEPLOYING = 300.0  # seconds for which the search waits for a new target's tree to be manned
REST = 600.0  # seconds between one sweep and the next, for targets that have walked onto ground already seen
IN_PLACE = 0.99  # the cost of a post that the tree already has, which settles ties


def search_sites(briefing: Briefing) -> SiteGraph:
    """Return a hexagonal grid at the working height, fine enough for links to be nearly as long as the radio allows."""
    west, south, east, north = briefing.site.area.bounds
    height, reach, area = margins.working_height(briefing), margins.link_range(briefing), briefing.site.area.area
    pitch = min(reach / 4.01, footprint_radius(height, briefing.scenario.fleet.fov) / 1.5)
    most = min(MOST_SITES, math.sqrt(MOST_LINKS * area / min(math.pi * reach**2, area)))
    pitch = max(pitch, math.sqrt(area / most / math.sin(math.pi / 3)), 1.1 * briefing.limits.resting_gap)
    rows = np.arange(south + pitch / 3, north, pitch * math.sin(math.pi / 3))
    points = [
        (x, y, height) for k, y in enumerate(rows) for x in np.arange(west + (0.25 + k % 2 / 2) * pitch, east, pitch)
    ]
    return flyable_sites(briefing, np.array(points).reshape(-1, 3))


class SearchBase(PostBase):
    REMEMBERS = (*PostBase.REMEMBERS, "_sightings", "_frontier", "_holding", "_swept", "_rests_until")

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing, briefing.derived(search_sites), "searching")
        self._footprint = footprint_radius(margins.working_height(briefing), briefing.scenario.fleet.fov)
        self._sightings, self._frontier = Sightings(self._footprint), Frontier(briefing, self._sites)
        self._seeing_both = lru_cache(maxsize=256)(self._find_sites)  # most targets stand still
        self._holding: list[int] = []
        self._searching: list[int] = []
        self._planned_for: tuple[tuple[int, ...], int] = (), 0  # the targets, and the fleet
        self._kept: list[int] = []
        self._held: set[int] = set()
        self._looked = self._planned = self._next_search = -math.inf
        self._swept = self._rests_until = math.nan

    def _hear_of(self, uav: int, event: Event) -> None:
        if event.kind is EventKind.TARGET:
            self._sightings.add(event.time, event.x, event.y)

    def _plan(self, now: float, fleet: int, statuses: dict[int, Status]) -> tuple[list[int], Groups]:
        flying = [each for each in statuses.values() if each.condition is Condition.FLYING]
        self._frontier.look(each.position for each in flying)
        self._miss(now, flying)
        tracks = self._sightings.tracks
        groups = {k: self._seeing(now, each) for k, each in enumerate(tracks) if each.missed < LOST}
        groups = {k: group for k, group in groups.items() if len(group)}
        self._hold(now, groups, fleet)
        if now >= self._next_search:
            self._search(now, fleet, flying)
        near = {k: self._seeing_both(tracks[k].at(now), tracks[k].at(now), 0.0) for k in groups}
        anchored = self._network.tree(self._crew.manned).keys()
        self._held = {k for k, group in near.items() if not anchored.isdisjoint(group.tolist())}
        return [*self._holding, *self._searching], list(near.values())

    def _miss(self, now: float, flying: list[Status]) -> None:
        """Notice the targets that should have been reported again, and have the ground round a lost one searched."""
        elapsed, self._looked = min(now - self._looked, 5.0), now
        latest, cone = (
            max((each.stamp for each in flying), default=-math.inf),
            self._footprint / self._sites.points[-1, 2],
        )
        for track in self._sightings.tracks:
            place, overdue = track.at(now), track.time + REMINDER + 3
            watchers = [each.position for each in flying if each.stamp > overdue] if latest > overdue else []
            if track.missed < LOST and any(math.dist(each[:2], place) < 0.9 * cone * each[2] for each in watchers):
                track.missed += elapsed
                if track.missed >= LOST:
                    self._frontier.forget(place, 6 * self._footprint)
                    self._rests_until = math.nan

    def _seeing(self, now: float, track: Track) -> Ints:
        """Return the sites that will keep a target in view. A walker gets room to turn in, where there is any."""
        least = 0.5 + (self._briefing.scenario.fleet.tracking_error or 0.0)
        walking = (
            [(FORESIGHT, least + self._footprint / 5), (FORESIGHT / 3, least)] if track.east or track.north else []
        )
        for ahead, margin in [*walking, (0, least), (0, 0.1)]:
            if len(group := self._seeing_both(track.at(now + ahead / 4), track.at(now + ahead), margin)):
                break
        return group

    def _find_sites(self, first: tuple[float, float], last: tuple[float, float], margin: float) -> Ints:
        return self._watching(np.array([first]), np.array([last]), margin)[0]

    def _hold(self, now: float, groups: dict[int, Ints], fleet: int) -> None:
        """Plan anew when a target is found, lost or walking out of view, or when the fleet has changed."""
        (targets, planned_fleet), holding = self._planned_for, set(self._holding)
        serves = targets == tuple(groups) and not any(holding.isdisjoint(groups[k].tolist()) for k in self._kept)
        if serves and len(self._holding) <= fleet and (len(self._kept) == len(groups) or fleet <= planned_fleet):
            return
        self._planned = now if targets != tuple(groups) else self._planned
        self._holding, kept = most_that_fit(self._network, list(groups.values()), fleet, self._solve)
        self._planned_for, self._kept, self._next_search = (
            (tuple(groups), fleet),
            [tuple(groups)[k] for k in kept],
            -math.inf,
        )

    def _solve(self, groups: list[Ints]) -> list[int]:
        costs = np.ones(len(self._sites.points))
        costs[self._holding] = IN_PLACE
        instance = Instance(self._sites.starts, self._sites.ends, costs, 0, groups)
        return sorted(solve(instance, effort=FLIGHT_EFFORT, start=self._holding).nodes - {0})

    def _search(self, now: float, fleet: int, flying: list[Status]) -> None:
        """Keep the searchers' posts that have yet to see something, and add more while there are UAVs for them."""
        frontier, crew, book = self._frontier, self._crew, self._rota.book
        self._next_search = now + SEARCH_PERIOD
        if now >= self._rests_until:
            self._rests_until = math.nan
            frontier.forget()
        resting = max(len(book.charging), len(self._briefing.chargers)) if self._briefing.scenario.fleet.battery else 0
        budget = fleet - len(self._holding) - min(resting, (fleet - len(self._holding)) // 2) - len(book.reserved) // 2
        if self._briefing.scenario.radio.redundant:  # each post may take another to brace it
            budget = (budget - len(self._holding)) // 2
        # Searchers' posts keep changing, which would keep drawing off the UAVs that are on their way to hold a target.
        is_deploying = not crew.manned.keys() >= set(self._holding) and now < self._planned + DEPLOYING
        budget *= not is_deploying
        tips = [np.array([site]) for site in self._searching if frontier.gain(site)]
        members = [*self._holding, *self._searching]
        while len(kept := [each for each in self._network.pruned(members, tips) if each not in self._holding]) > max(
            budget, 0
        ):
            tips.pop()
        tree = [*self._holding, *kept]
        idle = np.array(
            [each.position for each in flying if crew.posts.get(each.uav) not in tree] or [self._briefing.site.base]
        )
        self._searching = kept + frontier.grow(tree, crew.manned, budget - len(kept), idle)
        self._phase = "searching" if self._searching or (is_deploying and math.isnan(self._rests_until)) else "holding"
        if not (self._searching or is_deploying) and math.isnan(self._rests_until):
            self._rests_until = now + REST
            self._swept = np.fmin(self._swept, now - self._operator.started)

    def _figures(self) -> dict[str, float]:
        figures = {
            "first_sweep": self._swept,
            "targets_reported": len(self._sightings.tracks),
            "holders": len(self._holding),
        }
        for index, track in enumerate(self._sightings.tracks):
            name = f"target_{index + 1}"
            figures |= {
                f"{name}_x": round(track.x, 1),
                f"{name}_y": round(track.y, 1),
                f"{name}_held": index in self._held,
            }
        return figures

    def _remark(self) -> str:
        places: dict[str, list[str]] = {}
        for index, track in enumerate(self._sightings.tracks):
            if index not in self._kept:
                cause = "Lost from view" if track.missed >= LOST else "Out of the fleet's reach, and not held"
                places.setdefault(cause, []).append(f"({track.x:.0f}, {track.y:.0f})")
        remarks = [f"{cause}: {', '.join(each)}." for cause, each in places.items()]
        if not self._searching and self._frontier.share_seen < 0.999 and not math.isnan(self._swept):
            remarks.append(f"The UAVs left over cannot reach {1 - self._frontier.share_seen:.1%} of the ground.")
        return " ".join(remarks)

    def _expects_more(self) -> bool:
        return super()._expects_more() or not math.isnan(self._rests_until)
