"""Thin ROS 2 nodes round the agents of uav_swarm_core."""
