"""Starting a swarm as separate processes. Nothing here imports ROS."""
