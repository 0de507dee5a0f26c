"""The processes that make up a swarm. `uav-swarm run --ros` and the launch files all start this list."""

import os
import secrets
import shutil
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.deploy import sitl
from uav_swarm_core.deploy.fleet_key import fleet_seal, mavlink_key
from uav_swarm_core.deploy.lifetime import PARENT
from uav_swarm_core.deploy.process import Parameter, Process, RosNode, require_messages
from uav_swarm_core.deploy.radio_address import parse_radio
from uav_swarm_core.deploy.vehicles import suited_to
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.recorder import TRACK_PERIOD
from uav_swarm_core.scenario.files import CONFIG, load_scenario
from uav_swarm_core.scenario.links import parse_link
from uav_swarm_core.scenario.schema import Scenario

PACKAGE = "uav_swarm"
MESH_TOPIC = "/swarm/radio"
RESTARTS = 5
TOKENS = "UAV_SWARM_CONSOLE_TOKENS"  # the variable that holds them. Any node could read a parameter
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
    ardupilot: Path | None = None
    restarts: int = RESTARTS  # of each node that dies
    radio: str = ""  # in the field, the address for this computer's bridge. Without one the radio is MESH_TOPIC
    wait: bool = False  # simulated vehicles and SITL stay on the ground until the operator starts them
    console: bool = False
    listen: str = ""  # this and the next two are as in ConsoleOptions
    background: str = ""
    cot: str = ""

    @property
    def builds(self) -> dict[str, Path]:
        """The autopilots to start as SITL."""
        return {kind: folder for kind, folder in (("px4", self.px4), ("ardupilot", self.ardupilot)) if folder}

    def load(self) -> Scenario:
        scenario, is_sitl = load_scenario(self.scenario, self.overrides), bool(self.builds)
        if self.vehicle == "sim" and (is_sitl or self.gazebo):
            raise BadInput("SITL and Gazebo need a vehicle that talks to an autopilot. Choose mavlink or mavros.")
        if self.gazebo and list(self.builds) != ["px4"]:
            raise BadInput("Gazebo's vehicles are flown by PX4 SITL. Give a PX4 build, and no ArduPilot build.")
        if is_sitl and not sitl.SLOWEST <= self.rate <= 1:
            raise BadInput(f"The rate is {self.rate:g}. SITL runs at a rate from {sitl.SLOWEST} to 1.")
        if self.vehicle != "sim" and not is_sitl and self.rate != 1:
            raise BadInput("Real autopilots keep their own time, so the rate must be 1.")
        return suited_to(self.vehicle, scenario, sitl=is_sitl)


def require_ros() -> None:
    require_messages()
    fleet_seal()  # a bad key is reported once, and not by every node
    mavlink_key()


def swarm_processes(deployment: Deployment) -> list[Process]:
    """Return a whole swarm on one computer, with the simulator as its radio."""
    require_ros()
    scenario, out = deployment.load(), deployment.out
    assert out
    if scenario.fleet.links and deployment.vehicle != "sim" and len(set(scenario.fleet.links)) < scenario.fleet.count:
        raise BadInput("fleet.links names one address twice. On one computer each UAV needs its own.")
    run: dict[str, Parameter] = {"out": str(out), "wait": deployment.wait}
    console = _console(deployment, in_field=False)
    world = run | {"console": bool(console)}
    world |= {"rate": float(deployment.rate), "track_period": float(deployment.track_period)}
    processes = [replace(_node(deployment, "simulator", "/", world), ends_the_run=True, restarts=0)]
    processes += [_node(deployment, "base_station", "/", run), *console]
    for uav in range(1, scenario.fleet.count + 1):
        processes += _uav(deployment, scenario, uav, in_field=False)
    discovery = _local_discovery(len(processes))
    if deployment.builds:
        programs = sitl.programs(deployment.builds, scenario, out, gazebo=deployment.gazebo, rate=deployment.rate)
        processes += [Process(each.name, each.command, each.environment).kept(out) for each in programs]
    return [replace(each, environment=discovery | each.environment) for each in (*processes, *_rviz(deployment))]


def uav_processes(deployment: Deployment, uav: str) -> list[Process]:
    """Return what runs on one vehicle in the field."""
    require_ros()
    scenario = _load_for_field(deployment)
    if not uav.isdecimal() or not 1 <= int(uav) <= scenario.fleet.count:
        raise BadInput(f"id is {uav}. Give a number from 1 to {scenario.fleet.count}.")
    link = parse_link((scenario.fleet.links or [])[int(uav) - 1])
    port = link.local[0] if link and link.local and link.kind == "serial" else ""
    if deployment.radio and port and Path(port).resolve() == Path(parse_radio(deployment.radio).place).resolve():
        raise BadInput(f"radio and fleet.links both name {port}. The radio needs a port of its own.")
    return _with_bridge(deployment, int(uav), _uav(deployment, scenario, int(uav), in_field=True))


