"""The file in which a UAV node keeps its claim to its vehicle."""

import math
import os
import time
from pathlib import Path

from pydantic import BaseModel, ValidationError

from uav_swarm_core.autopilot.claim import CLAIM_PERIOD, Claim
from uav_swarm_core.autopilot.state_machine import State
from uav_swarm_core.deploy.lifetime import PARENT
from uav_swarm_core.errors import unwritable
from uav_swarm_core.results.background_writer import BackgroundWriter
from uav_swarm_core.results.folder import replace_file


class _Saved(BaseModel):
    """A claim, with when it was saved and what had started the node that saved it."""

    claim: Claim
    time: float
    starter: str


class ClaimFile:
    """By default it is in ROS's own folder, so that it outlasts a restart of the computer too."""

    def __init__(self, folder: str, uav: int) -> None:
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        self._path = (Path(folder) if folder else home / "uav_swarm") / f"uav_{uav}.json"
        self._starter, self._saved = os.environ.get(PARENT, ""), -math.inf
        self._last: State | None = None
        self._writer = BackgroundWriter()
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise unwritable(self._path.parent, error) from None

    def load(self) -> Claim | None:
        """A file that cannot be read proves nothing, so the vehicle is then left alone if it is in the air."""
        try:
            saved = _Saved.model_validate_json(self._path.read_bytes())
        except (OSError, ValidationError):
            return None
        is_automatic = bool(self._starter) and saved.starter == self._starter
        return saved.claim.model_copy(update={"age": time.time() - saved.time, "is_automatic": is_automatic})

    def save(self, claim: Claim | None) -> None:
        """Begin to write a claim if its state has changed or the last is old. Raises BadInput if a write has failed."""
        if claim and (claim.state is not self._last or time.monotonic() > self._saved + CLAIM_PERIOD):
            self._saved, self._last = time.monotonic(), claim.state
            text = _Saved(claim=claim, time=time.time(), starter=self._starter).model_dump_json()
            self._writer.submit(lambda: replace_file(self._path, [text]))
