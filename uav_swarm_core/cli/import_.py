"""uav-swarm import"""

import os
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from uav_swarm_core.cli.terminal import require_positive, say, tell, write_new
from uav_swarm_core.errors import BadInput, unwritable
from uav_swarm_core.text import one_line

FILES = (
    "Elevation files, OpenStreetMap extracts, Gazebo worlds, ROS maps, QGroundControl and Mission Planner files, "
    "GeoJSON, CalTopo exports, UAS geo-zones, KML, GPX, GeoPackages, Shapefiles, or CSV files of targets."
)
ROLE = "What a shape, a layer or a file is: fence, search, no-fly, obstacle, base, target or ignore. Repeatable."
MOST_NOTES_KEPT = 200


def import_site(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=FILES)],
    out: Annotated[Path, typer.Option(metavar="SCENARIO", help="The scenario file to write.")],
    height: Annotated[float | None, typer.Option(help="Metres, for obstacles that state no height.")] = None,
    layer: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A GIS file's layer. Repeatable.")] = None,
    mission: Annotated[
        str, typer.Option(metavar="TYPE", help="patrol, discover, cover, monitor or search_and_hold.")
    ] = "patrol",
    at: Annotated[str | None, typer.Option(metavar="LAT,LON", help="The middle of a round site.")] = None,
    radius: Annotated[float | None, typer.Option(metavar="M", help="With --at: that site's radius.")] = None,
    role: Annotated[list[str] | None, typer.Option(metavar="NAME=ROLE", help=ROLE)] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="EPSG:CODE", help="The coordinate system of elevation files that name none.")
    ] = None,
    elevation_unit: Annotated[
        str | None, typer.Option(metavar="m|ft", help="The unit of height in elevation files that state none.")
    ] = None,
) -> None:
    """Write a scenario for a mapped site, with a base and a fleet that suit it."""
    from uav_swarm_core.formats.around import circle_at
    from uav_swarm_core.formats.combine import combine
    from uav_swarm_core.formats.fleet_choice import scenario_for
    from uav_swarm_core.formats.mosaic import tiles_of
    from uav_swarm_core.formats.readers import read_surveys
    from uav_swarm_core.formats.relief import on_terrain
    from uav_swarm_core.missions.registry import MISSIONS
    from uav_swarm_core.scenario.files import scenario_text

    require_positive("--height", height)
    if mission not in MISSIONS:
        raise BadInput(f"--mission is {mission}. Use one of {', '.join(MISSIONS)}.")
    _require_new(out)
    surveys = read_surveys(files, layer or (), role or (), circle_at(at, radius))
    tiles, raster = tiles_of(surveys, crs, elevation_unit), out.with_name(f"{out.stem}_terrain.tif")
    ground = combine(surveys, height)
    _tell_each(told := ground.notes)  # now, since they may explain a failure below
    with tempfile.TemporaryDirectory() as folder:
        if tiles:
            _require_new(raster)
            try:
                ground = on_terrain(ground, tiles, Path(folder, raster.name))
            except OSError as error:
                raise unwritable(folder, error) from None
            _tell_each(ground.notes[len(told) :])
        scenario, choices = scenario_for(ground, mission)
        if tiles:
            write_new(raster, Path(folder, raster.name).read_bytes())
            scenario = scenario.with_site(terrain=raster.name)
    credits = dict.fromkeys(survey.credit for survey in surveys if survey.credit)
    comments = "".join(f"# {one_line(line)}\n" for line in (*credits, *_kept(ground.notes), *choices))
    try:
        write_new(out, comments + scenario_text(scenario))
    except BadInput:
        if tiles:
            raster.unlink()
        raise
    _tell_each(choices)
    say(f"Wrote {out} and {raster}" if tiles else f"Wrote {out}")


def _require_new(path: Path) -> None:
    if os.path.lexists(path):
        raise BadInput(f"{path}: already exists. Name a new scenario, or delete that file.")


def _tell_each(notes: list[str]) -> None:
    for note in notes:
        tell(one_line(note))


def _kept(notes: list[str]) -> list[str]:
    """Return the last notes, and every warning."""
    return [each for each in notes[:-MOST_NOTES_KEPT] if "WARNING" in each] + notes[-MOST_NOTES_KEPT:]
