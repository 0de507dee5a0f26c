"""Measures a run, and writes its folder as it goes."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import numpy as np

from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.errors import BadInput, unwritable
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.results.background_writer import BackgroundWriter
from uav_swarm_core.results.command_log import as_commanded, write_commands
from uav_swarm_core.results.find_log import FindLog, append_find_events
from uav_swarm_core.results.folder import (
    PHASES,
    PHASES_HEADER,
    RECORDING,
    TRACKS,
    start_folder,
    write_scenario,
    write_summary,
)
from uav_swarm_core.results.health import Vitals
from uav_swarm_core.results.metrics import Metrics
from uav_swarm_core.results.radio_record import RadioRecord
from uav_swarm_core.results.report.page import write_report
from uav_swarm_core.results.tracks import GAP, HOP_COLUMN, TRACKS_HEADER, TrackRows
from uav_swarm_core.results.traffic import Traffic
from uav_swarm_core.results.verdict import Summary, summary_of
from uav_swarm_core.scenario.schema import Scenario

if TYPE_CHECKING:
    from uav_swarm_core.results.mcap.recording import Recording
    from uav_swarm_core.results.scene import Scene

TRACK_PERIOD = 0.2  # seconds
# Seconds between the instants that are measured, at most. Sparser ones would cut corners and skip patrol nodes.
LONGEST_STEP = 0.5


class Recorder:
    """Takes a run's instants and the base's progress, and gives its summary. With a folder, it also writes that.

    If a file cannot be written, it raises BadInput once, and from then on only measures.
    """

    def __init__(
        self,
        scenario: Scenario,
        briefing: Briefing,
        folder: Path | None,
        period: float,
        *,
        simulated: bool = True,
        measured: bool = False,
    ) -> None:
        """Unless `simulated`, the targets may be elsewhere. If `measured`, each instant comes with its links."""
        self.metrics = Metrics(scenario, simulated=simulated, relayed=briefing.is_relayed)
        self.traffic = Traffic(scenario.fleet.count)  # for whoever carries the frames to fill in
        self._folder, self._period = folder, period
        self._due = self._row_due = -math.inf
        self._progress, self._finds = Progress("starting"), FindLog(scenario.site.origin)
        self._mission_is_over = self._has_ended = self._was_stopped = False
        self._tracks: TextIO | None = None
        self._recording: Recording | None = None
        self._radios: RadioRecord | None = None
        self._background: BackgroundWriter | None = None
        self.scene: Scene | None = None
        self._phase, self._rows = "", TrackRows(scenario.fleet.count)
        self._rasters: dict[str, str] = {}
        self._scenario = self._commanded = scenario.with_fleet(pads=[(x, y) for x, y in briefing.pads.tolist()])
        self._receipts: Sequence[Receipt] = []
        if folder:
            from uav_swarm_core.results import scene  # a run without a folder need not load these
            from uav_swarm_core.results.mcap import recording

            self._rasters = start_folder(folder, self._scenario)
            self.scene = scene.Scene(scenario, briefing, self.metrics.goal)
            with self._writing():
                self._tracks = (folder / TRACKS).open("x", encoding="utf-8", newline="\n")
                self._tracks.write(TRACKS_HEADER + HOP_COLUMN * measured + "\n")
                (folder / PHASES).write_text(PHASES_HEADER + "\n", encoding="utf-8")
                self._radios = RadioRecord(folder, self.metrics.world)
                self._recording = recording.Recording(folder / RECORDING, scenario, self.scene)
            self.save(self._progress)
            self._background = BackgroundWriter() if measured else None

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
        hops: Ints | None = None,
    ) -> None:
        """Take one instant. Only the folder needs `velocities` and `vitals`, and it asks for those seldom.

        A UAV's `parent`, `delivery` and `signal` in its vitals go into links.csv, beside the distance and the margin at
        these `positions`. So they should be those of this instant. Without a parent, its next hop stands there.

        The run counts as interrupted until an instant is the `last`.
        """
        progress, metrics = self._progress, self.metrics
        measured = None if hops is None else (hops, np.array(roles) == GAP)
        on_mission = progress.phase != "waiting" and not self._mission_is_over
        has_row = last or time >= self._row_due - CONTROL_PERIOD / 2
        metrics.add(time, positions, conditions, energy, on_mission, measured, has_row)
        self._mission_is_over |= progress.finished or (progress.completed and time >= metrics.scenario.duration)
        if has_row:
            self._row_due = time + self._period
        self._due, self._has_ended = min(self._row_due, time + LONGEST_STEP), last
        if has_row and self._tracks and self._recording and self._radios:
            velocities = np.zeros_like(positions) if velocities is None else velocities
            vitals = cache(vitals or (lambda: [None] * len(roles)))
            with self._writing():
                self._tracks.write(self._rows.text(time, positions, conditions, energy, roles, hops))
                self._tracks.flush()
                self._recording.add(time, positions, velocities, conditions, energy, roles, metrics.hops, vitals, last)
                if last or self._radios.is_due(time):
                    self._radios.add_traffic(time, self.traffic)
                    self._radios.add_links(time, positions, conditions, roles, metrics.hops, vitals())

    def follow(self, time: float, progress: Progress) -> None:
        """Note the mission's phase, and what has become of its finds."""
        self._progress = progress
        self._note_finds(time, progress)
        if self._recording:
            self._recording.progress = progress
        if self._folder and progress.phase != self._phase and progress.phase.isidentifier():
            self._phase = progress.phase
            with self._writing(), (self._folder / PHASES).open("a", encoding="utf-8", newline="\n") as file:
                file.write(f"{time:.1f},{progress.phase}\n")

    def note_commands(self, receipts: Sequence[Receipt]) -> None:
        """Take what has become of all commands so far. The folder's scenario gains those that were given by hand."""
        if receipts is self._receipts or receipts == self._receipts:
            return
        self._receipts, before, self._commanded = receipts, self._commanded, as_commanded(self._scenario, receipts)
        self.metrics.safety.close_zones(self._commanded.commands)
        if self._folder:
            with self._writing():
                write_commands(self._folder, receipts)
                if self._commanded.commands != before.script:
                    write_scenario(self._folder, self._commanded, self._rasters)

    def interrupt(self) -> None:
        """Count the run as cut short, though its record goes on to a last instant while real vehicles land."""
        self._was_stopped = True

    def summary(self, progress: Progress) -> Summary:
        interrupted = self._was_stopped or not self._has_ended
        return summary_of(self.metrics, progress, interrupted=interrupted, traffic=self.traffic, log=self._finds)

    def save(self, progress: Progress) -> None:
        """Write the summary so far, if there is a folder."""
        if self._folder:
            write = partial(write_summary, self._folder, self.summary(progress))
            with self._writing():
                if self._background:
                    self._background.submit(write)
                else:
                    write()

    def close(self, progress: Progress) -> Summary:
        """Finish the folder, and return the summary."""
        self._note_finds(self.metrics.time, progress)
        self.save(progress)
        if self._background and self._folder:
            with self._writing():
                self._background.wait()
        if self._recording and self._tracks and self._folder:
            with self._writing():
                self._recording.close(progress)
                self._tracks.close()
            self._recording = self._tracks = None
            if math.isfinite(self._due):
                write_report(self._folder)
        return self.summary(progress)

    def _note_finds(self, time: float, progress: Progress) -> None:
        if (events := self._finds.follow(time, progress.figures)) and self._folder:
            with self._writing():
                append_find_events(self._folder, events)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, BadInput) as error:
            folder, tracks, recording = self._folder, self._tracks, self._recording
            self._folder = self._tracks = self._recording = None
            with contextlib.suppress(OSError):  # closing tries once more to write what is left
                if tracks:
                    tracks.close()
            if recording:
                recording.abandon()
            raise (unwritable(folder, error) if isinstance(error, OSError) else error) from None
