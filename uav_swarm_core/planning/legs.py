"""A leg: joint steps in which each UAV pursues one task, until the tasks are done or nobody gets on."""

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel, leaf
from uav_swarm_core.planning.airspace import Airspace
from uav_swarm_core.planning.joint_step import CURVE_SAMPLES, SAMPLES, Board, Gait, settle_step, trace
from uav_swarm_core.planning.roadmap import Roadmap, distances_from, is_in_sight, nearest_vertex, next_corner

PIN, DRIFT, GO, HELP, FORAGE, RETRACT = range(6)
"""Stay put; stay unless pulled; reach a point; head for a point; visit wanted nodes; close up on the parent."""

HEADINGS = 12
STRAIGHT_MOVES = 4  # stopping, and all, half or a quarter of the way to the aim
MOVES = STRAIGHT_MOVES + 3 * HEADINGS
REST_STEPS = 3  # a node must be left alone this long before a UAV there makes a new visit
NEVER = 10**9


class Nodes(NamedTuple):
    """Points to visit, at the centres of square cells."""

    points: Floats
    vertices: Ints  # [node]: the roadmap vertex to visit it from
    cells: Ints  # [row, column]: the node there, or -1
    west: float
    south: float
    spacing: float
    radius: float  # a planned visit comes this near


class Ledger(NamedTuple):
    """What a plan still has to visit. Times are step numbers."""

    due: Ints  # [node]: when the plan visits it; NEVER while it is wanted, and -1 if it is not
    rested: Ints  # [node]: the first step at which a UAV there makes a new visit
    appeal: Floats  # [node]: metres of detour that it is worth beyond the others


class CostWeights(NamedTuple):
    """How UAVs choose. The search varies these."""

    visit: float  # metres of progress that a visit is worth
    lonely: float  # metres of detour for each side of a node that has no wanted neighbour
    straight: float  # metres of detour to avoid turning about
    crowding: float  # metres of detour to avoid another UAV's target
    near: float  # metres from a point at which it is reached
    patience: int  # steps without progress after which the leg ends


@kernel
def fly_leg(
    air: Airspace,
    roads: Roadmap,
    gait: Gait,
    nodes: Nodes,
    ledger: Ledger,
    weights: CostWeights,
    board: Board,
    tasks: Ints,
    goals: Floats,
    order: Ints,
    first_step: int,
    waypoints: Floats,
    parents: Ints,
) -> tuple[int, bool]:
    """Fill `waypoints` and `parents` with steps, moving the board and the ledger on.

    Return how many were taken, and whether every UAV with a point to reach has reached it.
    """
    count, pinned = len(tasks), tasks == PIN
    vertices, aims, left = np.zeros(count, np.int64), goals.copy(), np.full(count, math.inf)
    going = foraging = False
    for i in range(1, count):
        going, foraging = going or tasks[i] == GO, foraging or tasks[i] == FORAGE
        if tasks[i] == GO or tasks[i] == HELP:
            vertices[i] = nearest_vertex(air, roads, goals[i, 0], goals[i, 1])
    idle, arrived = 0, False
    for step in range(len(waypoints)):
        now, nearer = first_step + step, False
        for rank in range(len(order)):
            i = order[rank]
            if tasks[i] == FORAGE:
                vertices[i] = _pick_target(air, roads, nodes, ledger, weights, board, i, aims, order[:rank], now)
                aims[i, 0], aims[i, 1] = roads.points[vertices[i], 0], roads.points[vertices[i], 1]
            elif tasks[i] == RETRACT:
                up = board.here[board.parents[i]]
                aims[i, 0], aims[i, 1], vertices[i] = up[0], up[1], nearest_vertex(air, roads, up[0], up[1])
            distance = _rank_moves(air, roads, gait, nodes, ledger, weights, board, i, aims[i], vertices[i], now)
            if (tasks[i] == GO or tasks[i] == HELP) and distance < left[i] - 0.02 * gait.stride:
                left[i], nearer = distance, True
        settle_step(air, gait, board, order, pinned)
        arrived, visits, longest = going, 0, 0.0
        for i in range(1, count):
            x, y = board.tracks[i, -1, 0], board.tracks[i, -1, 1]
            visits += _mark_visits(nodes, ledger, board.tracks[i], now)
            longest = max(longest, math.hypot(x - board.here[i, 0], y - board.here[i, 1]))
            arrived = arrived and (tasks[i] != GO or math.hypot(x - goals[i, 0], y - goals[i, 1]) <= weights.near)
            board.before[i, 0], board.before[i, 1] = board.here[i, 0], board.here[i, 1]
            board.here[i, 0] = waypoints[step, i, 0] = x
            board.here[i, 1] = waypoints[step, i, 1] = y
            board.parents[i] = parents[step, i] = board.tree[i]
        progress = nearer if going else visits > 0 if foraging else longest > 0.2 * gait.stride
        idle = 0 if progress else idle + 1
        if arrived or idle >= weights.patience or (foraging and not going and ledger.due.max() < NEVER):
            return step + 1, arrived
    return len(waypoints), arrived


