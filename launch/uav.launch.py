"""One UAV in the field, on its companion computer."""

from uav_swarm_core.deploy.processes import uav_processes
from uav_swarm_nodes.launching import describe


def generate_launch_description():
    return describe(
        lambda deployment, given: uav_processes(deployment, given["id"]),
        scenario=None,
        id=None,
        set="",
        vehicle="mavlink",
        restarts="5",
        radio="",
    )
