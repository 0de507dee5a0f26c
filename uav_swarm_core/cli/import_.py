"""uav-swarm import"""

from pathlib import Path
from typing import Annotated

import typer

from uav_swarm_core.cli.terminal import require_positive, say, tell, write_new
from uav_swarm_core.errors import BadInput

CREDIT = "# Map data from OpenStreetMap contributors, under the ODbL.\n"


def import_site(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="OpenStreetMap XML files.")],
    out: Annotated[Path, typer.Option(metavar="SCENARIO", help="The scenario file to write.")],
    height: Annotated[float | None, typer.Option(help="Metres, for buildings that state no height.")] = None,
    mission: Annotated[str, typer.Option(help="The mission's type.")] = "patrol",
) -> None:
    """Write a scenario for a mapped site, with a base and a fleet that suit it."""
    from uav_swarm_core.formats.osm import read_osm
    from uav_swarm_core.formats.survey import scenario_for
    from uav_swarm_core.scenario.files import scenario_text

    require_positive("--height", height)
    if mission != "patrol":
        raise BadInput(f"--mission is {mission}, but a fleet can only be chosen for a patrol. Leave it out.")
    first = read_osm(files[0])
    scenario, notes = scenario_for([first, *(read_osm(file, first.frame) for file in files[1:])], height)
    write_new(out, CREDIT + scenario_text(scenario))
    for note in notes:
        tell(note)
    say(f"Wrote {out}")
