"""Between the core's types and ROS messages. rclpy does not check field types, so every number is cast here."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Vector3
from nav_msgs.msg import Odometry
from uav_swarm import msg

from uav_swarm_core.agent.interface import Progress, Uplink
from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.vehicle import Reading
from uav_swarm_core.comms.messages import (
    Action,
    Bulletin,
    Changes,
    Condition,
    Digest,
    Event,
    EventKind,
    Message,
    Orders,
    Place,
    Silence,
    Silences,
    Status,
    Zone,
)
from uav_swarm_core.comms.neighbours import (
    AIRBORNE,
    BELIEF,
    COUNT,
    DOWN_WITHIN,
    PAYLOAD,
    POSITION,
    SENDER,
    STAMP,
    VELOCITY,
)
from uav_swarm_core.flight.goal import Setpoint

FRAME = "map"


def to_time(seconds: float) -> Any:
    whole, part = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=part)


def from_time(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def to_point(values: Sequence[float] | Floats) -> Any:
    return Point(x=float(values[0]), y=float(values[1]), z=float(values[2]))


def to_vector(values: Sequence[float] | Floats) -> Any:
    return Vector3(x=float(values[0]), y=float(values[1]), z=float(values[2]))


def from_xyz(message: Any) -> Floats:
    return np.array([message.x, message.y, message.z])


def _floats(values: Any) -> Floats:
    return np.array(values, np.float64)


def beacon_frame(beacon: Floats) -> Any:
    body = msg.Beacon(
        stamp=float(beacon[STAMP]),
        position=_floats(beacon[POSITION : POSITION + 3]),
        velocity=_floats(beacon[VELOCITY : VELOCITY + 3]),
        airborne=bool(beacon[AIRBORNE]),
        down_within=float(beacon[DOWN_WITHIN]),
        count=int(beacon[COUNT]),
        belief=int(beacon[BELIEF]),
        note=[int(each) for each in beacon[PAYLOAD:].tolist()],
    )
    return msg.Frame(sender=int(beacon[SENDER]), beacon=[body])


def message_frame(sender: int, message: Message) -> Any:
    if isinstance(message, Digest):
        statuses = [_to_status(each) for each in message.statuses]
        digest = msg.Digest(hops=int(message.hops), orders_issued=float(message.orders_issued), statuses=statuses)
        return msg.Frame(sender=int(sender), digest=[digest])
    if isinstance(message, Silences):
        return msg.Frame(sender=int(sender), silences=[_to_silence(each) for each in message.entries])
    if isinstance(message, Bulletin):
        return msg.Frame(sender=int(sender), bulletin=[_to_bulletin(message)])
    orders = msg.Orders(
        issued=float(message.issued),
        action=int(message.action),
        master=int(message.master),
        acknowledged=[int(each) for each in message.acknowledged],
        uavs=[int(each) for each in message.uavs],
        start=float(message.start),
        period=float(message.period),
        waypoints=message.waypoints.astype(np.float32).ravel().tolist(),
        parents=message.parents.ravel().tolist(),
        pads=[int(each) for each in message.pads],
    )
    return msg.Frame(sender=int(sender), orders=[orders])


def from_frame(frame: Any) -> tuple[Floats, list[Message]]:
    """Return a frame's beacons, as rows, and its messages.

    Raises:
        ValueError: its parts do not fit together.
    """
    rows = [
        [frame.sender, b.stamp, *b.position, *b.velocity, b.airborne, b.down_within, b.count, b.belief, 0, 0, *b.note]
        for b in frame.beacon
    ]
    messages: list[Message] = [_from_orders(each) for each in frame.orders]
    messages += [
        Digest(each.hops, each.orders_issued, tuple(map(_from_status, each.statuses))) for each in frame.digest
    ]
    if frame.silences:
        messages.append(Silences(tuple(map(_from_silence, frame.silences))))
    return _floats(rows), [*messages, *map(_from_bulletin, frame.bulletin)]


def content(frame: Any) -> bytes:
    """Return all that a frame says, as bytes that are the same at both ends. DDS's own have arbitrary padding."""
    return repr(_plain([frame.beacon, frame.orders, frame.digest, frame.silences, frame.bulletin])).encode()


def _plain(value: Any) -> Any:
    if hasattr(value, "get_fields_and_field_types"):
        return [_plain(getattr(value, name)) for name in value.get_fields_and_field_types()]
    if hasattr(value, "tolist"):
        return value.tolist()
    return [_plain(each) for each in value] if isinstance(value, list) else value


def _from_orders(orders: Any) -> Orders:
    shape = len(orders.parents) // max(len(orders.uavs), 1), len(orders.uavs)
    return Orders(
        orders.issued,
        Action(orders.action),
        orders.master,
        tuple(orders.acknowledged),
        tuple(orders.uavs),
        orders.start,
        orders.period,
        _floats(orders.waypoints).reshape(*shape, 3),
        np.array(orders.parents, np.int64).reshape(shape),
        tuple(orders.pads),
    )


def _to_bulletin(bulletin: Bulletin) -> Any:
    message = msg.Bulletin(revision=int(bulletin.revision), holders=sorted(map(int, bulletin.holders)))
    if (changes := bulletin.changes) is not None:
        message.has_changes, message.command = True, int(changes.command)
        message.zones = [msg.Zone(corners=_flat(each.corners), given=float(each.given)) for each in changes.zones]
        message.area, message.look = _flat(changes.area), _flat(changes.look or ())
        message.dismissed, message.recalled = _flat(changes.dismissed), sorted(map(int, changes.recalled))
    return message


