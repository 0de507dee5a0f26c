"""One step of the whole team, along which every UAV stays clear of the others and linked to the base.

Each UAV's route is a quadratic B-spline, and a step adds one waypoint to each. A step is checked along the curve that
it fixes and on to a stop at the new waypoints, so that a plan is safe wherever it ends.

UAVs choose in order of priority. One that would cut another off, or come too near it, makes that one move too, which
may in turn move others; if that cannot be settled, it takes its next best move. Row 0 of each array is the base.
"""

import math
from typing import NamedTuple

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.planning.airspace import Airspace, is_clear, slack_along, slack_at

CURVE_SAMPLES, SAMPLES = 4, 6  # points checked on the curve, and in all with those on the way to a stop
CAUTION = 2.0  # samples of their approach that UAVs leave on top of the gap, as the safety filter would brake
MOST_PULLS = 4  # how many of its moves a UAV tries to force on others
_UNKNOWN, _HOLDS, _BREAKS = 0, 1, 2


class Gait(NamedTuple):
    """The pace of a team that flies in step."""

    period: float  # seconds a step
    stride: float  # the longest step
    turn: float  # the most that one step may differ from the last
    gap: float  # between hovering UAVs
    gap_per_stride: float  # added to it for each metre of the longer of their steps


class Board(NamedTuple):
    """The step as it is being decided."""

    before: Floats  # [uav]: the waypoint before the last
    here: Floats  # [uav]: the last waypoint
    parents: Ints  # [uav]: its link toward the base on the last step
    hazards: Floats  # points to keep away from
    moves: Floats  # [uav, rank]: waypoints that it could add, best first
    tracks: Floats  # [uav, sample]: where the chosen ones lead
    links: Ints  # [uav, uav]: what is known of each link along those tracks
    excused: Floats  # [uav]: by how much its old link began short of its margins, of sight and of range
    tree: Ints  # [uav]: its link toward the base along those tracks, or -1


@leaf
def trace(before: Floats, here: Floats, x: float, y: float, track: Floats) -> None:
    """Fill `track` with the points of the step that adds the waypoint (x, y)."""
    for k in range(SAMPLES):
        u = (k + 1) / CURVE_SAMPLES
        back, on = ((1 - u) ** 2 / 2, u * u / 2) if k < CURVE_SAMPLES else (0.0, u - 0.5)
        track[k, 0] = here[0] + back * (before[0] - here[0]) + on * (x - here[0])
        track[k, 1] = here[1] + back * (before[1] - here[1]) + on * (y - here[1])


@kernel
def settle_step(air: Airspace, gait: Gait, board: Board, order: Ints, pinned: Bools) -> None:
    """Choose every UAV's move. They end up in `board.tracks[:, -1]`, and their links in `board.tree`."""
    count = len(board.here)
    board.links[:] = _UNKNOWN
    for i in range(1, count):  # to begin with all brake, which the last step has shown to be safe
        trace(board.before[i], board.here[i], board.here[i, 0], board.here[i, 1], board.tracks[i])
        parent = board.parents[i]
        board.links[i, parent] = board.links[parent, i] = _HOLDS
        x, y, up = board.here[i, 0], board.here[i, 1], board.here[parent]
        board.excused[i, 0] = min(0.0, slack_along(air, x, y, up[0], up[1]) if parent else slack_at(air, x, y, 1))
        board.excused[i, 1] = min(0.0, air.link_range - math.hypot(x - up[0], y - up[1]))
    decided, busy, moved = pinned.copy(), pinned.copy(), pinned.copy()
    decided[0] = True
    tracks, links = board.tracks.copy(), board.links.copy()
    for i in order:
        if pinned[i]:
            continue
        _copy(board.tracks, tracks, board.links, links)
        pulls = 0
        for rank in range(board.moves.shape[1]):
            x, y = board.moves[i, rank, 0], board.moves[i, rank, 1]
            if x == tracks[i, -1, 0] and y == tracks[i, -1, 1]:
                break
            for j in range(count):
                busy[j], moved[j] = decided[j] or j == i, j == i
            if _place(air, gait, board, i, x, y, busy):
                if _repair(air, gait, board, busy, moved, count if pulls < MOST_PULLS else 0):
                    break
                pulls += 1
            _copy(tracks, board.tracks, links, board.links)
        decided[i] = True
    _connect(air, board)


