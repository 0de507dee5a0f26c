"""A row for each UAV: what it is doing in plain words, its battery and time left, its height, its link, and its age."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE, WAITS, Condition
from uav_swarm_core.console.snapshot import Snapshot, UavNews
from uav_swarm_core.results.finds import Find
from uav_swarm_core.scenario.commands import InForce
from uav_swarm_core.scenario.schema import Point
from uav_swarm_core.swarm.progress import BLOCKED
from uav_swarm_core.world.world import World

STALE = 5.0  # seconds after which news is old, unless the radio makes even fresh news older
DRAIN_WINDOW, LEAST_WINDOW = 120.0, 30.0  # seconds of flight over which the drain is measured. Gauges move in steps
LOW_BATTERY = 0.15  # of a battery, above its reserve

_ROLES = {
    "ground": "Taking off",  # its agent has yet to notice
    "rising": "Taking off",
    "leaving": "Coming home",
    "landing": "Landing",
    "alone": "Looking for a link",
    "master": "Patrolling",
    "relay": "Relaying",
    "irremovable": "Relaying",
    "holder": "Holding a find",
    "border": "At the swarm's edge",
    "free": "Exploring",
    "posted": "On its post",
    "travelling": "Flying to its post",
}
_STILL = "posted", "holder", "master", "relay"
_BY_MISSION = {
    ("search_and_hold", "travelling"): "Searching",
    ("cover", "posted"): "Watching its ground",
    ("monitor", "posted"): "Watching",
    ("patrol", "travelling"): "Under way",
}


class Row(NamedTuple):
    """One UAV, as the page shows it. What is not known is None."""

    number: int
    doing: str
    role: str = "silent"  # for its colour
    tone: str = ""  # or warn, or bad
    airborne: bool = False
    age: float | None = None  # seconds
    stale: bool = True
    place: list[float] | None = None  # in the site's frame
    height: float | None = None  # above the ground
    battery: float | None = None  # from 0 to 1
    low: bool = False
    left: float | None = None  # seconds of flight until its reserve
    parent: int | None = None
    margin: float | None = None  # dB
    measured: bool = False  # and not worked out from the map
    recalled: bool = False
    swapping: bool = False  # it stands on a swap pad without a fresh battery


class FleetRows:
    """Puts the news of UAVs into the operator's terms."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing, self._battery = briefing, briefing.scenario.fleet.battery
        self._world = World(briefing.as_told, over_ground=True, site=briefing.site)  # with no margin kept in hand
        self._stale = max(STALE, briefing.limits.silence + 2)
        self._readings = [deque[tuple[float, float]]() for _ in range(briefing.scenario.fleet.count)]  # time, energy

    def follow(self, snapshot: Snapshot) -> None:
        """Note how fast each battery drains."""
        for news, readings in zip(snapshot.uavs, self._readings, strict=True) if self._battery else ():
            if news is None or not Condition(news.condition).airborne:
                readings.clear()
            elif not readings or news.stamp >= readings[-1][0] + 2:
                readings.append((news.stamp, news.energy))
                while readings[0][0] < news.stamp - DRAIN_WINDOW:
                    readings.popleft()

    def rows(self, snapshot: Snapshot, now: float, force: InForce, finds: Sequence[Find]) -> list[Row]:
        """Return the rows as of `now`, which is later than the snapshot's time if no other has come."""
        world, uavs = self._world, snapshot.uavs
        radios = np.array([world.site.antenna, *(each.position if each else (math.nan,) * 3 for each in uavs)], float)
        is_placed = np.isfinite(radios).all(axis=1)
        radios = world.in_ground_frame(np.where(is_placed[:, None], radios, world.site.antenna))
        parents = np.array([each.parent if each and 0 <= each.parent <= len(uavs) else BASE for each in uavs])
        margins = np.where(
            is_placed[1:] & is_placed[parents], world.signal_margins(radios[1:], radios[parents]), np.nan
        )
        standing = np.flatnonzero([each is not None and each.condition <= Condition.GROUND for each in uavs])
        on_chargers = set(standing[self._briefing.chargers.users(radios[standing + 1])].tolist())
        relays, rows = {each.parent for each in uavs if each and Condition(each.condition).airborne}, []
        for index, news in enumerate(uavs):
            row = Row(index + 1, "Not heard yet", recalled=index + 1 in force.recalled)
            if news:
                age, airborne = max(now - news.stamp, 0.0), Condition(news.condition).airborne
                row = row._replace(role=news.role, airborne=airborne, age=round(age, 1), stale=age > self._stale)
                row = self._placed(row, news, radios.item(index + 1, 2)) if is_placed[index + 1] else row
                row = self._linked(self._charged(row, news), news, margins.item(index))
                row = self._worded(row, news, snapshot.progress.phase, index in on_chargers, index + 1 in relays)
            rows.append(row)
        if self._briefing.scenario.mission.type == "patrol" and all(each.role != "master" for each in rows):
            # Without a head that the others relay for, the whole chain sweeps.
            rows = [each._replace(doing="Patrolling") if each.doing == _ROLES["relay"] else each for each in rows]
        watched = {f"Holding find {each.number}": (each.x, each.y) for each in finds if each.held}
        watched |= {"Looking at the marked place": force.look} if force.look else {}
        return rows if snapshot.progress.phase == "paused" else self._with_watchers(rows, radios[1:], watched)

    def _with_watchers(self, rows: list[Row], cameras: Floats, watched: dict[str, Point]) -> list[Row]:
        """A role says only that a UAV keeps a post. The nearest that has a place in view is the one that watches it."""
        is_posted = np.array([each.role in _STILL and bool(each.place) and not each.tone for each in rows])
        for words, place in watched.items():
            gaps = np.hypot(*(cameras[:, :2] - place).T)
            able = np.flatnonzero(is_posted & self._world.sees(cameras, np.array([place]))[:, 0])
            if len(able):
                nearest = able[gaps[able].argmin()]
                rows[nearest] = rows[nearest]._replace(doing=words)
        return rows

    @staticmethod
    def _placed(row: Row, news: UavNews, height: float) -> Row:
        height = round(max(height, 0.0), 1) if row.airborne else 0.0
        return row._replace(place=[round(float(each), 2) for each in news.position], height=height)

    def _charged(self, row: Row, news: UavNews) -> Row:
        """Time left goes by the drain that was measured, but never by less than the scenario's for hovering."""
        if not (battery := self._battery) or not math.isfinite(news.energy):
            return row
        readings, power = self._readings[row.number - 1], self._briefing.power
        span = readings[-1][0] - readings[0][0] if readings else 0.0
        watts = max(power.hover, (readings[0][1] - readings[-1][1]) / span if span >= LEAST_WINDOW else power.cruise)
        share = min(max(news.energy / battery.capacity, 0.0), 1.0)
        left = max(share - battery.reserve, 0.0) * battery.capacity / watts
        return row._replace(battery=round(share, 3), left=round(left), low=share < battery.reserve + LOW_BATTERY)

    def _linked(self, row: Row, news: UavNews, modelled: float) -> Row:
        if row.stale or not 0 <= news.parent <= len(self._readings) or news.role == "alone":
            return row
        measured = math.isfinite(news.signal)
        margin = news.signal if measured else modelled
        known = round(margin, 1) if math.isfinite(margin) else None
        return row._replace(parent=news.parent, margin=known, measured=measured)

    def _worded(self, row: Row, news: UavNews, phase: str, is_on_a_charger: bool, is_a_relay: bool) -> Row:
        if news.condition == Condition.LOST:
            return row._replace(doing=_joined("Lost", news.remark), role="lost", tone="bad")
        if row.stale:
            doing, tone = ("No news. Last heard in the air", "bad") if row.airborne else ("Not heard", "warn")
            return row._replace(doing=doing, role="silent", tone=tone, left=None)
        if news.condition == Condition.PILOTED:
            return row._replace(doing=_joined("Under a pilot or a failsafe", news.remark), role="piloted", tone="warn")
        if not row.airborne:
            return self._on_the_ground(row._replace(role="ground"), news, phase, is_on_a_charger)
        if news.remark.startswith(BLOCKED):
            return row._replace(doing=_joined("Held up", news.remark.removeprefix(BLOCKED)), tone="warn")
        doing = _ROLES.get(news.role) or in_words(news.role)
        doing = _BY_MISSION.get((self._briefing.scenario.mission.type, news.role), doing)
        doing = _ROLES["relay"] if is_a_relay and doing == _ROLES["posted"] else doing
        if news.role not in ("leaving", "landing", "alone"):
            doing = "Paused" if phase == "paused" else f"Recalled. {doing}" if row.recalled else doing
        tone = "bad" if news.role == "alone" else "warn" if news.warning else ""
        return row._replace(doing=_joined(doing, news.warning), tone=tone)

    def _on_the_ground(self, row: Row, news: UavNews, phase: str, is_on_a_charger: bool) -> Row:
        if news.remark.startswith(WAITS):
            return row._replace(doing=f"Waiting for {news.remark.removeprefix(WAITS)}", tone="warn")
        if news.condition == Condition.UNREADY:
            return row._replace(doing=_joined("Not ready", news.remark), tone="warn")
        if is_on_a_charger and row.battery is not None and row.battery < 0.995 and phase not in ("waiting", "landed"):
            is_a_swap = bool(self._briefing.chargers.swap)
            return row._replace(doing="Battery swap" if is_a_swap else "Charging", swapping=is_a_swap)
        doing = "Recalled. Kept down" if row.recalled else "Ready" if phase == "waiting" else "On the ground"
        return row._replace(doing=doing)


def in_words(name: str) -> str:
    """Return a role or a phase, such as one of a user's own mission, as it would begin a sentence."""
    return name[:1].upper() + name[1:].replace("_", " ")


def _joined(head: str, detail: str) -> str:
    return f"{head}: {detail}" if detail else head
