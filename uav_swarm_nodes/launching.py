"""The launch files' shared part: their arguments, and the swarm's processes as launch actions."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown

from launch import LaunchDescription
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.deploy.lifetime import LANDING_TIME
from uav_swarm_core.deploy.processes import Deployment, Process
from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.registry import assessment_of
from uav_swarm_core.results.folder import BASE_STATE, check_unused, unused_folder
from uav_swarm_core.sim.warm_up import warm_up

DESCRIPTIONS = {
    "scenario": "A scenario file, or the name of a bundled one",
    "set": "Changes to the scenario, such as 'fleet.count=6 radio.loss=0.2'",
    "vehicle": "sim, mavlink or mavros",
    "px4": "A PX4 build to start SITL from",
    "gazebo": "Fly SITL in Gazebo",
    "rviz": "Start rviz",
    "out": "The run folder. Default: a new one in runs/",
    "rate": "Simulated seconds for each real one",
    "id": "Which UAV of the fleet this is, from 1",
}


def describe(processes: Callable[[Deployment, dict[str, str]], list[Process]], **defaults: str | None) -> Any:
    """Return a launch description. An argument whose default is None must be given."""

    def start(context: Any) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in defaults}
        deployment = _deployment(given)
        scenario = deployment.load()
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
    px4 = Path(given["px4"]).expanduser() if given.get("px4") else None
    scenario, overrides = str(Path(given["scenario"]).expanduser()), tuple(shlex.split(given["set"]))
    return Deployment(scenario, overrides, out, given["vehicle"], px4, flag("gazebo"), float(rate), rviz=flag("rviz"))


def _action(process: Process) -> Any:
    return ExecuteProcess(
        name=process.name,
        cmd=process.command,
        additional_env=process.environment,
        output="screen",
        sigterm_timeout=str(LANDING_TIME),
        respawn=bool(process.restarts),
        respawn_max_retries=process.restarts,
        on_exit=Shutdown() if process.ends_the_run else None,
    )
