"""base_state.json: what lets a base station that was killed take up its mission again."""

import hashlib
import json
import os
import zlib
from pathlib import Path

from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.agent.interface import Redrawn
from uav_swarm_core.agent.memory import restore, snapshot
from uav_swarm_core.comms.messages import Place
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.base_state_1 import from_version_1
from uav_swarm_core.results.folder import BASE_STATE
from uav_swarm_core.scenario.digests import with_rasters_as_digests
from uav_swarm_core.scenario.files import scenario_text
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.text import read_text
from uav_swarm_core.world.belief import RadioBelief

VERSION = 2


class BaseState:
    """Saves what a base's agent remembers and the commands in force, and gives them to a new one."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._path, self._written, self._base = folder / BASE_STATE, "", scenario.site.base
        self._scenario = hashlib.sha256(scenario_text(with_rasters_as_digests(scenario)).encode()).hexdigest()

    def save(self, ground: GroundStation) -> None:
        """Call this before sending, since UAVs forget the events that the base has acknowledged."""
        heading = {"version": VERSION, "scenario": self._scenario, "belief": ground.agent.briefing.belief}
        commands = {"map": ground.agent.briefing.redrawn, "commands": ground.saved_commands()}
        text = json.dumps(heading | {"agent": snapshot(ground.agent)} | commands)
        if text != self._written:
            draft = self._path.with_name(f".{BASE_STATE}")
            with draft.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
            self._written = text

    def load(self, ground: GroundStation) -> bool:
        """Tell whether there was a mission to take up."""
        if not self._path.exists():
            return False
        text, agent = read_text(self._path, most_megabytes=200), ground.agent
        try:
            saved = json.loads(text)
            if saved["version"] not in (1, VERSION) or saved["scenario"] != self._scenario:
                raise ValueError("it is of another scenario or release")
            if "belief" in saved:  # its plans were made by that
                agent.rebrief(agent.briefing.believing(RadioBelief(*saved["belief"])))
            if "map" in saved:  # and on that, which may lack the very last command's change
                agent.rebrief(agent.briefing.redrawn_as(_redrawn(*saved["map"])))
            is_old = saved["version"] == 1
            restore(agent, from_version_1(saved["agent"], snapshot(agent), self._base) if is_old else saved["agent"])
            if "commands" in saved:
                ground.restore_commands(saved["commands"])
        except (ValueError, KeyError, TypeError, zlib.error) as error:
            raise BadInput(
                f"{self._path}: the mission cannot be taken up ({error}). "
                "Give the scenario that it was flying, or name a new folder."
            ) from None
        return True

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)


def _redrawn(zones: list[list[Place]], area: list[Place]) -> Redrawn:
    return Redrawn(tuple(tuple((x, y) for x, y in each) for each in zones), tuple((x, y) for x, y in area))
