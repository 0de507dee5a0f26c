"""The `uav-swarm` command. Each subcommand imports what it needs only when it runs, which keeps `--help` quick."""

import atexit
import contextlib
import gc
import sys

import typer

from uav_swarm_core.cli import calibrate, call, check, import_, plan, report, run, schedule, sweep, world
from uav_swarm_core.cli.terminal import tell
from uav_swarm_core.errors import NO_ROOM, BadInput, MissionFailed, unwritable

app = typer.Typer(
    help="Drone swarms that stay in radio contact with their base.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("run")(run.run)
app.command("check")(check.check)
app.command("calibrate")(calibrate.calibrate)
app.command("import")(import_.import_site)
app.command("world")(world.world)
app.command("schedule")(schedule.schedule)
app.command("plan")(plan.plan)
app.command("sweep")(sweep.sweep)
app.command("report")(report.report)
app.command("call", context_settings=call.SETTINGS)(call.call)


def main() -> None:
    # Collecting garbage among numba's objects, as they load and at exit, takes longer than many a command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="uav-swarm")
    except (BadInput, MissionFailed) as error:
        tell(str(error))
        sys.exit(2 if isinstance(error, BadInput) else 1)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        tell(str(unwritable(error.filename or "The output", error)))
        try:
            sys.stdout.flush()
        except OSError:
            with contextlib.suppress(OSError):
                sys.stdout.close()  # or Python would try again as it exits, and print that failure too
        sys.exit(2)
