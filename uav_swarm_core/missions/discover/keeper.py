"""The UAV that stays on a spot. It takes the spot through the phases, and sends the others there on."""

import math
import random
from dataclasses import dataclass, field

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.missions.discover import moves, spanning
from uav_swarm_core.missions.discover.border import pass_message
from uav_swarm_core.missions.discover.finds import Finds
from uav_swarm_core.missions.discover.lattice import NOWHERE, hop_time, lattice_of, settings
from uav_swarm_core.missions.discover.payload import (
    BALANCING,
    CUT_OFF,
    EXPANSION,
    FAR,
    FREE,
    HOMING,
    KEEPING,
    MOVING,
    NEEDED,
    NEXT_PHASE,
    PAD,
    PHASES,
    QUEUED,
    SHRINKING,
    SINK,
    SPANNING,
    UNDECIDED,
    WAITING,
    Event,
    Payload,
    stage_after,
)
from uav_swarm_core.world.camera import footprint_radius

BARREN_ROUNDS = 2  # without a new spot, after which free UAVs are taken to have nowhere to go
LONG_WAIT = 6  # times the usual wait for a route, after which a keeper gives up on its parent finding one


@dataclass(slots=True)
class _View:
    """The neighbours' payloads, sorted by what they are to one keeper."""

    around: list[Payload | None] = field(default_factory=lambda: [None] * 6)  # the keeper in each direction
    addresses: list[int] = field(default_factory=lambda: [0] * 6)
    sink: Payload | None = None
    visitors: list[tuple[int, int, int]] = field(default_factory=list)  # since, address and role
    waiting: list[int] = field(default_factory=list)
    claims: list[int] = field(default_factory=list)  # the spots that other UAVs are going to
    in_transit: bool = False  # one is on its way to or from this spot


