"""The swarm as markers for rviz and diagnostics for rqt."""

from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.results.health import Vitals, diagnose
from uav_swarm_core.results.scene import Colour, Scene, Shape
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_nodes.convert import FRAME, to_point, to_time, to_vector

SILENCE = 3.0  # seconds


def markers(
    scenario: Scenario,
    now: float,
    time: float,
    positions: Floats,
    roles: Sequence[str],
    hops: Ints,
    scene: Scene | None = None,
) -> Any:
    """Visits are those that `scene` has counted."""
    shapes = (scene or Scene(scenario, Briefing(scenario))).shapes(time, positions, roles, hops)
    return MarkerArray(markers=[_marker(now, each) for each in shapes])


def diagnostics(scenario: Scenario, now: float, states: Sequence[Any], hops: Ints) -> Any:
    array = DiagnosticArray()
    array.header.stamp, array.header.frame_id = to_time(now), FRAME
    for each in diagnose(scenario.fleet.battery, vitals(now, states), hops):
        status = DiagnosticStatus(level=bytes([each.level]), name=each.name, message=each.message)
        status.hardware_id, status.values = each.hardware, [KeyValue(key=key, value=text) for key, text in each.values]
        array.status.append(status)
    return array


def vitals(now: float, states: Sequence[Any]) -> list[Vitals | None]:
    """Return what each UAV's latest state says, unless that is too old."""
    return [
        Vitals(*(getattr(state, name) for name in Vitals._fields)) if state and now - state.stamp <= SILENCE else None
        for state in states
    ]


def _marker(now: float, shape: Shape) -> Any:
    style = shape.style
    marker = Marker(ns=style.name, type=int(style.kind), scale=to_vector(style.size), color=_colour(style.colour))
    marker.header.stamp, marker.header.frame_id = to_time(now), FRAME
    marker.points = [to_point(each) for each in shape.points.tolist()]
    marker.colors = [_colour(each) for each in shape.colours]
    marker.action = Marker.ADD if marker.points else Marker.DELETE  # rviz takes an empty list for an error
    return marker


def _colour(rgba: Colour) -> Any:
    return ColorRGBA(r=float(rgba[0]), g=float(rgba[1]), b=float(rgba[2]), a=float(rgba[3]))
