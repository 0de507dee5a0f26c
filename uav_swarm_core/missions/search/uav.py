"""A searching UAV: it flies to its posts, and reports each target that it sees on the way or from there."""

import math

from uav_swarm_core.agent.interface import Briefing, Decision, Senses
from uav_swarm_core.comms.messages import EventKind
from uav_swarm_core.missions.search.sightings import NEWS_DISTANCE, REMINDER
from uav_swarm_core.swarm.posts.uav import PostUav


class SearchUav(PostUav):
    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav)
        self._reported: list[tuple[float, float, float]] = []  # when, and where

    def think(self, senses: Senses) -> Decision:
        now, seen = senses.now, senses.targets.tolist()
        earlier, self._reported = [each for each in self._reported if now < each[0] + REMINDER], []
        for x, y in seen:
            same = next((each for each in earlier if math.dist(each[1:], (x, y)) < NEWS_DISTANCE), None)
            self._reported.append(same or (now, x, y))
            if same is None:
                self._relay.note(EventKind.TARGET, now, x, y)
        return super().think(senses)
