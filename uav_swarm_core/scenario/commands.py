"""The operator's commands: reading one, checking that it is well formed, and what a run of them leaves in force."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import shapely
from pydantic import ValidationError

from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.schema import OperatorCommand, Point, Prior, Scenario
from uav_swarm_core.scenario.wording import explain

__all__ = ["GRACE", "InForce", "OperatorCommand", "faults_in", "left_in_force", "parse_command"]

GRACE = 60.0  # seconds after a `no_fly` command by which every UAV is out of its zone
MOST_CORNERS, MOST_ZONES = 64, 16  # so that all of them cross a narrow radio in a few seconds

_NEEDS = {
    "no_fly": ("polygon",),
    "area": ("polygon",),
    "look": ("position",),
    "dismiss": ("target",),
    "recall": ("uav",),
    "release": ("uav",),
    "clear": ("uav",),
}
_PRIOR_KEYS = tuple(Prior.model_fields)


class InForce(NamedTuple):
    """What the commands so far have changed."""

    no_fly: tuple[list[Point], ...] = ()
    area: list[Point] | None = None
    prior: Prior | None = None
    look: Point | None = None
    dismissed: tuple[int, ...] = ()  # finds, by their numbers
    recalled: tuple[int, ...] = ()


def left_in_force(commands: Iterable[OperatorCommand]) -> InForce:
    """Return what stands after some accepted commands, in the order in which they were given."""
    now = InForce()
    for each in commands:
        if each.do == "no_fly" and each.polygon:
            now = now._replace(no_fly=(*now.no_fly, each.polygon))
        elif each.do == "area":
            now = now._replace(area=each.polygon)
        elif each.do == "prior":
            now = now._replace(prior=each.prior)
        elif each.do in ("look", "resume"):
            now = now._replace(look=each.position)
        elif each.do == "dismiss" and each.target:
            now = now._replace(dismissed=(*now.dismissed, each.target))
        elif each.do in ("recall", "release") and each.uav:
            others = set(now.recalled) - {each.uav}
            now = now._replace(recalled=tuple(sorted(others | {each.uav} if each.do == "recall" else others)))
    return now


def parse_command(data: Mapping[str, Any]) -> OperatorCommand:
    """Read a command from its keys.

    >>> parse_command({"do": "recall", "uav": 3}).sentence
    'Recall UAV 3'

    Raises:
        BadInput: a key is unknown, missing or of the wrong kind.
    """
    try:
        command = OperatorCommand.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        first["loc"] = ("commands", 0, *first["loc"])
        raise BadInput(explain(first, None)[1].replace("commands[0].", "").replace("commands[0]", "It")) from None
    for fault in _wrong_keys(command):
        raise BadInput(fault)
    return command


def faults_in(command: OperatorCommand, scenario: Scenario) -> Iterator[str]:
    """Yield what makes a command senseless at any time. Whether the swarm can obey it is for the base to say."""
    yield from _wrong_keys(command)
    if command.uav and command.uav > scenario.fleet.count:
        yield f"There is no UAV {command.uav}. The fleet has {scenario.fleet.count}."
    if command.polygon:
        outline = shapely.Polygon(command.polygon)
        if len(command.polygon) > MOST_CORNERS:
            yield f"The polygon has {len(command.polygon)} corners, and the radio takes {MOST_CORNERS}. Draw fewer."
        elif outline.convex_hull.area == 0:
            yield "The polygon encloses nothing. Give corners that are not all in one line."
        elif not outline.is_valid:
            yield "The polygon crosses itself. List its corners in order round the outline."


def _wrong_keys(command: OperatorCommand) -> Iterator[str]:
    given = command.as_written().keys() - {"at", "do"}
    needed = _NEEDS.get(command.do, ())
    if missing := [key for key in needed if key not in given]:
        yield f"{command.do} needs {missing[0]}. Add it."
    if extra := sorted(given - {*needed, *_PRIOR_KEYS * (command.do == "prior")}):
        yield f"{command.do} takes no {extra[0]}. Remove it."
    if command.do == "prior" and given not in ({"file"}, {"last_seen", "rings"}):
        yield "prior needs last_seen with rings, or else file."
