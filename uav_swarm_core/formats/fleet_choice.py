"""The height, radio and fleet that suit an imported site and a mission."""

import math
from typing import Any

from uav_swarm_core.agent.interface import Briefing, Mission
from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.formats.combine import ImportedSite, corners
from uav_swarm_core.formats.launch_site import base_for, pads_among_obstacles
from uav_swarm_core.missions.registry import assessment_of, mission_named
from uav_swarm_core.scenario.rules import problems
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.camera import footprint_radius

LOWEST_FLIGHT, USUAL_FLIGHT = 8.0, 20.0  # metres, over the smallest sites and over those 80 m wide or more
HIGHEST_FLIGHT = 100.0  # leaves room under the 120 m that most countries allow
OVER_ROOFS, HEADROOM = 6.0, 15.0
FOV, WIDE_FOV = 60.0, 90.0  # the second for the missions that keep ground in view
VIEWS = 20  # those missions fly high enough for about this many camera footprints to tile the site


def scenario_for(ground: ImportedSite, kind: str) -> tuple[Scenario, list[str]]:
    """Return a scenario that runs as it is, and an account of what was chosen."""
    mission = mission_named(kind)
    assert mission.suggest
    if mission.base_knows_targets and not ground.targets:
        raise BadInput(f"--mission is {kind}, but no file gives a target. Add a CSV file of them.")
    fov = WIDE_FOV if mission.wide_view else FOV
    altitude = _altitude(ground, mission)
    reach = max(100, math.ceil(3 * altitude))
    base, account = base_for(ground)
    data: dict[str, Any] = {
        "site": {
            "area": corners(ground.area),
            "ceiling": ground.ceiling or altitude + HEADROOM,
            "base": base,
            "origin": ground.origin,
            "obstacles": ground.obstacles,
            "targets": ground.targets,
        },
        "fleet": {"count": 1, "altitude": altitude, "fov": fov},
        "radio": {"range": reach},
        "mission": {"type": kind},
    }
    notes = [account, f"The UAVs fly at {altitude:g} m, with a camera of {fov:g}° and a radio range of {reach} m."]
    try:
        suggestion = mission.suggest(Scenario.model_validate(data))
    except MissionFailed as error:
        raise MissionFailed(f"No fleet was found for a {kind} mission here. {error}") from None
    notes.append(suggestion.reason)
    data["fleet"]["count"] = suggestion.count
    data["mission"] |= suggestion.keys
    data |= {"duration": suggestion.duration} if suggestion.duration else {}
    scenario = Scenario.model_validate(data)
    if broken := problems(scenario):
        raise BadInput(f"The files make no valid site: {broken[0][1]}")
    try:
        scenario = _with_pads(scenario)
        notes += ["Ground is short, so fleet.pads lists where the UAVs fit."] * bool(scenario.fleet.pads)
        notes += assessment_of(scenario, Briefing(scenario)).shortfalls
    except MissionFailed as error:
        notes.append(f"EDIT IT BEFORE FLYING. {error}")
    notes.append("The ground is taken as flat. Check the height against trees, masts and wires that the files omit.")
    return scenario, notes


def _altitude(ground: ImportedSite, mission: Mission) -> float:
    """Return a height over every roof that can be cleared. Taller obstacles are flown round."""
    highest = min(HIGHEST_FLIGHT, max(ground.ceiling - 5, 0.6 * ground.ceiling)) if ground.ceiling else HIGHEST_FLIGHT
    wanted = min(max(math.sqrt(ground.area.area) / 4, LOWEST_FLIGHT), USUAL_FLIGHT)
    if mission.wide_view:
        hexagon = 1.5 * math.sqrt(3) * footprint_radius(1, WIDE_FOV) ** 2
        wanted = max(wanted, math.sqrt(ground.area.area / VIEWS / hexagon))
    roofs = [over for each in ground.obstacles if (over := each.height + OVER_ROOFS) <= highest]
    return min(math.ceil(max([wanted, *roofs])), highest)


def _with_pads(scenario: Scenario) -> Scenario:
    """Return the scenario, with pads of its own if the usual ones do not fit."""
    briefing = Briefing(scenario)
    try:
        _ = briefing.pads
    except MissionFailed:
        return scenario.with_fleet(pads=pads_among_obstacles(briefing))
    return scenario
