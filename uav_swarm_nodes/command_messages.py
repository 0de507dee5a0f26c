"""Between the operator's commands and their receipts, and the ROS messages that carry them."""

from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import Point
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from uav_swarm import msg

from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.scenario.commands import OperatorCommand

LOG_TOPIC, BASE_TOPIC, SERVICE = "/swarm/commands", "/swarm/base_status", "/swarm/command"
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # a late subscriber gets the last message
LARGEST = 2**64 - 1  # rclpy aborts on a number that its field cannot hold


def to_command(command: OperatorCommand) -> Any:
    return msg.Command(
        kind=command.do,
        polygon=_points(command.polygon or ()),
        position=_points([command.position] if command.position else ()),
        last_seen=_points([command.last_seen] if command.last_seen else ()),
        rings=[float(each) for each in command.rings or ()],
        file=command.file or "",
        target=min(command.target or 0, LARGEST),
        uav=min(command.uav or 0, LARGEST),
        at=[] if command.at is None else [float(command.at)],
    )


def keys_of(command: Any) -> dict[str, Any]:
    """Return a Command message as the keys of a scenario's command, but for its time. They are yet to be checked."""
    keys = {
        "polygon": [place_of(each) for each in command.polygon],
        "position": command.position and place_of(command.position[0]),
        "last_seen": command.last_seen and place_of(command.last_seen[0]),
        "rings": list(command.rings),
        "file": command.file,
        "target": command.target,
        "uav": command.uav,
    }
    return {"do": command.kind} | {key: value for key, value in keys.items() if value}


def place_of(point: Any) -> list[float]:
    return [point.x, point.y]


def to_receipt(receipt: Receipt) -> Any:
    return msg.Receipt(
        number=int(receipt.number),
        time=float(receipt.time),
        command=to_command(receipt.command),
        source=receipt.source,
        accepted=bool(receipt.accepted),
        reply=receipt.reply,
        reached=[int(each) for each in receipt.reached],
    )


def from_receipt(receipt: Any) -> Receipt:
    """Raises ValueError if its command is malformed."""
    command = OperatorCommand.model_validate(keys_of(receipt.command) | {"at": next(iter(receipt.command.at), None)})
    answer = receipt.accepted, receipt.reply, tuple(receipt.reached)
    return Receipt(receipt.number, receipt.time, command, receipt.source, *answer)


def follow_the_log(node: Node, hear: Callable[[list[Receipt]], None]) -> None:
    """Have `hear` called with all the receipts so far, and again whenever they change."""

    def read(log: Any) -> None:
        try:
            receipts = [from_receipt(each) for each in log.receipts]
        except ValueError:
            node.get_logger().warning(f"Dropped a malformed message on {LOG_TOPIC}.", throttle_duration_sec=5)
        else:
            hear(receipts)

    node.create_subscription(msg.CommandLog, LOG_TOPIC, read, LATCHED)


def _points(places: Sequence[Sequence[float]]) -> list[Any]:
    return [Point(x=float(x), y=float(y)) for x, y in places]
