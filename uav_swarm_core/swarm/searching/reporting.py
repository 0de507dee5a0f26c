"""Telling the base of the targets that a UAV sees, on its way or from its post."""

from __future__ import annotations

import math

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import EventKind
from uav_swarm_core.swarm.posts.task import PostTask
from uav_swarm_core.swarm.searching.sightings import NEWS_DISTANCE, REMINDER
from uav_swarm_core.swarm.task import Situation


class SearchTask(PostTask):
    """Goes to its posts, and reports each target when it is new, has moved, or is due a reminder."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav)
        self._reported: list[tuple[float, float, float]] = []  # when, and where

    def observe(self, situation: Situation) -> None:
        now, seen = situation.senses.now, situation.senses.targets.tolist()
        earlier, self._reported = [each for each in self._reported if now < each[0] + REMINDER], []
        for x, y in seen:
            same = next((each for each in earlier if math.dist(each[1:], (x, y)) < NEWS_DISTANCE), None)
            self._reported.append(same or (now, x, y))
            if same is None:
                self.relay.add_event(EventKind.TARGET, now, x, y)