@leaf
def _node_at(nodes: Nodes, x: float, y: float) -> int:
    """Return the node that a UAV at a point visits, or -1."""
    row, column = (y - nodes.south) / nodes.spacing, (x - nodes.west) / nodes.spacing
    if not (0 <= row < nodes.cells.shape[0] and 0 <= column < nodes.cells.shape[1]):
        return -1
    near = (row - int(row) - 0.5) ** 2 + (column - int(column) - 0.5) ** 2 <= (nodes.radius / nodes.spacing) ** 2
    return int(nodes.cells[int(row), int(column)]) if near else -1


@leaf
def _mark_visits(nodes: Nodes, ledger: Ledger, track: Floats, now: int) -> int:
    visits = 0
    for k in range(CURVE_SAMPLES):
        node = _node_at(nodes, track[k, 0], track[k, 1])
        if node >= 0:
            if ledger.due[node] == NEVER and ledger.rested[node] <= now:
                ledger.due[node] = now
                visits += 1
            ledger.rested[node] = now + REST_STEPS
    return visits


@kernel
def _pick_target(
    air: Airspace,
    roads: Roadmap,
    nodes: Nodes,
    ledger: Ledger,
    weights: CostWeights,
    board: Board,
    i: int,
    aims: Floats,
    others: Ints,
    now: int,
) -> int:
    """Return the vertex of the wanted node that suits a UAV best, or 0."""
    x, y = board.here[i, 0], board.here[i, 1]
    vx, vy = x - board.before[i, 0], y - board.before[i, 1]
    pace = max(math.hypot(vx, vy), 1e-9)
    near, beneath = nearest_vertex(air, roads, x, y), _node_at(nodes, x, y)
    flight, best, least, cells = distances_from(roads, near), 0, math.inf, nodes.cells
    for node in range(len(nodes.points)):
        if ledger.due[node] != NEVER or (node == beneath and ledger.rested[node] > now):
            continue
        vertex = nodes.vertices[node]
        tx, ty = roads.points[vertex, 0], roads.points[vertex, 1]
        straight = math.sqrt((tx - x) ** 2 + (ty - y) ** 2)
        detour = flight[vertex] - math.sqrt((tx - roads.points[near, 0]) ** 2 + (ty - roads.points[near, 1]) ** 2)
        cost = straight + detour - ledger.appeal[node]
        if node == beneath and math.hypot(nodes.points[node, 0] - x, nodes.points[node, 1] - y) < nodes.radius / 2:
            cost += 3 * nodes.spacing  # it will be visited on the way to the next
        if cost >= least:
            continue
        cost += weights.straight * (1 - ((tx - x) * vx + (ty - y) * vy) / (pace * max(straight, 1e-9))) / 2
        row = int((nodes.points[node, 1] - nodes.south) / nodes.spacing)
        column = int((nodes.points[node, 0] - nodes.west) / nodes.spacing)
        for r, c in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
            if 0 <= r < cells.shape[0] and 0 <= c < cells.shape[1] and cells[r, c] >= 0:
                cost += weights.lonely * (ledger.due[cells[r, c]] == NEVER)
        for j in others:
            cost += weights.crowding * max(0.0, 1 - math.hypot(aims[j, 0] - tx, aims[j, 1] - ty) / (2 * nodes.spacing))
        if cost < least:
            best, least = vertex, cost
    return best


