"""A plan in the making: the team's waypoints so far, and the manoeuvres that add to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.planning.airspace import Airspace, link_slack
from uav_swarm_core.planning.joint_step import SAMPLES, Board, Gait
from uav_swarm_core.planning.legs import (
    DRIFT,
    GO,
    HELP,
    MOVES,
    NEVER,
    PIN,
    RETRACT,
    CostWeights,
    Ledger,
    Nodes,
    fly_leg,
)
from uav_swarm_core.planning.roadmap import Roadmap, distances_from, nearest_vertex

DIRECT = CostWeights(visit=0.0, lonely=0.0, straight=0.0, crowding=0.0, near=0.1, patience=3)
LONGEST_LEG = 400  # steps


@dataclass(frozen=True)
class StepMap:
    """What the planning of joint steps needs to know of a flat site, and never changes."""

    air: Airspace
    roads: Roadmap
    gait: Gait
    nodes: Nodes

    def vertex_near(self, point: Floats) -> int:
        return nearest_vertex(self.air, self.roads, point[0], point[1])

    def flights_from(self, point: Floats) -> Floats:
        """Return about how far it is to fly to each vertex."""
        return distances_from(self.roads, self.vertex_near(point)).copy()


@dataclass(frozen=True)
class Formation:
    """The team after one step. Row 0 is the base."""

    step: int
    before: Floats
    here: Floats
    parents: Ints

    def rested(self, step: int) -> "Formation":
        return replace(self, step=step, before=self.here)

    def tether_lengths(self) -> Floats:
        """Return each row's distance from the base along its links."""
        links = np.hypot(*(self.here - self.here[self.parents]).T)
        lengths, up = np.zeros(len(links)), np.arange(len(links))
        while up.any():
            lengths += links[up]
            up = self.parents[up]
        return lengths


