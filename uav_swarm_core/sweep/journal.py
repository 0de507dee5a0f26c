"""runs.jsonl: a line for each run that has ended, from which an interrupted sweep resumes."""

import json
from collections.abc import Collection
from pathlib import Path

from uav_swarm_core.errors import BadInput
from uav_swarm_core.sweep.job import Outcome

JOURNAL = "runs.jsonl"


class Journal:
    """The runs of a sweep that have ended, on disk."""

    def __init__(self, folder: Path, keys: Collection[str]) -> None:
        """Read what has been done of the runs with these keys, or raise BadInput if the folder holds others."""
        self._path = folder / JOURNAL
        self.outcomes: dict[str, Outcome] = {}
        data = self._path.read_bytes() if self._path.exists() else b""
        self._length = data.rfind(b"\n") + 1  # a sweep that was killed may have left half a line
        for number, line in enumerate(data[: self._length].splitlines(), 1):
            try:
                entry = json.loads(line)
                self.outcomes[str(entry["key"])] = Outcome(dict(entry["summary"]), entry["error"], entry["final"])
            except (ValueError, KeyError, TypeError):
                raise BadInput(f"{self._path}:{number}: not a sweep's record. Delete that line.") from None
        if others := self.outcomes.keys() - keys:
            raise BadInput(
                f"{folder}: holds {len(others)} runs that are not of this sweep: the scenario, the values or the seeds "
                "differ. To resume, give the earlier command, with more values or seeds if you like. "
                "Or name a new folder."
            )

    def add(self, key: str, outcome: Outcome) -> None:
        with self._path.open("ab") as file:
            if self._length >= 0:
                file.truncate(self._length)
                self._length = -1
            file.write(json.dumps({"key": key} | outcome._asdict()).encode() + b"\n")
        self.outcomes[key] = outcome
