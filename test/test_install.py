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
PACKAGE = f"git+{ROOT.as_uri()}"
PARTS = ("uav_swarm_core", "uav_swarm_nodes")


@pytest.fixture
def run(tmp_path):
    """Run a command in a folder that has a new environment, `fresh`."""

    def run(*command):
        environment = {name: value for name, value in os.environ.items() if name not in INHERITED}
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=1800)

    run(sys.executable, "-m", "venv", "fresh")
    return run


def modules_in(folder):
    return {each.relative_to(folder) for part in PARTS for each in (folder / part).rglob("*.py")}


def test_a_copy_from_git_has_every_module_and_the_ros_messages(run, tmp_path):
    run("fresh/bin/pip", "install", "--quiet", PACKAGE)
    (installed,) = tmp_path.glob("fresh/lib/python*/site-packages")
    assert modules_in(ROOT) - modules_in(installed) == set()
    run("fresh/bin/uav-swarm", "--help")
    run("fresh/bin/python", "-c", "import uav_swarm.msg, uav_swarm_nodes.uav")


def test_a_copy_from_a_wheel_flies_with_and_without_ros(run, audit, tmp_path):
    run("fresh/bin/pip", "wheel", "--quiet", "--no-deps", PACKAGE)
    run("fresh/bin/pip", "install", "--quiet", *tmp_path.glob("*.whl"))
    run("fresh/bin/uav-swarm", "run", "patrol", "--out", "plain")
    run("fresh/bin/uav-swarm", "run", "patrol", "--ros", "--rate", "8", "--out", "ros")
    run("fresh/bin/uav-swarm", "run", "hills", "--out", "hills")  # its ground must have come along, and its readers
    for folder in ("plain", "ros"):
        assert_safe(audit(tmp_path / folder))
        assert_complete(audit(tmp_path / folder))
