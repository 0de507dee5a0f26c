"""The files of a run folder."""

import contextlib
import itertools
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from uav_swarm_core.errors import BadInput, unwritable
from uav_swarm_core.scenario.elevation import cut_of
from uav_swarm_core.scenario.files import scenario_text
from uav_swarm_core.scenario.prior_raster import cut_of_prior
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.text import read_text

SCENARIO, TRACKS, SUMMARY, REPORT = "scenario.yaml", "tracks.csv", "summary.json", "report.html"
BASE_STATE, TERRAIN, PRIOR = "base_state.json", "terrain.tif", "prior.tif"
RECORDING, GEOJSON, KML = "run.mcap", "run.geojson", "run.kml"
PHASES, PHASES_HEADER = "phases.csv", "t,phase"
TRAFFIC, LINKS = "traffic.csv", "links.csv"
FINDS, GPX, COMMANDS = "finds.csv", "run.gpx", "commands.csv"
NOTICED, NOTICED_OVERLAY = "chance_noticed.tif", "chance_noticed_overlay.tif"
LEFT, LEFT_OVERLAY = "chance_left.tif", "chance_left_overlay.tif"
_EXPORTS = GEOJSON, KML, GPX, NOTICED, NOTICED_OVERLAY, LEFT, LEFT_OVERLAY
_FILES = SCENARIO, TRACKS, SUMMARY, REPORT, PHASES, TRAFFIC, LINKS, FINDS, COMMANDS, BASE_STATE, RECORDING, *_EXPORTS


def unused_folder(name: str, within: Path = Path("runs")) -> Path:
    """Return WITHIN/NAME-N with the first N that is free."""
    return next(path for number in itertools.count(1) if not (path := within / f"{name}-{number}").exists())


def check_unused(folder: Path, but_for: str = "") -> None:
    """Raise BadInput if a run there would overwrite anything."""
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder}: is a file. Name a new folder for the run.")
    if taken := [name for name in _FILES if name != but_for and (folder / name).exists()]:
        raise BadInput(f"{folder}: already holds {', '.join(taken)}. Name a new folder, or delete that one.")


def start_folder(folder: Path, scenario: Scenario) -> dict[str, str]:
    """Write the scenario and the rasters that it needs, so that the folder repeats its run wherever it is moved.

    Return the name in the folder of each prior's raster, by its path.
    """
    check_unused(folder, but_for=BASE_STATE)  # a base that is up first may have saved a command already
    names: dict[str, str] = {}
    write_scenario(folder, scenario, names)
    return names


def write_scenario(folder: Path, scenario: Scenario, names: dict[str, str]) -> None:
    """Write a run's scenario, and a cut of each prior that is not yet among `names`. Those are added."""
    site, cuts = scenario.site, {}

    def name_of_prior(file: str, name: str = "") -> str:
        if file not in names:
            names[file] = name or f"prior_{len(names) + 1}.tif"
            cuts[names[file]] = cut_of_prior(file, site)
        return names[file]

    if site.terrain and not (folder / SCENARIO).exists():
        cuts[TERRAIN] = cut_of(site)
    scenario = scenario.with_site(terrain=site.terrain and TERRAIN)
    if scenario.prior and scenario.prior.file:
        scenario = scenario.with_prior_file(name_of_prior(scenario.prior.file, PRIOR))
    scenario = scenario.with_command_files(name_of_prior)
    if taken := [name for name in cuts if (folder / name).exists()]:
        raise BadInput(f"{folder}: already holds {', '.join(taken)}. Name a new folder for the run.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, cut in cuts.items():
            with (folder / name).open("xb") as raster:
                raster.write(cut)
    except OSError as error:
        raise unwritable(folder, error) from None
    replace_file(folder / SCENARIO, [scenario_text(scenario)])


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    replace_file(folder / SUMMARY, [json.dumps(summary, indent=2), "\n"])


def replace_file(path: Path, pieces: Iterable[str | bytes]) -> None:
    """Write a file whole or not at all, so that neither a kill nor a full disk spoils the one that was there."""
    draft = path.with_name(f".{path.name}")
    try:
        with draft.open("wb") as file:
            file.writelines(each.encode() if isinstance(each, str) else each for each in pieces)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise unwritable(path, error) from None


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        return dict(json.loads(read_text(path, most_megabytes=10)))
    except (json.JSONDecodeError, TypeError) as error:
        raise BadInput(f"{path}: not a run's summary ({error}). Fly the run again.") from None


def read_phases(folder: Path) -> list[tuple[float, str]]:
    """Return when each phase began. A folder without that file has none."""
    path = folder / PHASES
    lines = read_text(path, most_megabytes=100).split("\n")[1:-1] if path.exists() else []
    try:
        return [(float(time), phase) for time, phase in (line.split(",") for line in lines)]
    except ValueError as error:
        raise BadInput(f"{path}: not rows of {PHASES_HEADER} ({error}). Use the file as it was written.") from None
