"""The package as users get it: in a fresh environment, away from the checkout. Run with `pytest -m install`."""

import os
import subprocess
import sys

import pytest
from conftest import ROOT
from flying import assert_complete, assert_safe

pytestmark = pytest.mark.install

# What the ROS wheels set up for this environment would hide another's libraries.
INHERITED = (
    "_ROS_WHEELS_BOOTSTRAP_COMPLETE",
    "LD_LIBRARY_PATH",
    "PYTHONPATH",
    "AMENT_PREFIX_PATH",
    "CMAKE_PREFIX_PATH",
)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_flies_with_and_without_ros(source, audit, tmp_path):
    def run(*command):
        environment = {name: value for name, value in os.environ.items() if name not in INHERITED}
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=1800)

    run(sys.executable, "-m", "venv", "fresh")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run("fresh/bin/pip", "wheel", "--quiet", "--no-deps", package)
        (package,) = tmp_path.glob("*.whl")
    run("fresh/bin/pip", "install", "--quiet", package)
    run("fresh/bin/uav-swarm", "run", "patrol", "--out", "plain")
    run("fresh/bin/uav-swarm", "run", "patrol", "--ros", "--rate", "8", "--out", "ros")
    if source == "wheel":  # its ground must have come along, and the libraries that read it
        run("fresh/bin/uav-swarm", "run", "hills", "--out", "hills")
    for folder in ("plain", "ros"):
        assert_safe(audit(tmp_path / folder))
        assert_complete(audit(tmp_path / folder))
