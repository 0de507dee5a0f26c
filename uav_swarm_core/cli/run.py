"""uav-swarm run"""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uav_swarm_core.cli.terminal import (
    Overrides,
    ScenarioName,
    ShowProgress,
    progress_display,
    require_positive,
    say,
    say_last,
    tell,
)
from uav_swarm_core.errors import BadInput

if TYPE_CHECKING:
    from uav_swarm_core.console.options import ConsoleOptions
    from uav_swarm_core.results.find_log import FindLog
    from uav_swarm_core.scenario.schema import Scenario

INTERRUPTED = 130  # the exit status, as shells give it after Ctrl-C


def run(
    scenario: ScenarioName,
    out: Annotated[Path | None, typer.Option(help="The run folder. Default: a new one in runs/.")] = None,
    overrides: Overrides = None,
    track_period: Annotated[float, typer.Option(help="Seconds between the instants of tracks.csv.")] = 0.2,
    console: Annotated[bool, typer.Option("--console", help="Serve a live map that commands the run.")] = False,
    wait: Annotated[bool, typer.Option("--wait", help="With --console or --ros: wait for Start.")] = False,
    listen: Annotated[str, typer.Option(metavar="HOST:PORT", help="The console's address. Default: loopback.")] = "",
    background: Annotated[str, typer.Option(metavar="PATH", help="Tiles or an orthophoto for the console.")] = "",
    cot: Annotated[str, typer.Option(metavar="ADDRESS", help="Send Cursor-on-Target, as to udp://HOST:PORT.")] = "",
    ros: Annotated[bool, typer.Option("--ros", help="Fly it as ROS 2 processes.")] = False,
    rate: Annotated[
        float, typer.Option(help="With --console, --cot or --ros: simulated seconds for each real one.")
    ] = 1.0,
    vehicle: Annotated[str, typer.Option(help="With --ros: sim, mavlink or mavros.")] = "sim",
    px4: Annotated[Path | None, typer.Option(help="With --ros: start SITL from this PX4 build.")] = None,
    gazebo: Annotated[bool, typer.Option("--gazebo", help="With --px4: fly in Gazebo.")] = False,
    ardupilot: Annotated[Path | None, typer.Option(help="With --ros: start SITL from this ArduPilot build.")] = None,
    restarts: Annotated[int, typer.Option(min=0, help="With --ros: how often a node that dies is started again.")] = 5,
) -> None:
    """Fly a scenario, and write its tracks, summary and report. Exits 0 only if it was completed and safe."""
    from uav_swarm_core.agent.interface import Briefing
    from uav_swarm_core.console.options import ConsoleOptions
    from uav_swarm_core.deploy.processes import Deployment, swarm_processes
    from uav_swarm_core.deploy.supervisor import supervise
    from uav_swarm_core.missions.registry import assessment_of, notes_on_the_ground
    from uav_swarm_core.results.find_log import FindLog
    from uav_swarm_core.results.finds import finds_of
    from uav_swarm_core.results.folder import REPORT, SUMMARY, check_unused, read_summary, unused_folder
    from uav_swarm_core.results.recorder import Recorder
    from uav_swarm_core.results.verdict import is_success, verdict_line
    from uav_swarm_core.sim.simulator import Simulation, fly
    from uav_swarm_core.sim.warm_up import warm_up

    require_positive("--track-period", track_period)
    require_positive("--rate", rate)
    if not ros and (vehicle != "sim" or px4 or ardupilot or gazebo):
        raise BadInput("--vehicle, --px4, --ardupilot and --gazebo are for ROS 2 runs. Add --ros.")
    if rate != 1 and not (ros or console or cot):
        raise BadInput("--rate paces a run that is watched, or one of ROS 2 processes. Add --console or --ros.")
    if wait and not (ros or console):
        raise BadInput("--wait needs somewhere to give Start from. Add --console or --ros.")
    if (listen or background) and not console:
        raise BadInput("--listen and --background are for the console. Add --console.")
    options = ConsoleOptions(console, listen, background, cot)
    options.check()
    out = out or unused_folder(Path(scenario).stem)
    chosen = scenario, tuple(overrides or ()), out, vehicle, px4, gazebo, rate, track_period
    deployment = Deployment(*chosen, ardupilot=ardupilot, restarts=restarts)
    deployment = replace(deployment, console=console, listen=listen, background=background, cot=cot, wait=wait)
    loaded = deployment.load()
    check_unused(out)
    stopped = False
    try:
        with progress_display() as show:
            briefing = Briefing(loaded)
            assessment = assessment_of(loaded, briefing)
            for each in (*notes_on_the_ground(loaded), *assessment.shortfalls):
                tell(f"Warning: {each}")
            if ros:
                _check_the_displays(loaded, options)
                processes = swarm_processes(deployment)
                warm_up(loaded.mission.type)  # here once, or each node would compile the kernels for itself
                supervise(processes, out, show)
            elif console or cot:
                from uav_swarm_core.cli.live import LiveRun  # a run that nobody watches need not load a web server

                with (
                    LiveRun(loaded, briefing, assessment, options, Path(scenario).stem, out, rate, wait) as live,
                    _stopping_between_steps(show, FindLog(loaded.site.origin), live.stop) as watch,
                ):
                    live.fly(Recorder(loaded, briefing, out, track_period), watch)
            else:
                simulation = Simulation(loaded, briefing)
                with _stopping_between_steps(show, FindLog(loaded.site.origin), Event()) as watch:
                    fly(simulation, Recorder(loaded, briefing, out, track_period), watch)
    except KeyboardInterrupt:
        if not (out / SUMMARY).exists():
            raise
        stopped = True
    summary = read_summary(out)
    say(_figures(summary))
    for find in finds_of(summary, loaded.site.origin):
        say(find.line)
    if (out / REPORT).exists():
        say(f"Report: {out / REPORT}")
    say_last(verdict_line(summary), failed=not is_success(summary))
    if not is_success(summary):
        raise typer.Exit(INTERRUPTED if stopped else 1)


