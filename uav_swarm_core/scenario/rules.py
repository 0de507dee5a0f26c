"""What must hold between the keys of a scenario."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.commands import faults_in
from uav_swarm_core.scenario.document import Key, dotted
from uav_swarm_core.scenario.links import FORMS, parse_link
from uav_swarm_core.scenario.schema import Cover, Monitor, Patrol, Point, Prior, Scenario, SearchAndHold, Site

Problem = tuple[Key, str]

WIDEST_SITE = 50_000  # metres
MOST_PATROL_CELLS = 40_000
MOST_SITES = 40_000
MOST_SLOTS = 2_000
LEAST_REACH = 5.0  # metres, of the fourth ring of a prior. Less is most likely kilometres


def problems(scenario: Scenario) -> list[Problem]:
    """Return each broken rule, with the key to blame."""
    found = list(_outlines(scenario.site)) or [
        *_base(scenario.site),
        *_raster(("site", "terrain"), scenario.site.terrain, scenario.site),
        *_fleet(scenario),
        *_chargers(scenario),
        *_radio(scenario),
        *_links(scenario),
        *_pads(scenario),
        *_faults(scenario),
        *_sizes(scenario),
        *_patrol(scenario),
        *_monitor(scenario),
        *_prior(scenario),
        *_false_alarms(scenario),
    ]
    return found or [*_elevation(scenario.site), *_chance(scenario)] or list(_commands(scenario))


def fault_in_prior(prior: Prior, scenario: Scenario) -> str | None:
    """Return what is wrong with a prior that a command gives for a search, if anything."""
    search = scenario.model_copy(update={"mission": SearchAndHold(type="search_and_hold", prior=prior)})
    found = next(chain(_prior(search), _chance(search)), None)
    return found and found[1].replace("mission.prior.", "").replace("mission.prior", "The prior")


def _commands(scenario: Scenario) -> Iterator[Problem]:
    for index, command in enumerate(scenario.commands):
        key = "commands", index
        faults = ["It has no time. Add at, in seconds from the start."] * (command.at is None)
        faults += faults_in(command, scenario)
        if not faults and command.prior and (fault := fault_in_prior(command.prior, scenario)):
            faults.append(fault)
        yield from ((key, f"{dotted(key)}: {each}") for each in faults)


def is_address(name: str) -> bool:
    """Tell whether a raster's name is a URL or one of GDAL's virtual paths, and so no file."""
    return "://" in name or name.startswith("/vsi")


def fault_in_rings(rings: Sequence[float]) -> str | None:
    """Return the remedy if a prior's four radii make no sense."""
    if not all(inner < outer for inner, outer in pairwise([0, *rings])):
        return "Give the radii that hold 25, 50, 75 and 95% of the chance, each larger than the one before."
    return f"Give metres, and at least {LEAST_REACH:g} for the last." if rings[-1] < LEAST_REACH else None


def _outlines(site: Site) -> Iterator[Problem]:
    outlines: dict[Key, list[Point]] = {("site", "area"): site.area}
    outlines |= {("site", "obstacles", i, "polygon"): each.polygon for i, each in enumerate(site.obstacles)}
    outlines |= {("site", "no_fly", i): each for i, each in enumerate(site.no_fly)}
    for key, corners in outlines.items():
        polygon = shapely.Polygon(corners)
        if polygon.convex_hull.area == 0:
            yield key, f"{dotted(key)} encloses nothing. Give corners that are not all in one line."
        elif not polygon.is_valid:
            place = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").replace(" ", ", ")
            yield key, f"{dotted(key)} crosses itself at ({place}). List its corners in order round the outline."


def _obstacle_at(site: Site, point: Sequence[float]) -> int | None:
    x, y, z = [*point, 0.0][:3]
    for index, obstacle in enumerate(site.obstacles):
        if z < obstacle.height and shapely.intersects_xy(shapely.Polygon(obstacle.polygon), x, y):
            return index
    return None


def _zone_at(site: Site, point: Sequence[float]) -> int | None:
    inside = (shapely.intersects_xy(shapely.Polygon(zone), *point[:2]) for zone in site.no_fly)
    return next((index for index, is_inside in enumerate(inside) if is_inside), None)


def _raster(key: Key, name: str | None, site: Site) -> Iterator[Problem]:
    if name and site.origin is None:
        message = f"{dotted(key)} needs site.origin, to know where the site lies."
        yield key, f"{message} Add origin: [latitude, longitude, altitude]."
    if name and is_address(name):
        yield key, f"{dotted(key)} is an address, and nothing is downloaded. Save the file, and give its path."


def _elevation(site: Site) -> Iterator[Problem]:
    if site.terrain:
        from uav_swarm_core.scenario.elevation import elevation_of  # a flat site need not load the map libraries

        try:
            elevation_of(site)
        except BadInput as error:
            yield ("site", "terrain"), f"site.terrain: {error}"


