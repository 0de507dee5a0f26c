"""The agent on board, for every mission: the life cycle, with the mission's task in its working state."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Decision, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.bulletin_board import LONGEST_SILENCE
from uav_swarm_core.comms.messages import RECALLED, Condition, Message
from uav_swarm_core.comms.neighbours import AIRBORNE, PAYLOAD, POSITION
from uav_swarm_core.comms.relay import Branch
from uav_swarm_core.flight.goal import REST, Goal, Intent
from uav_swarm_core.swarm.descent import Descent
from uav_swarm_core.swarm.energy import SPENT, can_hop, must_come_down, seconds_left
from uav_swarm_core.swarm.evacuation import Evacuation, Step
from uav_swarm_core.swarm.keep_clear import KeepClear
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.life_cycle import NEXT_STATE, ROLES, Event, State
from uav_swarm_core.swarm.link_tree import FREE_CHOICE, INFIRM, NO_CHOICE, LinkTree, longest_way
from uav_swarm_core.swarm.lost_link import LostLink
from uav_swarm_core.swarm.moves import Move, Moves
from uav_swarm_core.swarm.operator import COME_HOME, LAND, WAIT, RollCall, is_paused, means_go
from uav_swarm_core.swarm.payload import (
    AIM,
    ANCHORED,
    BACKUP,
    CHILDREN,
    CLAIM,
    COMMAND,
    COST,
    ENERGY,
    FAR,
    LEAVING,
    LOAD,
    MISSION,
    NO_PAD,
    NOBODY,
    PASSING,
    SLIDING,
    STANCE,
    STATE,
    WAY,
    blank_beacon,
)
from uav_swarm_core.swarm.progress import Cause, ProgressCheck, patience
from uav_swarm_core.swarm.reporter import Reporter
from uav_swarm_core.swarm.task import HOLD, Follow, Hop, Point, Post, Situation, Steer, Sweep, Task
from uav_swarm_core.swarm.way_home import WayHome

BUSY, IDLE, LONGEST_NAP = 0.5, 2.0, 6.0  # seconds between thoughts. News from a neighbour ends a nap
ARMING = 30.0  # seconds that an autopilot is given to leave the ground
LOOK_AHEAD = 0.7  # seconds of flight for which a parent is chosen
HOPELESS = 8  # times out of patience beside the pads, after which a UAV lands where it is
CALLED_HOME = "it has been called home"


class SwarmUav:
    """Follows the life cycle, and acts in each state."""

    def __init__(self, briefing: Briefing, uav: int, task: Task) -> None:
        self.task, self.state = task, State.GROUND
        self._briefing, self._uav, self._lanes = briefing, uav, briefing.derived(lanes_of)
        self._me = blank_beacon(uav, len(task.payload))
        self._tree, self._progress = LinkTree(briefing, self._me), ProgressCheck(briefing)
        self._keep_clear = KeepClear(briefing)
        self._moves, self._way_home = Moves(briefing), WayHome(briefing, uav, self._keep_clear)
        self._lost_link, self._descent = LostLink(briefing, uav, task.routes), Descent(briefing, uav, self._keep_clear)
        self._roll_call, self._evacuation = RollCall(briefing, uav), Evacuation(briefing)
        self._reporter = Reporter(briefing, uav, self._me, task.report_period)
        self._site = briefing.site  # the map that the pilot has
        self._since = self._linked = self._wake = -math.inf
        self._command, self._parent, self._nap = WAIT, FREE_CHOICE, BUSY
        self._last_parent: Floats | None = None
        self._position = np.zeros(3)
        self._aim: Point | None = None
        self._sent: tuple[Point, Intent, tuple[int, ...]] | None = None
        self._told: tuple[list[float], object] = [], ()
        self._is_spent = self._is_deaf = self._hops_off_the_pad = False
        self._booked: int | None = None
        self._woke = math.inf  # when its node started
        self._swept: Sweep | None = None  # the route that it is on, if any

    @property
    def role(self) -> str:
        if self.state is not State.WORKING:
            return ROLES[self.state]
        return self.task.role or ("posted" if self._me.item(STANCE) == ANCHORED else "travelling")

    def rebrief(self, briefing: Briefing) -> None:
        """The task has the new map at once. A new zone is closed to the UAV itself only once it is clear of it."""
        self.task.rebrief(briefing)
        self._evacuation.rebrief(briefing)
        self._fly_by(self._evacuation.briefing)

    def _fly_by(self, briefing: Briefing) -> None:
        """Judge links and legs by other margins, or on another map."""
        self._briefing, self._lanes, self._sent = briefing, briefing.derived(lanes_of), None
        self._moves, self._progress.patience = Moves(briefing), patience(briefing)
        for each in (self._tree, self._lost_link, self._descent, self._keep_clear, self._reporter):
            each.rebrief(briefing)

    def think(self, senses: Senses) -> Decision:
        beacons, me, task, now = senses.neighbours(), self._me, self.task, senses.now
        self._keep_clear.zones, self._position, self._woke = senses.zones, senses.position, min(self._woke, now)
        if senses.energy < math.inf:
            is_flying = senses.condition is Condition.FLYING
            task.consumption.observe(self._uav, now, senses.position, senses.energy, is_flying=is_flying)
        needs_link = State.GROUND < self.state < State.DESCENDING
        self._tree.update(senses, beacons, self._ahead(senses), self._parent, counts=needs_link)
        self._command, self._parent, self._wake = int(me.item(COMMAND)), FREE_CHOICE, math.inf
        branch = self._reporter.branch(senses, beacons) if self._command != WAIT and senses.heard else None
        if branch:
            task.relay.hear(now, senses.heard, branch)
        situation = Situation(senses, beacons, self._tree, self._progress)
        task.observe(situation)
        if senses.changes.zones:
            self._mind_the_zones(situation)
        for event in self._events(situation):
            if (state := NEXT_STATE.get((self.state, event), self.state)) is not self.state:
                self._enter(now, state)
        evacuates = self._evacuation.step is not Step.NONE and self._evacuation.steers(self.state, self._is_bound(now))
        goal = self._evacuate(situation) if evacuates else _ACTIONS[self.state](self, situation)
        send = self._talk(senses, beacons, branch)
        at_rest = self.state is State.GROUND or (self._progress.arrived and goal is None and task.sleeps)
        at_rest = at_rest and self._tree.has_route and self._command != WAIT and self._parent == FREE_CHOICE
        at_rest = at_rest and not self._evacuation.is_watchful
        self._nap = min(max(1.5 * self._nap, IDLE), LONGEST_NAP if self.state else IDLE) if at_rest else BUSY
        wake = self._wake if self._wake < math.inf else now + self._nap
        wake = min(wake, self._reporter.due) if self._reporter.due > now else wake
        alert = self.state is State.WORKING and (task.hops or wake > now + IDLE)
        patient = self._command != WAIT and not task.prompt
        site, self._site = None if self._briefing.site is self._site else self._briefing.site, self._briefing.site
        return Decision(wake, send, goal, me[PAYLOAD:], self._publish(senses), alert, patient, site)

    def _mind_the_zones(self, situation: Situation) -> None:
        self._evacuation.update(situation, has_link=self.state not in (State.LOST_LINK, State.DESCENDING))
        if self._evacuation.briefing is not self._briefing:
            self._fly_by(self._evacuation.briefing)

    def _is_bound(self, now: float) -> bool:
        """Tell whether a protocol of the mission keeps the UAV's links. It must not leave until that has stopped."""
        return self.state <= State.WORKING and (self.task.hops or self.task.is_in_step(now))

    def _evacuate(self, situation: Situation) -> Goal | None:
        senses, step = situation.senses, self._evacuation.step
        stance = LEAVING if self.state is State.RETURNING and step is Step.WAIT else SLIDING
        if step is Step.WAIT:
            return self._fly(Move(self._moves.stand_still(situation), stance))
        self._moves.reset()
        self._descent.reset()
        self._progress.watch(senses.now, senses.position, Cause.LINKS)
        return self._fly(Move(self._evacuation.aim(senses.position), stance), links=() if step is Step.FLEE else None)

    def _events(self, situation: Situation) -> Iterator[Event]:
        """Yield what holds now, the most pressing first. Each is met in the state that the last has led to."""
        senses = situation.senses
        if senses.condition is not Condition.FLYING:
            is_arming = senses.now < self._since + ARMING and self._command < COME_HOME
            if senses.condition is Condition.PILOTED:
                yield Event.TAKEN_OVER
            elif not (self.state is State.RISING and is_arming):
                yield Event.ON_THE_GROUND
                if self._is_cleared(situation):
                    yield Event.CLEARED
            return
        yield Event.AIRBORNE
        has_link = self._listen(situation)
        if self._must_land(situation):
            yield Event.MUST_LAND
        yield Event.LINK_FOUND if has_link else Event.LINK_LOST
        yield from self._events_of_the_take_off(senses)
        yield Event.CALLED_HOME if self._is_called_home(situation) else Event.NOT_CALLED_HOME
        if State.RETURNING <= self.state <= State.LANDING:
            booked, promised = NO_PAD if self._booked is None else self._booked, self.task.relay.orders.pads
            can_wait = not self._is_spent and self._uav not in senses.changes.recalled
            self._way_home.choose(situation, booked, promised, can_wait=can_wait)
            is_over = self._way_home.is_over_the_pad(situation, landing=self.state is State.LANDING)
            is_free = self.state is State.LANDING or not self._tree.has_children
            yield Event.OVER_A_FREE_PAD if is_over and is_free else Event.OFF_THE_PAD

    def _enter(self, now: float, state: State) -> None:
        if self.state is State.WORKING or state is State.GROUND:
            self.task.interrupt(now)
        if state is State.LOST_LINK:
            self._lost_link.begin(now, self._last_parent)
        if state is State.GROUND:
            self._is_spent, self._aim, self._sent, self._lost_link.landing_spot = False, None, None, None
        if state not in (State.RETURNING, State.LANDING):
            self._way_home.reset()
        for each in (self._descent, self._moves, self._progress):
            each.reset()
        self.state, self._since, self._me[STATE], self._me[BACKUP] = state, now, state, NOBODY

    def _is_cleared(self, situation: Situation) -> bool:
        senses, me = situation.senses, self._me
        has_link = me.item(COST) < (FAR if self.task.hops else INFIRM)
        fit = senses.condition is Condition.GROUND and not senses.must_land
        fit = fit and can_hop(self._briefing, senses.energy, me.item(WAY) / 10, self.task.consumption.power)
        fit = fit and not (self._keep_clear and self._keep_clear.covers(senses.position[None])[0])
        fit = fit and self._uav not in senses.changes.recalled and self._evacuation.step is Step.NONE
        has_restarted = self._woke > LONGEST_SILENCE  # then a recall or a zone may be in force that it has yet to hear
        fit = fit and not (has_restarted and senses.now < self._woke + LONGEST_SILENCE)
        if not (means_go(self._command) and has_link and fit):
            self.task.stays_down()
            return False
        return self.task.is_cleared(situation)

    def _listen(self, situation: Situation) -> bool:
        """Tell whether the UAV has a link, or is about to have one again."""
        senses, tree = situation.senses, self._tree
        self._lost_link.hear(situation.beacons, senses)
        self._is_deaf = not len(situation.beacons) or self._lost_link.is_deaf(senses)
        if tree.has_route:
            self._last_parent = situation.beacons[tree.row]
        if self._may_work(senses.now) or (tree.awaits_a_route and self.state is not State.LOST_LINK):
            self._linked = senses.now
        return not self._is_deaf and senses.now <= self._linked + self._briefing.limits.latency

    def _may_work(self, now: float) -> bool:
        """Tell whether it has a route to the base, or can do without one.

        In joint steps the plan keeps the links. The tree can lag behind it, and a UAV that stopped would break them.
        """
        if self._tree.has_route or self.task.hops:
            return True
        return self.state is State.WORKING and not is_paused(self._command) and self.task.is_in_step(now)

    def _must_land(self, situation: Situation) -> bool:
        if self._command >= LAND or self._lost_link.landing_spot is not None or self._evacuation.step is Step.LAND:
            return True
        if self._is_deaf and self._lost_link.is_among_the_climbers(situation):
            away = math.dist(situation.senses.position[:2].tolist(), self._lanes.base[:2].tolist())
            is_home = self.state is State.RETURNING and away < self._briefing.pads_radius + 2 * self._lanes.gap
            if self.state <= State.WORKING or is_home:
                return True
        if self._is_deaf and self.state is State.LANDING and self._lost_link.is_over_another(situation.senses.position):
            return True  # beside its pad, for it would soon forget that UAV, and come down on it
        is_hopeless = self.state is State.RETURNING and self._progress.stalls >= HOPELESS
        is_by_the_pads = self._last_parent is not None and not self._last_parent[AIRBORNE]
        if is_hopeless and is_by_the_pads and self._progress.blocked is not Cause.CHILDREN:
            return True
        is_jammed = self._progress.blocked is Cause.TRAFFIC and not is_by_the_pads
        return must_come_down(self._briefing, situation.senses, self.task.consumption.power, is_jammed=is_jammed)

    def _events_of_the_take_off(self, senses: Senses) -> Iterator[Event]:
        """VESPA flies its own take-off, and so skips the rise. If it ends before the UAV is up, the rise is made up."""
        if not (self.state is State.RISING or self._hops_off_the_pad):
            return
        lanes, hops = self._lanes, self.task.hops
        least = max(lanes.clear_height - lanes.gap / 3, self._briefing.limits.floor - lanes.near)
        is_up = senses.position.item(2) > least
        self._hops_off_the_pad = hops and not is_up
        if is_up or hops or (self.state is State.RISING and self._progress.blocked is not None):
            yield Event.CLEAR_OF_THE_PAD
        else:
            yield Event.LEFT_LOW

    def _is_called_home(self, situation: Situation) -> bool:
        senses = situation.senses
        is_low = senses.energy < math.inf and self._seconds_left(senses, self._way_to_fly(senses)) < self._nap
        # The call reaches one UAV after another. Those of a team that left as they heard it would tear its links.
        is_in_step = self.state is State.WORKING and self.task.is_in_step(senses.now)
        had_a_pad, self._booked = self._booked is not None, self.task.pad(situation)
        if had_a_pad and self._booked is None and self._command < COME_HOME:
            self._is_spent = False  # the base calls it back, as its way home has become short
        self._is_spent |= (self._command == COME_HOME and not is_in_step) or is_low
        must_come_in = self._uav in senses.changes.recalled or self._evacuation.step is Step.RETRACT
        return self._is_spent or self._booked is not None or (must_come_in and not self._is_bound(senses.now))

    def _way_to_fly(self, senses: Senses) -> float:
        """Return the metres home, with those that the UAVs which depend on this one must fly in first."""
        if self._tree.has_route:
            # While UAVs that run late change planned parents, their links can form a loop, round which both sums grow.
            return min((self._me.item(WAY) + self._me.item(LOAD)) / 10, self._briefing.derived(longest_way))
        return self._lost_link.way_home(senses.position) if senses.condition.airborne else 0.0

    def _seconds_left(self, senses: Senses, way: float) -> float:
        return seconds_left(self._briefing, senses.energy, way, senses.position.item(2), self.task.consumption.power)

    def _stand(self, situation: Situation) -> Goal | None:
        self._me[STANCE] = ANCHORED if self.state is State.GROUND else PASSING
        self._sent = None
        self._book(tuple(situation.senses.position.tolist()))
        if self.task.hops:
            self._wake = situation.senses.now + 2 * BUSY if self._command != WAIT else math.inf
        return REST if self.state is State.GROUND else Goal(Intent.FLY)

    def _rise(self, situation: Situation) -> Goal | None:
        senses = situation.senses
        if self.task.hops:
            return self._work(situation)
        if senses.condition is Condition.FLYING:
            self._progress.watch(senses.now, senses.position, Cause.TRAFFIC)
        x, y, _ = self._aim or senses.position.tolist()
        return self._fly(Move((x, y, self._lanes.clear_height), SLIDING))

    def _work(self, situation: Situation) -> Goal | None:
        task, moves = self.task, self._moves
        if not self._may_work(situation.senses.now):  # a route is on its way
            return self._fly(Move(moves.stand_still(situation), SLIDING))
        wish = HOLD if is_paused(self._command) and not task.hops else task.wish(situation)
        if isinstance(wish, Post | Steer | Sweep) and self._lost_link.may_be_deaf(situation.senses.now):
            return self._brake(situation)
        if isinstance(wish, Post):
            return self._fly(moves.to_post(situation, wish._replace(route=self._clear_of_the_zones(wish.route))))
        if isinstance(wish, Steer):
            return self._fly(moves.steer(situation, wish.point))
        if isinstance(wish, Sweep):
            return self._sweep(situation, wish)
        if isinstance(wish, Hop):
            self._wake = min(wish.wake, situation.senses.deaf_by(self._briefing.limits, situation.beacons) + BUSY / 2)
            return self._fly(Move(wish.point, ANCHORED if wish.settled else PASSING), links=())
        if isinstance(wish, Follow):
            moves.reset()
            self._progress.reset()
            self._parent, self._me[STANCE], self._sent, self._aim = wish.parent, SLIDING, None, None
            self._book(tuple(situation.senses.position.tolist()))
            return wish.goal
        return self._fly(moves.hold(situation))

    def _sweep(self, situation: Situation, wish: Sweep) -> Goal | None:
        move = self._moves.sweep(situation, wish)
        if move is None:
            return self._fly(self._moves.hold(situation))
        self._me[STANCE], self._aim, self._sent = move.stance, move.aim, None
        self._book(move.aim)
        is_new, self._swept = wish is not self._swept, wish
        return Goal(Intent.FLY, *wish, links=self._tree.links, wary=True, afresh=is_new)

    def _return(self, situation: Situation) -> Goal | None:
        if not self._tree.has_route:
            return self._fly(Move(self._moves.stand_still(situation), PASSING))
        if self._lost_link.may_be_deaf(situation.senses.now):
            return self._brake(situation)
        if self._briefing.redrawn.zones and (aim := self._evacuation.way_round(situation)):
            return self._fly(Move(aim, PASSING), links=())
        # The reserve is there to be dipped into for the children's sake, but not to be used up.
        battery = self._briefing.scenario.fleet.battery
        grace = battery.reserve * battery.capacity / self.task.consumption.power.hover / 4 if battery else 0.0
        waits = self._seconds_left(situation.senses, self._me.item(WAY) / 10) > -grace
        move = self._moves.to_pad(situation, self._clear_of_the_zones(self._way_home.route(situation)), waits=waits)
        return self._fly(move, links=None if waits else self._tree.links[:1])

    def _brake(self, situation: Situation) -> Goal | None:
        """Stop in a straight line, which is what neighbours allow for when they no longer hear a UAV."""
        aim = self._aim if self._aim and self._progress.arrived else self._moves.stand_still(situation)
        return self._fly(Move(aim, int(self._me.item(STANCE)), True))

    def _land(self, situation: Situation) -> Goal | None:
        self._progress.watch(situation.senses.now, situation.senses.position, Cause.LINKS)
        links = () if self._progress.blocked else self._tree.links[:1]
        return self._fly(Move(self._way_home.touchdown(), PASSING), Intent.LAND, links)

    def _seek_link(self, situation: Situation) -> Goal | None:
        must_go_home = self._is_spent or self._command >= COME_HOME
        senses = situation.senses
        can_wait = senses.energy == math.inf or self._seconds_left(senses, self._way_to_fly(senses)) > self._nap
        aim = self._lost_link.aim(situation, is_deaf=self._is_deaf, must_go_home=must_go_home, can_wait=can_wait)
        return self._fly(Move(aim, PASSING), links=())

    def _descend(self, situation: Situation) -> Goal | None:
        goal = self._descent.goal(situation.senses, self._lost_link.last_heard, self._lost_link.landing_spot)
        self._me[STANCE], self._sent = PASSING, None
        self._book(tuple(goal.waypoints[0].tolist()))
        return goal

    def _fly(self, move: Move, intent: Intent = Intent.FLY, links: tuple[int, ...] | None = None) -> Goal | None:
        """Return the goal for a move, or None if that is the one that the UAV has."""
        self._me[STANCE], self._parent = move.stance, NO_CHOICE if move.picks_parent else FREE_CHOICE
        if self._keep_clear:
            parent = self._last_parent[POSITION : POSITION + 3] if self._last_parent is not None else None
            aim = self._keep_clear.way_round(self._position, np.array(move.aim, float), parent)
            move = move._replace(aim=tuple(aim.tolist()))
        wanted = move.aim, intent, self._tree.links if links is None else links
        if wanted == self._sent:
            return None
        self._sent, self._aim, self._swept = wanted, move.aim, None
        self._book(move.aim)
        return Goal(intent, np.array([move.aim], float), links=wanted[2], wary=True)

    def _clear_of_the_zones(self, route: Floats) -> Floats:
        return np.array([self._keep_clear.moved_out(each) for each in route]) if self._keep_clear else route

    def _book(self, aim: Point) -> None:
        base = self._lanes.base.tolist()
        self._me[AIM : AIM + 3] = [
            round(min(max(10 * (each - origin), -FAR), FAR)) for each, origin in zip(aim, base, strict=True)
        ]

    def _ahead(self, senses: Senses) -> Floats:
        """Return the place that a parent should suit."""
        if self._aim is None or self._progress.arrived:
            return senses.position
        if self._swept:
            return np.array(self._aim)
        way = max(math.dist(self._aim, senses.position.tolist()), 1e-9)
        share = 1.0 if self.state is State.LANDING else min(1.0, LOOK_AHEAD * self._briefing.limits.speed / way)
        ahead: Floats = senses.position + share * (np.array(self._aim) - senses.position)
        return ahead

    def _talk(self, senses: Senses, beacons: Floats, branch: Branch | None) -> list[Message]:
        relay, now = self.task.relay, senses.now
        if self._command == WAIT:
            return self._roll_call.answer(senses)
        if not relay.orders.pads:  # the base wants no reports
            return []
        if not self._reporter.take_its_turn(now):
            return relay.forward()
        why_home = CALLED_HOME if self._command >= COME_HOME else SPENT
        remark = why_home if self._is_spent else self._evacuation.remark or self._progress.remark
        remark = RECALLED if self._uav in senses.changes.recalled else remark
        anchored = self.state is State.WORKING and self._progress.arrived
        in_the_tree = self._way_to_fly(senses), anchored, self._tree.has_children
        status = senses.status(self._uav, remark, in_the_tree, self._tree.uplink, self.role)
        return relay.report(status, branch or self._reporter.branch(senses, beacons))

    def _publish(self, senses: Senses) -> bool:
        """Finish the payload, and tell whether a neighbour may be waiting for what has changed in it."""
        me, own = self._me, tuple(self.task.payload)
        me[CLAIM], me[ENERGY] = self._way_home.pad, int(min(max(senses.energy, 0), FAR))
        told, self._told = self._told, (me[COMMAND : CHILDREN + 1].tolist(), own)
        if own != told[1]:
            me[MISSION:] = own
        return self._told[0] != told[0] or (self.task.hops and own != told[1])


def flying(task: Callable[[Briefing, int], Task]) -> Callable[[Briefing, int], SwarmUav]:
    """Return what makes a mission's agents, given what makes their tasks."""
    return lambda briefing, uav: SwarmUav(briefing, uav, task(briefing, uav))


_ACTIONS = {
    State.GROUND: SwarmUav._stand,
    State.RISING: SwarmUav._rise,
    State.WORKING: SwarmUav._work,
    State.RETURNING: SwarmUav._return,
    State.LANDING: SwarmUav._land,
    State.LOST_LINK: SwarmUav._seek_link,
    State.DESCENDING: SwarmUav._descend,
    State.PILOTED: SwarmUav._stand,
}