def _check_the_displays(scenario: "Scenario", options: "ConsoleOptions") -> None:
    """Raise BadInput here, for what would otherwise stop a node once all have been started."""
    if options.background:
        from uav_swarm_core.console.background import Background

        Background(Path(options.background), scenario.site)
    if options.cot:
        from uav_swarm_core.console.cot import check_cot

        check_cot(scenario, options.cot)


@contextmanager
def _stopping_between_steps(
    show: ShowProgress, finds: "FindLog", asked: Event
) -> Iterator[Callable[[float, Any], None]]:
    """Yield a watcher for `fly` that shows progress and the news of finds, and raises KeyboardInterrupt when asked to.

    Ctrl-C, SIGTERM and SIGHUP ask. No file is then half written. A second signal does not wait for the step to end.
    """

    def ask(*_: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    def watch(now: float, progress: Any) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        for event in finds.follow(now, progress.figures):
            if event.line:
                tell(event.line)
        show(now, progress.phase, progress.share, progress.figures.get("chance_so_far"))

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # One that is ignored, as under nohup, stays so.
    earlier = {each: signal.signal(each, ask) for each in numbers if signal.getsignal(each) != signal.SIG_IGN}
    try:
        yield watch
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _figures(summary: dict[str, Any]) -> str:
    from uav_swarm_core.missions.goal import percent

    parts = [f"Flew {summary['duration']:.1f} s"]
    if summary.get("nodes"):
        parts.append(f"{summary['nodes_visited']} of {summary['nodes']} nodes visited")
    if summary.get("mean_revisit"):
        parts.append(f"{summary['mean_revisit']:.0f} s between visits (longest {summary['longest_revisit']:.0f} s)")
    parts.append(f"{int(summary['ground_seen'] * 100)}% of the ground seen")
    if "chance_found" in summary:
        parts.append(f"{percent(summary['chance_found'])} chance that a person would have been noticed")
    if summary["finds"] or "targets_reported" in summary:
        parts.append(f"finds: {sum(not each.get('dismissed') for each in summary['finds'])}")
    if summary.get("sightings_dismissed"):
        parts.append(f"sightings dismissed: {summary['sightings_dismissed']}")
    if summary["targets_found"]:
        held = f", held at the end: {summary['targets_held']}" if summary["targets_held"] else ""
        parts.append(f"the scenario's targets seen: {summary['targets_found']}{held}")
    if summary.get("mean_coverage"):
        parts.append(f"{summary['mean_coverage']:.1%} covered after the first quarter")
    if summary.get("recharges"):
        parts.append(f"{summary['recharges']} recharges")
    parts.append(f"linked {int(summary['linked_fraction'] * 1000) / 10:g}% of the time")
    if summary["min_separation"] is not None:
        parts.append(f"closest approach {summary['min_separation']:.2f} m")
    return ", ".join(parts) + "."
