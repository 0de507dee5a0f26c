"""What each mission sends, and how large a fleet a narrow channel carries. Prints the tables of docs/channel.md.

.venv/bin/python benchmarks/channel.py [missions] [fleets] [lattice]
"""

from typing import NamedTuple

import lattice as lattices
import numpy as np
from tables import heading, row, run_parts

from uav_swarm_core import load_scenario
from uav_swarm_core.comms.load import expected_load, largest_fleet
from uav_swarm_core.results.recorder import TRACK_PERIOD, Recorder
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.simulator import Simulation, fly

NARROW, WIDE, MOST_BYTES = 64_000, 1_000_000, 400
# The bundled scenarios. That of discover is for 40 UAVs, so it is cut down to suit ten.
MISSIONS = {
    "patrol": [],
    "discover": ["site.area=[[-70,-70],[70,-70],[70,70],[-70,70]]", "radio.range=40"],
    "cover": ["duration=600"],
    "monitor": [],
    "search": ["duration=900"],
}


class Flight(NamedTuple):
    summary: dict
    rates: np.ndarray  # bytes a second, by radio

    @property
    def is_done(self) -> bool:
        return self.summary["completed"] and self.summary["safe"]

    @property
    def bytes(self) -> str:
        return f"{self.rates.mean():.0f} ({self.rates.max():.0f})"

    @property
    def outcome(self) -> list[str]:
        summary, delay = self.summary, self.summary.get("report_delay")
        cells = f"{summary['delivered']:.0%}", "" if delay is None else f"{delay:.1f}"
        return [self.bytes, *cells, f"{summary['linked_fraction']:.1%}", "yes" if self.is_done else "no"]


OUTCOME = "B/s (busiest)", "Delivered", "Report delay, s", "Linked", "Safe and done"


def flown(scenario: Scenario, bitrate: float | None) -> Flight:
    scenario = scenario.with_radio(bitrate=bitrate)
    simulation = Simulation(scenario)
    summary = fly(simulation, Recorder(scenario, simulation.briefing, None, TRACK_PERIOD))
    return Flight(summary, np.array(simulation.traffic.bytes_sent) / simulation.now)


def scenario_of(name: str, count: int = 10) -> Scenario:
    return load_scenario(name, [*MISSIONS[name], f"fleet.count={count}"])


def missions() -> None:
    columns = "Estimate, B/s", "No bit rate: B/s (busiest)", "Time, s", f"64 kbit/s: {OUTCOME[0]}", *OUTCOME[1:]
    heading("channel-missions", "Mission", *columns, "Time, s")
    failed = []
    for name in MISSIONS:
        scenario = scenario_of(name)
        free, narrow = flown(scenario, None), flown(scenario, NARROW)
        times = [f"{each.summary['duration']:.0f}" for each in (free, narrow)]
        row(name, f"{expected_load(scenario) / 11:.0f}", free.bytes, times[0], *narrow.outcome, times[1])
        if not narrow.is_done or max(free.rates.mean(), narrow.rates.max()) > MOST_BYTES:
            failed.append(name)
    if failed:
        raise SystemExit(f"Unsafe, undone or over {MOST_BYTES} B/s: {', '.join(failed)}.")


def fleets() -> None:
    """Fly the largest fleet that should fit 64 kbit/s, and then ever smaller ones until one does its job."""
    heading("channel-fleets", "Mission", "1 Mbit/s, computed", "64 kbit/s, computed", "64 kbit/s, flown", *OUTCOME)
    for name in MISSIONS:
        wide, count = (largest_fleet(scenario_of(name), bitrate) for bitrate in (WIDE, NARROW))
        for tried in range(count, 0, -max(count // 8, 1)):
            if (flight := flown(scenario_of(name, tried), NARROW)).is_done:
                break
        row(name, wide, count, tried, *flight.outcome)


def lattice() -> None:
    heading("channel-lattice", "UAVs", *OUTCOME[:2], "Linked", "Safe")
    flight = flown(lattices.cover(250, 120), WIDE)
    row(250, *flight.outcome[:2], flight.outcome[3], "yes" if flight.summary["safe"] else "no")


if __name__ == "__main__":
    run_parts(__doc__, missions, fleets, lattice)
