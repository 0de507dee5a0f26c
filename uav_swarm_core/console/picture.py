"""All that the page shows at one moment, as plain data. Whatever needs judging or wording is done here, once."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from uav_swarm_core.agent.command_desk import Receipt, in_force
from uav_swarm_core.agent.interface import Assessment, Briefing
from uav_swarm_core.console.alerts import alerts_in, remark_beyond_alerts
from uav_swarm_core.console.fleet_rows import FleetRows, in_words
from uav_swarm_core.console.searched_ground import SearchedGround
from uav_swarm_core.console.snapshot import BASE_PATIENCE, Snapshot
from uav_swarm_core.results.find_log import FindLog
from uav_swarm_core.results.folder import REPORT
from uav_swarm_core.results.verdict import is_success, verdict_line
from uav_swarm_core.scenario.commands import InForce
from uav_swarm_core.text import numbered

MOST_RECEIPTS = 100  # the latest. commands.csv has them all
_PHASES = {
    "starting": "Getting ready",
    "waiting": "Waiting for Start",
    "returning": "Coming home",
    "expansion": "Spreading out",
    "ended": "Over",
}
_STAGES = {"starting": "starting", "waiting": "waiting", "paused": "paused", "returning": "returning"}

Json = dict[str, Any]


class Painter:
    """Follows the snapshots of a run, and makes pictures of them."""

    def __init__(self, briefing: Briefing) -> None:
        self.searched = SearchedGround(briefing.as_told)
        self._count, self._fleet = briefing.scenario.fleet.count, FleetRows(briefing)
        self._finds = FindLog(briefing.scenario.site.origin)

    def follow(self, snapshot: Snapshot) -> None:
        """Take in each snapshot, also those of which no picture is made."""
        self._fleet.follow(snapshot)
        self._finds.follow(snapshot.time, snapshot.progress.figures)
        self.searched.follow(snapshot)

    def picture(self, snapshot: Snapshot, held_for: float, assessment: Assessment | None) -> Json:
        """`held_for` is the seconds on the wall clock since the snapshot came. The `assessment` may not be ready."""
        progress, force = snapshot.progress, in_force(snapshot.receipts)
        silence, is_stalled = snapshot.base_silence + held_for, held_for > BASE_PATIENCE
        finds = self._finds.finds(progress.figures)
        finds = [each._replace(dismissed=True) if each.number in force.dismissed else each for each in finds]
        standing = [each for each in finds if not each.dismissed]
        rows = self._fleet.rows(snapshot, snapshot.now + held_for * is_stalled, force, standing)
        self.searched.expect(force.prior)
        is_over = progress.finished and not progress.aloft
        stage = "over" if is_over else "landing" if progress.phase == "landing" else _STAGES.get(progress.phase)
        return {
            "stage": stage or "flying",
            "phase": _PHASES.get(progress.phase) or in_words(progress.phase),
            "time": round(snapshot.time, 1),
            "share": _known(progress.share),
            "chance": _known(progress.figures.get("chance_so_far", math.nan)),
            "remark": remark_beyond_alerts(snapshot),
            "silent": silence > BASE_PATIENCE and {"seconds": _known(silence), "stalled": is_stalled},
            "uavs": [each._asdict() for each in rows],
            "finds": [each._asdict() | {"state": each.state} for each in finds],
            "force": _in_force(force),
            "alerts": [each._asdict() for each in alerts_in(snapshot, rows, standing, silence > BASE_PATIENCE)],
            "receipts": [receipt_as_shown(each, self._count) for each in snapshot.receipts[-MOST_RECEIPTS:]],
            "refusals": dict(snapshot.refusals),
            "preflight": _preflight(snapshot, assessment) if stage == "waiting" else None,
        }


def receipt_as_shown(receipt: Receipt, count: int) -> Json:
    """Return a receipt, with a sentence on which of so many UAVs have the command."""
    missing = sorted(set(range(1, count + 1)) - set(receipt.reached))
    if not receipt.accepted:
        reach = ""
    elif not missing:
        reach = f"All {count} UAVs have it." if count > 1 else "The UAV has it."
    elif not receipt.reached:
        reach = "No UAV has confirmed it yet."
    else:
        reach = f"{count - len(missing)} of {count} have it. Not yet {numbered('UAV', missing, most=12)}."
    shown = {name: getattr(receipt, name) for name in ("number", "time", "source", "accepted", "reply")}
    return shown | {"sentence": receipt.command.sentence, "reach": reach, "everywhere": not missing}


def ending(summary: Mapping[str, Any] | None, folder: Path | None) -> Json:
    """Return what the page says once the run is over."""
    report = folder.absolute() / REPORT if folder else None
    return {
        "verdict": verdict_line(dict(summary)) if summary else "The run ended without a verdict.",
        "good": summary is not None and is_success(dict(summary)),
        "report": str(report) if report and report.exists() else None,
    }


def _in_force(force: InForce) -> Json:
    prior = force.prior and force.prior.model_dump(mode="json", include={"last_seen", "rings"})
    return {"noFly": force.no_fly, "area": force.area, "look": force.look, "prior": prior}


def _preflight(snapshot: Snapshot, assessment: Assessment | None) -> Json:
    checks = assessment and {"shortfalls": assessment.shortfalls, "facts": assessment.facts}
    return {"objections": list(snapshot.objections), "checks": checks}


def _known(value: float) -> float | None:
    return round(value, 4) if math.isfinite(value) else None
