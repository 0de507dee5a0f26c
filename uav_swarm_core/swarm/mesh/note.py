"""What the beacons of a mesh say, as columns of a beacon."""

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.neighbours import NOTE
from uav_swarm_core.swarm.distributed.parking import NO_PAD

MESH_WIDTH = NOTE + 12
WORD, DUTY, PARENT, EPOCH, COST, TETHER, VIA_X, VIA_Y, PULLS, CLAIM, ENERGY, BACKUP = range(NOTE, MESH_WIDTH)
"""The operator's word; what it does; its next hop to the base; the age and cost of that route; its length, and the next
hop's place, in decimetres from the base; whether its children must follow it; the pad it is landing on; its joules;
and a second next hop that it keeps in reach."""

DOWN, RISING, TRAVELLING, POSTED, LEAVING, LANDING, ALONE = range(7)
DUTY_NAMES = ("ground", "rising", "travelling", "posted", "leaving", "landing", "alone")
NOBODY = -1
FAR = 2**30


def note_bounds(briefing: Briefing) -> list[tuple[int, int]]:
    count, any_number = briefing.scenario.fleet.count, (0, FAR + 1)
    route = [(NOBODY, count), any_number, any_number, any_number, (-FAR, FAR), (-FAR, FAR)]
    return [any_number, (DOWN, ALONE), *route, (0, 1), (NO_PAD, count - 1), any_number, (NOBODY, count)]
