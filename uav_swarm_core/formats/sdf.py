"""A scenario as a Gazebo Harmonic world in which PX4's vehicles can be spawned."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.formats.sdf_ground import ground_mesh
from uav_swarm_core.scenario.schema import Point, Scenario, Site
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.terrain import FOOTING
from uav_swarm_core.world.world import World

SITL_ORIGIN = (47.397971, 8.546164, 0.0)  # for sites that state none; where PX4's own worlds are
# One plugin in a world turns off all of Gazebo's and PX4's defaults, so each is listed.
PLUGINS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "imu": "Imu",
    "air-pressure": "AirPressure",
    "navsat": "NavSat",
    "magnetometer": "Magnetometer",
}
# SDFormat passes over elements with a prefix. They hold what a world has no word for, so that it imports whole.
OURS = "uav_swarm:"
MAST = 1  # metres: the height of the base's marker
GRASS, CONCRETE, RED, BLUE, YELLOW = "0.45 0.55 0.4 1", "0.6 0.6 0.62 1", "0.85 0.1 0.3 1", "0.1 0.3 0.8 1", "1 0.8 0 1"


def world_files(scenario: Scenario, name: str) -> dict[str, str]:
    """Return by name the text of NAME.sdf, and of the terrain's mesh if there is one. They belong in one folder."""
    files = {f"{name}.sdf": world_sdf(scenario, name)}
    if scenario.site.terrain:
        briefing = Briefing(scenario)
        files[_mesh_name(name)] = ground_mesh(briefing.site.terrain, briefing.pads)
    return files


def world_sdf(scenario: Scenario, name: str) -> str:
    """Return the world, less the mesh that `world_files` adds. PX4 needs `name` to be the stem of its file."""
    root = Element("sdf", {"version": "1.9", "xmlns:uav_swarm": "urn:uav_swarm"})
    world = SubElement(root, "world", name=name)
    _add(SubElement(world, "physics", name="px4", type="ode"), max_step_size=0.004, real_time_factor=1)
    for file, system in PLUGINS.items():
        SubElement(world, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{system}")
    latitude, longitude, elevation = scenario.site.origin or SITL_ORIGIN
    place = {"latitude_deg": latitude, "longitude_deg": longitude, "elevation": elevation}
    _add(
        SubElement(world, "spherical_coordinates"), surface_model="EARTH_WGS84", world_frame_orientation="ENU", **place
    )
    _add(SubElement(world, "light", name="sun", type="directional"), diffuse="0.9 0.9 0.9 1", direction="-0.4 0.3 -0.9")

    briefing = Briefing(scenario)
    SubElement(world, f"{OURS}fence", ceiling=_numbers([scenario.site.ceiling])).text = _outline(scenario.site.area)
    for zone in scenario.site.no_fly:
        SubElement(world, f"{OURS}no_fly").text = _outline(zone)
    _ground(world, name, briefing.site)
    _obstacles(world, scenario.site, briefing.site)
    _markers(world, scenario, briefing)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _mesh_name(world: str) -> str:
    return f"{world}_ground.obj"


def _ground(world: Element, name: str, site: SiteMap) -> None:
    if site.is_flat:
        west, south, east, north = site.area.bounds
        plane = _add(Element("plane"), normal="0 0 1", size=f"{east - west + 100:g} {north - south + 100:g}")
        _model(world, "ground", ((west + east) / 2, (south + north) / 2, 0), plane, GRASS, solid=True)
    else:
        mesh = _add(Element("mesh"), uri=_mesh_name(name))
        SubElement(_model(world, "ground", (0, 0, 0), mesh, GRASS, solid=True), f"{OURS}terrain")


def _obstacles(world: Element, site: Site, chart: SiteMap) -> None:
    """On a slope each reaches down to the lowest ground round it."""
    for index, (obstacle, top, height) in enumerate(zip(site.obstacles, chart.tops, chart.heights, strict=True), 1):
        footprint, name = shapely.Polygon(obstacle.polygon), f"obstacle_{index}"
        west, south, east, north = footprint.bounds
        x, y = (west + east) / 2, (south + north) / 2
        if footprint.equals(footprint.envelope):
            shape, z = _add(Element("box"), size=_numbers((east - west, north - south, height))), top - height / 2
        else:
            shape, z = Element("polyline"), top - height
            for corner in footprint.exterior.coords:
                _add(shape, point=_numbers((corner[0] - x, corner[1] - y)))
            _add(shape, height=round(height, 4))
        _note_ground(_model(world, name, (x, y, z), shape, CONCRETE, solid=True), top - obstacle.height)


def _markers(world: Element, scenario: Scenario, briefing: Briefing) -> None:
    """Add the targets, the base and the pads, which nothing collides with."""
    for index, target in enumerate(scenario.site.targets, 1):
        z = briefing.world.ground_height(np.array(target.position)).item()
        model = _model(world, f"target_{index}", (*target.position, z + 0.85), _cylinder(0.3, 1.7), RED)
        walk = {"to": _numbers(target.to), "speed": _numbers([target.speed])} if target.to else {}
        SubElement(model, f"{OURS}target", walk)
    x, y, z = briefing.site.antenna.tolist()
    base = _model(world, "base", (x, y, z + MAST / 2), _cylinder(0.15, MAST), BLUE)
    SubElement(base, f"{OURS}base")
    _note_ground(base, z - briefing.site.base.item(2))
    chargers = scenario.chargers.count if scenario.chargers else 0
    for index, (x, y) in enumerate(briefing.pads.tolist(), 1):
        label, colour = ("charger", YELLOW) if index <= chargers else ("pad", CONCRETE)
        pose = _lying_at(briefing.world, x, y, 0.005)
        SubElement(_model(world, f"{label}_{index}", pose, _cylinder(0.6, 0.01), colour), f"{OURS}pad")


def _lying_at(world: World, x: float, y: float, lift: float) -> tuple[float, ...]:
    """Return the x, y, z, roll and pitch of something flat that lies on the ground."""
    round_it = FOOTING * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]) + (x, y)
    z, east, west, north, south = world.ground_height(round_it).tolist()
    return x, y, z + lift, math.atan2(north - south, 2 * FOOTING), math.atan2(west - east, 2 * FOOTING)


def _note_ground(model: Element, z: float) -> None:
    """Record the z from which the scenario counts a model's height, unless that is 0."""
    if round(z, 4):
        SubElement(model, f"{OURS}ground", z=_numbers([z]))


def _model(
    world: Element, name: str, pose: Sequence[float], shape: Element, colour: str, solid: bool = False
) -> Element:
    model = _add(SubElement(world, "model", name=name), static="true", pose=_numbers((*pose, 0, 0, 0)[:6]))
    link = SubElement(model, "link", name="link")
    if solid:
        SubElement(SubElement(link, "collision", name="collision"), "geometry").append(shape)
    visual = SubElement(link, "visual", name="visual")
    SubElement(visual, "geometry").append(shape)
    _add(SubElement(visual, "material"), ambient=colour, diffuse=colour)
    return model


def _cylinder(radius: float, length: float) -> Element:
    return _add(Element("cylinder"), radius=radius, length=length)


def _add(parent: Element, **children: str | float) -> Element:
    for tag, text in children.items():
        SubElement(parent, tag).text = str(text)
    return parent


def _outline(corners: Sequence[Point]) -> str:
    return " ".join(map(_numbers, corners))


def _numbers(values: Sequence[float]) -> str:
    return " ".join(f"{round(value, 4) + 0.0:.12g}" for value in values)
