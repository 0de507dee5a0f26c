"""The fleet that suits a discovery on an imported site."""

from uav_swarm_core.agent.interface import Briefing, Suggestion
from uav_swarm_core.missions.discover.lattice import lattice_of
from uav_swarm_core.scenario.schema import Scenario

LARGEST_FLEET = 60


def suggest(scenario: Scenario) -> Suggestion:
    lattice = lattice_of(Briefing(scenario.with_fleet(count=LARGEST_FLEET)))
    spots = len(lattice.points)
    count = min(spots + max(2, len(scenario.site.targets)), LARGEST_FLEET)
    return Suggestion(count, f"They search {spots:,} spots {lattice.spacing:.0f} m apart. The fleet has {count}.")
