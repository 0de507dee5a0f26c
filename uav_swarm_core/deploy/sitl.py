"""Autopilots as software in the loop: one on each pad, on its own physics or, for PX4, in Gazebo."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.autopilot.registry import FIRMWARES
from uav_swarm_core.deploy.keeper import HELD_PORT
from uav_swarm_core.deploy.vehicles import LOOPBACK, OUR_PORT, PX4_TRUTH_PORT, TRUTH_PORT
from uav_swarm_core.errors import BadInput, unwritable
from uav_swarm_core.formats.sdf import world_files
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_core.world.world import World

WORLD = "uav_swarm"
SLOWEST = 0.4  # of real time; any slower, and the gap between heartbeats looks like a lost link
MOST_INSTANCES = 100  # more would run into PX4's other ports
RC_PORT = 26540  # of the first ArduCopter
# Each instance has the parameters that `check --params` writes, with these changes.
PX4_PARAMETERS = {
    "COM_OF_LOSS_T": 2,  # a busy computer stalls a stream for over a second
    "COM_DLL_EXCEPT": 4,  # Gazebo's x500 flies home without a ground station, and a value of 0 would not undo that
    "SDLOG_MODE": 4,  # log from the first arming. SITL logs from boot, and a value of 0 would not undo that
    "SIH_KDV": 0.12,  # the drag of that x500. With the default, the quadrotor cannot reach 10 m/s
}
ARDUPILOT_PARAMETERS = {
    "FS_THR_ENABLE": 0,  # it has no remote control
    "SERIAL1_PROTOCOL": 2,
    "SERIAL1_BAUD": 921,
}

Home = tuple[float, float, float]  # latitude, longitude and altitude


@dataclass(frozen=True)
class Program:
    """An outside program to start: an autopilot, or Gazebo."""

    name: str
    command: list[str]
    environment: dict[str, str]


def programs(
    builds: Mapping[str, Path], scenario: Scenario, out: Path, *, gazebo: bool = False, rate: float = 1.0
) -> list[Program]:
    """Return the programs to start, and write the files that they need into the run folder.

    `builds` has a folder for `px4`, `ardupilot` or both. With both, the UAVs take them in turn.
    """
    if scenario.fleet.count > MOST_INSTANCES:
        raise BadInput(f"fleet.count is {scenario.fleet.count}, but SITL has ports for {MOST_INSTANCES}. Lower it.")
    assert scenario.site.origin
    frame, logs, kinds = SiteFrame(*scenario.site.origin[:2]), out.absolute() / "logs", list(builds.items())
    started = [_gazebo(_px4_build(builds["px4"]), scenario, logs)] if gazebo else []
    briefing = Briefing(scenario)
    values = {kind: {rule.name: rule.value for rule in FIRMWARES[kind].rules(scenario)} for kind in builds}
    for index, (x, y, z) in enumerate(World(scenario).above(briefing.pads, 0.0).tolist()):
        (kind, folder), home = kinds[index % len(kinds)], (*frame.to_globe(x, y), scenario.site.origin[2] + z)
        parameters = values[kind]
        if kind == "ardupilot":
            started.append(_arducopter(folder, index, home, parameters | ARDUPILOT_PARAMETERS, logs, rate))
            continue
        if gazebo:
            world = started[0].environment | {"PX4_SIM_MODEL": "gz_x500", "PX4_SYS_AUTOSTART": "4001"}
            world |= {"PX4_GZ_STANDALONE": "1", "PX4_GZ_WORLD": WORLD, "PX4_GZ_MODEL_POSE": f"{x},{y},{z:g},0,0,0"}
        else:
            world = {f"PX4_HOME_{name}": f"{each:.8f}" for name, each in zip(("LAT", "LON", "ALT"), home, strict=True)}
            world["PX4_SIM_MODEL"] = "sihsim_quadx"
        started.append(_px4(folder, index, world, parameters | PX4_PARAMETERS, logs, rate))
    return started


def _px4(
    folder: Path, index: int, world: dict[str, str], parameters: dict[str, float], logs: Path, rate: float
) -> Program:
    """It starts as usual, and then opens one more link for the ground truth. The user's own parameters stand."""
    build, ours = _px4_build(folder), {f"PX4_PARAM_{name}": f"{value:g}" for name, value in parameters.items()}
    environment = world | {name: os.environ.get(name, value) for name, value in ours.items()}
    if rate != 1:
        if not shutil.which("bc"):
            raise BadInput("PX4's start-up script needs bc to run at another rate. Install bc.")
        environment["PX4_SIM_SPEED_FACTOR"] = str(rate)
    name, ports = f"px4_{index + 1}", f"-u {PX4_TRUTH_PORT + index} -o {TRUTH_PORT + index}"
    _write(logs / name / "start.sh", [". etc/init.d-posix/rcS", f"mavlink start {ports} -r 400000 -m custom"])
    command = [str(build / "bin" / "px4"), "-i", str(index), "-s", "start.sh", "-d", str(build / "etc")]
    return Program(name, command, environment)


