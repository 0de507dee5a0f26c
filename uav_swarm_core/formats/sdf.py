"""A scenario as a Gazebo Harmonic world in which PX4's vehicles can be spawned."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.scenario.schema import Scenario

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


def world_sdf(scenario: Scenario, name: str) -> str:
    """Return the world. PX4 needs `name` to be the stem of the file that holds it."""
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

    fence = SubElement(world, f"{OURS}fence", ceiling=_numbers([scenario.site.ceiling]))
    fence.text = " ".join(_numbers(corner) for corner in scenario.site.area)
    west, south, east, north = shapely.Polygon(scenario.site.area).bounds
    ground = _add(Element("plane"), normal="0 0 1", size=f"{east - west + 100:g} {north - south + 100:g}")
    _model(world, "ground", ((west + east) / 2, (south + north) / 2, 0), ground, GRASS, solid=True)
    for index, obstacle in enumerate(scenario.site.obstacles, 1):
        _obstacle(world, f"obstacle_{index}", shapely.Polygon(obstacle.polygon), obstacle.height)
    for index, target in enumerate(scenario.site.targets, 1):
        model = _model(world, f"target_{index}", (*target.position, 0.85), _cylinder(0.3, 1.7), RED)
        walk = {"to": _numbers(target.to), "speed": _numbers([target.speed])} if target.to else {}
        SubElement(model, f"{OURS}target", walk)
    x, y, z = [*scenario.site.base, 0.0][:3]
    SubElement(_model(world, "base", (x, y, z + MAST / 2), _cylinder(0.15, MAST), BLUE), f"{OURS}base")
    chargers = scenario.chargers.count if scenario.chargers else 0
    for index, pad in enumerate(Briefing(scenario).pads.tolist(), 1):
        label, colour = ("charger", YELLOW) if index <= chargers else ("pad", CONCRETE)
        SubElement(_model(world, f"{label}_{index}", (*pad, 0.005), _cylinder(0.6, 0.01), colour), f"{OURS}pad")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _obstacle(world: Element, name: str, footprint: shapely.Geometry, height: float) -> None:
    west, south, east, north = footprint.bounds
    x, y = (west + east) / 2, (south + north) / 2
    if footprint.equals(footprint.envelope):
        box = _add(Element("box"), size=_numbers((east - west, north - south, height)))
        _model(world, name, (x, y, height / 2), box, CONCRETE, solid=True)
        return
    prism = Element("polyline")
    for corner in footprint.exterior.coords:
        _add(prism, point=_numbers((corner[0] - x, corner[1] - y)))
    _model(world, name, (x, y, 0), _add(prism, height=height), CONCRETE, solid=True)


def _model(
    world: Element, name: str, place: Sequence[float], shape: Element, colour: str, solid: bool = False
) -> Element:
    model = _add(SubElement(world, "model", name=name), static="true", pose=_numbers((*place, 0, 0, 0)))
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


def _numbers(values: Sequence[float]) -> str:
    return " ".join(f"{round(value, 4) + 0.0:.12g}" for value in values)
