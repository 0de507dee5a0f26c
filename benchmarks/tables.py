"""How benchmarks print: Markdown tables, each under a comment that names its place in docs/."""

import argparse
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCENARIOS = ROOT / "test" / "scenarios"
SHARED = ROOT.parent / "shared"  # other people's maps and graphs


def heading(name: str, *columns: str) -> None:
    print(f"\n<!-- table: {name} -->\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def run_parts(description: str, *functions) -> None:
    """Call those of a benchmark's functions that the command line names, or else all."""
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help="default: all")
    chosen = parser.parse_args().parts or parts
    if not set(chosen) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    for name in chosen:
        parts[name]()
