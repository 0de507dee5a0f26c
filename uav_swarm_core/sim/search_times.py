"""What `check` says of how long a search will take."""

from __future__ import annotations

import math

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.missions.registry import expected_belief, mission_of
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.simulator import Simulation
from uav_swarm_core.swarm.passes.pace import suits_passes

QUICK_TO_FLY = 4000.0  # seconds of one UAV on passes, which take the simulator a few seconds
ON_POSTS = 0.2  # of that work, for a UAV that mostly stands still
PATIENCE = 3.0  # times the reckoned time, for which a search is flown

Times = dict[float, float]  # the seconds to each chance


def expected_times(scenario: Scenario, briefing: Briefing) -> tuple[Times, Times]:
    """Return the times of this fleet, and of one with one more UAV. A mission that is no search has none.

    A short search turns on the way round each building, which no formula knows. So it is flown, with nobody to find.
    """
    if (forecast := mission_of(scenario).forecast) is None:
        return {}, {}
    believed, count = briefing.believing(expected_belief(scenario)), scenario.fleet.count
    times, with_one_more = forecast(believed, count), forecast(believed, count + 1)
    longest = max((each for each in times.values() if each < math.inf), default=math.inf)
    if count * longest * (1.0 if suits_passes(believed) else ON_POSTS) > QUICK_TO_FLY:
        return times, with_one_more
    flown = _flown(scenario, [goal for goal, each in times.items() if each < math.inf], PATIENCE * longest)
    # Two flights differ by chance more than by one UAV, so what that buys is still reckoned.
    return times | flown, with_one_more | {goal: flown[goal] * with_one_more[goal] / times[goal] for goal in flown}


def search_times(scenario: Scenario, briefing: Briefing) -> list[str]:
    """Return sentences on how long this fleet needs, and what one more UAV would buy."""
    times, with_one_more = expected_times(scenario, briefing)
    if not times:
        return []
    lines = [
        f"Searching the likeliest ground first, the chance of a find reaches {_listed(times)}.",
        f"With one more UAV it reaches {_listed(with_one_more)}.",
    ]
    if getattr(scenario.mission, "method", None) not in (None, "likeliest_first"):
        lines.append("The fixed pattern of mission.method takes longer.")
    if late := [goal for goal, seconds in times.items() if scenario.duration < seconds < math.inf]:
        lines.append(f"The duration of {scenario.duration:g} s ends the search before {late[0]:.0%}.")
    return lines


def _flown(scenario: Scenario, goals: list[float], most: float) -> Times:
    """Return when the base reckons that each chance is reached, leaving out those that take more than `most`."""
    changes: dict[str, object] = {"faults": [], "commands": [], "unknown": None, "duration": 2 * most}
    simulation = Simulation(scenario.with_site(targets=[]).with_mission(method=None).model_copy(update=changes))
    times: Times = {}
    while len(times) < len(goals) and simulation.now < most:
        simulation.step()
        if simulation.ticks % 10 == 0:
            chance = simulation.ground.agent.progress().share
            times = {goal: simulation.now for goal in goals if chance >= goal} | times
    return times


def _listed(times: Times) -> str:
    parts = [
        f"{goal:.0%} " + ("never" if math.isinf(each) else f"in about {round(each, -(each >= 200)):.0f} s")
        for goal, each in times.items()
    ]
    return f"{', '.join(parts[:-1])} and {parts[-1]}"
