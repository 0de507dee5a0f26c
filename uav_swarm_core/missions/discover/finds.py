"""Handing the places of targets up the tree, one at a time, each until the parent has repeated it."""

from collections.abc import Iterable

from uav_swarm_core.missions.discover.payload import FAR, Payload

Place = tuple[int, int]  # decimetres from the base


class Finds:
    """The targets that one keeper, or the sink, knows of."""

    REMEMBERS = ("known",)

    def __init__(self) -> None:
        self.known: dict[Place, None] = {}  # in the order of their coming
        self._told: set[Place] = set()

    def retell(self) -> None:
        """Tell all again, as those who had them may be gone."""
        self._told.clear()

    def take(self, me: Payload, children: Iterable[Payload]) -> None:
        told = [(each.tells_x, each.tells_y) for each in children if each.tells_x != FAR]
        if (me.got_x, me.got_y) not in told:
            me.got_x, me.got_y = told[0] if told else (FAR, FAR)
            self.known.update(dict.fromkeys(told[:1]))

    def tell(self, me: Payload, parent: Payload | None) -> None:
        if parent and parent.got_x != FAR:
            self._told.add((parent.got_x, parent.got_y))
        me.tells_x, me.tells_y = next((each for each in self.known if each not in self._told), (FAR, FAR))
