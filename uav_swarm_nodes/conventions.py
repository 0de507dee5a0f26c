"""A UAV as any ROS 2 robot is shown: odometry, a satellite fix, a battery, and its frames in tf.

The frames follow REP 105: map, uav_N/odom, which never jumps, and uav_N/base_link, which is forward, left, up. The
odometry's child frame, uav_N, moves with the UAV but keeps the axes of the map.
"""

import math
from collections import deque
from importlib.util import find_spec
from typing import Any

from geometry_msgs.msg import Quaternion, TransformStamped
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus

from uav_swarm_core.arrays import Floats
from uav_swarm_core.autopilot import telemetry
from uav_swarm_core.autopilot.vehicle import Reading
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_nodes.convert import FRAME, from_time, from_xyz, to_odometry, to_time, to_vector
from uav_swarm_nodes.swarm_node import SwarmNode

POSES_KEPT = 50  # for detections, which come after the picture that they are from


class Conventions:
    """Publishes one UAV's standard topics, and puts its detector's points on the site."""

    def __init__(self, node: SwarmNode, uav: int, prefix: str = "") -> None:
        """`prefix` goes before the topics' names, if the node is not in the UAV's namespace."""
        self._node, self._uav, self._origin = node, uav, node.scenario.site.origin
        self._site = SiteFrame(*self._origin[:2]) if self._origin else None
        self._odom, self._body, self._level = f"uav_{uav}/odom", f"uav_{uav}/base_link", f"uav_{uav}"
        self._poses: deque[tuple[float, Reading]] = deque(maxlen=POSES_KEPT)
        self._odometry = node.create_publisher(Odometry, f"{prefix}odom", 10)
        self._fix = node.create_publisher(NavSatFix, f"{prefix}fix", 10)
        self._battery = node.create_publisher(BatteryState, f"{prefix}battery", 10)
        self._tf = self._tf_message = None
        self._listener: Any = None
        if find_spec("tf2_msgs"):
            from tf2_msgs.msg import TFMessage

            self._tf, self._tf_message = node.create_publisher(TFMessage, "/tf", 100), TFMessage

    def publish_pose(self, now: float, reading: Reading) -> None:
        if not reading.is_located:
            return
        self._poses.append((now, reading))
        if self._tf and self._tf_message:
            odom = _transform(now, FRAME, self._odom, reading.odom_origin)
            body = _transform(now, self._odom, self._body, reading.position - reading.odom_origin, reading.attitude)
            level = _transform(now, FRAME, self._level, reading.position)
            self._tf.publish(self._tf_message(transforms=[odom, body, level]))

    def publish_the_rest(self, now: float, reading: Reading) -> None:
        if reading.is_located:
            self._odometry.publish(to_odometry(now, self._uav, reading))
        for topic, message in ((self._fix, self._to_fix(reading)), (self._battery, self._to_battery(reading))):
            message.header.stamp, message.header.frame_id = to_time(now), self._body
            topic.publish(message)

    def on_the_site(self, point: Any) -> Floats:
        """Return where a PointStamped is in the frame `map`, or raise ValueError.

        A frame that is not this UAV's, and that tf does not know, is taken for the site's.
        """
        frame, place = point.header.frame_id.lstrip("/"), from_xyz(point.point)
        if frame in ("", FRAME):
            return place
        if frame not in (self._body, self._level, self._odom):
            if (mounting := self._look_up(frame, point.header.stamp)) is None:
                if frame.startswith(f"uav_{self._uav}/"):
                    raise ValueError(f"tf has no transform from {frame} to {self._body}")
                return place
            turn = mounting.rotation
            place = Rotation.from_quat((turn.x, turn.y, turn.z, turn.w)).apply(place) + from_xyz(mounting.translation)
        if not self._poses:
            raise ValueError("the UAV has no position yet")
        stamp = from_time(point.header.stamp) or self._poses[-1][0]
        then, pose = min(self._poses, key=lambda each: abs(each[0] - stamp))
        if abs(then - stamp) > 1:
            raise ValueError("the UAV's position at its stamp is not known")
        if frame == self._odom:
            return place + pose.odom_origin
        turned = place if frame == self._level else Rotation.from_quat(pose.attitude).apply(place)
        placed: Floats = turned + pose.position + pose.velocity * (stamp - then)
        return placed

    def _look_up(self, frame: str, stamp: Any) -> Any:
        """Return how a frame lies in the UAV's, or None. Listening to tf is costly, so it begins when first needed."""
        if not (self._tf and find_spec("tf2_ros")):
            return None
        import tf2_ros

        self._listener = self._listener or tf2_ros.TransformListener(tf2_ros.Buffer(), self._node)
        for when in (stamp, to_time(0.0)):  # the latter means the latest
            if self._listener.buffer.can_transform(self._body, frame, when):
                return self._listener.buffer.lookup_transform(self._body, frame, when).transform
        return None

    def _to_fix(self, reading: Reading) -> Any:
        fix = NavSatFix(latitude=math.nan, longitude=math.nan, altitude=math.nan)
        fix.status.status, fix.status.service = NavSatStatus.STATUS_NO_FIX, NavSatStatus.SERVICE_GPS
        if self._site and self._origin and reading.is_located:
            fix.latitude, fix.longitude = self._site.to_globe(*reading.position[:2].tolist())
            fix.altitude = float(self._origin[2] + reading.geoid_height + reading.position[2])
            fix.status.status = NavSatStatus.STATUS_FIX
        return fix

    def _to_battery(self, reading: Reading) -> Any:
        battery = self._node.scenario.fleet.battery
        unknown = dict.fromkeys(("temperature", "current", "charge", "capacity", "design_capacity"), math.nan)
        share = reading.energy / battery.capacity if battery else reading.charge
        state = BatteryState(voltage=float(reading.voltage), percentage=float(share), **unknown)
        state.present = not math.isnan(share)
        if reading.condition.airborne:
            state.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        return state


def _transform(now: float, parent: str, child: str, place: Floats, turn: telemetry.Quaternion = telemetry.LEVEL) -> Any:
    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = to_time(now), parent
    message.transform.translation = to_vector(place)
    message.transform.rotation = Quaternion(x=turn[0], y=turn[1], z=turn[2], w=turn[3])
    return message
