"""uav-swarm report"""

from pathlib import Path
from typing import Annotated

import typer

from uav_swarm_core.cli.terminal import say


def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]) -> None:
    """Rebuild a run's report.html. For a run that was killed, first bring its summary up to date."""
    from uav_swarm_core.results.recovery import recover_summary
    from uav_swarm_core.results.report.page import write_report
    from uav_swarm_core.results.verdict import verdict_line

    summary = recover_summary(folder)
    say(f"Report: {write_report(folder)}")
    say(verdict_line(summary))
