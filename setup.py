"""Adds the compiled ROS messages to the wheel, wherever ROS wheels exist to build them with."""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from setuptools import Command, Distribution, setup

AMENT = find_spec("ament_package")


class InstallRosPackage(Command):
    """Runs CMake with the wheel's data folder as its prefix, so that the libraries land in <venv>/lib."""

    def initialize_options(self):
        self.prefix = None

    def finalize_options(self):
        self.set_undefined_options("install", ("install_data", "prefix"))

    def get_outputs(self):
        return []

    def run(self):
        prefix = Path(self.prefix).resolve()
        ros = str(Path(AMENT.origin).parents[4])
        environment = os.environ | {"AMENT_PREFIX_PATH": ros, "CMAKE_PREFIX_PATH": ros}
        options = {
            "FROM_PIP": "ON",
            "BUILD_TESTING": "OFF",
            "CMAKE_INSTALL_PREFIX": prefix,
            "Python3_EXECUTABLE": sys.executable,
        }
        with tempfile.TemporaryDirectory() as build:
            configure = ["-S", ".", "-B", build, *(f"-D{key}={value}" for key, value in options.items())]
            install = ["--build", build, "--target", "install", "--parallel", str(os.cpu_count() or 1)]
            for arguments in (configure, install):
                subprocess.run(["cmake", *arguments], env=environment, check=True)
        # A second record of the same name would make `pip uninstall` stop halfway.
        for record in list(prefix.rglob("*.egg-info")):
            shutil.rmtree(record)


class CompiledDistribution(Distribution):
    """Tells setuptools that the wheel is for one platform and has data, in editable installs too."""

    def has_ext_modules(self):
        return True

    has_data_files = has_data = has_ext_modules


if AMENT:
    setup(distclass=CompiledDistribution, cmdclass={"install_data": InstallRosPackage})
else:
    setup()
