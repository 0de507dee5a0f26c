"""What carries a bridge's packets for one hop: UDP broadcast, or a serial radio. Nothing here needs ROS."""
