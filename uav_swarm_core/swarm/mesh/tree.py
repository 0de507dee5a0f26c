"""The tree of links that a mesh keeps. Each UAV picks a parent; the safety filter then holds both ends in reach.

No loop can form, by the rule of the Babel routing protocol (RFC 8966): the base counts epochs, and a UAV takes a new
parent only if its route is of a later epoch, or cheaper than any that the UAV itself has offered in this one. Epochs
come later by a long route than by a short one, so a UAV that sees a far better route waits in its own epoch for it.
"""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints, kernel, leaf
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, STAMP, VELOCITY
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.mesh.airways import Point
from uav_swarm_core.swarm.mesh.note import (
    BACKUP,
    COST,
    DOWN,
    DUTY,
    EPOCH,
    FAR,
    NOBODY,
    PARENT,
    POSTED,
    PULLS,
    TETHER,
)
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, Walls, gap_to_wall, is_blocked, walls_near
from uav_swarm_core.world.proximity import distance, length

# The cost of a link, in hundredths of a hop. It also grows with the square of its length.
HOP, TAUT, ON_THE_GROUND, ON_THE_MOVE, DRAWING_IN, OVER_THE_FENCE = 100, 600, 150, 300, 900, 300
LOYALTY = 40
PASSING = 50_000  # what a UAV on its post adds for a parent that is not. It would sooner or later be drawn off by it
SWERVE = 0.7  # of the acceleration limit
LOOK_AHEAD = 0.7  # seconds of flight for which a parent is chosen
_NO_AIM = (math.nan,) * 3
SIGHT = 2.0  # metres between a link and a wall, beyond the filter's margin, below which the link counts as taut


class Route:
    """One UAV's place in the tree."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        self.parent, self.epoch, self.cost = NOBODY, 0, FAR
        self.tether = 0.0  # metres to the base along the links
        self.beacon: Floats | None = None  # the last one of its last parent
        self.taut, self.backup = False, NOBODY
        self.children: list[int] = []  # those that have it as their parent or their backup
        self._uav, self._least = uav, FAR
        self._world = briefing.site.walls, briefing.site.fence, briefing.limits, margins.link_range(briefing)

    def update(
        self, now: float, position: Floats, velocity: Floats, aim: Point | None, beacons: Floats, *, posted: bool
    ) -> None:
        """Pick the parent that suits a UAV that is flying toward `aim`."""
        own = self._uav, self.parent, self.epoch, self._least, posted
        row, self.cost, self.taut, waits = _best_parent(
            now, position, velocity, aim or _NO_AIM, beacons, *own, *self._world
        )
        self.children = _children(beacons, self._uav)
        if row < 0:
            self.parent = NOBODY
            return
        self.beacon = beacons[row]
        beacon, (x, y, _) = self.beacon.tolist(), position.tolist()
        self.parent, epoch = int(beacon[SENDER]), self.epoch if waits else int(beacon[EPOCH])
        self._least = self.cost if epoch > self.epoch else min(self._least, self.cost)
        self.epoch = max(self.epoch, epoch)
        self.tether = beacon[TETHER] / 10 + math.hypot(x - beacon[POSITION], y - beacon[POSITION + 1])

    @property
    def links(self) -> tuple[int, ...]:
        return (self.parent, self.backup, *self.children)

    def find_backup(self, now: float, position: Floats, velocity: Floats, beacons: Floats) -> None:
        """Pick a second parent with a cheaper route than this UAV's. If all have one, no one loss cuts any off."""
        others = beacons[
            (beacons[:, SENDER] != self.parent) & (beacons[:, COST] < self.cost) & (beacons[:, DUTY] == POSTED)
        ]
        row, *_ = _best_parent(
            now, position, velocity, _NO_AIM, others, self._uav, self.backup, 0, FAR, True, *self._world
        )
        sound = row >= 0 and math.dist(position, others[row, POSITION : POSITION + 3]) <= self._world[2].link_range
        self.backup = int(others[row, SENDER]) if sound and self.parent != BASE else NOBODY


@kernel
def _children(beacons: Floats, uav: int) -> list[int]:
    return [int(each[SENDER]) for each in beacons if each[PARENT] == uav or each[BACKUP] == uav]


