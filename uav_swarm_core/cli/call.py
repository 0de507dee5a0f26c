"""uav-swarm call"""

from typing import Annotated

import typer

from uav_swarm_core.errors import BadInput


def call(
    service: Annotated[str, typer.Argument(help="start, pause, resume, return_home, land, release or clear.")],
    uav: Annotated[int | None, typer.Argument(help="The UAV to release or to clear.", min=1)] = None,
) -> None:
    """Call a service of a running swarm, where the ros2 command is not installed."""
    import re
    import subprocess
    import sys

    from uav_swarm_core.agent.interface import Command
    from uav_swarm_core.deploy.processes import require_ros

    plain, for_one = [each.value for each in Command], ["release", "clear"]
    if service in for_one and uav is None:
        raise BadInput(f"{service} needs the number of a UAV, as in: uav-swarm call {service} 2")
    service = service if uav is None else f"{service}/uav_{uav}"
    if service not in plain and not re.fullmatch(rf"({'|'.join(for_one)})/uav_[1-9][0-9]*", service):
        known = [*plain, *(f"{each}/uav_N" for each in for_one)]
        raise BadInput(f"There is no service /swarm/{service}. Use one of {', '.join(known)}.")
    require_ros()
    raise typer.Exit(subprocess.run([sys.executable, "-m", "uav_swarm_nodes.call", service], check=False).returncode)
