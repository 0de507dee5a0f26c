"""The base's plan for a search: hold the targets found with the smallest tree, and search on with the other UAVs."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from uav_swarm_core.agent.interface import Assessment, Briefing
from uav_swarm_core.arrays import Bools, Ints
from uav_swarm_core.comms.messages import Condition, Event, EventKind, Status
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.planning.steiner.instance import Instance
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT, solve
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Statuses
from uav_swarm_core.swarm.posts.holding import most_that_fit, watching
from uav_swarm_core.swarm.posts.manning import LOITERING, Manning
from uav_swarm_core.swarm.recharging.rota import Rota
from uav_swarm_core.swarm.searching.frontier import Frontier
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.swarm.searching.sightings import REMINDER, Sightings, Track
from uav_swarm_core.swarm.searching.sorties import Sorties

FORESIGHT = 12.0  # seconds for which a post must go on seeing a walker
LOST = 3 * REMINDER  # seconds of looking in vain, after which a target is searched for
SEARCH_PERIOD = 5.0  # seconds between looks for more to search, while no searcher has finished
_NOWHERE = [math.inf] * 3
IN_PLACE = 0.99  # the cost of a post that the tree already has, which settles ties


class SearchPlan:
    """What has been seen and found, and the posts that follow from it."""

    REMEMBERS = ("sightings", "unseen", "holding")

    def __init__(self, briefing: Briefing, rota: Rota, ground: SearchGround) -> None:
        self._briefing, self._rota, self._ground = briefing, rota, ground
        self.manning = Manning(briefing, self._ground.sites, rota)
        self.sightings = Sightings(self._ground.footprint)
        self.unseen: Bools = np.ones(self._ground.samples.n, bool)
        self.holding: list[int] = []
        self.is_swept = False  # nothing is left that the UAVs to spare can see
        self._frontier = Frontier(self.manning, self._ground.sees, self._ground.footprint)
        self._visible = self._ground.in_reach(math.inf)
        self._seeing_both = lru_cache(maxsize=256)(self._find_sites)  # most targets stand still
        self._planned_for: tuple[tuple[int, ...], int] = (), 0  # the targets, and the fleet
        self._network = self.manning.network  # that they were planned on
        self._kept: list[int] = []
        self._held: set[int] = set()
        self._cameras: dict[int, list[float]] = {}
        self._looked = self._next_search = -math.inf
        self._sorties = Sorties(briefing, rota)

    @property
    def holds_all_it_can(self) -> bool:
        return self._held.issuperset(self._kept) and all(map(self.manning.assignment.has_arrived, self.manning.goal))

    @property
    def has_ground_to_search(self) -> bool:
        return bool((self.unseen & self._visible).any())

    @property
    def holds_all(self) -> bool:
        return len(self._kept) == len(self.sightings.tracks)

    def observe(self, statuses: Statuses, events: list[tuple[int, Event]]) -> None:
        """Take in what the UAVs have seen."""
        for _, event in events:
            if event.kind is EventKind.TARGET:
                self.sightings.add(event.time, event.x, event.y)
        flying = {uav: each.position.tolist() for uav, each in statuses.items() if each.condition.airborne}
        if (
            moved := [
                place for uav, place in flying.items() if math.dist(place, self._cameras.get(uav, _NOWHERE)) > 1e-3
            ]
        ) and self.unseen.any():
            self.unseen[self._briefing.world.views(np.array(moved), self._ground.samples, self._ground.spare)[1]] = (
                False
            )
        self._cameras = flying

    def update(self, now: float, statuses: Statuses, loitering: float = LOITERING) -> None:
        """Plan the posts, and have them manned."""
        flying = [each for each in statuses.values() if each.condition is Condition.FLYING]
        self._miss(now, flying)
        tracks, fleet = self.sightings.tracks, self.manning.strength(statuses)
        groups = {k: self._seeing(now, each) for k, each in enumerate(tracks) if each.missed < LOST}
        groups = {k: group for k, group in groups.items() if len(group)}
        self._hold(groups, fleet)
        if now >= self._next_search or self._frontier.is_due(self.unseen):
            self._search(now, fleet, self.manning.available(statuses), flying)
        near = {k: self._seeing_both(tracks[k].at(now), tracks[k].at(now), 0.0) for k in groups}
        self.manning.update(now, statuses, [*self.holding, *self._frontier.posts], list(near.values()), loitering)
        linked = self.manning.network.tree(self.manning.assignment.manned).keys()
        self._held = {k for k, group in near.items() if not linked.isdisjoint(group.tolist())}

    def on_other_ground(self, briefing: Briefing, ground: SearchGround) -> SearchPlan:
        """Return a plan with other sites, which knows what this one has seen and found."""
        plan = SearchPlan(briefing, self._rota, ground)
        plan.sightings = self.sightings
        plan.unseen = self.unseen[self._ground.samples.query(ground.samples.data)[1]]
        return plan

    def search_again(self) -> None:
        self.unseen[:], self.is_swept, self._cameras = True, False, {}
        self._frontier.try_again()

    def figures(self) -> dict[str, float]:
        figures: dict[str, float] = {"targets_reported": len(self.sightings.tracks), "holders": len(self.holding)}
        for index, track in enumerate(self.sightings.tracks):
            values = {"x": round(track.x, 1), "y": round(track.y, 1), "held": index in self._held}
            figures |= {f"target_{index + 1}_{name}": value for name, value in values.items()}
        return figures

    def remark(self) -> str:
        places: dict[str, list[str]] = {}
        for index, track in enumerate(self.sightings.tracks):
            if index not in self._kept:
                cause = "Lost from view" if track.missed >= LOST else "Out of the fleet's reach, and not held"
                places.setdefault(cause, []).append(f"({track.x:.0f}, {track.y:.0f})")
        remarks = [f"{cause}: {', '.join(each)}." for cause, each in places.items()]
        if self.is_swept and (area := self._ground.area(self.unseen & self._visible)):
            remarks.append(f"The UAVs left over cannot reach {area:,.0f} m² of the ground.")
        return " ".join(remarks)

    def _miss(self, now: float, flying: list[Status]) -> None:
        """Notice the targets that should have been reported again, and have the ground round a lost one searched."""
        elapsed, self._looked, ground = min(now - self._looked, 5.0), now, self._ground
        for track in self.sightings.tracks:
            place, overdue = track.at(now), track.time + REMINDER + 3
            watchers = np.array([each.position for each in flying if each.stamp > overdue])
            if (
                track.missed < LOST
                and len(watchers)
                and self._briefing.world.sees(watchers, np.array(place), ground.footprint / 10).any()
            ):
                track.missed += elapsed
                if track.missed >= LOST:
                    self.unseen[ground.samples.query_ball_point(place, 6 * ground.footprint)] = True
                    self.is_swept, self._cameras = False, {}
                    self._frontier.try_again()

    def _seeing(self, now: float, track: Track) -> Ints:
        """Return the sites that will keep a target in view. A walker gets room to turn in, where there is any."""
        least = 0.5 + (self._briefing.scenario.fleet.tracking_error or 0.0)
        walking = [(FORESIGHT, least + self._ground.footprint / 5), (FORESIGHT / 3, least)]
        for ahead, margin in [*(walking if track.east or track.north else []), (0, least), (0, 0.1)]:
            if len(group := self._seeing_both(track.at(now + ahead / 4), track.at(now + ahead), margin)):
                break
        return group

    def _find_sites(self, first: tuple[float, float], last: tuple[float, float], margin: float) -> Ints:
        return watching(self._briefing.world, self.manning.network, np.array([first]), np.array([last]), margin)[0]

    def _hold(self, groups: dict[int, Ints], fleet: int) -> None:
        """Plan anew when a target is found, lost or walking out of view, or when the fleet or a zone has changed."""
        (targets, planned_fleet), holding = self._planned_for, set(self.holding)
        serves = targets == tuple(groups) and not any(holding.isdisjoint(groups[k].tolist()) for k in self._kept)
        network, clear = self.manning.clear_of_the_zones(list(groups.values()))
        serves, self._network = serves and network is self._network, network
        if serves and len(holding) <= fleet and (len(self._kept) == len(groups) or fleet <= planned_fleet):
            return
        gap = margins.lane_gap(self._briefing)
        posts, kept = most_that_fit(network, clear, fleet, gap, self._solve)
        self.holding, self._kept = list(self.manning.network.tree(posts)), [tuple(groups)[k] for k in kept]
        self._planned_for, self._next_search = (tuple(groups), fleet), -math.inf

    def _solve(self, groups: list[Ints]) -> list[int]:
        sites, costs = self._network.sites, np.ones(len(self._ground.sites.points))
        costs[[*self.holding, *self.manning.assignment.manned]] = IN_PLACE
        instance = Instance(sites.starts, sites.ends, costs, 0, groups)
        linked = self._network.tree(self.holding)
        start = [each for each in self.holding if each in linked]
        return sorted(solve(instance, effort=FLIGHT_EFFORT, start=start).nodes - {0})

    def _search(self, now: float, fleet: int, available: int, flying: list[Status]) -> None:
        """Search with the UAVs that can be spared, and only if those reach nothing more with all that are left."""
        self._next_search, left = now + SEARCH_PERIOD, fleet - len(self.holding)
        places = {each.uav: each.position for each in flying}
        resting = len(self._briefing.chargers)
        budget = min(left - min(resting, left // 2), available - len(self.holding) - bool(resting and self.holding))
        if self._briefing.scenario.radio.redundant:  # each post may take another to brace it
            budget = (budget - len(self.holding)) // 2
        self._sorties.update(now, 0 if self.is_swept else int(self.unseen.sum()), len(self.holding))
        if self._sorties.is_fruitless:  # the ground that is left is beyond the batteries
            self._frontier.give_up()
        rests = self._sorties.must_rest
        self._frontier.advance(
            self.unseen & self._visible, self.holding, budget * (not rests), left * (not rests), places
        )
        self.is_swept = not (self._frontier.posts or rests)


def assess_the_ground(briefing: Briefing, ground: SearchGround) -> tuple[Assessment, int, float]:
    """Return what can be said of a search's ground, the longest chain that it takes, and a typical way out.

    Raises:
        MissionFailed: no site has a link to the base.
    """
    count = briefing.scenario.fleet.count
    visible, chains = ground.in_reach(math.inf), np.unique(ground.hops[np.isfinite(ground.hops)])
    if chains[-1] == 0:
        raise MissionFailed(
            "No place to hover has a link to the base. Raise radio.range, or move site.base into the open."
        )
    longest = next(int(each) for each in chains[1:] if not (visible & ~ground.in_reach(each)).any())
    facts = [f"The farthest ground takes a chain of {longest} of the {count} UAVs, and so does holding a target there."]
    shortfalls = []
    if longest > count:
        beyond = max(ground.area(visible & ~ground.in_reach(count)), 1)
        shortfalls.append(f"{beyond:,.0f} m² are beyond a chain of {count}. {longest} UAVs reach them.")
    if blind := ground.area(~visible):
        shortfalls.append(
            f"{blind:,.0f} m² of the ground ({blind / briefing.site.open_above(0).area:.1%}) are in view from nowhere "
            "that a linked UAV can fly to. Raise fleet.altitude or fleet.fov."
        )
    way = float(ground.sites.distances[ground.hops <= count].mean())
    return Assessment(facts, shortfalls), longest, way
