"""How a swarm's processes end: after the landing, and never later than whoever started them."""

import ctypes
import os
import signal
import sys

LANDING_TIME = 120.0  # seconds that a process may take to end after Ctrl-C
PARENT = "UAV_SWARM_PARENT"  # the variable that holds the id of the process to end with
_PR_SET_PDEATHSIG = 1


def end_with_parent(parent: int, by: signal.Signals = signal.SIGINT) -> None:
    """Have a signal sent when the parent dies. `ros2 launch` would otherwise orphan its processes on SIGTERM."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(by))
    if os.getppid() != parent:  # it died while this process was starting
        os.kill(os.getpid(), by)


def end_within(seconds: int) -> None:
    """Have the kernel end this process if it still runs by then. That works in native code too, as no handler does."""
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(seconds)


def flight_lock() -> int:
    """Open what UAV nodes hold a shared lock on, and what the programs that they need wait for.

    It is their common parent's folder in /proc, which is theirs alone and leaves nothing behind.
    """
    return os.open(f"/proc/{os.getppid()}", os.O_RDONLY)