class Keeper:
    """What one UAV knows and decides for as long as it keeps one spot."""

    def __init__(self, briefing: Briefing, uav: int, payload: Payload, chance: random.Random) -> None:
        self._briefing, self._uav, self._me, self._chance = briefing, uav, payload, chance
        self._lattice = lattice = briefing.derived(lattice_of)
        self._directions = {spot: d for d, spot in enumerate(lattice.links[payload.spot]) if spot != NOWHERE}
        self._linked = sum(1 << direction for direction in self._directions.values())
        self._last: _View | None = None
        self._entered = math.inf
        self._now = self._awaited = -math.inf
        self._orphaned_target = NOWHERE
        self._finds, self._paused = Finds(), False
        self._seen: list[tuple[float, float]] = []
        payload.parent = lattice.inward(payload.spot)

    def think(self, now: float, payloads: dict[int, Payload], targets: Floats, *, paused: bool) -> int:
        """Update the payload. Return NOWHERE to stay, or the spot to leave for."""
        me, view, self._now, self._paused = self._me, self._sort(payloads), now, paused
        keepers = [each for each in view.around if each]
        self._catch_up(now, view, [*keepers, view.sink] if view.sink else keepers)
        parent = view.sink if me.spot == self._lattice.root else next((k for k in keepers if k.spot == me.parent), None)
        if self._has_lost_someone(view, payloads) or (me.cost < FAR and self._is_cut_off(parent, keepers)):
            self._enter(now, stage_after(stage_after(me.stage, 0), EXPANSION))
            self._finds.retell()
        self._last = view
        peers = [each for each in keepers if each.stage == me.stage]
        phase, in_step = me.stage % PHASES, len(peers) == len(keepers)
        for direction, each in enumerate(view.around):
            me.explored |= bool(each) << direction
        me.border, me.crowd = int(me.explored != self._linked), 1 + len(view.visitors)
        if len(targets) and me.need != FREE:
            self._look(targets, keepers)
        if phase not in (BALANCING, HOMING) or me.cost == FAR:
            if me.spot != self._lattice.root:
                spanning.join_tree(me, peers, self._lattice)
            elif view.sink and view.sink.stage == me.stage:
                me.cost = 0
        self._finds.take(me, (each for each in keepers if each.parent == me.spot))
        self._finds.tell(me, parent)
        if phase == EXPANSION:
            onward = self._expand(view, keepers)
        elif phase in (SPANNING, SHRINKING):
            onward = self._span(view, peers)
        else:
            onward = self._balance(view, peers, in_step) if phase == BALANCING else self._go_home(view, peers, in_step)
        if self._awaited > now and not me.border:
            self._awaited = now
        me.calm = int(me.calm and in_step and me.cost < FAR and now >= self._awaited)
        if phase in (EXPANSION, BALANCING) and pass_message(me, view.around, self._briefing.scenario.fleet.count):
            self._close(now)
        return onward

    def gap_to_close(self, now: float) -> int:
        """Return the spot to give up this one for, or NOWHERE: that of a lost holder, or of the link to the sink."""
        assert self._last
        me, waited = self._me, (now - self._entered) / (2 * self._briefing.limits.silence)
        taken = [each.spot for each in self._last.around if each] + self._last.claims
        if self._orphaned_target in taken:
            self._orphaned_target = NOWHERE
        if self._orphaned_target != NOWHERE and me.crowd == 1 and not me.holds:
            return self._orphaned_target
        # Those beyond a break wait for the UAV next to it.
        return me.parent if me.cost == FAR and waited > (LONG_WAIT if me.parent in taken else 1) else NOWHERE

    def _sort(self, payloads: dict[int, Payload]) -> _View:
        view, spot, directions = _View(), self._me.spot, self._directions
        for address, payload in payloads.items():
            role = payload.role
            if role == KEEPING and payload.spot != spot:
                direction = directions.get(payload.spot)
                if direction is not None and not ((twin := view.around[direction]) and twin.since < payload.since):
                    view.around[direction], view.addresses[direction] = payload, address
            elif MOVING <= role <= KEEPING:
                if payload.spot == spot:
                    view.visitors.append((payload.since, address, role))
                else:
                    view.claims.append(payload.spot)
                view.in_transit |= role != QUEUED and spot in (payload.spot, payload.origin)
            elif role == WAITING and payload.spot == spot:
                view.waiting.append(address)
            elif role == SINK and spot == self._lattice.root:
                view.sink = payload
        return view

    def _catch_up(self, now: float, view: _View, others: list[Payload]) -> None:
        me = self._me
        for each in others:
            if each.stage > me.stage:
                me.round = each.round
                self._enter(now, each.stage)
            me.grown, me.spare = max(me.grown, each.grown), max(me.spare, each.spare)
        if self._last is None:  # it has just settled, and learns from its neighbours which spots are inside
            me.grown, self._entered = me.round, now
            for direction, keeper in enumerate(view.around):
                for side in (1, -1) if keeper else ():
                    assert keeper
                    me.explored |= (keeper.explored >> (direction + 2 * side) % 6 & 1) << (direction + side) % 6
            me.explored &= self._linked

    def _enter(self, now: float, stage: int) -> None:
        me, phase = self._me, stage % PHASES
        if phase not in (BALANCING, HOMING) or stage != stage_after(me.stage, phase):
            me.cost = me.way = FAR
        if phase == EXPANSION:
            me.path = 0
        me.stage, self._entered = stage, now
        me.need, me.calm, me.token, me.steps, me.passes = UNDECIDED, 0, NOWHERE, 0, 0

    def _has_lost_someone(self, view: _View, payloads: dict[int, Payload]) -> bool:
        """Notice the keepers that are gone though they should have stayed. Their spots are to be explored again."""
        me, lost = self._me, False
        for direction, was in enumerate(self._last.around if self._last else ()):
            if not was or view.around[direction]:
                continue
            assert self._last
            now = payloads.get(self._last.addresses[direction])
            unmoving = was.stage == me.stage and me.stage % PHASES not in (BALANCING, HOMING)
            if (
                (unmoving or was.need == NEEDED or (was.need != FREE and (was.path or was.holds)))
                if now is None
                else now.role == CUT_OFF
            ):
                me.explored &= ~(1 << direction)
                lost = True
                if was.holds and was.spot == me.parent:
                    self._orphaned_target = was.spot
                if was.parent == me.spot:  # those beyond it may be cut off, and will come to close the gap
                    self._awaited = self._now + 3 * self._briefing.limits.silence + 4 * hop_time(self._briefing)
            if was.spot == me.heir:
                me.heir = NOWHERE
        return lost

    def _is_cut_off(self, parent: Payload | None, keepers: list[Payload]) -> bool:
        me = self._me
        if me.stage % PHASES == BALANCING and me.need != NEEDED and me.way < FAR:
            return me.way > 0 and not any(each.way < me.way or each.stage != me.stage for each in keepers)
        return parent is None

    def _look(self, targets: Floats, keepers: list[Payload]) -> None:
        """Hold the targets in view, but for those that a neighbour sees from nearer."""
        points, base = self._lattice.points, self._briefing.site.base
        world, height = self._briefing.world, self._lattice.berths.heights[0]
        radius = footprint_radius(height, self._briefing.scenario.fleet.fov)
        for x, y in targets.tolist():
            mine = math.dist((x, y), points[self._me.spot])
            rivals = [each.spot for each in keepers if math.dist((x, y), points[each.spot]) < mine - 1e-6]
            cameras = world.above(points[rivals], height)
            nearer = bool(world.sees(cameras, np.array([x, y]), 1e-6).any())
            if not nearer and all(math.dist((x, y), each) > radius / 4 for each in self._seen):
                self._seen.append((x, y))
                self._finds.known[round(10 * (x - base[0])), round(10 * (y - base[1]))] = None
            self._me.holds |= not nearer

    def _expand(self, view: _View, keepers: list[Payload]) -> int:
        me, depths = self._me, self._lattice.depths
        me.toward = me.parent
        busy = view.visitors or view.waiting
        self._dispatch(view, list(moves.expanding(me, view.around, self._lattice, self._chance)) if busy else [])
        # Free UAVs move only outward, so calm spreads from the sink, and the border speaks for all that is inside it.
        me.calm = me.calm and all(each.calm for each in keepers if depths[each.spot] < depths[me.spot])
        return NOWHERE

    def _span(self, view: _View, peers: list[Payload]) -> int:
        me = self._me
        built = spanning.build_paths(
            me, peers, bool(view.sink and view.sink.heir == me.spot), self._lattice, self._chance
        )
        if me.stage % PHASES == SPANNING:
            spanning.find_border(me, peers)
        me.sends, me.calm = 0, built and me.tells_x == FAR and spanning.is_spanned(me, peers)
        return NOWHERE

    def _balance(self, view: _View, peers: list[Payload], in_step: bool) -> int:
        me = self._me
        if me.way == FAR:
            spanning.find_border(me, peers)
        stays = me.irremovable or me.holds or me.border or me.spot == self._lattice.root
        spanning.decide_need(me, peers, bool(stays), in_step)
        if me.way < FAR and (me.need == FREE or view.visitors or view.waiting):
            me.spare = me.round
        behind = [each for each in peers if each.way > me.way]
        decided = me.need != UNDECIDED and all(each.need != UNDECIDED for each in peers)
        may_leave = me.need == FREE and in_step and decided and all(k.need == NEEDED and k.calm for k in behind)
        onward = self._dispatch(view, list(moves.balancing(me, peers, self._chance)), may_leave)
        me.calm = me.calm and decided and all(each.calm for each in behind)
        return onward

    def _go_home(self, view: _View, peers: list[Payload], in_step: bool) -> int:
        me, children = self._me, [each for each in peers if each.parent == self._me.spot]
        spanning.decide_need(me, peers, bool(me.holds), in_step)
        view.waiting.clear()
        ways: list[moves.Move] = [(0, each.spot, each) for each in peers if each.spot == me.parent]
        may_leave = me.need == FREE and in_step and not children and me.tells_x == FAR
        onward = self._dispatch(view, [(0, PAD, None)] if me.spot == self._lattice.root else ways, may_leave)
        me.calm = me.need == NEEDED and me.crowd == 1 and me.calm and all(each.calm for each in children)
        return onward

    def _dispatch(self, view: _View, options: list[moves.Move], may_leave: bool = False) -> int:
        """Send the next visitor on, call a UAV up from the ground, or, as the last one here, return where to go."""
        me, room = self._me, len(self._lattice.berths.heights)
        open_now = [
            (value, spot)
            for value, spot, keeper in options
            if (max(keeper.crowd, 1 + view.claims.count(spot)) < room if keeper else spot not in view.claims)
        ]
        has_work = bool(view.visitors or view.waiting or may_leave)
        me.jammed = int(has_work and all(keeper and keeper.jammed and keeper.crowd >= room for *_, keeper in options))
        me.calm = int((me.jammed or not has_work) and not view.in_transit)
        queued = [address for _, address, role in sorted(view.visitors) if role == QUEUED]
        if me.sends in (view.waiting if me.to == me.spot else queued):  # it has yet to hear the last order
            me.calm = 0
            return NOWHERE
        me.sends, me.to = 0, NOWHERE
        if self._paused:
            me.calm = 0
        elif queued and open_now:
            me.sends, me.to = queued[0], min(open_now)[1]
        elif view.waiting and me.crowd < room and not me.jammed:
            me.sends, me.to = min(view.waiting), me.spot
        elif may_leave and open_now and not (view.visitors or view.waiting or view.in_transit):
            return min(open_now)[1]
        return NOWHERE

    def _close(self, now: float) -> None:
        """Announce the next phase, now that the message has been round the border."""
        me, phase = self._me, self._me.stage % PHASES
        if phase == EXPANSION:
            goes_on = settings(self._briefing).method == "vespa"
        else:
            goes_on = me.spare == me.round and me.round - me.grown < BARREN_ROUNDS
            me.round += goes_on
        self._enter(
            now, stage_after(me.stage, NEXT_PHASE[phase, Event.BORDER_CLOSED if goes_on else Event.NO_FREE_UAV])
        )
