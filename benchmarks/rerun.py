"""Rerun the benchmarks, and rewrite their tables in docs/. `make figures` runs this.

.venv/bin/python benchmarks/rerun.py [BENCHMARK...]
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from tables import ROOT

BENCHMARKS = {
    "speed": [],
    "ros": [],
    "console": [],
    "patrol": [],
    "discover": [],
    "cover": [],
    "schedule": ["--picture", ROOT / "docs" / "schedule.png"],
    "placement": [],
    "monitor": [],
    "search": [],
    "rescue": [],
    "faults": [],
    "channel": [],
    "random_missions": [],
    "random_commands": [],
    "country": [],
    "radio": [],
    "imports": [],
    "tracking": [],
}
TABLE = re.compile(r"<!-- table: ([\w-]+) -->\n\n(?:\|.*\n)*")


def rewrite(docs: Path, printed: str) -> None:
    """Put each printed table in place of the one of its name."""
    tables, pages = {found[1]: found[0] for found in TABLE.finditer(printed)}, sorted(docs.glob("*.md"))
    texts = [page.read_text(encoding="utf-8") for page in pages]
    for page, text in zip(pages, texts, strict=True):
        page.write_text(TABLE.sub(lambda found: tables.get(found[1], found[0]), text), encoding="utf-8")
    if homeless := tables.keys() - {name for text in texts for name in TABLE.findall(text)}:
        raise SystemExit(f"No page in {docs} has a place for {', '.join(sorted(homeless))}.")


def run(name: str) -> bool:
    """Run a benchmark, and tell whether it succeeded. One that fails leaves its tables as they were."""
    command, lines = [sys.executable, "-u", ROOT / "benchmarks" / f"{name}.py", *BENCHMARKS[name]], []
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        for line in process.stdout:
            print(line, end="", flush=True)
            lines.append(line)
    if process.returncode == 0:
        rewrite(ROOT / "docs", "".join(lines))
    return process.returncode == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="BENCHMARK", help=f"default: {' '.join(BENCHMARKS)}")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    if failed := [name for name in names if not run(name)]:
        raise SystemExit(f"Failed: {', '.join(failed)}.")
