"""The base's plan for a search: hold the targets found with the smallest tree, and search on with the other UAVs."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Assessment, Briefing
from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.comms.messages import RECALLED, Condition, Event, EventKind, Place, Status
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.planning.steiner.instance import Instance
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT, solve
from uav_swarm_core.scenario.prior import prior_weights
from uav_swarm_core.scenario.schema import Prior
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Statuses
from uav_swarm_core.swarm.posts.holding import most_that_fit, watching
from uav_swarm_core.swarm.posts.manning import LOITERING, Manning
from uav_swarm_core.swarm.recharging.rota import Rota
from uav_swarm_core.swarm.refusals import NO_UAV_TO_LOOK, require_a_chain, require_a_find
from uav_swarm_core.swarm.searching.frontier import Frontier
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.swarm.searching.looks import Look, Looks
from uav_swarm_core.swarm.searching.sightings import SECOND_LOOK, Sightings, Track
from uav_swarm_core.swarm.searching.sorties import Sorties
from uav_swarm_core.swarm.searching.vigil import Vigil
from uav_swarm_core.world.chance import detection_rate, sharpness
from uav_swarm_core.world.geodesy import SiteFrame

FORESIGHT = 12.0  # seconds for which a post must go on seeing a walker
ENOUGH = 3.0  # the exposure after which ground counts as seen from a post: 19 in 20 would have been noticed
SEARCH_PERIOD = 5.0  # seconds between looks for more to search, while no searcher has finished
MOST_NAMED = 10  # of the latest sightings that could not be checked
LOOK = -1  # among the indices of the finds: the place that the operator wants in view
IN_PLACE = 0.99  # the cost of a post that the tree already has, which settles ties


class SearchPlan:
    """What has been seen and found, and the posts that follow from it."""

    REMEMBERS = ("sightings", "unseen", "holding")

    def __init__(self, briefing: Briefing, rota: Rota, ground: SearchGround) -> None:
        self._briefing, self._rota, self.ground = briefing, rota, ground
        self.manning = Manning(briefing, self.ground.sites, rota)
        self.sightings = Sightings(ground.footprint, briefing.scenario.fleet)
        self.unseen: Bools = np.ones(self.ground.samples.n, bool)
        self.holding: list[int] = []
        self.look: Place | None = None
        self.redrawn = briefing.redrawn
        self.is_swept = False  # nothing is left that the UAVs to spare can see
        self._frontier = Frontier(self.manning, self.ground.sees, self.ground.footprint)
        self._visible = self.ground.in_reach(math.inf)
        self._seeing_both = lru_cache(maxsize=256)(self._find_sites)  # most targets stand still
        self._planned_for: tuple[tuple[int, ...], int] = (), 0  # the targets, and the fleet
        self._network = self.manning.network  # that they were planned on
        self._kept: list[int] = []
        self._held: set[int] = set()
        self._looks, self._rate = Looks(ground.footprint), detection_rate(briefing.scenario.fleet)
        self._exposure = np.zeros(ground.samples.n)  # since the sweep began
        self._arrived: dict[int, float] = {}  # since when each post of the search has been manned
        self.unwatched_since = math.inf  # since when some find has been in view of no UAV
        self.lost_radius = 6 * ground.footprint  # round a find that is lost, in which it is searched for
        self._left_out = np.zeros(ground.samples.n, bool)  # by the last sweep that has ended
        self._never_in_view = np.ones(ground.samples.n, bool)
        self.expect(None)
        self._vigil, self._next_search = Vigil(briefing, ground.footprint), -math.inf
        self._sorties = Sorties(briefing, rota)
        self._frame = SiteFrame(*origin[:2]) if (origin := briefing.scenario.site.origin) else None

    @property
    def holds_all_it_can(self) -> bool:
        return self._held.issuperset(self._kept) and all(map(self.manning.assignment.has_arrived, self.manning.goal))

    @property
    def has_ground_to_search(self) -> bool:
        return bool((self.unseen & self._visible).any())

    @property
    def holds_all(self) -> bool:
        return self.sightings.finds.keys() <= set(self._kept)

    def to_hold(self) -> dict[int, Track]:
        """Return the finds that are neither lost nor dismissed, by their indices, and the operator's place."""
        finds = {k: each for k, each in self.sightings.finds.items() if not self.sightings.is_lost(each)}
        return finds | ({LOOK: Track(0.0, *self.look)} if self.look else {})

    def expect(self, prior: Prior | None) -> None:
        """Weigh the ground by the operator's prior, or without one by the scenario's."""
        scenario = self._briefing.scenario.with_mission(prior=prior) if prior else self._briefing.scenario
        weights = prior_weights(scenario, self.ground.samples.data)
        # Ground that it rules out is searched too, but last.
        self._weights: NDArray[np.float32] = np.maximum(weights / (weights.mean() or 1.0), 1e-3).astype(np.float32)

    def require_a_view(self, x: float, y: float) -> None:
        """Raise Refused unless some chain of the fleet could hold a place in view."""
        require_a_chain(x, y, self.ground.hops[self._seeing(0.0, Track(0.0, x, y))], self._briefing)

    def dismiss(self, number: int) -> Place:
        """Give up a find and return where it was, or raise Refused."""
        tracks = self.sightings.tracks
        require_a_find(number, len(tracks), [k + 1 for k, each in enumerate(tracks) if each.is_dismissed])
        track = tracks[number - 1] = replace(tracks[number - 1], is_dismissed=True, missed=0.0)
        self._held.discard(number - 1)
        return track.x, track.y

    @property
    def has_searched(self) -> bool:
        """Whether this sweep has seen any ground at all."""
        return not self.unseen.all()

    def observe(self, statuses: Statuses, events: list[tuple[int, Event]]) -> list[Look]:
        """Take in what the UAVs have seen, and return where their cameras have been since the last call."""
        for uav, event in events:
            if event.kind is EventKind.TARGET:
                self.sightings.add(event.time, event.x, event.y, uav)
        looks = self._looks.since_last(statuses)
        if looks and self.unseen.any():
            cameras, ground = np.vstack([each for each, _ in looks]), self.ground
            doses = np.concatenate([np.full(len(each), self._rate * seconds) for each, seconds in looks])
            doses *= sharpness(self._briefing.scenario.fleet.altitude, cameras[:, 2])
            rows, samples = self._briefing.world.views(cameras, ground.samples, ground.spare)
            np.add.at(self._exposure, samples, doses[rows])
            self._never_in_view[samples] = False
            self.unseen[samples[self._exposure[samples] >= ENOUGH]] = False
        return looks

    def watch(self, now: float, statuses: Statuses) -> int:
        """Follow the finds while no posts are manned. Return how many UAVs the smallest tree for them would leave."""
        self._held = self._miss(now, statuses)
        fleet = self.manning.strength(statuses)
        self._hold(groups := self._groups(now), fleet)
        is_watched = self._held.issuperset(groups)
        self.unwatched_since = math.inf if is_watched else min(self.unwatched_since, now)
        return fleet - len(self.holding)

    def holding_posts(self) -> Floats:
        """Return the points of the smallest tree that holds the finds."""
        points: Floats = self.ground.sites.points[self._known(self.holding)]
        return points

    def places_to_watch(self, now: float, track: Track) -> Floats:
        """Return the points of the sites that would keep a target in view."""
        points: Floats = self.ground.sites.points[self._seeing(now, track)]
        return points

    def leave_the_posts(self) -> None:
        """Forget who stands where, as the UAVs are sent elsewhere."""
        self.manning = Manning(self._briefing, self.ground.sites, self._rota)
        self._frontier = Frontier(self.manning, self.ground.sees, self.ground.footprint)

    def update(self, now: float, statuses: Statuses, loitering: float = LOITERING) -> None:
        """Plan the posts, and have them manned."""
        flying = [each for each in statuses.values() if each.condition is Condition.FLYING]
        in_view = self._miss(now, statuses)
        tracks, fleet, groups = self.to_hold(), self.manning.strength(statuses), self._groups(now)
        self._hold(groups, fleet)
        for each in self.sightings.unchecked:
            self._look_again(each.at(now), self.ground.footprint / 3)
            each.stalled += self._vigil.elapsed * self._is_stalled(now, statuses, each)
        self._linger(now)
        near = {k: self._seeing_both(tracks[k].at(now), tracks[k].at(now), 0.0) for k in groups}
        if now >= self._next_search or self._frontier.is_due(self.unseen):
            # The old tree stands until the new one holds its finds, and the search makes do with the rest.
            standing = self.manning.network.pruned(self.manning.assignment.manned, list(near.values()))
            self._search(now, fleet, self.manning.available(statuses) - len({*standing} - {*self.holding}), flying)
            self.is_swept = self.is_swept and not self._awaits_a_release(statuses)
        self.manning.update(now, statuses, [*self.holding, *self._frontier.posts], list(near.values()), loitering)
        linked = self.manning.network.tree(self.manning.assignment.manned).keys()
        self._held = in_view | {k for k, group in near.items() if not linked.isdisjoint(group.tolist())}

    def on_other_ground(self, briefing: Briefing, ground: SearchGround) -> SearchPlan:
        """Return a plan with other sites, which knows what this one has seen and found."""
        plan = SearchPlan(briefing, self._rota, ground)
        plan.sightings, plan.look, plan._kept, plan._held = self.sightings, self.look, self._kept, self._held
        gaps, sites = cKDTree(ground.sites.points).query(self.holding_posts())
        plan.holding = sites[gaps < 0.01].tolist()
        gaps, samples = self.ground.samples.query(ground.samples.data)
        plan.unseen = self.unseen[samples] | (gaps > ground.footprint / 2)  # the job has been widened to there
        return plan

    def search_again(self) -> None:
        self.unseen[:], self._exposure[:], self.is_swept = True, 0.0, False
        self._frontier.try_again()

    def end_the_sweep(self) -> None:
        self.unseen[:] = False

    def figures(self, started: float) -> dict[str, float]:
        """Return the summary's keys, with times from when the mission `started`."""
        sightings = self.sightings
        figures: dict[str, float] = {"targets_reported": len(sightings.finds), "holders": len(self.holding)}
        for index, track in enumerate(sightings.tracks):
            values = {"x": round(track.x, 1), "y": round(track.y, 1), "held": index in self._held}
            values |= {"time": round(track.first_seen - started, 1), "finder": track.finder}
            values |= {"lost": sightings.is_lost(track), "seen": round(track.time - started, 1)}
            values |= {"dismissed": True} if track.is_dismissed else {}
            figures |= {f"target_{index + 1}_{name}": value for name, value in values.items()}
        return figures | ({"sightings_dismissed": sightings.dismissed} if sightings.dismissed else {})

    def remark(self) -> str:
        places: dict[str, list[str]] = {}
        for index, track in self.sightings.finds.items():
            if index not in self._kept:
                cause = "Lost from view" if self.sightings.is_lost(track) else "Out of the fleet's reach, and not held"
                places.setdefault(cause, []).append(f"find {index + 1} at ({track.x:.0f}, {track.y:.0f})")
        if leads := self.sightings.leads():
            places["Sighted, but not yet confirmed or dismissed"] = [self._named(*each) for each in leads[-MOST_NAMED:]]
        remarks = [f"{cause}: {('; ' if self._frame else ', ').join(each)}." for cause, each in places.items()]
        remarks += [NO_UAV_TO_LOOK] * bool(
            self.look and self._planned_for[0][-1:] == (LOOK,) and LOOK not in self._kept
        )
        if area := self.ground.area(self._left_out & self.unseen):
            remarks.append(f"The UAVs left over cannot reach {area:,.0f} m² of the ground.")
        return " ".join(remarks)

    def _named(self, x: float, y: float) -> str:
        """Return a place as a team on the ground needs it, where the site has an origin."""
        on_the_globe = " at {:.6f}, {:.6f}".format(*self._frame.to_globe(x, y)) if self._frame else ""
        return f"({x:.0f}, {y:.0f}){on_the_globe}"

    def _miss(self, now: float, statuses: Statuses) -> set[int]:
        """Return the finds that are in view, and have the ground searched round any that has just been lost."""
        in_view, lost = self._vigil.update(now, statuses, self.sightings)
        for track in lost:
            self._look_again(track.at(now), self.lost_radius)
            self._frontier.try_again()
        cameras = np.array([each.position for each in statuses.values() if each.condition is Condition.FLYING])
        is_looking = self.look and len(cameras) and self._briefing.world.sees(cameras, np.array(self.look)).any()
        return in_view | {LOOK} if is_looking else in_view

    def _awaits_a_release(self, statuses: Statuses) -> bool:
        """Tell whether UAVs are recalled, while ground is left that the whole fleet could see."""
        if all(each.remark != RECALLED for each in statuses.values()):
            return False
        return bool(
            self._frontier.untried(self.unseen & self.ground.in_reach(self._briefing.scenario.fleet.count)).any()
        )

    def _is_stalled(self, now: float, statuses: Statuses, sighting: Track) -> bool:
        """Tell whether there are UAVs to spare, and yet none is being sent to a post that sees a sighting."""
        coming = {site for site in self._frontier.posts if not self.manning.assignment.has_arrived(site)}
        can_spare = self.manning.available(statuses) > len(self.holding)
        return can_spare and coming.isdisjoint(self._seeing(now, sighting).tolist())

    def _look_again(self, place: tuple[float, float], radius: float) -> None:
        near = self.ground.samples.query_ball_point(place, radius)
        self.unseen[near], self._exposure[near], self.is_swept = True, 0.0, False

    def _linger(self, now: float) -> None:
        """Keep a UAV on its post for as long as a camera that can miss needs."""
        posts = filter(self.manning.assignment.has_arrived, self._frontier.posts)
        self._arrived = {site: self._arrived.get(site, now) for site in posts}
        dwell = 2 * ENOUGH / self._rate + 3 * SECOND_LOOK if self._briefing.scenario.fleet.camera_errs else 0.0
        self._frontier.lingering = {site for site, since in self._arrived.items() if now < since + dwell}

    def _groups(self, now: float) -> dict[int, Ints]:
        """Return the sites that would hold each place in view, unless there are none."""
        groups = {k: self._seeing(now, each) for k, each in self.to_hold().items()}
        return {k: group for k, group in groups.items() if len(group)}

    def _seeing(self, now: float, track: Track) -> Ints:
        """Return the sites that will keep a target in view. A walker gets room to turn in, where there is any."""
        least = 0.5 + (self._briefing.scenario.fleet.tracking_error or 0.0)
        walking = [(FORESIGHT, least + self.ground.footprint / 5), (FORESIGHT / 3, least)]
        for ahead, margin in [*(walking if track.east or track.north else []), (0, least), (0, 0.1)]:
            if len(group := self._seeing_both(track.at(now + ahead / 4), track.at(now + ahead), margin)):
                break
        return group

    def _find_sites(self, first: tuple[float, float], last: tuple[float, float], margin: float) -> Ints:
        return watching(self._briefing.world, self.manning.network, np.array([first]), np.array([last]), margin)[0]

    def _hold(self, groups: dict[int, Ints], fleet: int) -> None:
        """Plan anew when a target is found, lost or walking out of view, or when the fleet or a zone has changed."""
        self.holding = self._known(self.holding)
        (targets, planned_fleet), holding = self._planned_for, set(self.holding)
        serves = targets == tuple(groups) and all(k in groups and holding & set(groups[k].tolist()) for k in self._kept)
        network, clear = self.manning.clear_of_the_zones(list(groups.values()))
        serves, self._network = serves and network is self._network, network
        if serves and len(holding) <= fleet and (len(self._kept) == len(groups) or fleet <= planned_fleet):
            return
        gap = margins.lane_gap(self._briefing)
        posts, kept = most_that_fit(network, clear, fleet, gap, self._solve)
        self.holding, self._kept = list(self.manning.network.tree(posts)), [tuple(groups)[k] for k in kept]
        self._planned_for, self._next_search = (tuple(groups), fleet), -math.inf

    def _known(self, sites: list[int]) -> list[int]:
        """Return those of some sites that exist. Before a restart there may have been more."""
        return [each for each in sites if each < len(self.ground.sites.points)]

    def _solve(self, groups: list[Ints]) -> list[int]:
        sites, costs = self._network.sites, np.ones(len(self.ground.sites.points))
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
        self._frontier.weights, ground = self._weights.copy(), self.ground
        for each in self.sightings.unchecked:  # a second look comes before any other ground
            self._frontier.weights[ground.samples.query_ball_point(each.at(now), ground.footprint / 3)] = 1e6
        self._frontier.advance(
            self.unseen & self._visible, self.holding, budget * (not rests), left * (not rests), places
        )
        self.is_swept = not (self._frontier.posts or rests)
        self._left_out = self.unseen & self._visible & self._never_in_view if self.is_swept else self._left_out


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