@dataclass
class PartialPlan:
    """The steps planned so far from a formation, with what they have visited."""

    step_map: StepMap
    start: Formation
    ledger: Ledger
    hazards: Floats
    steps: list[Formation] = field(default_factory=list)
    work: list[int] = field(default_factory=lambda: [0])  # UAV steps planned, counted across all branches

    @property
    def end(self) -> Formation:
        return self.steps[-1] if self.steps else self.start

    @property
    def size(self) -> int:
        return len(self.start.here) - 1

    def is_done(self) -> bool:
        return bool(self.ledger.due.max() < NEVER)

    def branch(self) -> "PartialPlan":
        ledger = self.ledger._replace(due=self.ledger.due.copy(), rested=self.ledger.rested.copy())
        return replace(self, ledger=ledger, steps=list(self.steps))

    def leg(
        self, tasks: Ints, goals: Floats, order: Sequence[int], weights: CostWeights = DIRECT, most: int = LONGEST_LEG
    ) -> bool:
        """Add steps, and tell whether each UAV with a point to reach has reached it."""
        end, rows, step_map = self.end, self.size + 1, self.step_map
        board = Board(
            end.before.copy(),
            end.here.copy(),
            end.parents.copy(),
            self.hazards,
            np.zeros((rows, MOVES, 2)),
            np.zeros((rows, SAMPLES, 2)),
            np.zeros((rows, rows), np.int64),
            np.zeros((rows, 2)),
            np.zeros(rows, np.int64),
        )
        waypoints, parents = np.empty((most, rows, 2)), np.zeros((most, rows), np.int64)
        world = step_map.air, step_map.roads, step_map.gait, step_map.nodes, self.ledger, weights
        taken, arrived = fly_leg(*world, board, tasks, goals, np.array(order), end.step + 1, waypoints, parents)
        waypoints, parents = waypoints[:taken].copy(), parents[:taken].copy()
        waypoints[:, 0] = end.here[0]
        for k in range(taken):
            self.steps.append(Formation(end.step + 1 + k, self.end.here, waypoints[k], parents[k]))
        self.work[0] += taken * self.size
        return arrived

    def travel(self) -> Floats:
        """Return about how far each vertex is from the nearest UAV."""
        travel: Floats = np.min([self.step_map.flights_from(each) for each in self.end.here[1:]], axis=0)
        return np.minimum(travel, 1e6)

    def all_doing(self, task: int) -> tuple[Ints, Floats]:
        """Return tasks and goals to fill in."""
        return np.full(self.size + 1, task), self.end.here.copy()

    def assign(self, points: Floats, *, head: int = 0, among: Sequence[int] | None = None) -> list[int]:
        """Return a UAV for each point, by least squared travel. `head`, if given, takes the last."""
        rows = [row for row in among or range(1, self.size + 1) if row != head]
        points = points[:-1] if head else points
        roads, here = self.step_map.roads, self.end.here[rows]
        near = [self.step_map.vertex_near(each) for each in here]
        costs = np.zeros((len(points), len(rows)))
        for k, point in enumerate(points):
            vertex = self.step_map.vertex_near(point)
            detour = distances_from(roads, vertex)[near] - np.hypot(*(roads.points[near] - roads.points[vertex]).T)
            costs[k] = np.minimum(np.hypot(*(here - point).T) + detour, 1e6) ** 2
        return [rows[column] for column in linear_sum_assignment(costs)[1]] + [head] * bool(head)

    def form(
        self,
        chain: Floats,
        *,
        head: int = 0,
        head_first: bool = True,
        relays: int = HELP,
        spares: int = DRIFT,
        weights: CostWeights = DIRECT,
        most: int = LONGEST_LEG,
    ) -> bool:
        """Send UAVs straight to the points of a chain, and tell whether its head got there."""
        members = self.assign(chain, head=head)
        tasks, goals = self.all_doing(spares)
        tasks[members], goals[members] = relays, chain
        tasks[members[-1]] = GO
        rest = [row for row in range(1, self.size + 1) if row not in members]
        return self.leg(tasks, goals, (members[::-1] if head_first else members) + rest, weights, most)

    def retract(self, most: int = LONGEST_LEG) -> None:
        """Draw the team in along its own links, which is always possible."""
        order = (np.argsort(self.end.tether_lengths()[1:]) + 1).tolist()
        self.leg(*self.all_doing(RETRACT), order, DIRECT._replace(patience=1), most)

    def unroll(self, chain: Floats, *, head: int = 0) -> bool:
        """Form a chain the slow, sure way: gather at the base, then fly out along it, leaving a UAV at each point."""
        self.retract()
        free = list(range(1, self.size + 1))
        for index, point in enumerate(chain):
            last = index == len(chain) - 1
            for _ in range(3):
                others = [row for row in free if row != head]
                leader = head if head and last else self.assign(point[None], among=others)[0]
                tasks, goals = self.all_doing(PIN)
                tasks[free], goals[free] = DRIFT if last else HELP, point
                tasks[leader] = GO
                if self.leg(tasks, goals, [leader] + [row for row in range(1, self.size + 1) if row != leader]):
                    break
            else:
                return False
            free.remove(leader)
        return True

    def reach(self, chain: Floats, *, head: int = 0, relays: int = HELP, spares: int = DRIFT) -> "PartialPlan | None":
        """Return a branch that has formed a chain, trying quick ways before sure ones, or None."""
        drawn_in = self.branch()
        for steps in (0, 2, 4, 8):
            if steps:
                drawn_in.retract(steps)
            formed = []
            for head_first in (True, False):
                trial = drawn_in.branch()
                # A second leg assigns the points afresh, which frees UAVs that stand in each other's way.
                if any(trial.form(chain, head=head, head_first=head_first, relays=relays, spares=spares) for _ in "12"):
                    formed.append(trial)
            if formed:
                return min(formed, key=lambda trial: len(trial.steps))
        trial = self.branch()
        return trial if trial.unroll(chain, head=head) else None

    def gather(self, pads: Floats) -> list[int]:
        """Bring a UAV over each pad, or as near as can be, and return which is over which."""
        gait = self.step_map.gait
        weights = DIRECT._replace(near=gait.gap / 2, patience=1)
        for attempt in range(12):
            for _ in range(2):
                members = self.assign(pads)
                tasks, goals = self.all_doing(GO)
                goals[members] = pads
                order = sorted(members, key=lambda row: float(np.hypot(*(goals[row] - self.end.here[0]))))
                if self.leg(tasks, goals, order, weights):
                    return members
            if np.hypot(*(self.end.here - goals).T).max() < gait.stride + gait.gap:
                break  # near enough for the UAVs' own guidance
            self.retract(2 + 2 * attempt)
        return self.assign(pads)


@kernel
def sturdiest_tree(air: Airspace, points: Floats) -> tuple[Ints, Floats]:
    """Return each row's parent in the tree whose weakest links are strongest, and the least slack on its way there."""
    parents, slack = np.zeros(len(points), np.int64), np.full(len(points), -np.inf)
    joined, newest = np.zeros(len(points), np.bool_), 0
    slack[0] = np.inf
    for _ in range(len(points)):
        joined[newest], best = True, 0
        for i in range(len(points)):
            if not joined[i]:
                through = min(slack[newest], link_slack(air, i, newest, points))
                if through > slack[i]:
                    parents[i], slack[i] = newest, through
                if best == 0 or slack[i] > slack[best]:
                    best = i
        newest = best
    return parents, slack
