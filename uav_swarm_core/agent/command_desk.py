"""The base's log of the operator's commands, and the changes that they make for the UAVs to follow."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from uav_swarm_core.comms.bulletin_board import BulletinBoard
from uav_swarm_core.comms.messages import Changes, Zone
from uav_swarm_core.scenario.commands import InForce, OperatorCommand, left_in_force

SCRIPT = "scenario"  # the source of the commands that a scenario lists


@dataclass(frozen=True, slots=True)
class Receipt:
    """What became of one command."""

    number: int  # from 1, in the order of arrival
    time: float  # seconds from the mission's start, or 0 before it
    command: OperatorCommand
    source: str
    accepted: bool
    reply: str
    reached: tuple[int, ...] = ()  # the UAVs that are known to have it

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"command": self.command.as_written(), "reached": list(self.reached)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Receipt:
        command = OperatorCommand.model_validate(data["command"])  # one that was refused may lack a key
        return cls(**{**data, "command": command, "reached": tuple(data["reached"])})


def in_force(receipts: Iterable[Receipt]) -> InForce:
    """Return what the commands so far have changed."""
    return left_in_force(each.command for each in receipts if each.accepted)


class CommandDesk:
    """Keeps the receipts, posts each change on the bulletin board, and notes which UAVs have it."""

    def __init__(self, beacon_period: float) -> None:
        self.receipts: list[Receipt] = []  # replaced whenever one changes, so a reader can tell by its identity
        self.board = BulletinBoard(beacon_period)
        self._revisions: list[int] = []  # the one that carries each command, or 0
        self._holders: tuple[int, frozenset[int], frozenset[int]] = 0, frozenset(), frozenset()

    def log(self, now: float, receipt: Receipt, changes: Changes | None) -> None:
        """Add a receipt. `changes` are those that stand after it, if the UAVs are to hear of it by bulletin."""
        if changes is not None:
            self.board.post(now, self.board.revision + 1, changes)
        self.receipts = [*self.receipts, receipt]
        self._revisions.append(0 if changes is None else self.board.revision)

    def note_holders(self, started: frozenset[int]) -> None:
        """Bring `reached` up to date. The start goes by beacon alone, and `started` are the UAVs heard to have it."""
        holders = self.board.revision, self.board.holders, started
        if holders != self._holders:
            self._holders = holders
            fresh = [self._with_holders(*each) for each in zip(self.receipts, self._revisions, strict=True)]
            self.receipts = self.receipts if fresh == self.receipts else fresh

    def saved(self) -> dict[str, Any]:
        """Return what `restore` needs, as plain data."""
        changes = self.board.changes._replace(recalled=sorted(self.board.changes.recalled))  # type: ignore[arg-type]
        receipts = [each.as_dict() for each in self.receipts]
        return {"receipts": receipts, "revisions": self._revisions, "revision": self.board.revision, "changes": changes}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self.receipts, self._revisions = list(map(Receipt.from_dict, saved["receipts"])), list(saved["revisions"])
        command, zones, area, look, dismissed, recalled = saved["changes"]
        zones = tuple(Zone(tuple(map(tuple, corners)), given) for corners, given in zones)
        area, look, dismissed = tuple(map(tuple, area)), look and tuple(look), tuple(map(tuple, dismissed))
        if saved["revision"]:
            self.board.post(0.0, saved["revision"], Changes(command, zones, area, look, dismissed, frozenset(recalled)))

    def _with_holders(self, receipt: Receipt, revision: int) -> Receipt:
        _, holders, started = self._holders
        known = holders if revision else started if receipt.accepted else frozenset()
        return replace(receipt, reached=tuple(sorted(known.union(receipt.reached))))
