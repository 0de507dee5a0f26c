"""report.html: one page that replays a run, offline."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.missions.registry import goal_of, mission_of
from uav_swarm_core.results.command_log import read_commands
from uav_swarm_core.results.find_log import read_find_events
from uav_swarm_core.results.finds import finds_of
from uav_swarm_core.results.folder import GEOJSON, GPX, KML, REPORT, SCENARIO, read_phases, read_summary, replace_file
from uav_swarm_core.results.map.assets import map_script, map_style
from uav_swarm_core.results.map.packing import packed
from uav_swarm_core.results.map.site_data import site_data
from uav_swarm_core.results.report.commands import changes_in_force, command_events, later_priors
from uav_swarm_core.results.report.history import History, read_history
from uav_swarm_core.results.report.people import find_entry, target_entries
from uav_swarm_core.results.report.plot import Plot
from uav_swarm_core.results.report.radio_plots import links_in_use, radio_plots
from uav_swarm_core.results.report.timeline import Event, find_events
from uav_swarm_core.results.verdict import is_success, verdict_line
from uav_swarm_core.scenario.files import load_scenario
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.energy import wind_of
from uav_swarm_core.world.world import World

MOST_INSTANTS, MOST_ROWS = 8000, 700_000  # keeps the page under about 15 MB
MOST_PLOTTED = 1000  # instants
MOST_EVENTS = 5000
ENERGY = "Energy of each UAV"  # picker.js reads the batteries from the plot of this title
SCRIPTS = "replay.js", "result.js", "picker.js", "plots.js", "timeline.js", "report.js"
PAGE_FILES = "report.html", "report.css", *SCRIPTS


def write_report(folder: Path) -> Path:
    """Build the report from the other files of a run folder, and the exports for maps if its site has an origin."""
    scenario = load_scenario(folder.absolute() / SCENARIO)
    briefing, world, count = Briefing(scenario), World(scenario), scenario.fleet.count
    summary, logged = read_summary(folder), read_find_events(folder)
    finds = finds_of(summary, scenario.site.origin)
    # A folder of release 0.1 keeps its words and its exports as they were, unless it has finds to tell from targets.
    as_released = "safe" not in summary and not finds
    history = read_history(folder, scenario, world, min(MOST_INSTANTS, MOST_ROWS // count), as_released)
    end = float(history.times[-1])
    receipts, name = read_commands(folder), folder.resolve().name
    events = [*history.events, *find_events(logged, end), *command_events(receipts, count, end), *_violations(summary)]
    events.sort(key=lambda event: event.time)
    listed = _rarest(events)
    overlay = mission_of(scenario).overlay(briefing, history.times, history.positions, history.flying)
    run = {
        "name": name,
        "mission": scenario.mission.model_dump(mode="json", include={"type", "method"}),
        "site": site_data(briefing) | {"wind": wind_of(scenario)},
        "forecast": scenario.site.wind,
        "count": count,
        "separation": scenario.fleet.separation,
        "clearance": scenario.fleet.clearance,
        "summary": summary,
        "verdict": {"text": verdict_line(summary), "tone": _tone(summary)},
        "finds": [find_entry(each, logged, end) for each in finds],
        "targets": target_entries(scenario.site, history.sightings, end),
        "search": history.search.as_json(later_priors(receipts, scenario, end)) if history.search else None,
        "inForce": changes_in_force(receipts, scenario, end),
        "phases": read_phases(folder),
        "events": [(each.time, each.kind, each.text, each.lasts) for each in listed],
        "eventUavs": [each.uavs for each in listed],
        "eventCount": len(events),
        "times": history.times.tolist(),
        "roleNames": history.role_names,
        "links": links_in_use(folder, count, end, min(MOST_INSTANTS, MOST_ROWS // 4 // count + 1)),
        **_plots(folder, scenario, world, briefing, history, overlay),
        "overlay": overlay,
    }
    replace_file(folder / REPORT, _page(run, history, np.array([*scenario.site.base[:2], 0])))
    if origin := scenario.site.origin:
        from uav_swarm_core.results.report import exports  # pyproj takes a while to load

        found = exports.features(scenario, world, history, finds, receipts, as_released)
        replace_file(folder / GEOJSON, [exports.geojson(name, found, origin[2])])
        replace_file(folder / KML, [exports.kml(name, found)])
        replace_file(folder / GPX, [exports.gpx(name, found, origin[2])])
        if history.search:
            from uav_swarm_core.results.report.rasters import search_rasters

            for file, content in search_rasters(history.search.map, *origin[:2]):
                replace_file(folder / file, [content])
    return folder / REPORT


def _page(run: dict[str, Any], history: History, base: Floats) -> Iterator[str]:
    """Yield the page in pieces, so that it is never all in memory."""
    here = files(__package__)
    page, style, *scripts = ((here / each).read_text(encoding="utf-8") for each in PAGE_FILES)
    before, after = page.split("/* DATA */")
    before = before.replace("/* STYLE */", map_style() + style)
    after = after.replace("/* SCRIPT */", "\n".join(scripts)).replace("/* MAP */", map_script())
    # With no "<" left in it, no text of the user's can close the element that holds the data.
    yield before + json.dumps(run).replace("<", "\\u003c").removesuffix("}")
    arrays: dict[str, tuple[NDArray[Any], Any, str]] = {
        "positions": (history.positions, base, "<f4"),
        "hops": (history.hops, 0, "<i2"),
        "roles": (history.roles, 0, "u1"),
    }
    for name, (values, origin, kind) in arrays.items():
        yield f', "{name}": "'
        for first in range(0, len(values), 3):  # base64 pieces join up if their lengths are multiples of three
            yield packed(values[first : first + 3] - origin, kind)
        yield '"'
    yield "}" + after


def _violations(summary: dict[str, Any]) -> list[Event]:
    broken = summary.get("violations", [])
    return [Event(each["time"], "violation", each["text"], uavs=tuple(each.get("uavs", ()))) for each in broken]


def _tone(summary: dict[str, Any]) -> str:
    """Return the headline's CSS class. A run that was completed but not judged is neither good nor bad."""
    return "good" if is_success(summary) else "" if summary.get("completed") and "safe" not in summary else "bad"