@kernel
def _rank_moves(
    air: Airspace,
    roads: Roadmap,
    gait: Gait,
    nodes: Nodes,
    ledger: Ledger,
    weights: CostWeights,
    board: Board,
    i: int,
    aim: Floats,
    vertex: int,
    now: int,
) -> float:
    """Fill a UAV's row of `board.moves`, best first, and return how far it is from its aim. Vertex 0 means no aim."""
    before, here = board.before[i], board.here[i]
    x, y = here[0], here[1]
    ax, ay, beyond = (aim[0], aim[1], 0.0) if vertex else (x, y, 0.0)
    bx, by, further = ax, ay, 0.0  # the corner after that one, which a move may bring into sight
    if vertex and not is_in_sight(air, x, y, ax, ay):
        corner = next_corner(air, roads, x, y, vertex)
        if corner >= 0:
            ax, ay, beyond = roads.points[corner, 0], roads.points[corner, 1], distances_from(roads, vertex)[corner]
            beyond += math.hypot(aim[0] - roads.points[vertex, 0], aim[1] - roads.points[vertex, 1])
            if corner != vertex:
                corner = next_corner(air, roads, ax, ay, vertex)
                bx, by = roads.points[corner, 0], roads.points[corner, 1]
            further = beyond - math.hypot(bx - ax, by - ay)
    distance, heading = math.hypot(ax - x, ay - y), math.atan2(ay - y, ax - x)
    moves, costs, track = board.moves[i], np.empty(MOVES), np.empty((SAMPLES, 2))
    for m in range(MOVES):
        length, angle = min(distance, gait.stride) * 2 / (1 << min(m, STRAIGHT_MOVES)), heading
        if m >= STRAIGHT_MOVES:
            ring, spoke = divmod(m - STRAIGHT_MOVES, HEADINGS)
            length, angle = gait.stride / (1 << ring), heading + (spoke + (ring + 1) / 3) * 2 * math.pi / HEADINGS
        dx, dy = length * math.cos(angle) - (x - before[0]), length * math.sin(angle) - (y - before[1])
        share = min(1.0, gait.turn / max(math.sqrt(dx * dx + dy * dy), 1e-9))
        mx, my = (2 * x - before[0] + share * dx, 2 * y - before[1] + share * dy) if m else (x, y)
        cost = math.sqrt((ax - mx) ** 2 + (ay - my) ** 2) + beyond
        if beyond and distance < 2 * gait.stride and is_in_sight(air, mx, my, bx, by):
            cost = math.sqrt((bx - mx) ** 2 + (by - my) ** 2) + further
        trace(before, here, mx, my, track)
        last = -1
        for k in range(SAMPLES):
            node = _node_at(nodes, track[k, 0], track[k, 1])
            if node >= 0 and ledger.due[node] == NEVER:
                if ledger.rested[node] > now:
                    cost += gait.stride * (k == SAMPLES - 1 and not vertex)  # step off it, so that it can rest
                elif node != last:
                    cost -= weights.visit * (1.0 if k < CURVE_SAMPLES else 0.7)
                last = node
        place = m
        while place and costs[place - 1] > cost:
            costs[place], moves[place, 0], moves[place, 1] = costs[place - 1], moves[place - 1, 0], moves[place - 1, 1]
            place -= 1
        costs[place], moves[place, 0], moves[place, 1] = cost, mx, my
    return distance + beyond
