"""The reference monitoring scenario, flown by fleets of several sizes. Prints the table of docs/monitor.md."""

from tables import SHARED, heading, row

from uav_swarm_core import load_scenario, simulate

if __name__ == "__main__":
    heading("monitor", "UAVs", "Targets held", "Linked", "Closest, m")
    for count in (14, 10, 8):
        summary = simulate(load_scenario(SHARED / "scenarios" / "monitor.yaml", [f"fleet.count={count}"])).summary
        shares = f"{summary['mean_targets_held']:.1%}", f"{summary['linked_fraction']:.2%}"
        row(count, *shares, f"{summary['min_separation']:.2f}")
