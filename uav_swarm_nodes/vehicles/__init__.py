"""What a UAV node can fly: a simulated vehicle, or PX4 through MAVLink or MAVROS."""
