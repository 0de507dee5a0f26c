"""Measures a run, and writes its folder as it goes."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.missions.agents import Briefing, Progress
from uav_swarm_core.results.folder import PHASES, PHASES_HEADER, TRACKS, TRACKS_HEADER, start_folder, write_summary
from uav_swarm_core.results.metrics import Metrics
from uav_swarm_core.results.report import write_report
from uav_swarm_core.scenario.schema import Scenario

SUMMARY_VERSION = 1
TRACK_PERIOD = 0.2  # seconds
_STATES = ["flying" if each.airborne else "lost" if each is Condition.LOST else "ground" for each in Condition]


class Recorder:
    def __init__(self, scenario: Scenario, briefing: Briefing, folder: Path | None, period: float) -> None:
        self._metrics = Metrics(scenario, briefing.site)
        self._folder, self._period = folder, period
        self._due = -math.inf
        self._tracks: TextIO | None = None
        self._phase = ""
        if folder:
            start_folder(folder, scenario.with_fleet(pads=[(x, y) for x, y in briefing.pads.tolist()]))
            self._tracks = (folder / TRACKS).open("x", encoding="utf-8", newline="\n")
            self._tracks.write(TRACKS_HEADER + "\n")
            (folder / PHASES).write_text(PHASES_HEADER + "\n", encoding="utf-8")
            self.sum_up(Progress("starting"))

    def is_due(self, time: float) -> bool:
        return time >= self._due - CONTROL_PERIOD / 2

    def record(self, time: float, positions: Floats, conditions: Ints, energy: Floats, roles: Sequence[str]) -> None:
        self._due = time + self._period
        self._metrics.add(time, positions, conditions, energy)
        if self._tracks:
            rows = zip(positions.tolist(), conditions.tolist(), energy.tolist(), roles, strict=True)
            self._tracks.write(
                "".join(
                    f"{time:.3f},{uav},{x:.3f},{y:.3f},{z:.3f},{_STATES[condition]},{joules:.2f},{role}\n"
                    for uav, ((x, y, z), condition, joules, role) in enumerate(rows, 1)
                )
            )
            self._tracks.flush()

    def follow(self, time: float, progress: Progress) -> None:
        """Note the mission's phase."""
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
        if self._tracks and self._folder:
            self._tracks.close()
            if math.isfinite(self._due):
                write_report(self._folder)
        return summary


def _plain(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if value == int(value) else round(value, 4)
