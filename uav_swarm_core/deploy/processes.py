"""The processes that make up a swarm. `uav-swarm run --ros` and the launch files all start this list."""

import json
import os
import shutil
import sys
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path

from uav_swarm_core.deploy import sitl
from uav_swarm_core.deploy.fleet_key import fleet_seal
from uav_swarm_core.deploy.lifetime import PARENT
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.recorder import TRACK_PERIOD
from uav_swarm_core.scenario.files import CONFIG, load_scenario
from uav_swarm_core.scenario.links import parse_link
from uav_swarm_core.scenario.schema import Scenario

MESH_TOPIC = "/swarm/radio"
MOST_RESTARTS = 5
MOST_LOCALHOST_PARTICIPANTS = 30  # beyond 32 they miss each other, and the operator's tools count too
MAVROS_PLUGINS = [
    "sys_*",
    "command",
    "imu",
    "local_position",
    "global_position",
    "home_position",
    "setpoint_raw",
    "param",
]


@dataclass(frozen=True)
class Deployment:
    """What the user asks to have started."""

    scenario: str
    overrides: tuple[str, ...] = ()
    out: Path | None = None
    vehicle: str = "sim"
    px4: Path | None = None
    gazebo: bool = False
    rate: float = 1.0
    track_period: float = TRACK_PERIOD
    rviz: bool = False

    def load(self) -> Scenario:
        scenario = load_scenario(self.scenario, self.overrides)
        if self.vehicle == "sim" and (self.px4 or self.gazebo):
            raise BadInput("PX4 and Gazebo need a vehicle that talks to PX4. Choose the vehicle mavlink or mavros.")
        if self.gazebo and not self.px4:
            raise BadInput("Gazebo's vehicles are flown by PX4 SITL. Give a PX4 build as well.")
        if self.px4 and not sitl.SLOWEST <= self.rate <= 1:
            raise BadInput(f"The rate is {self.rate:g}. SITL runs at a rate from {sitl.SLOWEST} to 1.")
        if self.vehicle != "sim" and not self.px4 and self.rate != 1:
            raise BadInput("Real autopilots keep their own time, so the rate must be 1.")
        return suited_to(self.vehicle, scenario, sitl=self.px4 is not None)


@dataclass(frozen=True)
class Process:
    """One program of a swarm, and how to start it."""

    name: str
    command: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    ends_the_run: bool = False
    restarts: int = 0  # how often it is started again if it dies in flight


def require_ros() -> None:
    if not (find_spec("rclpy") and find_spec("uav_swarm")):
        raise BadInput(
            "ROS 2 or uav_swarm's messages are not installed. pip brings them on Linux x86_64 with Python up to 3.13; "
            "elsewhere install ROS 2 Jazzy and build with colcon."
        )
    fleet_seal()  # a bad key is reported once, and not by every node


def swarm_processes(deployment: Deployment) -> list[Process]:
    """Return a whole swarm on one computer, with the simulator as its radio."""
    require_ros()
    scenario, out = deployment.load(), deployment.out
    assert out
    if scenario.fleet.links and deployment.vehicle != "sim" and len(set(scenario.fleet.links)) < scenario.fleet.count:
        raise BadInput("fleet.links names one address twice. On one computer each UAV needs its own.")
    world = {"out": str(out), "rate": float(deployment.rate), "track_period": float(deployment.track_period)}
    processes = [_node(deployment, "simulator", "/", world), _node(deployment, "base_station", "/", {"out": str(out)})]
    for uav in range(1, scenario.fleet.count + 1):
        processes += _uav(deployment, scenario, uav, in_field=False)
    if deployment.px4:
        programs = sitl.programs(deployment.px4, scenario, out, gazebo=deployment.gazebo, rate=deployment.rate)
        processes += [_helper(each.name, each.command, each.environment, out) for each in programs]
    discovery = _local_discovery(len(processes) - scenario.fleet.count * bool(deployment.px4))
    processes += _rviz(deployment)
    return [
        replace(
            each,
            environment=discovery | each.environment,
            ends_the_run=each.name == "simulator",
            restarts=MOST_RESTARTS * (each.name == "base_station"),
        )
        for each in processes
    ]


def uav_processes(deployment: Deployment, uav: str) -> list[Process]:
    """Return what runs on one vehicle in the field."""
    require_ros()
    scenario = _load_for_field(deployment)
    if not uav.isdecimal() or not 1 <= int(uav) <= scenario.fleet.count:
        raise BadInput(f"id is {uav}. Give a number from 1 to {scenario.fleet.count}.")
    return _uav(deployment, scenario, int(uav), in_field=True)


