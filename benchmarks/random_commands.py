"""An operator who gives random commands at random times."""

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing, Refused
from uav_swarm_core.agent.retasking import require_open_pads
from uav_swarm_core.scenario.schema import OperatorCommand, Scenario

KINDS = {"no_fly": 5, "area": 2, "prior": 1, "look": 2, "dismiss": 1, "recall": 3, "pause": 1, "return_home": 0.3}
KINDS["land"] = 0.1
LATEST = 240.0  # seconds. The run goes on for long enough after that to see every zone emptied


def with_commands(scenario: Scenario) -> Scenario:
    """Return a scenario with three to seven commands, and the resumes and releases that end some of them."""
    random, briefing = np.random.default_rng([scenario.seed, 18]), Briefing(scenario)
    weights, commands = np.array(list(KINDS.values())), []
    for at in np.sort(random.uniform(2, min(LATEST, scenario.duration), random.integers(3, 8))).round(1).tolist():
        do = str(random.choice(list(KINDS), p=weights / weights.sum()))
        keys = _keys(random, do, briefing)
        commands.append(OperatorCommand(at=at, do=do, **keys))
        if do == "pause" or (do in ("look", "recall") and random.random() < 0.7):
            then = {"do": "release", **keys} if do == "recall" else {"do": "resume"}
            commands.append(OperatorCommand(at=round(at + random.uniform(1, 80), 1), **then))
    return scenario.model_copy(update={"commands": commands, "duration": min(scenario.duration, LATEST + 180)})


def _keys(random: np.random.Generator, do: str, briefing: Briefing) -> dict:
    size = briefing.site.area.area**0.5
    if do in ("no_fly", "area"):
        return {"polygon": _zone(random, briefing) if do == "no_fly" else _polygon(random, briefing, 0.2, 0.5)}
    if do == "prior":
        return {"last_seen": _place(random, briefing), "rings": (size * np.array([0.1, 0.2, 0.4, 1])).round().tolist()}
    if do == "look":
        return {"position": _place(random, briefing)}
    count = briefing.scenario.fleet.count
    return {"dismiss": {"target": 1}, "recall": {"uav": int(random.integers(1, count + 1))}}.get(do, {})


def _zone(random: np.random.Generator, briefing: Briefing) -> list:
    """Return a zone that the base will not refuse. It may well cut the site in two."""
    while True:
        corners = _polygon(random, briefing, 0.04, 0.22)
        try:
            require_open_pads(briefing, shapely.Polygon(corners))
        except Refused:
            continue
        return corners


def _polygon(random: np.random.Generator, briefing: Briefing, least: float, most: float) -> list:
    """Return three to seven corners round a place, at shares of the site's width. Some jut inward."""
    count, radius = random.integers(3, 8), random.uniform(least, most) * briefing.site.area.area**0.5
    angles = (np.arange(count) + random.uniform(-0.2, 0.2, count) + random.random()) * 2 * np.pi / count
    reaches = radius * random.uniform(0.5, 1.2, (count, 1))
    return (_place(random, briefing) + reaches * np.column_stack([np.cos(angles), np.sin(angles)])).round(2).tolist()


def _place(random: np.random.Generator, briefing: Briefing) -> list:
    ground = briefing.site.open_above(0)
    while not shapely.contains_xy(ground, *(place := random.uniform(ground.bounds[:2], ground.bounds[2:]).round(1))):
        pass
    return place.tolist()
