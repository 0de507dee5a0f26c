"""Between beacons and messages, and the Frames of the radio topics: sealed on the way out, screened on the way in."""

import math
from collections.abc import Sequence
from typing import Any

from uav_swarm_core.agent.screening import STRONGEST, Screen
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Heard, Message
from uav_swarm_core.deploy.fleet_key import fleet_seal
from uav_swarm_nodes import convert
from uav_swarm_nodes.swarm_node import SwarmNode


class FrameCodec:
    """One node's end. A bridge and the simulator make Frames in the name of whoever sent what they carry."""

    def __init__(self, node: SwarmNode) -> None:
        self._clock, self._screen, self._seal = node.mission_clock, Screen(node.briefing, node.mission), fleet_seal()

    @property
    def has_key(self) -> bool:
        return self._seal is not None

    def frames(self, beacons: Floats, messages: Sequence[Heard]) -> list[Any]:
        """Return a Frame for each beacon, and then for each message."""
        frames = [*map(convert.beacon_frame, beacons), *(convert.message_frame(*each) for each in messages)]
        if self._seal:
            for frame in frames:
                frame.serial, tag = self._seal.close(self._clock.now(), frame.sender, convert.content(frame))
                frame.tag = list(tag)
        return frames

    def read(self, now: float, frame: Any) -> tuple[Floats, list[Message]]:
        """Return what a Frame holds, or raise ValueError with the reason to drop it. `now` is the mission's time."""
        if self._seal:
            self._seal.open(self._clock.now(), frame.sender, convert.content(frame), frame.serial, bytes(frame.tag))
        beacons, messages = convert.from_frame(frame)
        self.screen(now, frame.sender, beacons, messages)
        return beacons, messages

    def read_own(self, now: float, address: int, frame: Any) -> tuple[Floats, list[Message]]:
        """Do the same for a Frame that the radio with some address is to send."""
        if frame.sender != address:
            raise ValueError(f"it names {frame.sender} as its sender, and is on the radio of {address}")
        return self.read(now, frame)

    def screen(self, now: float, sender: int, beacons: Floats, messages: Sequence[Message]) -> None:
        self._screen.check(now, sender, beacons, messages)


def signal_of(frame: Any) -> float:
    """Return a Frame's dB above the receiver's sensitivity, or NaN. No seal covers that, as the receiver adds it."""
    return float(frame.signal) if frame.has_signal and abs(frame.signal) < STRONGEST else math.nan
