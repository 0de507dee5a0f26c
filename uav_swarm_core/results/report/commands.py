"""The operator's commands, as the report lists them and as its map shows what they put in force."""

from collections.abc import Sequence
from typing import Any

from uav_swarm_core.agent.command_desk import SCRIPT, Receipt, in_force
from uav_swarm_core.results.report.timeline import Event
from uav_swarm_core.scenario.schema import Prior, Scenario
from uav_swarm_core.text import numbered


def command_events(receipts: Sequence[Receipt], count: int, end: float) -> list[Event]:
    """Return a line of the timeline for each command, accepted or refused, in a fleet of `count`."""
    events = []
    for each in receipts:
        said = f"{each.command.sentence} (from the {each.source})"
        answer = f"{each.reply} {_reach(each, count)}" if each.accepted else f"Refused: {each.reply}"
        kind, uavs = "command" if each.accepted else "refusal", (each.command.uav,) if each.command.uav else ()
        events.append(Event(min(each.time, end), kind, f"{said}. {answer}", uavs=uavs))
    return events


def _reach(receipt: Receipt, count: int) -> str:
    if not (missing := sorted(set(range(1, count + 1)) - set(receipt.reached))):
        return "It reached every UAV."
    return f"It is not known to have reached {numbered('UAV', missing) if receipt.reached else 'any UAV'}."


def changes_in_force(receipts: Sequence[Receipt], scenario: Scenario, end: float) -> list[dict[str, Any]]:
    """Return what stood at the start and after each change, with its time, by the keys of `SwarmMap.show`."""
    changes: list[dict[str, Any]] = []
    accepted, before = [each for each in receipts if each.accepted], None
    for given, since in enumerate([0.0, *(min(each.time, end) for each in accepted)]):
        now = in_force(accepted[:given])._replace(recalled=())
        if now != before:
            prior = now.prior or scenario.prior
            rings = prior.model_dump(mode="json", include={"last_seen", "rings"}) if prior else None
            drawn = {"noFly": now.no_fly, "area": now.area, "look": now.look, "prior": rings}
            changes.append({"since": since, "dismissed": now.dismissed, **drawn})
        before = now
    return changes


def later_priors(receipts: Sequence[Receipt], scenario: Scenario, end: float) -> list[tuple[float, Prior]]:
    """Return each prior that a command put in force, with its time.

    A receipt names a raster by its path on the day. The folder's scenario lists the same commands, but for those that
    were given by hand and refused, and names the folder's own cuts, which stay with it when it is moved.
    """
    cuts = (each.prior for each in scenario.script if each.do == "prior" and each.file)
    priors = []
    for each in receipts:
        if each.command.do == "prior" and (each.accepted or each.source == SCRIPT):
            prior = next(cuts, None) if each.command.file else each.command.prior
            priors += [(min(each.time, end), prior)] if prior and each.accepted else []
    return priors
