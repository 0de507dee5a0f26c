"""How a swarm's processes end: after the landing, and never later than whoever started them."""

import ctypes
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import BinaryIO

LANDING_TIME = 120.0  # seconds that a process may take to end after Ctrl-C
_PR_SET_PDEATHSIG = 1


def end_with_parent(by: signal.Signals = signal.SIGINT) -> None:
    """Have a signal sent when the parent dies. `ros2 launch` would otherwise orphan its processes on SIGTERM."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(by))


def flight_lock(parent: int) -> BinaryIO:
    """Open the file that UAV nodes hold a shared lock on, and that the programs they need wait for."""
    return Path(tempfile.gettempdir(), f"uav_swarm-{os.getuid()}-{parent}.lock").open("ab")
