"""An operator at the base: `operator_desk.py UAVS`. It prints what it sees as lines of JSON.

Each line of its input is the name of a service to call, or `goal X Y`.
"""

import json
import select
import sys
from functools import partial

import rclpy
from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger
from uav_swarm.msg import SwarmStatus, UavState


def tell(topic, **fields):
    print(json.dumps({"topic": topic, **fields}), flush=True)


def tell_the_status(status):
    tell("status", stamp=status.stamp, phase=status.phase, completed=status.completed)


def tell_the_state(uav, state):
    tell(uav, stamp=state.stamp, age=state.age, parent=state.parent, position=state.position.tolist())


def main(count):
    rclpy.init()
    node = rclpy.create_node("operator")
    node.create_subscription(SwarmStatus, "/swarm/status", tell_the_status, 10)
    for uav in range(1, count + 1):
        node.create_subscription(UavState, f"/uav_{uav}/state", partial(tell_the_state, uav), 10)
    goals = node.create_publisher(PoseStamped, "/goal_pose", 1)
    clients = {name: node.create_client(Trigger, f"/swarm/{name}") for name in ("start", "return_home")}
    while True:
        rclpy.spin_once(node, timeout_sec=0.1)
        if not select.select([sys.stdin], [], [], 0)[0]:
            continue
        match sys.stdin.readline().split():
            case ["goal", x, y]:
                goal = PoseStamped()
                goal.pose.position.x, goal.pose.position.y = float(x), float(y)
                goals.publish(goal)
                tell("answer", success=True)
            case [name]:
                clients[name].wait_for_service()
                rclpy.spin_until_future_complete(node, call := clients[name].call_async(Trigger.Request()), None, 15)
                answer = call.result() or Trigger.Response(message="No answer.")
                tell("answer", success=answer.success, message=answer.message)
            case _:
                return


if __name__ == "__main__":
    main(int(sys.argv[1]))
