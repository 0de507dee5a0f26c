"""UAVs and finds as Cursor-on-Target events, for the ground teams' TAK maps.

The events follow MITRE's Event schema 2.0. A withdrawal is the task that ATAK's CotDeleteImporter takes.
"""

import hashlib
import math
import platform
import secrets
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Self
from xml.etree.ElementTree import Element, SubElement

from uav_swarm_core.agent.command_desk import in_force
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.console.cot_link import CotLink, pytak, settings_for
from uav_swarm_core.console.snapshot import BASE_PATIENCE, Snapshot, UavNews
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.finds import Find, finds_in, on_the_globe
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_core.world.terrain import height_at, terrain_of

UAV_TYPE = "a-f-A-C-H-q"  # friendly, air, civil, rotary wing, unmanned
FIND_TYPE = "a-u-G"  # unknown, on the ground: a camera cannot tell who it is
DELETE_TYPE = "t-x-d-d"
UAV_LASTS = 15.0  # seconds from a measurement until it is stale
FIND_LASTS = (
    3600.0  # seconds from the base's last word of it. A team on foot needs the marker after the fleet has landed
)
REPEAT = 10.0  # seconds after which an unchanged find or withdrawal is sent again, for whoever missed it


def check_cot(scenario: Scenario, address: str) -> None:
    """Raise BadInput unless this scenario's events can be sent to this address. Nothing is opened."""
    settings_for(address)
    if scenario.site.origin is None:
        raise BadInput(
            "Cursor-on-Target needs latitudes and longitudes, and the scenario has no site.origin. "
            "Add it, as [latitude, longitude, altitude]."
        )


