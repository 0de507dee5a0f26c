"""One program of a swarm, described so that both our supervisor and `ros2 launch` can start it."""

import json
import os
import sys
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path

from uav_swarm_core.deploy.lifetime import PARENT
from uav_swarm_core.errors import BadInput

Parameter = str | bool | int | float | list[str]


def require_messages() -> None:
    if not (find_spec("rclpy") and find_spec("uav_swarm")):
        raise BadInput(
            "ROS 2 or uav_swarm's messages are not installed. pip brings them on Linux x86_64 with Python up to 3.13; "
            "elsewhere install ROS 2 Jazzy and build with colcon."
        )


@dataclass(frozen=True)
class RosNode:
    """A program as launch_ros names it."""

    package: str
    executable: str
    namespace: str = "/"
    parameters: dict[str, Parameter] = field(default_factory=dict)
    remappings: dict[str, str] = field(default_factory=dict)
    arguments: tuple[str, ...] = ()

    def command_line(self) -> list[str]:
        # JSON is YAML, so a value arrives as the text or number that it is, whatever it holds.
        values = [("-p", f"{name}:={json.dumps(each, ensure_ascii=False)}") for name, each in self.parameters.items()]
        names = [("-r", f"{old}:={new}") for old, new in ({"__ns": self.namespace} | self.remappings).items()]
        return [*self.arguments, "--ros-args", *(part for pair in (*names, *values) for part in pair)]


@dataclass(frozen=True)
class Process:
    """One program of a swarm, and how to start it."""

    name: str
    program: list[str]  # with its arguments, but for those of `node`
    environment: dict[str, str] = field(default_factory=dict)
    node: RosNode | None = None
    prefix: tuple[str, ...] = ()  # another program, which runs this one
    ends_the_run: bool = False
    restarts: int = 0  # how often it is started again if it dies
    final_statuses: tuple[int, ...] = (0, 2)  # those with which it has not died: it is done, or was given bad input
    prints: bool = False  # its standard output is a result for the user, and not a log

    @property
    def command(self) -> list[str]:
        return [*self.prefix, *self.program, *(self.node.command_line() if self.node else ())]

    def kept(self, out: Path | None) -> "Process":
        """Wrap another project's program, so that it outlasts the landing and then surely ends."""
        folder = str(out.absolute() / "logs" / self.name) if out else ""
        prefix = sys.executable, "-m", "uav_swarm_core.deploy.keeper", folder
        return replace(self, prefix=prefix, environment=self.environment | {PARENT: str(os.getpid())})
