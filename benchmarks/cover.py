"""Covering, flown: ours beside the paper's four methods. Prints the table of docs/cover.md."""

from concurrent.futures import ProcessPoolExecutor

from uav_swarm_core import load_scenario, simulate

SQUARE = ["site.area=[[0,0],[85,0],[85,85],[0,85]]", "site.base=[42.5,42.5]"]
CASES = {
    **{
        f"85 m square, 3 × 25 W | {method or 'ours'}": [*SQUARE, "chargers.power=25", f"mission.method={method}"]
        for method in ("", "ccpanp", "stimulus_response", "random", "round_robin")
    },
    "85 m square, 3 × 600 W | ours": SQUARE,
    "L of 7,200 m², 3 × 600 W | ours": [],
    "The same, 20% of frames lost | ours": ["radio.loss=0.2"],
}


def fly(changes: list[str]) -> dict:
    return simulate(load_scenario("cover", [*changes, "duration=7200"]), track_period=0.5).summary


if __name__ == "__main__":
    print("| Site and chargers | Method | Nine tenths covered, s | Run, s | Covered | Closest, m |")
    with ProcessPoolExecutor() as pool:
        for name, summary in zip(CASES, pool.map(fly, CASES.values()), strict=True):
            times = f"{summary['seconds_covered']} | {summary['duration']:.0f}"
            print(
                f"| {name} | {times} | {summary['mean_coverage']:.1%} | {summary['min_separation']:.2f} |", flush=True
            )
