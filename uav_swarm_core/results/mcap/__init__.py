"""run.mcap: the topics that are for watching, written without ROS."""
