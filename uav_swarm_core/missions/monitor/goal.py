"""The goal of monitoring: the targets stay in view of linked UAVs."""

from uav_swarm_core.missions.goal import Ending, MissionGoal, percent

HELD = 0.95  # of the targets, on average


class MonitorGoal(MissionGoal):
    """Met if the mean share of the targets held after the first quarter of the run is at least HELD."""

    def shortfalls(self, ending: Ending) -> list[str]:
        if not self.service_name or (mean := self.mean_service()) >= HELD:
            return []
        return [f"The targets were held {percent(mean)} of the time after the first quarter, not {HELD:.0%}."]
