"""uav-swarm call"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from uav_swarm_core.errors import BadInput

SETTINGS = {"ignore_unknown_options": True}  # so that -20,35 is a place
# What each command takes: its key, in words, and an example.
TAKES = {
    **dict.fromkeys(("start", "pause", "resume", "return_home", "land"), ("", "nothing more", "")),
    **dict.fromkeys(("no_fly", "area"), ("polygon", "three corners or more", "0,0 200,0 200,150")),
    "prior": ("last_seen", "a place and --rings, or else --file", "120,-40 --rings 100,250,500,1000"),
    "look": ("position", "one place", "120,-40"),
    "dismiss": ("target", "the number of a find", "1"),
    **dict.fromkeys(("recall", "release", "clear"), ("uav", "the number of a UAV", "2")),
}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_METRES = re.compile(rf"([-+]?{_NUMBER})[, ]+([-+]?{_NUMBER})")
_DEGREES = re.compile(rf"{_NUMBER}°? ?[NS][, ]+{_NUMBER}°? ?[EW]")
_MGRS = re.compile(r"[0-9]{1,2}[A-Z] ?[A-Z]{2} ?(?:[0-9]{6,}|[0-9]+ [0-9]+)")
_FORMS = "Write 120,-40 for the site's metres, 42.5012N,1.5031E for degrees, or an MGRS reference."


def call(
    service: Annotated[str, typer.Argument(metavar="COMMAND", help=f"One of {', '.join(TAKES)}.")],
    values: Annotated[
        list[str] | None, typer.Argument(metavar="[NUMBER | PLACE...]", help=f"A UAV, a find, or places. {_FORMS}")
    ] = None,
    rings: Annotated[
        str | None, typer.Option(metavar="A,B,C,D", help="With prior: the radii that hold 25, 50, 75 and 95%.")
    ] = None,
    file: Annotated[Path | None, typer.Option(help="With prior: a raster of weights, on the base's computer.")] = None,
) -> None:
    """Give a command to a swarm that runs as ROS 2 nodes. Exits 0 only if it was accepted."""
    import json
    import subprocess
    import sys

    from uav_swarm_core.deploy.process import require_messages

    keys, unit = read_command(service, values or [], rings, file)
    require_messages()
    program = [sys.executable, "-m", "uav_swarm_nodes.call", json.dumps(keys), unit]
    raise typer.Exit(subprocess.run(program, check=False).returncode)


def read_command(do: str, values: list[str], rings: str | None, file: Path | None) -> tuple[dict[str, Any], str]:
    """Return a command's keys, and whether its places are in "metres" or in "degrees"; or raise BadInput."""
    from uav_swarm_core.scenario.commands import parse_command

    if as_a_service := re.fullmatch(r"(recall|release|clear)/uav_([0-9]+)", do):
        do, values = as_a_service[1], [as_a_service[2], *values]
    if do not in TAKES:
        raise BadInput(f"There is no command {do!r}. Use one of {', '.join(TAKES)}.")
    if unknown := [each for each in values if each.startswith("--")]:
        raise BadInput(f"There is no option {unknown[0]}. See uav-swarm call --help.")
    (key, wanted, example), unit = TAKES[do], "metres"
    wrong = BadInput(f"{do} takes {wanted}, as in: uav-swarm call {do} {example}".strip())
    keys: dict[str, Any] = {"do": do}
    if (rings or file) and do != "prior":
        raise wrong
    if key in ("uav", "target"):
        if len(values) != 1 or not re.fullmatch(r"0*[1-9][0-9]{0,8}", values[0]):
            raise wrong
        keys[key] = int(values[0])
    elif file or not key:
        if values or rings:
            raise wrong
        keys |= {"file": str(file.absolute())} if file else {}
    else:
        places, unit = _places(values)
        if (len(places) < 3 if key == "polygon" else len(places) != 1) or (do == "prior" and not rings):
            raise wrong
        keys[key] = places if key == "polygon" else places[0]
        if rings:
            if not re.fullmatch(rf"{_NUMBER}(?:[, ]+{_NUMBER}){{3}}", rings):
                raise BadInput(f"--rings is {rings!r}. Give four radii in metres, as in 100,250,500,1000.")
            keys["rings"] = [float(each) for each in re.split("[, ]+", rings)]
    parse_command(keys)
    return keys, unit


def _places(values: list[str]) -> tuple[list[tuple[float, float]], str]:
    """Read places however the shell has split them: "120, -40" comes as two words, and an MGRS reference as four."""
    from uav_swarm_core.formats.place import place_in

    text, places, units = " ".join(values).upper().strip(), [], set()
    while text:
        found = _MGRS.match(text) or _DEGREES.match(text) or _METRES.match(text)
        if not found or text[found.end() :][:1] not in ("", " ", ";"):
            raise BadInput(f"{text.lower()!r} is not a place. {_FORMS}")
        places.append(_from_metres(found) if found.re is _METRES else place_in("A place", found[0]))
        units.add("metres" if found.re is _METRES else "degrees")
        text = text[found.end() :].lstrip(" ;")
    if len(units) > 1:
        raise BadInput("Some places are in the site's metres, and some on the globe. Write them all in one way.")
    return places, units.pop() if units else "metres"


def _from_metres(found: re.Match[str]) -> tuple[float, float]:
    x, y = float(found[1]), float(found[2])
    if abs(x) <= 90 and abs(y) <= 180 and all(len(each.partition(".")[2]) >= 4 for each in found.groups()):
        marked = f"{found[1].lstrip('+-')}{'NS'[x < 0]},{found[2].lstrip('+-')}{'EW'[y < 0]}"
        raise BadInput(f"{found[0]} looks like degrees. If it is, write {marked}. For metres, give fewer decimals.")
    return x, y
