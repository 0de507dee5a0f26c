"""Who flies a sweep's runs: processes on this computer, or the workers of a Dask scheduler."""

import contextlib
import json
import logging
import os
import selectors
import subprocess
import sys
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError

from uav_swarm_core.errors import BadInput, MissionFailed
from uav_swarm_core.sweep.job import Outcome, fly_job

Job = tuple[str, int]  # the arguments of fly_job
Outcomes = Generator[tuple[int, Outcome], None, None]  # each with the index of its job, as they finish
CONNECT_PATIENCE = 10  # seconds


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def fly_locally(jobs: Sequence[Job], processes: int) -> Outcomes:
    """A worker that dies costs only the run in its hands, where a process pool would fail them all."""
    waiting = iter(enumerate(jobs))
    with selectors.DefaultSelector() as busy:

        def employ(worker: "subprocess.Popen[bytes] | None") -> None:
            if (numbered := next(waiting, None)) is None:
                return _dismiss(worker) if worker else None
            worker = worker or _hire()
            assert worker.stdin and worker.stdout
            busy.register(worker.stdout, selectors.EVENT_READ, (numbered[0], worker))
            with contextlib.suppress(BrokenPipeError):  # its death shows as the end of its output
                worker.stdin.write(json.dumps(numbered[1]).encode() + b"\n")
                worker.stdin.flush()
            return None

        try:
            for _ in range(min(processes, len(jobs))):
                employ(None)
            while busy.get_map():
                index, worker = busy.select()[0][0].data
                line = worker.stdout.readline()
                busy.unregister(worker.stdout)
                if line.endswith(b"\n"):
                    employ(worker)
                    yield index, Outcome(*json.loads(line))
                else:
                    _dismiss(worker)
                    employ(None)
                    yield index, Outcome({}, f"Its process died with status {worker.returncode}.", final=False)
        finally:
            for key in list(busy.get_map().values()):
                _dismiss(key.data[1])


def _hire() -> "subprocess.Popen[bytes]":
    command, pipe = [sys.executable, "-P", "-m", fly_job.__module__], subprocess.PIPE
    same_code = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    # In a group of its own, so that Ctrl-C reaches only the sweep, which then ends its workers.
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=same_code, process_group=0)


def _dismiss(worker: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(BrokenPipeError), worker:
        worker.kill()


def fly_on_cluster(jobs: Sequence[Job], address: str, warn: Callable[[str], None]) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise BadInput("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    for each in ("distributed.client", "distributed.utils"):  # they log a traceback for what is put into words here
        logging.getLogger(each).setLevel(logging.CRITICAL)
    try:
        distributed.comm.resolve_address(address)  # a client that is given a malformed one takes 20 s to give up
        client = distributed.Client(address, timeout=CONNECT_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BadInput(
            f"--scheduler {address}: no Dask scheduler answers ({error}). Use the address from `dask scheduler`."
        ) from None
    with client:
        if not client.nthreads():
            warn(f"{address} has no workers yet. Waiting for `dask worker {address}`.")
        futures = client.map(fly_job, *zip(*jobs, strict=True), pure=False)
        indexes = {future.key: index for index, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except (CancelledError, OSError):
                raise MissionFailed(f"The scheduler at {address} is lost. Give the same command to resume.") from None
            except Exception as error:
                outcome = Outcome({}, f"The cluster could not fly it: {type(error).__name__}: {error}", final=False)
            yield indexes[future.key], outcome
