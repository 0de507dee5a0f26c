"""The minutes before a simulated run, in which the radios are on and the fleet stands on its pads.

In the field that is the time of the preflight check. It is when a swarm first measures its radio.
"""

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.agent.link_survey import ROUND, LinkSurvey
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.neighbours import NeighbourTables, beacons
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.environment import Environment
from uav_swarm_core.sim.vehicles import Vehicles

PREFLIGHT = 3 * ROUND  # seconds: long enough for a first, hasty belief to lapse


def listen_on_the_pads(
    scenario: Scenario, briefing: Briefing, environment: Environment, vehicles: Vehicles
) -> Briefing:
    """Exchange beacons for a while, and return the briefing for what the base has then come to believe."""
    if scenario.radio.budget is None and not scenario.radio.loss:
        return briefing  # every beacon would arrive, and none tell its signal
    environment.update(0.0, vehicles)
    places = np.vstack([briefing.site.antenna, vehicles.positions])
    addresses, still = (
        np.arange(len(places)),
        (np.zeros_like(places), np.zeros(len(places), bool), places[:, :0].copy()),
    )
    tables, survey = NeighbourTables(len(places), len(places), ROUND), LinkSurvey(briefing, len(places))
    for now in np.arange(-PREFLIGHT, 0.0, 1 / scenario.radio.beacon_rate).tolist():
        survey.update(now)
        survey.sign(sent := beacons(addresses, addresses, now, places, *still, 0.0, 1.0), addresses)
        pairs, signals = environment.receivers(addresses)
        survey.hear(sent, pairs, signals, tables.hear(now, sent, pairs, signals, places), places, 0)
    return briefing.believing(survey.belief(BASE))