def _from_bulletin(bulletin: Any) -> Bulletin:
    zones = tuple(Zone(_places(each.corners), each.given) for each in bulletin.zones)
    places = _places(bulletin.area), next(iter(_places(bulletin.look)), None), _places(bulletin.dismissed)
    changes = Changes(bulletin.command, zones, *places, frozenset(bulletin.recalled))
    return Bulletin(bulletin.revision, frozenset(bulletin.holders), changes if bulletin.has_changes else None)


def _flat(places: Any) -> list[float]:
    return _floats(places).ravel().tolist()


def _places(values: Sequence[float]) -> tuple[Place, ...]:
    return tuple(zip(values[::2], values[1::2], strict=True))


def _to_silence(silence: Silence) -> Any:
    return msg.Silence(
        uav=int(silence.uav),
        stamp=float(silence.stamp),
        position=_floats(silence.position),
        velocity=_floats(silence.velocity),
        until=float(silence.until),
    )


def _from_silence(silence: Any) -> Silence:
    return Silence(silence.uav, silence.stamp, _floats(silence.position), _floats(silence.velocity), silence.until)


def _to_status(status: Status) -> Any:
    return msg.Status(
        uav=int(status.uav),
        stamp=float(status.stamp),
        position=_floats(status.position),
        speed=float(status.speed),
        energy=float(status.energy),
        condition=int(status.condition),
        remark=status.remark,
        system_id=int(status.system_id),
        way_home=float(status.way_home),
        anchored=bool(status.anchored),
        has_children=bool(status.has_children),
        warning=status.warning,
        orders_delay=float(status.orders_delay),
        parent=int(status.parent),
        delivery=float(np.float32(status.delivery)),  # as it will arrive, or its seal would not fit
        signal=float(np.float32(status.signal)),
        role=status.role,
        stray=np.array(status.stray, np.float32),
        events=[
            msg.Event(
                serial=int(each.serial), kind=int(each.kind), time=float(each.time), x=float(each.x), y=float(each.y)
            )
            for each in status.events
        ],
    )


def _from_status(status: Any) -> Status:
    events = tuple(Event(each.serial, EventKind(each.kind), each.time, each.x, each.y) for each in status.events)
    state = _floats(status.position), status.speed, status.energy, Condition(status.condition)
    rest = status.way_home, status.anchored, status.has_children, status.warning, status.orders_delay
    link = status.parent, status.delivery, status.signal, status.role
    about = status.remark, status.system_id, events
    return Status(status.uav, status.stamp, *state, *about, *rest, *link, tuple(status.stray.tolist()))


def to_sensors(now: float, reading: Reading, targets: Floats) -> Any:
    return msg.Sensors(
        stamp=float(now),
        position=_floats(reading.position),
        velocity=_floats(reading.velocity),
        energy=float(reading.energy),
        condition=int(reading.condition),
        targets=targets.ravel().tolist(),
    )


def from_sensors(sensors: Any) -> tuple[Reading, Floats]:
    reading = Reading(
        _floats(sensors.position), _floats(sensors.velocity), sensors.energy, Condition(sensors.condition)
    )
    return reading, _floats(sensors.targets).reshape(-1, 2)


def to_setpoint(setpoint: Setpoint) -> Any:
    return msg.Setpoint(
        stamp=float(setpoint.stamp),
        intent=int(setpoint.intent),
        position=_floats(setpoint.position),
        velocity=_floats(setpoint.velocity),
        acceleration=_floats(setpoint.acceleration),
    )


def to_state(
    now: float, role: str, reading: Reading, neighbours: Sequence[int], uplink: Uplink, dropped: int = 0, sent: int = 0
) -> Any:
    return msg.UavState(
        stamp=float(now),
        role=role,
        condition=int(reading.condition),
        remark=reading.remark,
        position=_floats(reading.position if reading.is_located else [np.nan] * 3),
        velocity=_floats(reading.velocity),
        energy=float(reading.energy),
        clock_lead=float(reading.lead),
        neighbours=sorted(int(each) for each in neighbours),
        frames_dropped=min(dropped, 2**32 - 1),
        warning=reading.warning,
        parent=int(uplink[0]),
        delivery=float(uplink[1]),
        signal=float(uplink[2]),
        bytes_sent=int(sent),
    )


def to_odometry(now: float, uav: int, reading: Reading) -> Any:
    odometry = Odometry(child_frame_id=f"uav_{uav}")
    odometry.header.stamp, odometry.header.frame_id = to_time(now), FRAME
    odometry.pose.pose.position, odometry.twist.twist.linear = to_point(reading.position), to_vector(reading.velocity)
    return odometry


def to_swarm_status(now: float, progress: Progress) -> Any:
    return msg.SwarmStatus(
        stamp=float(now),
        phase=progress.phase,
        remark=progress.remark,
        progress=float(progress.share),
        finished=bool(progress.finished),
        completed=bool(progress.completed),
        figures=[msg.Figure(name=name, value=float(value)) for name, value in progress.figures.items()],
    )


def from_swarm_status(status: Any) -> Progress:
    figures = {each.name: each.value for each in status.figures}
    return Progress(status.phase, status.remark, status.progress, status.finished, status.completed, figures)
