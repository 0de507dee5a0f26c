"""Covering, flown: ours beside the paper's four methods. Prints the table of docs/cover.md."""

from concurrent.futures import ProcessPoolExecutor

from tables import heading, row

from uav_swarm_core import load_scenario, simulate

SQUARE = ["site.area=[[0,0],[85,0],[85,85],[0,85]]", "site.base=[42.5,42.5]"]
CASES = {
    **{
        ("85 m square, 3 × 25 W", f"`{method}`" if method else "Ours"): [
            *SQUARE,
            "chargers.power=25",
            f"mission.method={method}",
        ]
        for method in ("", "ccpanp", "stimulus_response", "random", "round_robin")
    },
    ("85 m square, 3 × 600 W", "Ours"): SQUARE,
    ("L of 7,200 m², 3 × 600 W", "Ours"): [],
    ("The same, 20% of frames lost", "Ours"): ["radio.loss=0.2"],
}


def fly(changes: list[str]) -> dict:
    summary = simulate(load_scenario("cover", [*changes, "duration=7200"])).summary
    if summary["batteries_emptied"] or summary["min_separation"] < 2:
        raise SystemExit(f"Unsafe with {changes}: {summary}")
    return summary


if __name__ == "__main__":
    heading(
        "cover", "Site and chargers", "Method", "Nine tenths covered, s", "Run, s", "Covered", "Linked", "Closest, m"
    )
    with ProcessPoolExecutor() as pool:
        for names, summary in zip(CASES, pool.map(fly, CASES.values()), strict=True):
            shares = f"{summary['mean_coverage']:.1%}", f"{summary['linked_fraction']:.2%}"
            row(
                *names,
                f"{summary['seconds_covered']:.0f}",
                f"{summary['duration']:.0f}",
                *shares,
                f"{summary['min_separation']:.2f}",
            )
