"""Reading version 1 of base_state.json, in which each family of missions had a layout of its own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from uav_swarm_core.swarm.operator import COME_HOME, LAND


def from_version_1(old: dict[str, Any], fresh: dict[str, Any], base: Sequence[float]) -> dict[str, Any]:
    """Return a snapshot that has what an old one knew, and the rest from that of a new agent.

    The ground that a search had seen is not carried over, as it is sampled differently. It is searched again.
    """
    new: dict[str, Any] = fresh | {key: value for key, value in old.items() if key in fresh} | {"has_flown": True}
    if dispatcher := old.get("dispatcher"):
        going = COME_HOME if dispatcher["homeward"] else 1 + dispatcher["paused"]
        number = LAND if dispatcher["stage"] == "landing" else going
        new["operator"] = {"number": number, "remark": dispatcher["remark"], "started": dispatcher["started"]}
        new |= {
            "roster": dispatcher["roster"],
            "rota": dispatcher["turnover"]["rota"],
            "team": {"tasks": old["errands"]},
        }
    else:
        new["operator"] = old["operator"] | {"number": old["operator"]["word"]}
    sightings = old.get("sightings")
    if finds := old.get("finds"):
        new |= {"sink": {"finds": finds}, "met": old["ended"]}
        time = new["operator"]["started"]
        sightings = {"rows": [(time, base[0] + x / 10, base[1] + y / 10) for (x, y), _ in finds["known"]]}
    if sightings and "plan" in new:
        new["plan"] = new["plan"] | {"sightings": sightings}
    return new
