"""From the driver's snapshots to the browsers. Nothing here ever makes the driver wait."""

import json
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from uav_swarm_core.agent.interface import Assessment, Briefing, Progress
from uav_swarm_core.console.picture import Json, Painter
from uav_swarm_core.console.snapshot import BASE_PATIENCE, Snapshot
from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.missions.registry import assessment_of
from uav_swarm_core.scenario.schema import Scenario

PAINT_PERIOD = 0.125  # seconds between pictures
SHADE_PERIOD = 1.5  # seconds between those of the searched ground, which are large
BACKLOG = 512  # snapshots. If the painter falls farther behind, the oldest are dropped


class Frame(NamedTuple):
    """The latest of each thing that a browser is sent, as JSON."""

    picture: str = "null"
    searched: str = "null"
    is_last: bool = False


class Feed:
    """A thread that makes a frame of the latest snapshot several times a second, whether or not a new one has come."""

    def __init__(self, scenario: Scenario, assessment: Assessment | None, publish: Callable[[Frame], None]) -> None:
        self._scenario, self._assessment, self._publish = scenario, assessment, publish
        self._painter = Painter(Briefing(scenario))
        nothing = Snapshot(0.0, 0.0, [None] * scenario.fleet.count, Progress("starting"), base_silence=math.inf)
        self._latest = nothing, time.monotonic()
        self._unfollowed: deque[Snapshot] = deque(maxlen=BACKLOG)
        self._ending: Json | None = None
        self._stop, self._is_assessing = threading.Event(), assessment is not None
        self._frame, self._shaded = Frame(), -math.inf
        self._thread = threading.Thread(target=self._run, name="console feed", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def show(self, snapshot: Snapshot) -> None:
        self._unfollowed.append(snapshot)
        self._latest = snapshot, time.monotonic()

    def end(self, ending: Json) -> None:
        self._ending = ending

    def close(self) -> None:
        """Publish a last frame, and stop."""
        self._stop.set()
        self._thread.join()

    def why_no_commands(self, grace: float) -> str:
        """Return why a command could not be answered now, or nothing. The base may be silent `grace` seconds longer."""
        snapshot, since = self._latest
        if self._ending or self._stop.is_set():
            return "The run is over."
        is_silent = snapshot.base_silence + time.monotonic() - since > BASE_PATIENCE + grace
        return "The base is silent, so the command was not sent. Give it again once the base is back." * is_silent

    def _run(self) -> None:
        has_failed = is_last = False
        while not is_last:
            is_last = self._stop.wait(PAINT_PERIOD)
            try:
                self._publish(self._next_frame(is_last))
            except Exception:  # the page then says that it is out of date, and pause and land still work
                if not has_failed:
                    logging.getLogger(__name__).exception("The console cannot show the swarm.")
                has_failed = True

    def _next_frame(self, is_last: bool) -> Frame:
        painter, (snapshot, since), searched = self._painter, self._latest, self._frame.searched
        held_for = 0.0 if self._ending else time.monotonic() - since
        for _ in range(len(self._unfollowed)):
            painter.follow(self._unfollowed.popleft())
        if snapshot.progress.phase == "waiting" and not self._is_assessing:
            self._is_assessing = True
            threading.Thread(target=self._assess, name="console check", daemon=True).start()
        picture = painter.picture(snapshot, held_for, self._assessment) | {
            "end": self._ending,
            "made": time.monotonic(),
        }
        if painter.searched.has_changed and (is_last or time.monotonic() > self._shaded + SHADE_PERIOD):
            self._shaded, searched = time.monotonic(), as_json(painter.searched.shades())
        self._frame = Frame(as_json(picture), searched, is_last)
        return self._frame

    def _assess(self) -> None:
        try:
            self._assessment = assessment_of(self._scenario, Briefing(self._scenario))
        except (BadInput, MissionFailed) as failure:
            self._assessment = Assessment([], [str(failure)])


def as_json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"), allow_nan=False)
