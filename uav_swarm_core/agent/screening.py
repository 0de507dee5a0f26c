"""What a frame must satisfy before any agent sees it. This stops what is malformed; only a key stops a lie."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing, Mission
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import RELEASED, Bulletin, Digest, Message, Orders, Silence, Silences, Status
from uav_swarm_core.comms.neighbours import AIRBORNE, DOWN_WITHIN, PAYLOAD, POSITION, STAMP, VELOCITY
from uav_swarm_core.comms.relay import MOST_EVENTS_A_STATUS
from uav_swarm_core.scenario.commands import MOST_CORNERS, MOST_ZONES
from uav_swarm_core.scenario.schema import FARTHEST

CLOCK_LEAD = 10.0  # seconds. One frame from farther in the future would make all that follow it look old
STRAY = 10_000.0  # metres beyond the fence at which a vehicle may still say that it is
MOST_WAYPOINTS, LONGEST_REMARK, FASTEST = 256, 2000, 200.0
STRONGEST = 300.0  # dB above a receiver's sensitivity, or below it


class Screen:
    """Checks frames against the site, the fleet and the mission."""

    def __init__(self, briefing: Briefing, mission: Mission) -> None:
        west, south, east, north = briefing.site.area.bounds
        self._low, self._high = (
            np.array([west, south, 0.0]),
            np.array([east, north, max(briefing.site.ceiling, briefing.site.base[2])]),
        )
        self._count = briefing.scenario.fleet.count
        self._least, self._most = np.array(mission.payload_bounds(briefing), float).reshape(-1, 2).T

    def check(self, now: float, sender: int, beacons: Floats, messages: Sequence[Message]) -> None:
        """Raise ValueError, with the cause, if a frame is to be dropped."""
        self._require_uavs([sender], least=0)
        for beacon in beacons:
            payload = beacon[PAYLOAD:]
            _require(len(payload) == len(self._least), "its payload is not of this mission")
            _require(
                bool(((self._least <= payload) & (payload <= self._most)).all()), "its payload is not of this mission"
            )
            _require(bool(np.abs(beacon[VELOCITY:AIRBORNE]).max() < FASTEST), "a speed is absurd")
            self._require_places(beacon[POSITION:VELOCITY], STRAY)
            _require(bool(beacon[DOWN_WITHIN] >= 0), "a failsafe's time is absurd")
            _require_past(now, beacon[STAMP])
        for message in messages:
            if isinstance(message, Digest):
                _require(len(message.statuses) <= self._count, "it has more statuses than there are UAVs")
                _require(not math.isnan(message.orders_issued), "a time is not a number")
                for status in message.statuses:
                    self._check_status(now, status)
            elif isinstance(message, Silences):
                _require(len(message.entries) <= self._count, "it has more silent vehicles than there are UAVs")
                for silence in message.entries:
                    self._check_silence(now, silence)
            elif isinstance(message, Bulletin):
                self._check_bulletin(now, message)
            else:
                self._check_orders(now, message)

    def _check_bulletin(self, now: float, bulletin: Bulletin) -> None:
        self._require_uavs(bulletin.holders)
        if (changes := bulletin.changes) is None:
            return
        self._require_uavs(changes.recalled)
        _require(len(changes.zones) <= MOST_ZONES, "it is too long")
        for zone in changes.zones:
            _require_past(now, zone.given)
        for corners in [each.corners for each in changes.zones] + [changes.area] * bool(changes.area):
            _require(3 <= len(corners) <= MOST_CORNERS, "a polygon has too few corners, or too many")
            _require(bool(np.abs(corners).max() <= FARTHEST), "a place is not on this site")
            _require(shapely.Polygon(corners).is_valid, "a polygon crosses itself")
        for x, y in [*changes.dismissed, *filter(None, [changes.look])]:
            self._require_places(np.array([x, y, 0.0]), STRAY)

    def _check_silence(self, now: float, silence: Silence) -> None:
        self._require_uavs([silence.uav])
        _require_past(now, silence.stamp)
        _require(silence.until >= silence.stamp, "a failsafe's time is absurd")
        if not silence.is_over:
            self._require_places(silence.position, STRAY)
            _require(bool(np.abs(silence.velocity).max() < FASTEST), "a speed is absurd")

    def _check_status(self, now: float, status: Status) -> None:
        self._require_uavs([status.uav])
        self._require_places(status.position, STRAY)
        _require(status.energy >= 0 and 0 <= status.speed < FASTEST, "an energy or a speed is absurd")
        _require(not any(abs(each) > STRAY for each in status.stray), "a place is not on this site")
        self._require_uavs([status.parent], least=-1)
        _require(not (abs(status.delivery - 0.5) > 0.5 or abs(status.signal) > STRONGEST), "a link's quality is absurd")
        _require(0 <= status.way_home < math.inf, "a way home is absurd")
        longest = max(len(status.remark), len(status.warning))
        _require(len(status.events) <= MOST_EVENTS_A_STATUS and longest <= LONGEST_REMARK, "it is too long")
        _require(math.isfinite(status.orders_delay), "a time is not a number")
        _require_past(now, status.stamp)
        for event in status.events:
            self._require_places(np.array([event.x, event.y, 0.0]), STRAY)
            _require_past(now, event.time)

    def _check_orders(self, now: float, orders: Orders) -> None:
        _require_past(now, orders.issued)
        _require(max(len(orders.acknowledged), len(orders.pads)) <= self._count, "it is for a larger fleet")
        _require(all(RELEASED <= pad < self._count for pad in orders.pads), "it names a pad that is not of this site")
        self._require_uavs(orders.uavs)
        self._require_uavs([orders.master, *np.unique(orders.parents).tolist()], least=0)
        _require(len(set(orders.uavs)) == len(orders.uavs), "it names a UAV twice")
        if orders.uavs:
            _require(0 < len(orders.waypoints) <= MOST_WAYPOINTS, "a route is empty or too long")
            _require(
                0.01 < orders.period < 1e4 and abs(orders.start - orders.issued) < 1e6, "a route's times are absurd"
            )
            self._require_places(orders.waypoints, 1.0)

    def _require_uavs(self, uavs: Iterable[int], least: int = 1) -> None:
        _require(all(least <= uav <= self._count for uav in uavs), "it names a UAV that is not of this fleet")

    def _require_places(self, points: Floats, margin: float) -> None:
        inside = (self._low - margin <= points) & (points <= self._high + margin)
        _require(bool(inside.all()), "a place is not on this site")


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _require_past(now: float, time: float) -> None:
    _require(math.isfinite(time) and time <= now + CLOCK_LEAD, "it is stamped with a time yet to come")
