import functools
import os
import subprocess
import sys
from pathlib import Path

import audit as auditor
import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]
SCENARIOS, DATA = ROOT / "test" / "scenarios", ROOT / "test" / "data"
SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Each worker has a ROS domain of its own, and another run on this computer most likely has others.
WORKER = os.environ.get("PYTEST_XDIST_WORKER")
os.environ |= {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_DOMAIN_ID": str(30 + (os.getppid() + int(WORKER[2:]) if WORKER else os.getpid()) % 60),
    "ROS_PYTHON_CHECK_FIELDS": "1",
}
os.environ.pop("ROS_STATIC_PEERS", None)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's maps and graphs, which a clone does not have."""
    if not SHARED.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("other people's data, ../shared, is absent")
    return SHARED


@pytest.fixture(scope="session")
def scenarios():
    return SCENARIOS


@pytest.fixture(scope="session")
def audit():
    """The independent judge of a run folder. It is slow, so it looks at each only once."""
    judge = functools.cache(lambda folder, *_: auditor.audit(folder))
    return lambda folder: judge(folder, (folder / "tracks.csv").stat().st_mtime_ns)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run the command in this process and in an empty folder. An exception that escapes it fails the test."""
    from uav_swarm_core.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["uav-swarm", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return subprocess.CompletedProcess(arguments, end.value.code or 0, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    return run
