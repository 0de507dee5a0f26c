"""The swarm as markers for rviz and diagnostics for rqt."""

import math
from collections.abc import Sequence
from functools import lru_cache
from time import monotonic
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
GROUND_PERIOD = 5.0  # seconds of real time, however fast the mission runs


class _Ground:
    """The terrain's marker, which takes too long to build and to send for it to go out with all the others."""

    def __init__(self, scene: Scene) -> None:
        self._markers, self._sent = [_marker(0.0, each) for each in scene.ground], -math.inf

    def due(self, now: float) -> list[Any]:
        if monotonic() < self._sent + GROUND_PERIOD:
            return []
        self._sent = monotonic()
        for each in self._markers:
            each.header.stamp = to_time(now)
        return self._markers


_ground_of = lru_cache(maxsize=1)(_Ground)


def markers(
    scenario: Scenario,
    now: float,
    time: float,
    positions: Floats,
    roles: Sequence[str],
    hops: Ints,
    scene: Scene | None = None,
) -> Any:
    """Visits are those that `scene` has counted. The terrain is among them only now and then: rviz keeps it."""
    scene = scene or Scene(scenario, Briefing(scenario))
    shown = [_marker(now, each) for each in scene.shapes(time, positions, roles, hops)]
    return MarkerArray(markers=shown + _ground_of(scene).due(now))


def diagnostics(scenario: Scenario, now: float, states: Sequence[Any], hops: Ints) -> Any:
    array = DiagnosticArray()
    array.header.stamp, array.header.frame_id = to_time(now), FRAME
    for each in diagnose(scenario.fleet.battery, vitals(now, states), hops):
        status = DiagnosticStatus(level=bytes([each.level]), name=each.name, message=each.message)
        status.hardware_id, status.values = each.hardware, [KeyValue(key=key, value=text) for key, text in each.values]
        array.status.append(status)
    return array


def vitals(now: float, states: Sequence[Any]) -> list[Vitals | None]:
    """Return what each UAV's latest state says, unless that came too long ago."""
    return [
        Vitals(*(getattr(state, name) for name in Vitals._fields))
        if state and now - state.stamp - state.age <= SILENCE
        else None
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
