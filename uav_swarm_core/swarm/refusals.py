"""Reasons to refuse a command that several missions share."""

from collections.abc import Container

from uav_swarm_core.agent.interface import Briefing, Refused
from uav_swarm_core.arrays import Floats

NO_UAV_TO_LOOK = "Too few UAVs are left to hold the operator's place in view."


def require_a_chain(x: float, y: float, hops: Floats, briefing: Briefing) -> None:
    """Raise Refused unless the fleet reaches one of the sites that see a place, given the `hops` to each."""
    count = briefing.scenario.fleet.count
    if not len(hops):
        raise Refused(f"({x:.0f}, {y:.0f}) is in view from nowhere that a linked UAV can fly to.")
    if hops.min() > count:
        raise Refused(f"({x:.0f}, {y:.0f}) is beyond a chain of {count} UAVs.")


def require_a_find(number: int, count: int, dismissed: Container[int]) -> None:
    """Raise Refused unless a number is that of one of so many finds, and has not been dismissed."""
    if number > count:
        raise Refused(
            f"There is no find {number}. " + (f"The last is {count}." if count else "Nothing has been found.")
        )
    if number in dismissed:
        raise Refused(f"Find {number} has already been dismissed.")
