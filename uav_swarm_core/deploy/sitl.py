"""PX4's software in the loop: one instance on each pad, on its own physics or in Gazebo."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.sdf import world_sdf
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.geodesy import SiteFrame

WORLD = "uav_swarm"
SLOWEST = 0.4  # of real time; any slower, and the gap between heartbeats looks like a lost link
MOST_INSTANCES = 100  # more would run into PX4's other ports
PARAMETERS = {
    "COM_OBL_RC_ACT": 5,  # hold when setpoints stop, rather than fly home through the swarm
    "COM_OF_LOSS_T": 2,  # a busy computer stalls a stream for over a second
    "SDLOG_MODE": 0,  # log flights only; SITL's default is to log from boot
}


@dataclass(frozen=True)
class Program:
    """An outside program to start: an autopilot, or Gazebo."""

    name: str
    command: list[str]
    environment: dict[str, str]


def programs(px4: Path, scenario: Scenario, out: Path, *, gazebo: bool, rate: float = 1.0) -> list[Program]:
    """Return the programs to start. With Gazebo, this also writes the world into the run folder."""
    build = _build_folder(px4.absolute())
    if scenario.fleet.count > MOST_INSTANCES:
        raise BadInput(f"fleet.count is {scenario.fleet.count}, but SITL has ports for {MOST_INSTANCES}. Lower it.")
    assert scenario.site.origin
    frame = SiteFrame(*scenario.site.origin[:2])
    shared = {f"PX4_PARAM_{name}": str(value) for name, value in PARAMETERS.items()}
    if rate != 1:
        if not shutil.which("bc"):
            raise BadInput("PX4's start-up script needs bc to run at another rate. Install bc.")
        shared["PX4_SIM_SPEED_FACTOR"] = str(rate)
    started = [_gazebo(build, scenario, out)] if gazebo else []
    for index, (x, y) in enumerate(Briefing(scenario).pads.tolist()):
        if gazebo:
            own = started[0].environment | {"PX4_SIM_MODEL": "gz_x500", "PX4_SYS_AUTOSTART": "4001"}
            own |= {"PX4_GZ_STANDALONE": "1", "PX4_GZ_WORLD": WORLD, "PX4_GZ_MODEL_POSE": f"{x},{y},0,0,0,0"}
        else:
            home = *frame.to_globe(x, y), scenario.site.origin[2]
            own = {"PX4_SIM_MODEL": "sihsim_quadx"}
            own |= {f"PX4_HOME_{name}": f"{value:.8f}" for name, value in zip(("LAT", "LON", "ALT"), home, strict=True)}
        command = [str(build / "bin" / "px4"), "-i", str(index), "-d", str(build / "etc")]
        started.append(Program(f"px4_{index + 1}", command, shared | own))
    return started


def _build_folder(px4: Path) -> Path:
    for build in (px4, px4 / "build" / "px4_sitl_default"):
        if (build / "bin" / "px4").is_file() and (build / "etc").is_dir():
            return build
    raise BadInput(
        f"{px4}: holds no PX4 SITL build (build/px4_sitl_default/bin/px4). "
        "Build PX4 as in https://docs.px4.io/main/en/dev_setup/building_px4, and give its folder."
    )


def _gazebo(build: Path, scenario: Scenario, out: Path) -> Program:
    models = build.parents[1] / "Tools" / "simulation" / "gz" / "models"
    if not (gz := shutil.which("gz")):
        raise BadInput("Gazebo is not installed. Install Harmonic (https://gazebosim.org/docs/harmonic/install).")
    if not (models / "x500").is_dir():
        raise BadInput(f"{models}: has no x500 model. Fetch PX4's submodules, and build it with Gazebo installed.")
    world = out.absolute() / "logs" / "gazebo" / f"{WORLD}.sdf"
    world.parent.mkdir(parents=True, exist_ok=True)
    world.write_text(world_sdf(scenario, WORLD), encoding="utf-8")
    environment = {
        "GZ_SIM_RESOURCE_PATH": os.pathsep.join(filter(None, [str(models), os.environ.get("GZ_SIM_RESOURCE_PATH")])),
        "PX4_GZ_MODELS": str(models),
        "GZ_IP": os.environ.get("GZ_IP", "127.0.0.1"),
    }
    headless = [] if os.environ.get("DISPLAY") and not os.environ.get("HEADLESS") else ["-s"]
    return Program("gazebo", [gz, "sim", "-r", *headless, str(world)], environment)
