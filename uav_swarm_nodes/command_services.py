"""The ways in which a command reaches the base over ROS. Each only reads its request, and hands it to one function."""

from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger
from uav_swarm import msg, srv

from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.interface import Command
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.commands import OperatorCommand, parse_command
from uav_swarm_nodes.command_messages import SERVICE, keys_of, place_of, to_receipt
from uav_swarm_nodes.convert import FRAME
from uav_swarm_nodes.swarm_node import SwarmNode

Keys = dict[str, Any]
CLIENTS = "console", "call"  # the sources that a caller may name. No caller may pass for the scenario


def _polygon(request: Any) -> Keys:
    return {"polygon": [place_of(each) for each in request.polygon]}


def _prior(request: Any) -> Keys:
    rings = {"last_seen": place_of(request.last_seen), "rings": list(request.rings)} if len(request.rings) else {}
    return rings | ({"file": request.file} if request.file else {})


TYPED: dict[str, tuple[Any, Callable[[Any], Keys]]] = {
    "no_fly": (srv.SetPolygon, _polygon),
    "area": (srv.SetPolygon, _polygon),
    "prior": (srv.SetPrior, _prior),
    "look": (srv.LookAt, lambda request: {"position": place_of(request.position)}),
    "dismiss": (srv.DismissFind, lambda request: {"target": request.target}),
    "recall": (srv.SelectUav, lambda request: {"uav": request.uav}),
    "release": (srv.SelectUav, lambda request: {"uav": request.uav}),
}


class CommandServices:
    """Offers the services and rviz's goal topic. `give` takes a command, its source, and a reason to refuse it."""

    def __init__(self, node: SwarmNode, give: Callable[[OperatorCommand, str, str], Receipt]) -> None:
        self._node, self._give = node, give
        for do in (each.value for each in Command):
            node.create_service(Trigger, f"/swarm/{do}", partial(self._trigger, {"do": do}))
        for uav in range(1, node.scenario.fleet.count + 1):
            for do in ("clear", "release"):
                node.create_service(Trigger, f"/swarm/{do}/uav_{uav}", partial(self._trigger, {"do": do, "uav": uav}))
        for do, (kind, read) in TYPED.items():
            node.create_service(kind, f"/swarm/{do}", partial(self._typed, do, read))
        node.create_service(srv.GiveCommand, SERVICE, self._any)
        node.create_subscription(PoseStamped, "/goal_pose", self._goal, 10)

    def _trigger(self, keys: Keys, _: Any, response: Any) -> Any:
        receipt = self._receipt(keys)
        response.success, response.message = receipt.accepted, receipt.reply
        return response

    def _typed(self, do: str, read: Callable[[Any], Keys], request: Any, response: Any) -> Any:
        receipt = self._receipt({"do": do} | read(request))
        response.success, response.message, response.number = receipt.accepted, receipt.reply, receipt.number
        return response

    def _any(self, request: Any, response: Any) -> Any:
        source = request.source if request.source in CLIENTS else "service"
        objection = "A command takes effect at once, so leave out `at`." if len(request.command.at) else ""
        response.receipt = self._receipt(keys_of(request.command), source, objection)
        return response

    def _goal(self, goal: Any) -> None:
        frame = goal.header.frame_id
        objection = "" if frame in ("", FRAME) else f"Its frame is {frame!r}, not {FRAME}."
        receipt = self._receipt({"do": "look", "position": place_of(goal.pose.position)}, "rviz", objection)
        if not receipt.accepted:  # a topic has no answer
            self._node.get_logger().warning(f"The goal is refused. {receipt.reply}")

    def _receipt(self, keys: Keys, source: str = "service", objection: str = "") -> Any:
        try:
            command = parse_command(keys)
        except BadInput as error:
            return msg.Receipt(source=source, reply=str(error))
        return to_receipt(self._give(command, source, objection))
