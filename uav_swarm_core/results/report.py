"""report.html: one page that replays a run, offline."""

import base64
import json
from collections import Counter
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_swarm_core.arrays import Bools
from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.agents import Briefing
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.results.folder import GEOJSON, KML, REPORT, SCENARIO, Tracks, read_phases, read_summary
from uav_swarm_core.results.history import read_history
from uav_swarm_core.results.palette import ROLE_COLOURS
from uav_swarm_core.results.service import Service
from uav_swarm_core.results.timeline import Event
from uav_swarm_core.scenario.files import load_scenario
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.camera import footprint_radius

MOST_INSTANTS, MOST_ROWS = 8000, 700_000  # keeps the page under about 15 MB
MOST_PLOTTED = 1000  # instants
MOST_EVENTS = 5000
SCRIPTS = ("report.js", "timeline.js", "plots.js")


def write_report(folder: Path) -> Path:
    """Build the report from the other files of a run folder, and the GeoJSON and KML if its site has an origin."""
    scenario = load_scenario(folder.absolute() / SCENARIO)
    briefing, count = Briefing(scenario), scenario.fleet.count
    history = read_history(folder, scenario, briefing.site, min(MOST_INSTANTS, MOST_ROWS // count))
    tracks, hops, name = history.tracks, history.hops, folder.resolve().name
    flying, lost = tracks.states == "flying", tracks.states == "lost"
    roles, role_numbers = np.unique(
        np.where(lost, "lost", np.where(flying, tracks.roles, "ground")), return_inverse=True
    )
    aloft = np.where(flying[:, :, None], tracks.positions, np.nan)
    site = scenario.site.model_dump(mode="json")
    overlay = mission_of(scenario).overlay(briefing, tracks.times, aloft)
    run = {
        "name": name,
        "mission": scenario.mission.model_dump(mode="json"),
        "site": site,
        "count": count,
        "separation": scenario.fleet.separation,
        "cone": footprint_radius(1, scenario.fleet.fov),
        "summary": read_summary(folder),
        "phases": read_phases(folder),
        "events": _rarest(history.events),
        "eventCount": len(history.events),
        "times": tracks.times.tolist(),
        "positions": _packed(tracks.positions - [*site["base"][:2], 0], "<f4"),
        "hops": _packed(hops, "<i2"),
        "roleNames": roles.tolist(),
        "roleColours": ROLE_COLOURS,
        "roles": _packed(role_numbers, "u1"),
        "chargers": briefing.chargers.pads.tolist(),
        **_plots(scenario, briefing, tracks, flying & (hops >= 0), overlay),
        "overlay": overlay,
    }
    here = files(__package__)
    page = (here / "report.html").read_text(encoding="utf-8")
    page = page.replace("/* SCRIPT */", "\n".join((here / each).read_text(encoding="utf-8") for each in SCRIPTS))
    # With no "<" left in it, no text of the user's can close the element that holds the data.
    page = page.replace("/* DATA */", json.dumps(run).replace("<", "\\u003c"))
    _write(folder / REPORT, page)
    if origin := scenario.site.origin:
        from uav_swarm_core.results import exports  # pyproj takes a while to load

        found = exports.features(history, *origin[:2])
        _write(folder / GEOJSON, exports.geojson(name, found, origin[2]))
        _write(folder / KML, exports.kml(name, found))
    return folder / REPORT


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise BadInput(f"{path}: cannot be written ({error.strerror}). Copy the run elsewhere.") from None


def _rarest(events: list[Event]) -> list[Event]:
    """Return as many events as a page holds. Those of the commonest kinds are left out first, from the end."""
    counts = Counter(event.kind for event in events)
    kept = sorted(range(len(events)), key=lambda index: counts[events[index].kind])[:MOST_EVENTS]
    return [events[index] for index in sorted(kept)]


def _plots(
    scenario: Scenario, briefing: Briefing, tracks: Tracks, linked: Bools, overlay: dict[str, Any]
) -> dict[str, Any]:
    kept = np.unique(
        np.linspace(0, len(tracks.times) - 1, min(MOST_PLOTTED, MOST_ROWS // 4 // scenario.fleet.count + 2)).astype(int)
    )
    service, battery, chargers = Service(scenario, briefing.site), scenario.fleet.battery, briefing.chargers
    plots = []

    def plot(title: str, most: int, unit: str, lines: Any, steps: bool = False) -> None:
        plots.append(
            {
                "title": title,
                "most": most,
                "unit": unit,
                "steps": steps,
                "lines": [_packed(np.array(each), "<f4") for each in lines],
            }
        )

    for key, title in (("nodes", "Nodes visited"), ("cells", "Spots explored")):
        if marks := overlay.get(key):
            firsts = sorted(time for _, _, time in marks if time is not None)
            plot(title, len(marks), "", [np.searchsorted(firsts, tracks.times[kept], side="right")], steps=True)
    if service.name:
        shares = [100 * service.share(float(tracks.times[k]), tracks.positions[k, linked[k]]) for k in kept]
        plot(service.name.replace("_", " ").capitalize(), 100, "%", [shares])
    plot("UAVs aloft", scenario.fleet.count, "", [(tracks.states[kept] == "flying").sum(axis=1)], steps=True)
    if battery:
        plot("Energy of each UAV", 100, "%", 100 * tracks.energy[kept].T / battery.capacity)
    if battery and chargers:
        hungry = (tracks.states == "ground") & (tracks.energy < battery.capacity)
        plot(
            "Chargers in use",
            len(chargers),
            "",
            [[len(chargers.users(tracks.positions[k, hungry[k]])) for k in kept]],
            steps=True,
        )
    return {"plotTimes": tracks.times[kept].tolist(), "plots": plots}


def _packed(values: NDArray[Any], kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
