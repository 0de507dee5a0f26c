"""Timing the `uav-swarm` command as a user runs it."""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

COMMAND = [sys.executable, "-m", "uav_swarm_core"]


class Usage(NamedTuple):
    output: str
    seconds: float
    megabytes: float  # at the peak


def timed_command(*arguments: object) -> Usage:
    """Run the command in a process of its own. It must succeed, though a safe run may fall short of its goal."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=output, stderr=errors) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        output.seek(0), errors.seek(0)
        printed = output.read()
        if status and not printed.rstrip().rpartition("\n")[2].startswith("Not completed, but safe."):
            raise SystemExit(printed + errors.read())
        return Usage(printed, seconds, usage.ru_maxrss / 1024)
