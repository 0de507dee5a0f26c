"""Calls one of the swarm's services, for `uav-swarm call`."""

import sys

import rclpy
from std_srvs.srv import Trigger

PATIENCE = 15.0  # seconds


def main(service: str) -> int:
    rclpy.init(args=[])
    node = rclpy.create_node("uav_swarm_call")
    try:
        client = node.create_client(Trigger, f"/swarm/{service}")
        if client.wait_for_service(PATIENCE):
            future = client.call_async(Trigger.Request())
            rclpy.spin_until_future_complete(node, future, timeout_sec=PATIENCE)
            if future.done():
                print(future.result().message)
                return 0 if future.result().success else 1
        print(f"/swarm/{service} does not answer. Is the swarm running, in this ROS_DOMAIN_ID?", file=sys.stderr)
        return 1
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
