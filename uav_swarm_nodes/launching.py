"""The launch files' shared part: their arguments, and the swarm's processes as launch actions."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, List  # noqa: UP035 (launch_ros knows only this spelling)

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.console.cot import check_cot
from uav_swarm_core.console.options import ConsoleOptions
from uav_swarm_core.deploy.lifetime import LANDING_TIME
from uav_swarm_core.deploy.process import Parameter, Process
from uav_swarm_core.deploy.processes import PACKAGE, RESTARTS, Deployment
from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.registry import assessment_of
from uav_swarm_core.results.folder import BASE_STATE, check_unused, unused_folder
from uav_swarm_core.sim.warm_up import warm_up
from uav_swarm_nodes.transports.choice import check_radio

DESCRIPTIONS = {
    "scenario": "A scenario file, or the name of a bundled one",
    "set": "Changes to the scenario, such as 'fleet.count=6 radio.loss=0.2'",
    "vehicle": "sim, mavlink or mavros",
    "px4": "A PX4 build to start SITL from",
    "ardupilot": "An ArduPilot build to start SITL from. With px4 too, the UAVs take them in turn",
    "restarts": "How often a node that dies is started again",
    "gazebo": "Fly SITL in Gazebo",
    "rviz": "Start rviz",
    "out": "The run folder. Default: a new one in runs/",
    "rate": "Simulated seconds for each real one",
    "id": "Which UAV of the fleet this is, from 1",
    "radio": "udp://BROADCAST_ADDRESS:PORT or serial://DEVICE:BAUD, to start the bridge. Default: one shared topic",
    "wait": "Keep simulated vehicles and SITL on the ground until /swarm/start",
    "console": "Serve the operator's console, and print its addresses",
    "listen": "HOST, HOST:PORT or :PORT for the console. Default: loopback",
    "background": "Offline tiles or an orthophoto, to draw under the console's map",
    "cot": "udp://HOST:PORT, tcp://HOST:PORT or tls://HOST:PORT, to send Cursor-on-Target there. Default: nowhere",
}


def describe(processes: Callable[[Deployment, dict[str, str]], list[Process]], **defaults: str | None) -> Any:
    """Return a launch description. An argument whose default is None must be given."""

    def start(context: Any) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in defaults}
        deployment = _deployment(given)
        scenario = deployment.load()
        if deployment.radio:
            check_radio(deployment.radio)
        ConsoleOptions(deployment.console, deployment.listen, deployment.background, deployment.cot).check()
        if deployment.cot:
            check_cot(scenario, deployment.cot)
        for shortfall in assessment_of(scenario, Briefing(scenario)).shortfalls:
            print(f"Warning: {shortfall}")
        warm_up(scenario.mission.type)  # here once, or each node would compile the kernels for itself
        return [_action(each) for each in processes(deployment, given)]

    arguments = [
        DeclareLaunchArgument(name, default_value=value, description=DESCRIPTIONS[name])
        for name, value in defaults.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def _deployment(given: dict[str, str]) -> Deployment:
    def flag(name: str) -> bool:
        if given.get(name, "false").lower() not in ("true", "false"):
            raise BadInput(f"{name} is {given[name]!r}. Write true or false.")
        return given.get(name, "").lower() == "true"

    out = None
    if "out" in given:
        out = Path(given["out"]).expanduser() if given["out"] else unused_folder(Path(given["scenario"]).stem)
        if "rate" in given or not (out / BASE_STATE).exists():  # in the field, a base may take up its own run
            check_unused(out)
    if not (rate := given.get("rate", "1")).replace(".", "", 1).isdecimal() or float(rate) == 0:
        raise BadInput(f"rate is {rate!r}. Write a number above 0.")
    if not (restarts := given.get("restarts", str(RESTARTS))).isdecimal():
        raise BadInput(f"restarts is {restarts!r}. Write a whole number, 0 or more.")
    px4, ardupilot = (Path(given[name]).expanduser() if given.get(name) else None for name in ("px4", "ardupilot"))
    scenario, overrides = str(Path(given["scenario"]).expanduser()), tuple(shlex.split(given["set"]))
    chosen = scenario, overrides, out, given["vehicle"], px4, flag("gazebo"), float(rate)
    more: dict[str, Any] = {name: given.get(name, "") for name in ("radio", "listen", "cot")}
    more |= {name: flag(name) for name in ("rviz", "wait", "console")}
    background = str(Path(given["background"]).expanduser()) if given.get("background") else ""
    return Deployment(*chosen, ardupilot=ardupilot, restarts=int(restarts), background=background, **more)


def _action(process: Process) -> Any:
    """Return launch_ros's Node for a ROS node, and a plain process for an autopilot or Gazebo."""
    deaths = 0

    def on_exit(event: Any, _: Any) -> list[Any]:
        """launch starts a process again however it ended, so one that is done, or was given bad input, ends all."""
        nonlocal deaths
        deaths += 1
        return [Shutdown()] if event.returncode in process.final_statuses or deaths > process.restarts else []

    options = {
        "additional_env": process.environment,
        "output": "screen",
        "sigterm_timeout": str(LANDING_TIME),
        "respawn": bool(process.restarts),
        "respawn_delay": 0.2,
        "respawn_max_retries": process.restarts,
        "on_exit": on_exit if process.ends_the_run else None,
    }
    if (node := process.node) is None:
        return ExecuteProcess(name=process.name, cmd=process.command, **options)
    # Our scripts would take the first python3 on the path, which need not be the one that has the package.
    prefix = (sys.executable,) if node.package == PACKAGE else process.prefix
    return Node(
        package=node.package,
        executable=node.executable,
        namespace=node.namespace,
        exec_name=process.name,
        parameters=[{name: _typed(value) for name, value in node.parameters.items()}] if node.parameters else None,
        remappings=list(node.remappings.items()),
        arguments=list(node.arguments),
        prefix=shlex.join(prefix) or None,
        **options,
    )


def _typed(value: Parameter) -> Any:
    """Text stays text, though it may look like a number or a list."""
    return ParameterValue(value, value_type=List[str] if isinstance(value, list) else type(value))  # noqa: UP006
