"""A whole swarm on this computer: simulated vehicles, or PX4 and ArduCopter SITL."""

from uav_swarm_core.deploy.processes import swarm_processes
from uav_swarm_nodes.launching import describe


def generate_launch_description():
    return describe(
        lambda deployment, _: swarm_processes(deployment),
        scenario="patrol",
        set="",
        vehicle="sim",
        px4="",
        gazebo="false",
        rviz="false",
        out="",
        rate="1",
        ardupilot="",
        restarts="5",
        wait="false",
        console="false",
        listen="",
        background="",
        cot="",
    )