@leaf
def _copy(tracks: Floats, to_tracks: Floats, links: Ints, to_links: Ints) -> None:
    for i in range(len(tracks)):
        for k in range(SAMPLES):
            to_tracks[i, k, 0], to_tracks[i, k, 1] = tracks[i, k, 0], tracks[i, k, 1]
        for j in range(len(tracks)):
            to_links[i, j] = links[i, j]


@leaf
def _place(air: Airspace, gait: Gait, board: Board, i: int, x: float, y: float, busy: Bools) -> bool:
    """Give a UAV a move, and tell whether it clears the walls, the hazards and the UAVs that cannot give way."""
    here, track = board.here[i], board.tracks[i]
    trace(board.before[i], here, x, y, track)
    for j in range(len(busy)):
        board.links[i, j] = board.links[j, i] = _UNKNOWN
    least = min(0.0, slack_at(air, here[0], here[1], 0))
    for k in range(SAMPLES - 1, 0, -1):
        if not is_clear(air, track[k, 0], track[k, 1], track[k - 1, 0], track[k - 1, 1], least):
            return False
    for h in range(len(board.hazards)):
        hx, hy = board.hazards[h, 0], board.hazards[h, 1]
        keep = min(gait.gap + gait.gap_per_stride * gait.stride, math.hypot(here[0] - hx, here[1] - hy))
        for k in range(SAMPLES):
            if math.hypot(track[k, 0] - hx, track[k, 1] - hy) < keep:
                return False
    return _too_near(gait, board.here, board.tracks, i, busy, True) == 0


@leaf
def _too_near(gait: Gait, here: Floats, tracks: Floats, i: int, busy: Bools, among_busy: bool) -> int:
    """Return a UAV, busy or not as asked, that comes too near UAV i, or 0."""
    own = (tracks[i, -1, 0] - here[i, 0]) ** 2 + (tracks[i, -1, 1] - here[i, 1]) ** 2
    for j in range(1, len(here)):
        now = (here[i, 0] - here[j, 0]) ** 2 + (here[i, 1] - here[j, 1]) ** 2
        if j == i or busy[j] != among_busy or now > (3.5 * gait.stride + gait.gap) ** 2:
            continue
        other = (tracks[j, -1, 0] - here[j, 0]) ** 2 + (tracks[j, -1, 1] - here[j, 1]) ** 2
        gap, earlier = gait.gap + gait.gap_per_stride * math.sqrt(max(own, other)), 0.0
        for k in range(SAMPLES):
            apart = math.sqrt((tracks[i, k, 0] - tracks[j, k, 0]) ** 2 + (tracks[i, k, 1] - tracks[j, k, 1]) ** 2)
            closing = max(earlier - apart, 0.0) if k < CURVE_SAMPLES else 0.0
            # Two that begin too near each other may move, if they part by more the faster they go.
            if apart < min(gap + CAUTION * closing, math.sqrt(now) + (gap - gait.gap) * k / (SAMPLES - 1)) - 1e-9:
                return j
            earlier = apart
    return 0


@leaf
def _least_slack(board: Board, a: int, b: int) -> tuple[float, float]:
    row = a if board.parents[a] == b else b if board.parents[b] == a else 0
    return board.excused[row, 0], board.excused[row, 1]


@leaf
def _links_at(
    air: Airspace, tracks: Floats, x: float, y: float, other: int, sample: int, least: tuple[float, float]
) -> bool:
    """Tell whether a UAV at (x, y) is linked to the base, or to another UAV at one sample of its track."""
    if other == 0:
        return slack_at(air, x, y, 1) >= least[0]
    ox, oy = tracks[other, sample, 0], tracks[other, sample, 1]
    in_range = (x - ox) ** 2 + (y - oy) ** 2 <= (air.link_range - least[1]) ** 2 + 1e-9
    return in_range and is_clear(air, x, y, ox, oy, least[0])


