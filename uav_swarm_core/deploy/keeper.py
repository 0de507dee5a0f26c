"""Runs an autopilot, MAVROS or Gazebo: `keeper FOLDER PROGRAM ARGUMENT...`

Ctrl-C reaches all of a swarm's processes at once, but a UAV node needs these programs until it has landed.
"""

import contextlib
import fcntl
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

from uav_swarm_core.deploy.lifetime import PARENT, end_with_parent, flight_lock

HELD_PORT = (
    "UAV_SWARM_HELD_PORT"  # names a UDP port that the program must not get, as it would listen on every interface
)


def main(folder: str, *command: str) -> int:
    asked: list[int] = []
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, lambda number, _: asked.append(number))
    end_with_parent(int(os.environ[PARENT]))
    keeper = os.getpid()
    with contextlib.ExitStack() as files:
        lock, log = flight_lock(), None
        if folder:
            Path(folder).mkdir(parents=True, exist_ok=True)
            log = files.enter_context(Path(folder, "output.log").open("ab"))
        if port := os.environ.get(HELD_PORT):
            try:
                files.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)).bind(("127.0.0.1", int(port)))
            except OSError as error:
                print(f"UDP port {port} cannot be had ({error.strerror}). Is another SITL running?", file=sys.stderr)
                return 1
        child = subprocess.Popen(
            command,
            cwd=folder or None,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=lambda: end_with_parent(keeper, signal.SIGKILL),
        )
        while child.poll() is None and not asked:
            time.sleep(0.1)
        if not asked:
            print(
                f"{Path(command[0]).name} ended with status {child.returncode}. See {folder or 'above'}.",
                file=sys.stderr,
            )
        else:
            fcntl.flock(lock, fcntl.LOCK_EX)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(5)
        os.killpg(child.pid, signal.SIGKILL)
    return 0 if asked else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
