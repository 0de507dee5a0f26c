"""commands.csv: every command that the base was given, and what became of it."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path

from uav_swarm_core.agent.command_desk import SCRIPT, Receipt
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.folder import COMMANDS, replace_file
from uav_swarm_core.scenario.schema import OperatorCommand, Scenario
from uav_swarm_core.text import read_text

HEADER = "number", "t", "source", "do", "with", "accepted", "reply", "reached"
_FORMULA = ("=", "+", "-", "@", "'")  # a spreadsheet would run a cell that begins with one of the first four


def write_commands(folder: Path, receipts: Sequence[Receipt]) -> None:
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(HEADER)
    for each in receipts:
        keys = {key: value for key, value in each.command.as_written().items() if key not in ("at", "do")}
        said = _as_text(each.source), each.command.do, json.dumps(keys)
        answer = int(each.accepted), _as_text(each.reply), " ".join(map(str, each.reached))
        rows.writerow([each.number, each.time, *said, *answer])
    replace_file(folder / COMMANDS, [text.getvalue()])


def read_commands(folder: Path) -> list[Receipt]:
    """Return the receipts of a run. One that was given no command has no file."""
    path = folder / COMMANDS
    rows = list(csv.reader(io.StringIO(read_text(path, most_megabytes=100)))) if path.exists() else []
    try:
        return [_receipt(*row) for row in rows[1:] if row]
    except (TypeError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise BadInput(f"{path}: not rows of {','.join(HEADER)} ({cause}). Use the file as it was written.") from None


def as_commanded(scenario: Scenario, receipts: Sequence[Receipt]) -> Scenario:
    """Return the scenario that repeats a run: its own commands, and among them those that were accepted by hand.

    A simulated run starts by itself, so the start is left out.
    """
    given = [
        each.command if each.source == SCRIPT else each.command.model_copy(update={"at": each.time})
        for each in receipts
        if each.source == SCRIPT or (each.accepted and each.command.do != "start")
    ]
    to_come = scenario.script[sum(each.source == SCRIPT for each in receipts) :]
    return scenario.model_copy(update={"commands": [*given, *to_come]})


def _as_text(cell: str) -> str:
    return "'" * cell.startswith(_FORMULA) + cell


def _receipt(number: str, t: str, source: str, do: str, keys: str, accepted: str, reply: str, reached: str) -> Receipt:
    command = OperatorCommand.model_validate({"do": do} | json.loads(keys))
    answer = bool(int(accepted)), reply.removeprefix("'"), tuple(map(int, reached.split()))
    return Receipt(int(number), float(t), command, source.removeprefix("'"), *answer)