@leaf
def _holds(air: Airspace, board: Board, a: int, b: int) -> bool:
    links, tracks = board.links, board.tracks
    if links[a, b] == _UNKNOWN:
        least, a, b, k = _least_slack(board, a, b), max(a, b), min(a, b), SAMPLES - 1
        while k >= 0 and _links_at(air, tracks, tracks[a, k, 0], tracks[a, k, 1], b, k, least):
            k -= 1
        links[a, b] = links[b, a] = _HOLDS if k < 0 else _BREAKS
    return bool(links[a, b] == _HOLDS)


@leaf
def _connect(air: Airspace, board: Board) -> bool:
    """Grow `board.tree` from the base, by the old links where they hold. Tell whether it reaches everyone."""
    tree, parents, count = board.tree, board.parents, len(board.tree)
    tree[:] = -1
    tree[0], reached = 0, 1
    while reached < count:
        earlier = reached
        for i in range(1, count):
            up = parents[i]
            if (tree[i] < 0) != (tree[up] < 0) and _holds(air, board, i, up):
                new, old = (i, up) if tree[i] < 0 else (up, i)
                tree[new] = old
                reached += 1
        for i in range(1, count):
            for j in range(count if tree[i] < 0 and reached == earlier else 0):
                if tree[j] >= 0 and _holds(air, board, i, j):
                    tree[i] = j
                    reached += 1
                    break
        if reached == earlier:
            return False
    return True


@leaf
def _repair(air: Airspace, gait: Gait, board: Board, busy: Bools, moved: Bools, most_moves: int) -> bool:
    """Move UAVs that are not busy until nobody is too near or cut off. Tell whether that worked."""
    for attempt in range(most_moves + 1):
        mover, partner = 0, -1
        for i in range(1, len(busy)):
            if moved[i] and mover == 0:
                mover = _too_near(gait, board.here, board.tracks, i, busy, False)
        if mover == 0:
            if _connect(air, board):
                return True
            for i in range(1, len(busy)):
                up = board.parents[i]
                cut = board.links[i, up] != _HOLDS and min(board.tree[i], board.tree[up]) < 0
                if cut and ((moved[i] and not busy[up]) or (moved[up] and not busy[i])):
                    mover, partner = (up, i) if moved[i] else (i, up)
        if mover == 0 or attempt == most_moves or not _follow(air, gait, board, mover, partner, busy):
            return False
        busy[mover] = moved[mover] = True
    return False


@leaf
def _follow(air: Airspace, gait: Gait, board: Board, i: int, partner: int, busy: Bools) -> bool:
    """Give a UAV its best move that stays linked to `partner` and disturbs nobody, or else its shortest that links."""
    moves, tracks, parents, here = board.moves[i], board.tracks, board.parents, board.here[i]
    shortest, least = -1, math.inf
    for rank in range(len(moves)):
        x, y = moves[rank, 0], moves[rank, 1]
        length = (x - here[0]) ** 2 + (y - here[1]) ** 2
        if partner >= 0 and not _links_at(air, tracks, x, y, partner, -1, _least_slack(board, i, partner)):
            continue
        promising = True  # judged by where the step ends, which is far cheaper than the whole track
        for j in range(len(parents)):
            if promising and j != partner and (parents[j] == i or parents[i] == j):
                promising = _links_at(air, tracks, x, y, j, -1, _least_slack(board, i, j))
        if not promising and length >= least:
            continue
        if not _place(air, gait, board, i, x, y, busy) or (partner >= 0 and not _holds(air, board, i, partner)):
            continue
        if promising and _too_near(gait, board.here, tracks, i, busy, False) == 0 and _connect(air, board):
            return True
        if length < least:
            shortest, least = rank, length
    return shortest >= 0 and _place(air, gait, board, i, moves[shortest, 0], moves[shortest, 1], busy)