@kernel
def _best_parent(
    now: float,
    p: Floats,
    v: Floats,
    aim: Point,
    beacons: Floats,
    uav: int,
    parent: int,
    epoch: int,
    least: int,
    posted: bool,
    walls: Walls,
    fence: Walls,
    limits: Limits,
    sound: float,
) -> tuple[int, int, bool, bool]:
    """Return the row of the best parent or -1, and the cost of the route through it.

    Also tell whether that link is taut, and whether a far better route is only waiting for a later epoch.
    """
    scratch, (q, stop, my_stop, ahead) = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty((4, 3))
    way = math.sqrt((aim[0] - p[0]) ** 2 + (aim[1] - p[1]) ** 2 + (aim[2] - p[2]) ** 2)
    for axis in range(3):
        ahead[axis] = p[axis] + ((aim[axis] - p[axis]) * min(1, LOOK_AHEAD * limits.speed / way) if way >= 0.1 else 0.0)
    best, best_cost, best_taut, cheapest, awaited = -1, FAR, False, math.inf, math.inf
    for row in range(len(beacons)):
        beacon = beacons[row]
        age, loyal = now - beacon[STAMP], beacon[SENDER] == parent
        feasible = beacon[EPOCH] > epoch or (beacon[EPOCH] == epoch and beacon[COST] < least)
        if beacon[COST] >= FAR or beacon[PARENT] == uav or beacon[COST] > cheapest:
            continue
        if age > (max(limits.memory, 0.6 * limits.silence) if loyal else limits.worst_case_horizon):
            continue
        # A new parent learns of its child only after a while, and neither can stop at once.
        theirs = age + 2 * limits.latency + length(beacon[VELOCITY : VELOCITY + 3]) / (2 * limits.braking)
        for axis in range(3):
            q[axis] = beacon[POSITION + axis] + beacon[VELOCITY + axis] * min(age + limits.latency, 1.0)
            stop[axis] = beacon[POSITION + axis] + beacon[VELOCITY + axis] * theirs
            my_stop[axis] = p[axis] + v[axis] * (limits.latency + length(v) / (2 * limits.braking))
        span, coming, airborne = distance(p, q), distance(ahead, q), beacon[AIRBORNE] > 0
        sight = _sight(p, q, airborne, walls, limits, scratch)
        cost = HOP * (1 + (coming / sound) ** 2) + TAUT * min(max(0.0, coming / sound - 0.9) / 0.1, 3.0)
        cost += TAUT * max(0.0, 1 - sight / SIGHT) + OVER_THE_FENCE * is_blocked(fence, p, q, scratch)
        farthest = max(span, distance(my_stop, q), distance(p, stop), distance(my_stop, stop))
        if airborne and beacon[DUTY] != POSTED:  # and one on its way may turn meanwhile
            farthest += SWERVE * limits.acceleration * (age + 2 * limits.latency) ** 2 / 2
        is_sound = loyal or (
            farthest <= (limits.link_range + sound) / 2
            and min(sight, _sight(my_stop, stop, airborne, walls, limits, scratch)) >= SIGHT / 4
        )
        if beacon[PULLS]:
            cost += DRAWING_IN
        elif beacon[DUTY] != POSTED:
            cost += ON_THE_GROUND if beacon[DUTY] == DOWN else ON_THE_MOVE
        cost += PASSING * (posted and beacon[DUTY] != POSTED)
        rank = beacon[COST] + cost - LOYALTY * loyal + (0 if is_sound else FAR)  # any link is better than none
        if not (loyal or feasible):
            awaited = min(awaited, rank)
        elif rank < cheapest:
            cheapest = rank
            best, best_cost, best_taut = (
                row,
                min(int(beacon[COST] + cost), FAR - 1),
                span > 0.75 * sound or sight < SIGHT,
            )
    return best, best_cost, best_taut, awaited < best_cost - PASSING / 2


@leaf
def _sight(p: Floats, q: Floats, airborne: bool, walls: Walls, limits: Limits, scratch: Ints) -> float:
    """Return by how much a link clears the walls beyond the filter's margin, up to SIGHT."""
    least = SIGHT
    for k in range(walls_near(walls, p[0], p[1], q[0], q[1], SIGHT + limits.link_clearance, scratch)):
        gap, share, _, _, _ = gap_to_wall(p, q, walls.pieces[scratch[k]])
        least = min(least, (gap if airborne else gap / max(1 - share, 0.05)) - limits.link_clearance)
    return least
