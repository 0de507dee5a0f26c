"""uav-swarm report"""

from pathlib import Path
from typing import Annotated

import typer

from uav_swarm_core.cli.terminal import say


def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]) -> None:
    """Rebuild a run's report.html, as after a run that was killed."""
    from uav_swarm_core.results.report.page import write_report

    say(f"Report: {write_report(folder)}")
