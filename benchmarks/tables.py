"""How benchmarks print: Markdown tables, each under a comment that names its place in docs/."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCENARIOS = ROOT / "test" / "scenarios"
SHARED = ROOT.parent / "shared"  # other people's maps and graphs


def heading(name: str, *columns: str) -> None:
    print(f"\n<!-- table: {name} -->\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