def _px4_build(folder: Path) -> Path:
    for build in (folder.absolute(), folder.absolute() / "build" / "px4_sitl_default"):
        if (build / "bin" / "px4").is_file() and (build / "etc").is_dir():
            return build
    raise BadInput(
        f"{folder}: holds no PX4 SITL build (build/px4_sitl_default/bin/px4). "
        "Build PX4 as in https://docs.px4.io/main/en/dev_setup/building_px4, and give its folder."
    )


def _arducopter(folder: Path, index: int, home: Home, parameters: dict[str, float], logs: Path, rate: float) -> Program:
    """By default it listens on every interface. Here it only calls two ports on loopback, and listens on none.

    Its port for a remote control cannot be switched off, so that one is taken before it starts.
    """
    program = folder.absolute() / "build" / "sitl" / "bin" / "arducopter"
    defaults = folder.absolute() / "Tools" / "autotest" / "default_params" / "copter.parm"
    if not (program.is_file() and defaults.is_file()):
        raise BadInput(
            f"{folder}: holds no ArduCopter SITL build (build/sitl/bin/arducopter and {defaults.name}). "
            "Build it as in https://ardupilot.org/dev/docs/building-setup-linux.html, and give its folder."
        )
    name, prefix = f"arducopter_{index + 1}", "ARDUPILOT_PARAM_"
    given = {key.removeprefix(prefix): value for key, value in os.environ.items() if key.startswith(prefix)}
    # It splits its list of files at commas, so they are put where it runs and named without their folders.
    _write(logs / name / defaults.name, defaults.read_text(encoding="utf-8").splitlines())
    _write(logs / name / "swarm.parm", [f"{key} {value}" for key, value in (parameters | given).items()])
    ports = {0: f"udpclient:{LOOPBACK}:{OUR_PORT + index}", 1: f"udpclient:{LOOPBACK}:{TRUTH_PORT + index}"}
    options = {f"serial{port}": ports.get(port, "none") for port in (0, 1, 2, 5, 6, 7, 8)}
    options |= {"model": "+", "speedup": f"{rate:g}", "instance": str(index), "sysid": str(index + 1)}
    options |= {"home": "{:.8f},{:.8f},{:.2f},0".format(*home), "defaults": f"{defaults.name},swarm.parm"}
    options["rc-in-port"] = str(RC_PORT + index)
    arguments = [part for option, value in options.items() for part in (f"--{option}", value)]
    return Program(name, [str(program), *arguments], {HELD_PORT: options["rc-in-port"]})


def _gazebo(build: Path, scenario: Scenario, logs: Path) -> Program:
    models = build.parents[1] / "Tools" / "simulation" / "gz" / "models"
    if not (gz := shutil.which("gz")):
        raise BadInput("Gazebo is not installed. Install Harmonic (https://gazebosim.org/docs/harmonic/install).")
    if not (models / "x500").is_dir():
        raise BadInput(f"{models}: has no x500 model. Fetch PX4's submodules, and build it with Gazebo installed.")
    world = logs / "gazebo" / f"{WORLD}.sdf"
    for name, text in world_files(scenario, WORLD).items():
        _write(world.with_name(name), text.splitlines())
    environment = {
        "GZ_SIM_RESOURCE_PATH": os.pathsep.join(filter(None, [str(models), os.environ.get("GZ_SIM_RESOURCE_PATH")])),
        "PX4_GZ_MODELS": str(models),
        "GZ_IP": os.environ.get("GZ_IP", LOOPBACK),
    }
    headless = [] if os.environ.get("DISPLAY") and not os.environ.get("HEADLESS") else ["-s"]
    return Program("gazebo", [gz, "sim", "-r", *headless, str(world)], environment)


def _write(path: Path, lines: list[str]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join([*lines, ""]), encoding="utf-8")
    except OSError as error:
        raise unwritable(path, error) from None
