"""Who was found and where, for the top of the report: the base's finds, and the scenario's targets."""

from collections.abc import Sequence
from typing import Any

from uav_swarm_core.results.find_log import FOUND, FindEvent
from uav_swarm_core.results.finds import Find, finds_in, on_the_globe
from uav_swarm_core.results.report.timeline import Sighting
from uav_swarm_core.scenario.schema import Site
from uav_swarm_core.world.camera import Targets

PLACE_KEYS = "x", "y", "latitude", "longitude", "mgrs"


def find_entry(find: Find, logged: Sequence[FindEvent], end: float) -> dict[str, Any]:
    """Return a find for result.js. Its `trail` has a time, x, y and whether it was lost, for each change."""
    trail = []
    for time, kind, then in (each for each in logged if each.find.number == find.number):
        since = min(time, then.time) if kind == FOUND and then.time is not None else time
        trail.append((min(since, end), then.x, then.y, bool(then.lost)))
    return find._asdict() | {"state": find.state, "trail": [*trail, (end, find.x, find.y, bool(find.lost))]}


def target_entries(site: Site, sightings: Sequence[Sighting], end: float) -> list[dict[str, Any]]:
    """Return each target's route, where it was at the end, and who first had it in view and when."""
    first, entries = {each.target: each for each in sightings}, []
    for number, (target, (x, y)) in enumerate(zip(site.targets, Targets(site.targets).at(end), strict=True), 1):
        (as_a_find,) = finds_in({"target_1_x": x, "target_1_y": y})  # so that its place is worded as a find's is
        place, seen = on_the_globe(as_a_find, site.origin)._asdict(), first.get(number)
        sighting = {"time": seen.time, "finder": seen.uav} if seen else {"time": None, "finder": None}
        route = target.model_dump(mode="json")
        entries.append({"number": number, **route, **{key: place[key] for key in PLACE_KEYS}, **sighting})
    return entries
