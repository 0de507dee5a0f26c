"""uav-swarm import"""

from pathlib import Path
from typing import Annotated

import typer

from uav_swarm_core.cli.terminal import require_positive, say, tell, write_new
from uav_swarm_core.errors import BadInput
from uav_swarm_core.text import one_line

FILES = (
    "OpenStreetMap XML, Gazebo worlds, ROS maps, QGroundControl plans, GeoJSON, KML, KMZ, GeoPackages, Shapefiles, "
    "or CSV files of targets."
)
MOST_NOTES_KEPT = 200


def import_site(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=FILES)],
    out: Annotated[Path, typer.Option(metavar="SCENARIO", help="The scenario file to write.")],
    height: Annotated[float | None, typer.Option(help="Metres, for obstacles that state no height.")] = None,
    layer: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A GIS file's layer. Repeatable.")] = None,
    mission: Annotated[
        str, typer.Option(metavar="TYPE", help="patrol, discover, cover, monitor or search_and_hold.")
    ] = "patrol",
) -> None:
    """Write a scenario for a mapped site, with a base and a fleet that suit it."""
    from uav_swarm_core.formats.combine import combine
    from uav_swarm_core.formats.fleet_choice import scenario_for
    from uav_swarm_core.formats.readers import read_surveys
    from uav_swarm_core.missions.registry import MISSIONS
    from uav_swarm_core.scenario.files import scenario_text

    require_positive("--height", height)
    if mission not in MISSIONS:
        raise BadInput(f"--mission is {mission}. Use one of {', '.join(MISSIONS)}.")
    surveys = read_surveys(files, layer or ())
    ground = combine(surveys, height)
    for note in ground.notes:  # now, since they may explain a failure below
        tell(one_line(note))
    scenario, choices = scenario_for(ground, mission)
    credits = dict.fromkeys(survey.credit for survey in surveys if survey.credit)
    comments = "".join(f"# {one_line(line)}\n" for line in (*credits, *ground.notes[-MOST_NOTES_KEPT:], *choices))
    write_new(out, comments + scenario_text(scenario))
    for note in choices:
        tell(note)
    say(f"Wrote {out}")
