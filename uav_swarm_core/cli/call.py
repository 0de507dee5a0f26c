"""uav-swarm call"""

from typing import Annotated

import typer

from uav_swarm_core.errors import BadInput


def call(
    service: Annotated[str, typer.Argument(help="start, pause, resume, return_home, land or clear/uav_N.")],
) -> None:
    """Call a service of a running swarm, where the ros2 command is not installed."""
    import re
    import subprocess
    import sys

    from uav_swarm_core.agent.interface import Command
    from uav_swarm_core.deploy.processes import require_ros

    known = [*(each.value for each in Command), "clear/uav_N"]
    if service not in known[:-1] and not re.fullmatch(r"clear/uav_[1-9][0-9]*", service):
        raise BadInput(f"There is no service /swarm/{service}. Use one of {', '.join(known)}.")
    require_ros()
    raise typer.Exit(subprocess.run([sys.executable, "-m", "uav_swarm_nodes.call", service], check=False).returncode)