def base_processes(deployment: Deployment) -> list[Process]:
    """Return what runs on the ground in the field."""
    require_ros()
    _load_for_field(deployment)
    record = {"out": str(deployment.out), "track_period": float(deployment.track_period)}
    return [_node(deployment, "base_station", "/", record, in_field=True), *_rviz(deployment)]


def _load_for_field(deployment: Deployment) -> Scenario:
    if deployment.vehicle == "sim":
        raise BadInput("In the field the vehicle is mavlink or mavros. For simulated vehicles use swarm.launch.py.")
    return deployment.load()


def _uav(deployment: Deployment, scenario: Scenario, uav: int, *, in_field: bool) -> list[Process]:
    processes = [_node(deployment, "uav", f"/uav_{uav}", {"id": uav}, in_field=in_field)]
    if deployment.vehicle == "mavros":
        link = parse_link((scenario.fleet.links or [])[uav - 1])
        assert link
        settings = {
            "fcu_url": link.url,
            "tgt_system": uav,
            "timesync_rate": 10.0,  # off by default, and the only way to read the autopilot's clock
            "plugin_allowlist": MAVROS_PLUGINS,
            "plugin_denylist": ["*"],
        }
        command = [_mavros(), *_ros_arguments(f"/uav_{uav}/mavros", settings)]
        processes.append(_helper(f"mavros_{uav}", command, {}, deployment.out))
    return processes


def _node(
    deployment: Deployment, program: str, namespace: str, parameters: dict[str, object], *, in_field: bool = False
) -> Process:
    shared = {
        "scenario": deployment.scenario,
        "vehicle": deployment.vehicle,
        "sitl": bool(deployment.px4),
        "field": in_field,
    }
    if deployment.overrides:
        shared["set"] = list(deployment.overrides)
    command = [sys.executable, "-m", f"uav_swarm_nodes.{program}", *_ros_arguments(namespace, shared | parameters)]
    if in_field:
        prefix = "radio" if program == "uav" else "base_station/radio"
        command += ["-r", f"{prefix}/tx:={MESH_TOPIC}", "-r", f"{prefix}/rx:={MESH_TOPIC}"]
    # Each node is one thread of arithmetic; a pool of them in every process would only fight for the cores.
    environment = {PARENT: str(os.getpid()), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return Process(namespace.strip("/") or program, command, environment, ends_the_run=in_field)


def _ros_arguments(namespace: str, parameters: dict[str, object]) -> list[str]:
    # JSON is YAML, so a value arrives as the text or number that it is, whatever it holds.
    values = [f"{name}:={json.dumps(value, ensure_ascii=False)}" for name, value in parameters.items()]
    return ["--ros-args", "-r", f"__ns:={namespace}", *(part for value in values for part in ("-p", value))]


def _helper(name: str, command: list[str], environment: dict[str, str], out: Path | None) -> Process:
    """Wrap another project's program, so that it outlasts the landing and then surely ends."""
    folder = str(out.absolute() / "logs" / name) if out else ""
    return Process(
        name,
        [sys.executable, "-m", "uav_swarm_core.deploy.keeper", folder, *command],
        environment | {PARENT: str(os.getpid())},
    )


def _mavros() -> str:
    for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep):
        if (program := Path(prefix, "lib", "mavros", "mavros_node")).is_file():
            return str(program)
    raise BadInput(
        "MAVROS is not installed, or its workspace is not sourced. Install ros-jazzy-mavros and its geoid "
        "(https://github.com/mavlink/mavros), or use the vehicle mavlink, which needs nothing more."
    )


def _rviz(deployment: Deployment) -> list[Process]:
    if not deployment.rviz:
        return []
    if not (program := shutil.which("rviz2")):
        raise BadInput("rviz2 is not installed. Install ros-jazzy-rviz2, or leave rviz:=true out.")
    return [Process("rviz", [program, "-d", str(CONFIG / "swarm.rviz")])]


def _local_discovery(participants: int) -> dict[str, str]:
    """Keep the traffic on this computer, whatever ROS's set-up says: real vehicles nearby have the same names."""
    if participants <= MOST_LOCALHOST_PARTICIPANTS:
        return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(CONFIG / "loopback.xml"),
    }