class CotEvents:
    """Turns snapshots into events, and remembers which of them the receiver has had."""

    def __init__(self, scenario: Scenario, run: str, *, simulated: bool) -> None:
        """`run` names the run. It goes into each uid, so that one flight's finds never replace another's."""
        assert scenario.site.origin
        self._origin, self._battery, self._simulated = scenario.site.origin, scenario.fleet.battery, simulated
        self._frame, self._terrain = SiteFrame(*self._origin[:2]), terrain_of(scenario.site)
        self._uid = f"uav-swarm.{hashlib.sha256(ascii((platform.node(), run)).encode()).hexdigest()[:12]}"
        self._sent: dict[int, tuple[float, object]] = {}  # by find: when, and what was said of it

    def start_afresh(self) -> None:
        self._sent.clear()

    def due(self, snapshot: Snapshot, taken: float, now: float) -> list[bytes]:
        """Return the events to send. `taken`, when the snapshot was, and `now` are seconds of Unix time."""
        events = [*self._finds(snapshot, taken, now)]
        for number, news in enumerate(snapshot.uavs, 1):
            if news and all(map(math.isfinite, news.position)):
                measured = taken - max(snapshot.now - news.stamp, 0.0)
                if now < measured + UAV_LASTS:
                    events.append(self._uav(number, news, measured))
        return [pytak.serialize_cot(each, trailing_newline=True) for each in events]

    def _finds(self, snapshot: Snapshot, taken: float, now: float) -> Iterator[Element]:
        dismissed, heard = in_force(snapshot.receipts).dismissed, taken - snapshot.base_silence
        for number in dismissed:
            if self._is_due(number, "dismissed", now):
                yield self._withdrawal(number, now)
        if now - heard <= BASE_PATIENCE:  # or "held" may no longer be so
            for find in finds_in(snapshot.progress.figures):
                if find.number not in dismissed and self._is_due(find.number, (find.x, find.y, find.state), now):
                    seen = None if find.seen is None else heard - max(snapshot.time - find.seen, 0.0)
                    yield self._find(on_the_globe(find, self._origin), heard, seen)

    def _is_due(self, number: int, said: object, now: float) -> bool:
        then, before = self._sent.get(number, (-math.inf, None))
        if is_due := said != before or not 0 <= now - then < REPEAT:
            self._sent[number] = now, said
        return is_due

    def _uav(self, number: int, news: UavNews, measured: float) -> Element:
        x, y, z = news.position
        condition, height = Condition(news.condition), max(z - height_at(self._terrain, float(x), float(y)), 0.0)
        facts = [
            "lost" if condition is Condition.LOST else f"{height:.0f} m up" if condition.airborne else "on the ground"
        ]
        facts.append(f"altitude {self._origin[2] + z:.0f} m")
        event = self._event(f"uav-{number}", UAV_TYPE, "m-g", self._frame.to_globe(x, y), measured, UAV_LASTS)
        if math.isfinite(speed := math.hypot(*news.velocity[:2])):
            course = math.degrees(math.atan2(news.velocity[0], news.velocity[1])) % 360
            SubElement(event[1], "track", course=f"{course:.1f}", speed=f"{speed:.1f}")
        if self._battery and math.isfinite(news.energy):
            percent = round(100 * news.energy / self._battery.capacity)
            SubElement(event[1], "status", battery=str(percent))
            facts.append(f"battery {percent}%")
        return self._labelled(event, f"UAV {number}", [*facts, news.remark, news.warning])

    def _find(self, find: Find, heard: float, seen: float | None) -> Element:
        event = self._event(
            f"find-{find.number}", FIND_TYPE, "m-i", self._frame.to_globe(find.x, find.y), heard, FIND_LASTS
        )
        facts = [f"found by UAV {find.finder}" if find.finder else "", f"MGRS {find.mgrs}"]
        if seen is not None:
            event.set("start", _stamp(seen))
            facts.append(f"last seen at {_time_of_day(seen)}")
        return self._labelled(
            event, f"Find {find.number}", [*facts, find.state and f"{find.state} at {_time_of_day(heard)}"]
        )

    def _withdrawal(self, number: int, now: float) -> Element:
        event = self._event(f"find-{number}.delete", DELETE_TYPE, "h-e", self._origin[:2], now, 2 * REPEAT)
        SubElement(event[1], "link", uid=f"{self._uid}.find-{number}", relation="none", type=FIND_TYPE)
        SubElement(event[1], "__forcedelete")
        return event

    def _event(self, name: str, kind: str, how: str, place: tuple[float, float], when: float, lasts: float) -> Element:
        """Return an event with its point and an empty detail.

        The point's height stays unknown. It must count from the ellipsoid, which is up to 100 m from the sea level
        that a scenario's altitudes count from.
        """
        event: Element = pytak.cot_event(
            uid=f"{self._uid}.{name}",
            cot_type=kind,
            how="m-s" if self._simulated else how,
            opex="s" if self._simulated else None,
            point=pytak.cot_point(*place, precision=7),
            flow_tag=False,
        )
        event.attrib |= {"time": _stamp(when), "start": _stamp(when), "stale": _stamp(when + lasts)}
        return event

    def _labelled(self, event: Element, callsign: str, facts: list[str]) -> Element:
        SubElement(event[1], "contact", callsign=f"SIM {callsign}" if self._simulated else callsign)
        text = "; ".join(filter(None, facts))
        SubElement(event[1], "remarks").text = "".join(filter(str.isprintable, text))  # XML has no control characters
        return event


class CotSender:
    """Sends the latest snapshot's events to one address, for as long as its `with` block lasts."""

    def __init__(
        self,
        scenario: Scenario,
        address: str,
        *,
        simulated: bool = True,
        tell: Callable[[str], None] = lambda _: None,
        run: str = "",
    ) -> None:
        """`tell` is given a sentence when the receiver is lost, or back. Senders with one `run` share their markers."""
        check_cot(scenario, address)
        self._events = CotEvents(scenario, run or secrets.token_hex(), simulated=simulated)
        self._link = CotLink(address, self._due, tell)
        self._latest: tuple[Snapshot, float] | None = None

    def __enter__(self) -> Self:
        self._link.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._link.close()

    def show(self, snapshot: Snapshot) -> None:
        """Hand over the present state. It never waits."""
        self._latest = snapshot, time.monotonic()

    def _due(self, is_new_connection: bool) -> list[bytes]:
        if is_new_connection:
            self._events.start_afresh()
        if self._latest is None:
            return []
        (snapshot, handed), now = self._latest, time.time()
        return self._events.due(snapshot, now - (time.monotonic() - handed), now)


def _stamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _time_of_day(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%H:%M:%S} UTC"
