"""Gives one command to a running swarm, for `uav-swarm call`: `call KEYS_AS_JSON metres|degrees`"""

import json
import sys
import time
from typing import Any

import rclpy
from rclpy.node import Node
from uav_swarm.msg import BaseStatus
from uav_swarm.srv import GiveCommand

from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.scenario.commands import parse_command
from uav_swarm_nodes.command_messages import BASE_TOPIC, LATCHED, SERVICE, to_command

PATIENCE = 15.0  # seconds
NOBODY = "The base station does not answer. Is the swarm running, in this ROS_DOMAIN_ID?"


def main(keys: str, unit: str) -> int:
    rclpy.init(args=[])
    node = rclpy.create_node("uav_swarm_call")
    try:
        receipt = _give(node, _in_metres(node, json.loads(keys)) if unit == "degrees" else json.loads(keys))
    except (BadInput, MissionFailed) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, BadInput) else 1
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    print(receipt.reply if receipt.accepted else f"Refused. {receipt.reply}")
    return 0 if receipt.accepted else 1


def _give(node: Node, keys: dict[str, Any]) -> Any:
    request = GiveCommand.Request(command=to_command(parse_command(keys)), source="call")
    client = node.create_client(GiveCommand, SERVICE)
    if not client.wait_for_service(PATIENCE):
        raise MissionFailed(NOBODY)
    rclpy.spin_until_future_complete(node, future := client.call_async(request), timeout_sec=PATIENCE)
    if not future.done():
        raise MissionFailed("The base station does not answer, but may have taken the command. See commands.csv.")
    return future.result().receipt


def _in_metres(node: Node, keys: dict[str, Any]) -> dict[str, Any]:
    """Put latitudes and longitudes on the site, by the origin that the base goes by."""
    from uav_swarm_core.world.geodesy import SiteFrame

    heard: list[Any] = []
    node.create_subscription(BaseStatus, BASE_TOPIC, heard.append, LATCHED)
    deadline = time.monotonic() + PATIENCE
    while not heard:
        if time.monotonic() > deadline:
            raise MissionFailed(NOBODY)
        rclpy.spin_once(node, timeout_sec=0.1)
    if not len(heard[0].origin):
        raise BadInput("The swarm's scenario has no site.origin, so give places in the site's metres, as in 120,-40.")
    frame = SiteFrame(*heard[0].origin[:2])

    def on_the_site(place: list[float]) -> list[float]:
        return [round(each, 2) for each in frame.to_site(*place)]

    places: dict[str, Any] = {key: on_the_site(keys[key]) for key in ("position", "last_seen") if key in keys}
    return keys | places | ({"polygon": list(map(on_the_site, keys["polygon"]))} if "polygon" in keys else {})


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
