"""uav-swarm sweep"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from uav_swarm_core.cli.terminal import LOG_PERIOD, Overrides, ScenarioName, require_positive, say, tell
from uav_swarm_core.errors import BadInput, MissionFailed


def sweep(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(help="The folder for the results. If it holds part of this sweep, it resumes.")],
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B", help="Values to try, as in fleet.count=4,6. Repeatable.")
    ] = None,
    seeds: Annotated[int, typer.Option(help="Runs of each combination, with seeds from the scenario's up.")] = 1,
    overrides: Overrides = None,
    jobs: Annotated[int | None, typer.Option(help="Runs at a time. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Fly them on this Dask cluster.")] = None,
) -> None:
    """Fly every combination of some values with several seeds, and write a table and a picture."""
    from uav_swarm_core.sweep.plan import plan_runs
    from uav_swarm_core.sweep.study import PICTURE, RESULTS, run_sweep
    from uav_swarm_core.sweep.workers import cores, fly_locally, fly_on_cluster

    require_positive("--jobs", jobs)
    if jobs and scheduler is not None:
        raise BadInput("--jobs is for this computer. With --scheduler, start as many workers as you want.")
    if scheduler == "":
        raise BadInput("--scheduler is empty. Give the address that `dask scheduler` prints.")
    runs = plan_runs(scenario, overrides or [], vary or [], seeds)
    for fault in dict.fromkeys(run.fault for run in runs if run.fault):
        tell(f"Warning: {fault}")
    here = partial(fly_locally, processes=jobs or cores())
    fly = partial(fly_on_cluster, address=scheduler, warn=tell) if scheduler else here
    try:
        with _progress(len(runs)) as show:
            rows = run_sweep(runs, out, fly, show)
    except KeyboardInterrupt:
        tell("Interrupted. Give the same command to resume.")
        raise
    say(f"Table: {out / RESULTS}\nPicture: {out / PICTURE}")
    say(_tally(rows))
    errors = [row["error"] for row in rows if row["error"]]
    if len(errors) == len(rows):
        raise MissionFailed(f"Every run failed. The first: {errors[0]}")


def _tally(rows: list[dict[str, Any]]) -> str:
    flown = [row for row in rows if not row["error"]]
    completed, failed = sum(row["completed"] for row in flown), len(rows) - len(flown)
    parts = [f"{len(rows)} runs: {completed} completed, {len(flown) - completed} not, {failed} failed."]
    if judged := [row for row in flown if "safe" in row]:
        safe, both = sum(row["safe"] for row in judged), sum(row["safe"] and row["completed"] for row in judged)
        parts.append(f"{safe} safe, {len(judged) - safe} not. {both} both completed and safe.")
    if unjudged := len(flown) - len(judged):
        parts.append(f"{unjudged} from an earlier release, which did not judge safety.")
    if losses := sum(bool(row.get("uavs_lost")) for row in flown):
        parts.append(f"{losses} lost a UAV.")
    return " ".join(parts)


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console, logged = Console(stderr=True), time.monotonic() - LOG_PERIOD
    columns = "runs", MofNCompleteColumn(), BarColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=total)

        def show(done: int) -> None:
            nonlocal logged
            bar.update(task, completed=done)
            if not console.is_terminal and (done == total or time.monotonic() >= logged + LOG_PERIOD):
                logged = time.monotonic()
                tell(f"{done} of {total} runs done")

        yield show