def _chargers(scenario: Scenario) -> Iterator[Problem]:
    if (chargers := scenario.chargers) and (chargers.power is None) == (chargers.swap is None):
        has = "both power and swap" if chargers.swap else "neither power nor swap"
        yield ("chargers",), f"chargers has {has}. Give power in watts, or swap in seconds for a change of battery."


def _base(site: Site) -> Iterator[Problem]:
    key = ("site", "base")
    if not shapely.intersects_xy(shapely.Polygon(site.area), *site.base[:2]):
        yield key, f"site.base {site.base} is outside site.area. Move it inside."
    elif min(site.base[2:], default=0) < 0:
        yield key, f"site.base {site.base} is below the ground. Give a height of 0 or more."
    elif (index := _obstacle_at(site, site.base)) is not None:
        yield key, f"site.base {site.base} is inside site.obstacles[{index}]. Move it out, or above the roof."
    elif (index := _zone_at(site, site.base)) is not None:
        yield key, f"site.base {site.base} is inside site.no_fly[{index}]. Move it out."
    for index, target in enumerate(site.targets):
        if target.to is not None and target.speed == 0:
            yield ("site", "targets", index), f"site.targets[{index}] has `to` but no speed. Add `speed`."


def _fleet(scenario: Scenario) -> Iterator[Problem]:
    fleet, ceiling = scenario.fleet, scenario.site.ceiling
    if fleet.altitude > ceiling:
        message = f"fleet.altitude is {fleet.altitude:g} m, above site.ceiling ({ceiling:g} m)."
        yield ("fleet", "altitude"), f"{message} Lower it or raise the ceiling."
    if (fleet.clearance or 0.0) > fleet.altitude:
        message = f"fleet.altitude is {fleet.altitude:g} m, below fleet.clearance ({fleet.clearance:g} m)."
        yield ("fleet", "clearance"), f"{message} Fly higher, or lower the clearance."
    for name, entries in (("pads", fleet.pads), ("links", fleet.links)):
        if entries is not None and len(entries) != fleet.count:
            message = f"fleet.{name} has {len(entries)} entries for {fleet.count} UAVs."
            yield ("fleet", name), f"{message} Give one for each UAV, or leave it out."


def _radio(scenario: Scenario) -> Iterator[Problem]:
    if (radio := scenario.radio).budget is not None:
        return
    remedy = "Add radio.budget in dB: the transmit power plus the antennas' gains, less the receiver's sensitivity."
    if radio.range is None:
        yield ("radio",), "radio.range is missing. Add it. Or give radio.budget, in dB."
    elif radio.fading:
        yield ("radio", "fading"), f"radio.fading needs a link budget to fade from. {remedy}"
    elif scenario.unknown and scenario.unknown.radio_loss:
        yield ("unknown", "radio_loss"), f"unknown.radio_loss needs a link budget to be taken from. {remedy}"


def _links(scenario: Scenario) -> Iterator[Problem]:
    if scenario.radio.redundant and getattr(scenario.mission, "finish", None) is False:
        message = "radio.redundant is true, but VESPA alone keeps one link for each UAV."
        yield ("radio", "redundant"), f"{message} Remove it, or mission.finish."
    for index, text in enumerate(scenario.fleet.links or []):
        if parse_link(text) is None:
            yield ("fleet", "links", index), f"fleet.links[{index}] is {text!r}. Write {FORMS}."


def _pads(scenario: Scenario) -> Iterator[Problem]:
    pads, separation = scenario.fleet.pads or [], scenario.fleet.separation
    area = shapely.Polygon(scenario.site.area)
    for index, pad in enumerate(pads):
        key = ("fleet", "pads", index)
        if not shapely.contains_xy(area, *pad):
            yield key, f"{dotted(key)} is not inside site.area. Move it inside."
        elif (obstacle := _obstacle_at(scenario.site, pad)) is not None:
            yield key, f"{dotted(key)} is inside site.obstacles[{obstacle}]. Move it to open ground."
        elif (zone := _zone_at(scenario.site, pad)) is not None:
            yield key, f"{dotted(key)} is inside site.no_fly[{zone}]. Move it out."
        elif scenario.fleet.motion == "dynamic" and any(math.dist(pad, other) < separation for other in pads[:index]):
            yield key, f"{dotted(key)} is within fleet.separation ({separation:g} m) of another pad. Spread them."


def _faults(scenario: Scenario) -> Iterator[Problem]:
    for index, fault in enumerate(scenario.faults):
        key = ("faults", index)
        if fault.uav > scenario.fleet.count:
            yield key, f"{dotted(key)}.uav is {fault.uav}. Name a UAV from 1 to {scenario.fleet.count}."
        if fault.kind == "mute" and fault.lasts is None:
            yield key, f"{dotted(key)} mutes a UAV, but not for how long. Add `for`, in seconds."
        if fault.kind != "mute" and fault.lasts is not None:
            yield key, f"{dotted(key)} is a {fault.kind}, which lasts for good. Remove `for`."


