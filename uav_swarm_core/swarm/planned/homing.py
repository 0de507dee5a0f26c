"""Getting the team off its pads and back onto them."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.planning.draft import Draft, Formation, Terrain
from uav_swarm_core.planning.joint_step import Gait
from uav_swarm_core.planning.legs import Ledger
from uav_swarm_core.swarm import margins
from uav_swarm_core.world.radio import link_tree


def ground_tree(briefing: Briefing, pads: Floats) -> Ints:
    """Return each pad's parent row in a tree whose links hold all the way up. A pad without one is its own."""
    points = np.vstack([briefing.site.base, np.column_stack([pads, np.zeros(len(pads))])])
    reach = math.sqrt(max(margins.link_range(briefing) ** 2 - margins.working_height(briefing) ** 2, 0))
    parents = link_tree(briefing.site.walls, reach, points, np.ones(len(points), bool))[1:]
    return np.where(parents < 0, np.arange(1, len(points)), parents)


def steps_home(terrain: Terrain, start: Formation, pads: Floats, hazards: Floats) -> tuple[list[Formation], Floats]:
    """Return the steps that bring the team over the pads nearest the base, and the pad of each UAV."""
    nothing = np.full(len(terrain.nodes.points), -1)
    draft = Draft(terrain, start, Ledger(nothing, nothing.copy(), np.zeros(len(nothing))), hazards)
    if (missing := draft.size - len(pads)) > 0:  # UAVs that joined in flight have none
        pads = np.vstack([pads, start.here[1 : missing + 1]])
    taken = np.linalg.norm(pads[:, None] - hazards[None], axis=2).min(axis=1, initial=np.inf) < terrain.gait.gap
    pads = pads[np.lexsort((np.hypot(*(pads - start.here[0]).T), taken))[: draft.size]]
    members = draft.gather(pads)
    return draft.steps, pads[np.argsort(members)]


def seconds_to_land(briefing: Briefing, gait: Gait, formation: Formation) -> float:
    """Return a generous estimate of how long the team needs to draw in along its links and land."""
    limits = briefing.limits
    descent = margins.working_height(briefing) / limits.descent_speed + limits.descent_speed / limits.braking
    touchdown = 15 if briefing.scenario.fleet.tracking_error else 3
    steps = 1.5 * formation.tether_lengths().max() / gait.stride + 6 + 2 * math.sqrt(len(formation.here))
    return float(steps * gait.period + 2 * limits.memory + descent + touchdown)
