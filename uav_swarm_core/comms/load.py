"""About how much a fleet will send, before it flies. docs/channel.md sets this beside what was flown."""

import math
from bisect import bisect_right

from uav_swarm_core.comms.modem import USABLE_SHARE
from uav_swarm_core.scenario.schema import MOST_UAVS, Scenario
from uav_swarm_core.world.belief import RadioBelief, as_believed

# Usual sizes in bytes. A header has its tag, and VESPA's beacon its own numbers.
HEADER, BEACON, VESPA_BEACON, STATUS, ORDERS = 13, 34, 62, 14, 14
STEP = 3.0  # for each UAV in the orders of joint steps
REPORT_PERIODS = {"discover": 1.0, "monitor": 1.0, "search_and_hold": 1.0}  # seconds
SLOWEST_REPORTS = 3.0  # as in cover, and in missions of other packages


def expected_load(scenario: Scenario) -> float:
    """Return the bytes a second that all the radios would send together, if nothing were thinned."""
    kind, count, rate = scenario.mission.type, scenario.fleet.count, scenario.radio.beacon_rate
    reach = scenario.radio.range or as_believed(scenario, RadioBelief.told(scenario)).radio.range or math.inf
    chain = max(math.dist(corner, scenario.site.base[:2]) for corner in scenario.site.area) / reach
    if kind == "patrol":  # the team moves as a few long chains, and nearly all pass on each issue of the orders
        hops, reports, orders = chain, rate, HEADER + ORDERS + STEP * count
    else:  # about half have children
        hops, reports, orders = chain / 2, 1 / REPORT_PERIODS.get(kind, SLOWEST_REPORTS), (ORDERS + count) / 2
    beacons = rate * (HEADER + (VESPA_BEACON if kind == "discover" else BEACON))
    return (count + 1) * beacons + count * reports * (STATUS * min(max(hops, 1), (count + 1) / 2) + orders)


def capacity(bitrate: float) -> float:
    """Return the bytes a second that a fleet may send on a channel."""
    return USABLE_SHARE * bitrate / 8


def largest_fleet(scenario: Scenario, bitrate: float) -> int:
    """Return the most UAVs whose expected load fits a channel, on this site and mission. It may be 0."""
    counts = range(1, MOST_UAVS + 1)
    return bisect_right(counts, capacity(bitrate), key=lambda count: expected_load(scenario.with_fleet(count=count)))
