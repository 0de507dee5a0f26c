"""Carrying out one command at the base: the checks that hold in every mission, and the changes that it makes."""

from __future__ import annotations

import shapely

from uav_swarm_core.agent.interface import BaseAgent, Briefing, Command, Refused
from uav_swarm_core.comms.messages import PLACE_STEPS, Changes, Place, Zone
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.commands import MOST_ZONES, OperatorCommand
from uav_swarm_core.scenario.rules import fault_in_prior
from uav_swarm_core.scenario.schema import Point

_PLAIN = {each.value: each for each in Command}


def carry_out(now: float, command: OperatorCommand, agent: BaseAgent, changes: Changes) -> Changes:
    """Have the base's agent obey a well-formed command, and return the changes that then stand; or raise Refused.

    A command that is refused has changed nothing.
    """
    do, uav, briefing = command.do, command.uav or 0, agent.briefing
    if do in _PLAIN:
        agent.command(_PLAIN[do])
        return changes._replace(look=None) if do == "resume" else changes
    if do == "release":
        if uav not in changes.recalled:
            agent.release(uav)
        return changes._replace(recalled=changes.recalled - {uav})
    agent.require_to_take(do)
    if do == "recall":
        return changes._replace(recalled=changes.recalled | {uav})
    if command.polygon and do == "no_fly":
        if len(changes.zones) >= MOST_ZONES:
            raise Refused(f"{MOST_ZONES} zones have been closed, which is as many as the radio takes.")
        if fault := fault_in_zone(briefing, command.polygon):
            raise Refused(fault)
        if all(each.corners != _outline(command.polygon) for each in changes.zones):
            changes = changes._replace(zones=(*changes.zones, Zone(_outline(command.polygon), round(now, 2))))
    elif command.polygon:
        changes = changes._replace(area=_outline(command.polygon))
        if briefing.changed_by(changes).site.ground_of_the_job().buffer(-briefing.limits.separation).is_empty:
            raise Refused("The area holds next to no ground of the site that is open to flight. Draw it larger.")
    elif command.position:
        if not shapely.intersects_xy(briefing.site.area, *command.position):
            raise Refused("({:.0f}, {:.0f}) is outside the fence.".format(*command.position))
        changes = changes._replace(look=_rounded(command.position))
        agent.look(*_rounded(command.position))
    elif command.target:
        changes = changes._replace(dismissed=(*changes.dismissed, _rounded(agent.dismiss(command.target))))
    elif prior := command.prior:
        try:
            if fault := fault_in_prior(prior, briefing.changed_by(changes).scenario):
                raise Refused(fault)
            agent.expect(prior)
        except BadInput as error:
            raise Refused(str(error)) from None
    return changes


def fault_in_zone(briefing: Briefing, corners: list[Point]) -> str | None:
    """Return why a zone cannot be closed, if it cannot. A zone is never opened again, so it must spare the pads."""
    zone, room = shapely.Polygon(corners), briefing.limits.clearance + 2 * briefing.limits.resting_gap
    if not zone.intersects(briefing.site.area):
        return "The zone lies outside the site's fence, where no UAV flies."
    if zone.distance(shapely.MultiPoint([briefing.site.base[:2], *briefing.pads]).convex_hull) < room:
        remedy = "Draw it farther off, or call the fleet home."
        return f"The zone comes within {room:.0f} m of the pads, so no UAV could land there. {remedy}"
    return None


def _rounded(point: Point) -> Place:
    return round(point[0] * PLACE_STEPS) / PLACE_STEPS, round(point[1] * PLACE_STEPS) / PLACE_STEPS


def _outline(corners: list[Point]) -> tuple[Place, ...]:
    """Return corners as the radio carries them."""
    rounded = tuple(dict.fromkeys(map(_rounded, corners)))
    if len(rounded) < 3 or not shapely.Polygon(rounded).is_valid:
        raise Refused("The polygon is too thin. Keep its sides a metre or more apart.")
    return rounded
