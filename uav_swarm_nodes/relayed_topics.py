"""A UAV's topics for watching, published at the base from its statuses. Behind a bridge its own do not get there."""

from typing import Any

import numpy as np
from uav_swarm.msg import UavState

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot.vehicle import Reading
from uav_swarm_core.comms.messages import Status
from uav_swarm_nodes import convert
from uav_swarm_nodes.conventions import Conventions
from uav_swarm_nodes.swarm_node import SwarmNode


class RelayedTopics:
    """Publishes each status once, with the stamp that it was given on board. In a cut nothing is published."""

    def __init__(self, node: SwarmNode, uav: int) -> None:
        self._state = node.create_publisher(UavState, f"/uav_{uav}/state", 10)
        self._conventions = Conventions(node, uav, f"/uav_{uav}/")

    def publish(self, now: float, status: Status, place: Floats | None, velocity: Floats) -> Any:
        """Return the UavState. `place` is None if the UAV has no position."""
        position = np.zeros(3) if place is None else place
        about = status.energy, status.condition, status.remark, status.warning
        reading = Reading(position, velocity, *about, is_located=place is not None)
        uplink = status.parent, status.delivery, status.signal
        state = convert.to_state(status.stamp, status.role, reading, [status.parent] * (status.parent >= 0), uplink)
        state.age = max(float(now - status.stamp), 0.0)
        self._state.publish(state)
        self._conventions.publish_pose(status.stamp, reading)
        self._conventions.publish_the_rest(status.stamp, reading)
        return state
