"""The swarm as markers for rviz and diagnostics for rqt."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.scenario.schema import Point, Scenario
from uav_swarm_core.world.camera import Targets
from uav_swarm_nodes.convert import FRAME, to_point, to_time, to_vector

GREY, TEAL, PINK, BLUE, ORANGE = (
    (0.6, 0.6, 0.65),
    (0.05, 0.6, 0.55),
    (0.85, 0.1, 0.4),
    (0.1, 0.4, 0.85),
    (0.9, 0.45, 0.05),
)
ROLE_COLOURS = {"master": ORANGE, "ground": GREY}
SILENCE = 3.0  # seconds


def markers(scenario: Scenario, now: float, time: float, positions: Floats, roles: Sequence[str], hops: Ints) -> Any:
    site = scenario.site
    radios = np.vstack([[*site.base, 0.0][:3], positions])
    links = [radios[end] for uav, hop in enumerate(hops.tolist(), 1) if hop >= 0 for end in (uav, hop)]
    walls = [point for each in site.obstacles for point in _wireframe(each.polygon, each.height)]
    targets = [(x, y, 0.0) for x, y in Targets(site.targets).at(time).tolist()]
    uavs = _marker("uavs", Marker.SPHERE_LIST, 2.0, BLUE, positions)
    uavs.colors = [_colour(ROLE_COLOURS.get(role, BLUE)) for role in roles]
    drawn = [
        uavs,
        _marker("links", Marker.LINE_LIST, 0.3, TEAL, links),
        _marker("obstacles", Marker.LINE_LIST, 0.3, GREY, walls),
        _marker("fence", Marker.LINE_LIST, 0.15, ORANGE, _wireframe(site.area, site.ceiling)),
        _marker("targets", Marker.SPHERE_LIST, 1.5, PINK, targets),
        _marker("base", Marker.CUBE_LIST, 2.0, TEAL, radios[:1]),
    ]
    for each in drawn:
        each.header.stamp, each.action = to_time(now), Marker.ADD if each.points else Marker.DELETE
    return MarkerArray(markers=drawn)


def diagnostics(scenario: Scenario, now: float, states: Sequence[Any], hops: Ints) -> Any:
    array, battery = DiagnosticArray(), scenario.fleet.battery
    array.header.stamp = to_time(now)
    for uav, (state, hop) in enumerate(zip(states, hops.tolist(), strict=True), 1):
        status = DiagnosticStatus(name=f"uav_swarm: UAV {uav}", hardware_id=f"uav_{uav}")
        if state is None or now - state.stamp > SILENCE:
            status.level, status.message = DiagnosticStatus.STALE, "its node is silent"
        else:
            condition = Condition(state.condition)
            trouble = state.remark or ("lost" if condition is Condition.LOST else "cut off from the base" * (hop < 0))
            status.level, status.message = (
                (DiagnosticStatus.WARN, trouble) if trouble else (DiagnosticStatus.OK, state.role)
            )
            charge = f"{state.energy / battery.capacity:.0%}" if battery else "unlimited"
            values = {"battery": charge, "neighbours": str(list(state.neighbours)), "vehicle": condition.name.lower()}
            values["frames dropped"] = str(state.frames_dropped)
            status.values = [KeyValue(key=key, value=value) for key, value in values.items()]
        array.status.append(status)
    return array


def _wireframe(corners: Sequence[Point], height: float) -> list[tuple[float, float, float]]:
    sides = zip(corners, [*corners[1:], corners[0]], strict=True)
    return [(*at, z) for a, b in sides for at, z in ((a, 0), (b, 0), (a, height), (b, height), (a, 0), (a, height))]


def _marker(name: str, kind: int, size: float, colour: Sequence[float], points: Iterable[Any]) -> Any:
    marker = Marker(ns=name, type=kind, scale=to_vector([size] * 3), color=_colour(colour))
    marker.header.frame_id, marker.points = FRAME, [to_point(each) for each in points]
    return marker


def _colour(rgb: Sequence[float]) -> Any:
    return ColorRGBA(r=float(rgb[0]), g=float(rgb[1]), b=float(rgb[2]), a=1.0)
