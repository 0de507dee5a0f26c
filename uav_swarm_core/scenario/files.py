"""Finding, loading and saving scenario files."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.document import Document
from uav_swarm_core.scenario.rules import Problem, problems
from uav_swarm_core.scenario.schema import Radio, Scenario
from uav_swarm_core.scenario.wording import explain
from uav_swarm_core.text import read_text

_PACKAGE = Path(__file__).resolve().parents[1]
# Installed, config/ is inside the package; in a checkout it is beside it.
CONFIG = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"
MOST_PROBLEMS_SHOWN = 10


def load_scenario(source: str | os.PathLike[str], overrides: Iterable[str] = ()) -> Scenario:
    """Read a scenario from a path, or by the name of a bundled one.

    >>> load_scenario("patrol", ["fleet.count=6"]).fleet.count
    6

    Raises:
        ValueError: with the file, line, key and remedy of each fault.
    """
    path = _find(source)
    document = Document.parse(str(path), read_text(path, most_megabytes=20))
    if not isinstance(document.data, dict):
        raise BadInput(f"{path}:1: not a scenario. It needs the sections site, fleet, radio and mission.")
    for option in overrides:
        document.apply(option)
    for section, name in (
        (document.data, "faults"),
        (document.data, "commands"),
        *((document.data.get("site"), n) for n in ("obstacles", "no_fly", "targets")),
    ):
        if isinstance(section, dict) and name in section and section[name] is None:
            del section[name]  # a list whose entries are all commented out
    if isinstance(site := document.data.get("site"), dict) and isinstance(terrain := site.get("terrain"), str):
        site["terrain"] = _located(terrain, path)
    mission = document.data.get("mission")
    prior = mission.get("prior") if isinstance(mission, dict) and mission.get("type") == "search_and_hold" else None
    commands = document.data.get("commands")
    for keys in (prior, *(commands if isinstance(commands, list) else ())):
        if isinstance(keys, dict) and isinstance(keys.get("file"), str):
            keys["file"] = _located(keys["file"], path)
    found: list[Problem]
    try:
        scenario = Scenario.model_validate(document.data)
    except ValidationError as error:
        found = list(dict.fromkeys(explain(each, mission) for each in error.errors()))
    else:
        found = problems(scenario)
    if found:
        lines = [f"{document.where(key)}: {message}" for key, message in found]
        more = [f"... and {len(lines) - MOST_PROBLEMS_SHOWN} more."] if len(lines) > MOST_PROBLEMS_SHOWN else []
        raise BadInput("\n".join(lines[:MOST_PROBLEMS_SHOWN] + more))
    return scenario


def scenario_text(scenario: Scenario) -> str:
    """Return the scenario as YAML, with its defaults filled in."""
    data: dict[str, Any] = scenario.model_dump(mode="json", by_alias=True, exclude_none=True)
    data["site"]["targets"] = [each if "to" in each else each["position"] for each in data["site"]["targets"]]
    # Unused, these are left out: a saved base state knows its scenario by this text, and may be older than they are.
    for section, key in ((data, "commands"), (data["site"], "no_fly"), (data["fleet"].get("battery", {}), "drag")):
        if not section.get(key):
            section.pop(key, None)
    for key in ("frequency", "exponent", "fading") if scenario.radio.budget is None else ():
        if data["radio"][key] == Radio.model_fields[key].default:
            del data["radio"][key]
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, width=116, allow_unicode=True)


def _located(name: str, scenario: Path) -> str:
    """Return the full path of a file that a scenario names. What is no path is left for the rules to refuse."""
    if not name or "://" in name or "\0" in name:
        return name
    return os.path.realpath((scenario.parent / name).parent) + os.sep + Path(name).name


def _find(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if os.path.isfile(path) or path.parent != Path():  # noqa: PTH113 (Path.is_file raises on an overlong name)
        return path
    bundled = {each.stem: each for each in sorted(CONFIG.glob("*.yaml"))}
    if (name := path.name.removesuffix(".yaml")) in bundled:
        return bundled[name]
    raise BadInput(f"{path}: no such file. Give a path, or a bundled scenario: {', '.join(bundled)}.")


class _Dumper(yaml.SafeDumper):
    """Writes points and polygons on one line, and everything else as blocks."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> yaml.SequenceNode:
        return super().represent_sequence(tag, sequence, not any(isinstance(item, dict) for item in sequence))

    def ignore_aliases(self, data: Any) -> bool:
        return True
