"""The scenario's `commands`. A driver holds them, so that no agent knows of one before its time."""

from uav_swarm_core.agent.command_desk import SCRIPT
from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.scenario.schema import Scenario


class Script:
    """Gives each command to the base when it is due. After a restart it goes on from the last that has a receipt."""

    def __init__(self, scenario: Scenario) -> None:
        self._commands = scenario.script

    def give_due(self, ground: GroundStation, now: float) -> None:
        if self._commands and (time := ground.mission_time(now)) is not None:
            for command in self._commands[sum(each.source == SCRIPT for each in ground.receipts) :]:
                if (command.at or 0.0) > time + CONTROL_PERIOD / 100:
                    break
                ground.give(now, command, SCRIPT)
