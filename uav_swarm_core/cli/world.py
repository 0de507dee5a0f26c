"""uav-swarm world"""

from pathlib import Path
from typing import Annotated

import typer

from uav_swarm_core.cli.terminal import Overrides, ScenarioName, say, write_all_new
from uav_swarm_core.errors import BadInput


def world(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE.sdf", help="The world file to write.")],
    overrides: Overrides = None,
) -> None:
    """Write a scenario's Gazebo world."""
    import re

    from uav_swarm_core.deploy.vehicles import suited_to
    from uav_swarm_core.formats.sdf import world_files
    from uav_swarm_core.scenario.files import load_scenario

    faultless = load_scenario(scenario, overrides or ()).model_copy(update={"faults": []})  # a world holds no faults
    loaded = suited_to("mavlink", faultless, sitl=True)
    if out.suffix != ".sdf" or not re.fullmatch(r"[A-Za-z0-9][\w-]*", out.stem, re.ASCII):
        raise BadInput(f"{out}: PX4 uses this name in Gazebo's topics. Use letters, digits, - and _, and end in .sdf.")
    files = {out.with_name(name): text for name, text in world_files(loaded, out.stem).items()}
    write_all_new(files)
    say(f"Wrote {' and '.join(map(str, files))}")
