"""A UAV's side of a mission with posts: it reads its post, and the route there, from the base's orders."""

from __future__ import annotations

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Action, Orders
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.posts.manning import REPORT_PERIOD
from uav_swarm_core.swarm.task import HOLD, Post, Situation, Task, Wish


def post_in(briefing: Briefing, orders: Orders, uav: int) -> Post | None:
    """Return a UAV's post, if the orders give it one. The route leads from the hub past the posts that link it."""
    if orders.action is not Action.POST or uav not in orders.uavs:
        return None
    columns, parents = [orders.uavs.index(uav)], orders.parents[0].tolist()
    while parents[columns[-1]] in orders.uavs and len(columns) < len(parents):
        columns.append(orders.uavs.index(parents[columns[-1]]))
    route = np.empty((len(columns) + 1, 3))
    route[0], route[1:] = briefing.derived(lanes_of).hub, orders.waypoints[0].take(columns[::-1], axis=0)
    posts = orders.waypoints[0]
    sharing = {each for each, post in zip(orders.uavs, posts.tolist(), strict=True) if post == route[-1].tolist()}
    return Post(route, np.array(posts[[parent in sharing for parent in parents]], float))


class PostTask(Task):
    """Goes to the post that it is given, and without one stands still."""

    def __init__(self, briefing: Briefing, uav: int, report_period: float = REPORT_PERIOD) -> None:
        super().__init__(briefing, uav, report_period)
        self._read: tuple[Orders, Wish] = self.relay.orders, HOLD

    def wish(self, situation: Situation) -> Wish:
        if (orders := self.relay.orders) is not self._read[0]:
            self._read = orders, post_in(self.briefing, orders, self.uav) or HOLD
        return self._read[1]