def base_processes(deployment: Deployment) -> list[Process]:
    """Return what runs on the ground in the field."""
    require_ros()
    _load_for_field(deployment)
    record: dict[str, Parameter] = {"out": str(deployment.out), "track_period": float(deployment.track_period)}
    base = replace(_node(deployment, "base_station", "/", record, in_field=True), final_statuses=(0, 1, 2))
    return _with_bridge(deployment, BASE, [base, *_console(deployment, in_field=True), *_rviz(deployment)])


def _console(deployment: Deployment, *, in_field: bool) -> list[Process]:
    """Its tokens are made here, so that its addresses still hold if it is started again.

    A simulation waits for it, and so must end if it cannot start. A flight in the field never ends for its sake.
    """
    if not (deployment.console or deployment.cot):
        return []
    own: dict[str, Parameter] = {name: getattr(deployment, name) for name in ("listen", "background", "cot")}
    own |= {"serve": deployment.console, "out": str(deployment.out)}
    console = _node(deployment, "console", "/", own, in_field=in_field)
    environment = console.environment | {TOKENS: f"{secrets.token_urlsafe(16)} {secrets.token_urlsafe(16)}"}
    return [replace(console, environment=environment, ends_the_run=not in_field, final_statuses=(2,), prints=True)]


def _with_bridge(deployment: Deployment, address: int, processes: list[Process]) -> list[Process]:
    """Add one computer's bridge, if it is to have one. DDS then has no business outside that computer."""
    if not deployment.radio:
        return processes
    namespace = "/base_station" if address == BASE else f"/uav_{address}"
    own: dict[str, Parameter] = {"id": address, "radio": str(parse_radio(deployment.radio))}
    bridge = _node(deployment, "bridge", namespace, own, in_field=True)
    processes = [*processes, replace(bridge, name=f"{bridge.name}_bridge", ends_the_run=False)]
    return [replace(each, environment=_local_discovery(len(processes)) | each.environment) for each in processes]


def _load_for_field(deployment: Deployment) -> Scenario:
    if deployment.vehicle == "sim":
        raise BadInput("In the field the vehicle is mavlink or mavros. For simulated vehicles use swarm.launch.py.")
    return deployment.load()


def _uav(deployment: Deployment, scenario: Scenario, uav: int, *, in_field: bool) -> list[Process]:
    own: dict[str, Parameter] = {"id": uav}
    if deployment.out and not in_field:
        own["claims"] = str(deployment.out / "logs")
    processes = [_node(deployment, "uav", f"/uav_{uav}", own, in_field=in_field)]
    if deployment.vehicle == "mavros":
        link = parse_link((scenario.fleet.links or [])[uav - 1])
        assert link
        settings: dict[str, Parameter] = {
            "fcu_url": link.url,
            "tgt_system": uav,
            "timesync_rate": 10.0,  # off by default. It times MAVROS's own topics, for the user's nodes
            "plugin_allowlist": MAVROS_PLUGINS,
            "plugin_denylist": ["*"],
        }
        node = RosNode("mavros", "mavros_node", f"/uav_{uav}/mavros", settings)
        mavros = Process(f"mavros_{uav}", [_mavros()], node=node, restarts=deployment.restarts)
        processes.append(mavros.kept(deployment.out))
    return processes


def _node(
    deployment: Deployment, program: str, namespace: str, parameters: dict[str, Parameter], *, in_field: bool = False
) -> Process:
    shared: dict[str, Parameter] = {
        "scenario": deployment.scenario,
        "vehicle": deployment.vehicle,
        "sitl": bool(deployment.builds),
        "field": in_field,
    }
    if deployment.overrides:
        shared["set"] = list(deployment.overrides)
    if is_bridged := in_field and bool(deployment.radio):
        shared["bridged"] = True
    radio = "radio" if program == "uav" else "base_station/radio"
    remappings = {f"{radio}/{end}": MESH_TOPIC for end in ("tx", "rx") if in_field and not is_bridged}
    # Each node is one thread of arithmetic; a pool of them in every process would only fight for the cores.
    environment = {PARENT: str(os.getpid()), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return Process(
        namespace.strip("/") or program,
        [sys.executable, "-m", f"uav_swarm_nodes.{program}"],
        environment,
        RosNode(PACKAGE, program, namespace, shared | parameters, remappings),
        ends_the_run=in_field,
        restarts=deployment.restarts,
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
    return [Process("rviz", [program], node=RosNode("rviz2", "rviz2", arguments=("-d", str(CONFIG / "swarm.rviz"))))]


def _local_discovery(participants: int) -> dict[str, str]:
    """Keep the traffic on this computer, whatever ROS's set-up says: real vehicles nearby have the same names."""
    if participants <= MOST_LOCALHOST_PARTICIPANTS:
        return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(CONFIG / "loopback.xml"),
    }