def _rarest(events: list[Event]) -> list[Event]:
    """Return as many events as a page holds. Those of the commonest kinds are left out first, from the end."""
    counts = Counter(event.kind for event in events)
    kept = sorted(range(len(events)), key=lambda index: counts[events[index].kind])[:MOST_EVENTS]
    return [events[index] for index in sorted(kept)]


def _plots(
    folder: Path, scenario: Scenario, world: World, briefing: Briefing, history: History, overlay: dict[str, Any]
) -> dict[str, Any]:
    most_points = min(MOST_PLOTTED, MOST_ROWS // 4 // scenario.fleet.count + 2)
    kept = np.unique(np.linspace(0, len(history.times) - 1, most_points).astype(int))
    goal, battery, chargers = goal_of(scenario, world), scenario.fleet.battery, briefing.chargers
    plots = [history.search.plot()] if history.search else []

    def plot(title: str, most: int, unit: str, lines: Any, steps: bool = False) -> None:
        plots.append(Plot(title, most, unit, lines, steps))

    for key, title in (("nodes", "Nodes visited"), ("cells", "Spots explored")):
        if marks := overlay.get(key):
            firsts = sorted(time for _, _, time in marks if time is not None)
            plot(title, len(marks), "", [np.searchsorted(firsts, history.times[kept], side="right")], steps=True)
    if goal.service_name:
        shares = [
            100
            * goal.service(float(history.times[k]), history.positions[k, history.flying[k] & (history.hops[k] >= 0)])
            for k in kept
        ]
        plot(goal.service_name.replace("_", " ").capitalize(), 100, "%", [shares])
    plot("UAVs aloft", scenario.fleet.count, "", [history.flying[kept].sum(axis=1)], steps=True)
    if scenario.fleet.clearance or not world.site.is_flat:
        heights, ceiling = world.in_ground_frame(history.positions[kept])[:, :, 2], scenario.site.ceiling
        limits = {"ceiling": ceiling} | ({"clearance": least} if (least := scenario.fleet.clearance) else {})
        most = 2 * math.ceil(max(heights.max(), ceiling) / 2)
        plots.append(Plot("Height above ground", most, " m", heights.T, limits=limits, by_uav=True))
    if battery:
        plots.append(Plot(ENERGY, 100, "%", 100 * history.energy[kept].T / battery.capacity, by_uav=True))
    if battery and chargers:
        hungry = history.parked & (history.energy < battery.capacity)
        plot(
            "Chargers in use",
            len(chargers),
            "",
            [[len(chargers.users(history.positions[k, hungry[k]])) for k in kept]],
            steps=True,
        )
    plots += radio_plots(folder, scenario, float(history.times[-1]), most_points)
    return {"plotTimes": history.times[kept].tolist(), "plots": [each.as_json() for each in plots]}
