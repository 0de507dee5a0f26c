"""The base station in the field."""

from uav_swarm_core.deploy.processes import base_processes
from uav_swarm_nodes.launching import describe


def generate_launch_description():
    return describe(
        lambda deployment, _: base_processes(deployment),
        scenario=None,
        set="",
        vehicle="mavlink",
        rviz="false",
        out="",
        radio="",
        restarts="5",
        console="false",
        listen="",
        background="",
        cot="",
    )