def _sizes(scenario: Scenario) -> Iterator[Problem]:
    west, south, east, north = shapely.Polygon(scenario.site.area).bounds
    if max(east - west, north - south) > WIDEST_SITE:
        yield ("site", "area"), f"site.area is over {WIDEST_SITE // 1000} km wide. Give it in metres, or split it."
    elif isinstance(scenario.mission, Patrol):
        least = math.sqrt((east - west) * (north - south) / MOST_PATROL_CELLS)
        if scenario.mission.spacing < least:
            message = f"mission.spacing of {scenario.mission.spacing:g} m makes over {MOST_PATROL_CELLS:,} cells."
            yield ("mission", "spacing"), f"{message} Make it {math.ceil(least * 10) / 10:g} m or more."


def _patrol(scenario: Scenario) -> Iterator[Problem]:
    if scenario.site.terrain and isinstance(scenario.mission, Patrol) and scenario.mission.method == "node_count":
        message = "mission.method node_count moves the whole team at one height, which needs flat ground."
        yield ("mission", "method"), f"{message} Remove it, or site.terrain."


def _monitor(scenario: Scenario) -> Iterator[Problem]:
    mission, ceiling = scenario.mission, scenario.site.ceiling
    if not isinstance(mission, Monitor):
        return
    finest = math.isqrt(MOST_SITES // max(1, len(set(mission.altitudes or []))))
    if mission.grid > finest:
        message = f"mission.grid of {mission.grid} makes over {MOST_SITES:,} sites."
        yield ("mission", "grid"), f"{message} Make it {finest} or less, or give fewer mission.altitudes."
    if mission.slots > MOST_SLOTS:
        message = f"mission.slots is {mission.slots}, above the limit of {MOST_SLOTS:,}."
        yield ("mission", "slots"), f"{message} Use fewer, with a longer mission.slot_duration."
    if (highest := max(mission.altitudes or [0])) > ceiling:
        message = f"mission.altitudes has {highest:g} m, above site.ceiling ({ceiling:g} m)."
        yield ("mission", "altitudes"), f"{message} Remove it or raise the ceiling."
    if (lowest := min(mission.altitudes or [math.inf])) < (scenario.fleet.clearance or 0.0):
        message = f"mission.altitudes has {lowest:g} m, below fleet.clearance ({scenario.fleet.clearance:g} m)."
        yield ("mission", "altitudes"), f"{message} Remove it or lower the clearance."


def _prior(scenario: Scenario) -> Iterator[Problem]:
    key, prior = ("mission", "prior"), scenario.prior
    if prior is None:
        return
    if prior.file and (prior.last_seen or prior.rings):
        other = "last_seen" if prior.last_seen else "rings"
        yield key, f"mission.prior has both file and {other}. Keep the file, or else last_seen with rings."
    elif prior.file:
        yield from _raster((*key, "file"), prior.file, scenario.site)
    elif not prior.last_seen and not prior.rings:
        yield key, "mission.prior is empty. Give last_seen with rings, or file. Or remove it, for an even chance."
    elif not prior.last_seen:
        yield key, "mission.prior has rings, but no place for them to lie round. Add last_seen: [x, y]."
    elif not prior.rings:
        remedy = "Add the four radii that hold 25, 50, 75 and 95% of the chance, as in rings: [300, 700, 1300, 3000]."
        yield key, f"mission.prior has last_seen, but no rings. {remedy}"
    elif fault := fault_in_rings(prior.rings):
        yield (*key, "rings"), f"mission.prior.rings is [{', '.join(f'{each:g}' for each in prior.rings)}]. {fault}"
    elif _is_in_degrees(prior.last_seen, scenario.site):
        message = f"mission.prior.last_seen {list(prior.last_seen)} looks like a latitude and a longitude."
        remedy = "Give metres east and north of site.origin. `uav-swarm import --last-seen` takes degrees."
        yield (*key, "last_seen"), f"{message} {remedy}"


def _is_in_degrees(place: Point, site: Site) -> bool:
    """Tell whether a place in metres has nearly the origin's own latitude and longitude, which is hardly by chance."""
    if site.origin is None or all(float(each).is_integer() for each in place):
        return False
    return min(math.dist(place, site.origin[:2]), math.dist(place[::-1], site.origin[:2])) < 0.3


def _chance(scenario: Scenario) -> Iterator[Problem]:
    if prior := scenario.prior:
        from uav_swarm_core.scenario.prior import require_some_chance  # which loads the map libraries

        key = ("mission", "prior", "file" if prior.file else "last_seen")
        try:
            require_some_chance(prior, scenario.site)
        except BadInput as error:
            yield key, f"{dotted(key)}: {error}"


def _false_alarms(scenario: Scenario) -> Iterator[Problem]:
    if scenario.fleet.false_alarms and isinstance(scenario.mission, Patrol | Cover | Monitor):
        message = f"fleet.false_alarms needs a second look at each sighting, and a {scenario.mission.type} takes none."
        yield ("fleet", "false_alarms"), f"{message} Remove it, or make mission.type search_and_hold."
