"""What a UAV node can fly: an autopilot, through MAVLink or MAVROS."""
