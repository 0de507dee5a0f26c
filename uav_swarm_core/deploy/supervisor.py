"""Starts a swarm's processes without `ros2 launch`, and sees that none is left behind."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from uav_swarm_core.deploy.lifetime import LANDING_TIME
from uav_swarm_core.deploy.process import Process
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.results.folder import SUMMARY, read_summary

_SIGNALS = signal.SIGINT, signal.SIGTERM
_NOT_YET: dict[str, Any] = {"duration": 0, "phase": "starting", "progress": 0}


def supervise(processes: Sequence[Process], out: Path, show: Callable[[float, str, float, float | None], None]) -> None:
    """Run until the first process that ends the run has ended. Ctrl-C is passed on to all, each time it is pressed.

    Raises:
        KeyboardInterrupt: it was pressed.
        MissionFailed: a process failed before the run began, or the one that records it failed.
    """
    running: dict[str, subprocess.Popen[bytes]] = {}
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        for child in running.values():
            child.terminate()  # the same to a running node, but one that is still loading ends without a traceback

    earlier = [signal.signal(each, interrupt) for each in _SIGNALS]
    try:
        for each in processes:
            if not interrupted:
                running[each.name] = _start(each)
        restarts = {each.name: [each] * each.restarts for each in processes}
        main = next(each.name for each in processes if each.ends_the_run)
        while not interrupted and running[main].poll() is None:
            summary = read_summary(out) if (out / SUMMARY).exists() else _NOT_YET
            show(summary["duration"], summary["phase"], summary["progress"], summary.get("chance_so_far"))
            # Once in flight a node that dies is started again. Failing that, the swarm carries on without it.
            ended = [name for name, child in running.items() if child.poll() is not None and name != main]
            if ended and summary["phase"] in ("starting", "waiting") and not interrupted:
                raise MissionFailed(f"{ended[0]} ended before take-off. Its message is above.")
            for name in ended:
                if running[name].returncode and restarts[name] and not interrupted:
                    running[name] = _start(restarts[name].pop())
            time.sleep(0.2)
        if not interrupted and running[main].returncode:
            raise MissionFailed(f"{main} ended with status {running[main].returncode}. Its message is above.")
    finally:
        by_user = interrupted
        if not by_user:
            interrupt()
        deadline = time.monotonic() + LANDING_TIME
        for child in running.values():
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            child.kill()
            child.wait()
        for number, handler in zip(_SIGNALS, earlier, strict=True):
            signal.signal(number, handler)
    if by_user:
        raise KeyboardInterrupt


def _start(process: Process) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        process.command,
        env=os.environ | process.environment,
        stdin=subprocess.DEVNULL,
        stdout=sys.__stdout__ if process.prints else sys.__stderr__,
        start_new_session=True,
    )
