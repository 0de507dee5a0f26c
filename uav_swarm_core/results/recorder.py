"""Measures a run, and writes its folder as it goes."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.results.folder import (
    PHASES,
    PHASES_HEADER,
    RECORDING,
    TRACKS,
    start_folder,
    write_summary,
)
from uav_swarm_core.results.health import Vitals
from uav_swarm_core.results.metrics import Metrics
from uav_swarm_core.results.report.page import write_report
from uav_swarm_core.results.tracks import TRACKS_HEADER, TrackRows
from uav_swarm_core.scenario.schema import Scenario

if TYPE_CHECKING:
    from uav_swarm_core.results.mcap.recording import Recording
    from uav_swarm_core.results.scene import Scene

SUMMARY_VERSION = 1
TRACK_PERIOD = 0.2  # seconds


class Recorder:
    def __init__(self, scenario: Scenario, briefing: Briefing, folder: Path | None, period: float) -> None:
        self._metrics = Metrics(scenario, briefing.site)
        self._folder, self._period = folder, period
        self._due = -math.inf
        self._tracks: TextIO | None = None
        self._recording: Recording | None = None
        self.scene: Scene | None = None
        self._phase, self._rows = "", TrackRows(scenario.fleet.count)
        if folder:
            from uav_swarm_core.results import scene  # a run without a folder need not load these
            from uav_swarm_core.results.mcap import recording

            start_folder(folder, scenario.with_fleet(pads=[(x, y) for x, y in briefing.pads.tolist()]))
            self._tracks = (folder / TRACKS).open("x", encoding="utf-8", newline="\n")
            self._tracks.write(TRACKS_HEADER + "\n")
            (folder / PHASES).write_text(PHASES_HEADER + "\n", encoding="utf-8")
            self.scene = scene.Scene(scenario, briefing)
            self._recording = recording.Recording(folder / RECORDING, scenario, self.scene)
            self.sum_up(Progress("starting"))

    def is_due(self, time: float) -> bool:
        return time >= self._due - CONTROL_PERIOD / 2

    def record(
        self,
        time: float,
        positions: Floats,
        conditions: Ints,
        energy: Floats,
        roles: Sequence[str],
        velocities: Floats | None = None,
        vitals: Callable[[], Sequence[Vitals | None]] | None = None,
        last: bool = False,
    ) -> None:
        """Take one instant. Only run.mcap needs `velocities` and `vitals`, and it asks for those seldom."""
        self._due = time + self._period
        self._metrics.add(time, positions, conditions, energy)
        if self._tracks:
            self._tracks.write(self._rows.text(time, positions, conditions, energy, roles))
            self._tracks.flush()
        if self._recording and self.scene:
            self.scene.count_visits(positions, conditions)
            velocities = np.zeros_like(positions) if velocities is None else velocities
            vitals = vitals or (lambda: [None] * len(roles))
            self._recording.add(
                time, positions, velocities, conditions, energy, roles, self._metrics.hops, vitals, last
            )

    def follow(self, time: float, progress: Progress) -> None:
        """Note the mission's phase."""
        if self._recording:
            self._recording.progress = progress
        if self._folder and progress.phase != self._phase and progress.phase.isidentifier():
            self._phase = progress.phase
            with (self._folder / PHASES).open("a", encoding="utf-8", newline="\n") as file:
                file.write(f"{time:.1f},{progress.phase}\n")

    def sum_up(self, progress: Progress) -> dict[str, Any]:
        """Return the summary so far, and write it."""
        figures = {"time": math.nan} | self._metrics.figures() | progress.figures
        summary: dict[str, Any] = {"version": SUMMARY_VERSION, "completed": progress.completed, "phase": progress.phase}
        summary |= {"remark": progress.remark, "progress": round(progress.share, 4)}
        summary |= {name: _plain(value) for name, value in figures.items()}
        if self._folder:
            write_summary(self._folder, summary)
        return summary

    def close(self, progress: Progress) -> dict[str, Any]:
        summary = self.sum_up(progress)
        if self._recording:
            self._recording.close(progress)
            self._recording = None
        if self._tracks and self._folder:
            self._tracks.close()
            if math.isfinite(self._due):
                write_report(self._folder)
        return summary


def _plain(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if value == int(value) else round(value, 4)
